"""All of Mars in the app: its main screen, and the `phobos` command."""
