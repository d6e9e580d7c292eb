"""`python -m orbitpool_app` is the `orbitpool` command."""

from orbitpool_app.cli import main

if __name__ == "__main__":
    main()
