"""`orbitpool compare`: two runs side by side."""

from pathlib import Path
from typing import Annotated

import typer

from orbitpool_app.cli.arguments import JsonOption
from orbitpool_app.cli.output import print_json


def command(
    a: Annotated[Path, typer.Argument(metavar="RUN", help="A run file, shown as A.")],
    b: Annotated[Path, typer.Argument(metavar="RUN", help="Another, shown as B.")],
    as_json: JsonOption = False,
) -> None:
    """Set two runs side by side: the settings that differ, and each one's cheapest design."""
    from orbitpool.storage.runs import read_run
    from orbitpool.trades.comparison import Comparison

    comparison = Comparison((read_run(a), read_run(b)))
    if as_json:
        return print_json(comparison.to_json())
    from orbitpool.trades.wording import comparison_sections
    from orbitpool_app.cli.terminal import show

    show(comparison_sections(comparison, [str(a), str(b)]))
