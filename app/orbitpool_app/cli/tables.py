"""Designs and fronts as tables for the terminal."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from rich import box
from rich.table import Table
from rich.text import Text

from orbitpool.evaluation.design import Design, Gap
from orbitpool.io.text import printable
from orbitpool.missions.earth.analysis.rival import REVISIT
from orbitpool.present.wording import money, place
from orbitpool_app.cli.console import out

_MOST_PLANES = 40


def table(
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    title: str | None = None,
    words: int | None = None,
) -> Table:
    """The first `words` columns go to the left, and figures to the right. A cell that says NO is red."""
    cells = [[printable(str(cell)) for cell in row] for row in rows]
    if words is None:
        words = int(any(character.isalpha() for row in cells for character in row[0]))
    result = Table(
        title=title, title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True
    )
    for column, heading in enumerate(headings):
        result.add_column(printable(heading), justify="left" if column < words else "right", overflow="fold")
    for row in cells:
        result.add_row(*(Text(cell, style="bold red" if cell == "NO" else "") for cell in row))
    return result


def _where(gap: Gap) -> str:
    return f"{place(gap.lat_deg, gap.lon_deg)}, from hour {gap.start_h:.2f} to {gap.end_h:.2f}"


def _degraded(design: Design) -> str:
    if design.degraded_exact:
        return f"{design.degraded_max_revisit_h:.4f}"
    return f"{design.degraded_max_revisit_h:.4f} to {design.degraded_bound_h:.4f}"


def show_scores(columns: dict[str, Design]) -> None:
    """One column of scores for each way of scoring."""
    designs = columns.values()
    rows = [
        ("Satellites", *(design.satellites for design in designs)),
        ("Passes", *(f"{design.passes:,}" for design in designs)),
        ("Mean TAG (h)", *(f"{design.mean_tag_h:.4f}" for design in designs)),
        ("Max revisit (h)", *(f"{design.max_revisit_h:.4f}" for design in designs)),
        ("Degraded max revisit (h)", *map(_degraded, designs)),
        ("Cost", *(money(design.cost_usd) for design in designs)),
    ]
    out.print(table(["", *columns], rows))


def show_design(design: Design) -> None:
    if design.max_revisit_h > 0:
        out.print(f"Longest gap: {_where(design.longest_gap)}")
    if design.removed:
        harm = (
            f"its gap: {_where(design.degraded_gap)}" if design.degraded_max_revisit_h else "it opens no gap"
        )
        out.print(f"Worst loss: satellites {', '.join(map(str, design.removed))}; {harm}")
    for title, planes in (("Planes", design.planes), ("Already in orbit", design.existing_planes)):
        rows = [
            (
                p.launch,
                p.satellites,
                f"{p.a_km:.1f}",
                f"{p.e:.4f}",
                *(f"{angle:.2f}" for angle in p.elements[2:]),
            )
            for p in planes[:_MOST_PLANES]
        ]
        if rows:
            headings = ("Launch", "Sats", "a (km)", "e", "i (deg)", "Node", "Perigee", "Anomaly")
            out.print()
            out.print(table(headings, rows, f"{title} at {design.epoch:%Y-%m-%d %H:%M} UTC"))
        if len(planes) > _MOST_PLANES:
            out.print(f"... and {len(planes) - _MOST_PLANES:,} more; --json lists them all.")


def show_front(designs: Sequence[Design]) -> None:
    """For each fleet size, the design that is nearest to that size's best in all three revisit figures."""
    rows = []
    ordered = sorted(enumerate(designs), key=lambda each: each[1].satellites)
    for satellites, group in groupby(ordered, lambda each: each[1].satellites):
        alike = list(group)
        best = {key: min(design.value(key) for _, design in alike) + 1e-3 for key in REVISIT}
        index, design = min(alike, key=lambda each: sum(each[1].value(key) / best[key] for key in REVISIT))
        figures = (f"{design.value(key):.2f}" for key in REVISIT)
        rows.append(
            (index, satellites, len(design.planes), design.launches, *figures, money(design.cost_usd))
        )
    headings = (
        "Design",
        "Sats",
        "Planes",
        "Launches",
        "Mean TAG (h)",
        "Max revisit (h)",
        "Degraded (h)",
        "Cost",
    )
    out.print(table(headings, rows, "The best-balanced design of each size"))
    out.print(f"The front has {len(designs):,} designs. --json lists them all, and --out saves them.")
