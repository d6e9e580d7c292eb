"""Mars designs in the terminal."""

from collections.abc import Sequence

from orbitpool.missions.mars import tables as mars_tables
from orbitpool.missions.mars.design import MarsDesign
from orbitpool_app.cli.console import out
from orbitpool_app.cli.tables import table


def show_design(design: MarsDesign) -> None:
    out.print(mars_tables.summary(design) + "\n")
    out.print(table(*mars_tables.fleet(design), "Fleet", words=3))
    out.print(table(*mars_tables.radios(design), "Radios", words=2))
    out.print(table(*mars_tables.requirements(design), "Requirements"))
    out.print(table(*mars_tables.costs(design), "Cost ($M)"))
    for first in range(0, len(design.links), 3):
        out.print(table(*mars_tables.budgets(design.links[first : first + 3]), "Link budgets"))


def show_front(designs: Sequence[MarsDesign]) -> None:
    """One design in full; several as a table, numbered as `--design` counts them."""
    if len(designs) == 1:
        show_design(designs[0])
    else:
        out.print(table(*mars_tables.front(designs), "Front", words=2))
