"""`orbitpool serve`: the app."""

from pathlib import Path
from typing import Annotated

import typer

from orbitpool_app import OPENING_STUDY


def command(
    start: Annotated[
        str, typer.Argument(metavar="[STUDY or RUN]", help="What a new tab opens: a file or a bundled study.")
    ] = OPENING_STUDY,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 5006,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
    address: Annotated[
        str,
        typer.Option(help="Where to listen. Beyond loopback, give --password, --users or --allow-anyone."),
    ] = "127.0.0.1",
    password: Annotated[
        str | None, typer.Option(envvar="ORBITPOOL_PASSWORD", help="One password for everybody.")
    ] = None,
    users: Annotated[
        Path | None, typer.Option(help="A JSON file that gives each user's name a password.")
    ] = None,
    allow_anyone: Annotated[bool, typer.Option("--allow-anyone", help="Serve without a password.")] = False,
    public_url: Annotated[
        list[str] | None,
        typer.Option(
            metavar="URL",
            envvar="ORBITPOOL_PUBLIC_URL",
            help="Where browsers reach the server, if by a proxy or a DNS name. May be repeated.",
        ),
    ] = None,
    max_searches: Annotated[int, typer.Option(min=1, help="How many searches may run at once.")] = 4,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run searches on.")
    ] = None,
) -> None:
    """Open the designer's workbench in a browser."""
    from orbitpool_app.access import Access

    access = Access.of(address, password, users, allow_anyone, public_url or ())

    from orbitpool_app.warmup import second_compiler

    second = second_compiler()  # It gets going while the server's libraries load.

    from orbitpool_app.server import serve

    serve(start, port, access, max_searches, scheduler, browser=not no_browser, second_compiler=second)
