"""Mars designs in the terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich import box
from rich.table import Table
from rich.text import Text

from orbitpool.formats.text import printable
from orbitpool_app.cli.common import out

if TYPE_CHECKING:
    from orbitpool.missions.mars import MarsDesign


def _show(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], words: int = 1) -> None:
    """The first `words` columns are text, and the rest figures."""
    table = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD, pad_edge=False)
    for index, name in enumerate(header):
        table.add_column(Text(printable(name)), justify="left" if index < words else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell), style="bold red" if cell == "NO" else "") for cell in row))
    out.print(table)


def show_design(design: "MarsDesign") -> None:
    from orbitpool.analysis import mars_tables as tables

    out.print(tables.summary(design) + "\n")
    _show("Fleet", *tables.fleet(design), words=3)
    _show("Radios", *tables.radios(design), words=2)
    _show("Requirements", *tables.requirements(design))
    _show("Cost ($M)", *tables.costs(design))
    for first in range(0, len(design.links), 3):
        _show("Link budgets", *tables.budgets(design.links[first : first + 3]))


def show_front(designs: Sequence["MarsDesign"]) -> None:
    """One design in full; several as a table, numbered as `--design` counts them."""
    from orbitpool.analysis import mars_tables as tables

    if len(designs) == 1:
        show_design(designs[0])
    else:
        _show("Front", *tables.front(designs), words=2)
