"""A Mars design as tables of text, for the terminal, the report and the app."""

from collections.abc import Sequence

from orbitpool.missions.mars.design import COST_BASIS, MarsDesign
from orbitpool.missions.mars.dop_survey import NO_FIX
from orbitpool.missions.mars.link import Hop, bit_error_rate
from orbitpool.present.sections import Section, Table
from orbitpool.present.wording import count

Grid = tuple[list[str], list[list[str]]]
"""A header and rows."""
_HOPS_A_TABLE = 3


def gdop_text(gdop: float) -> str:
    return "no fix" if gdop >= NO_FIX else f"{gdop:.2f}"


def verdict(design: MarsDesign) -> str:
    missed = sum(not requirement.met for requirement in design.requirements)
    return (
        f"Misses {count(missed, 'requirement')}"
        if missed
        else "Meets every requirement if no satellite fails"
    )


def assurance(design: MarsDesign) -> str:
    if design.bounded:
        return "Coverage and GDOP were bounded over all places and times."
    return "Coverage and GDOP are the worst found at sampled times; a rare alignment may be worse."


def summary(design: MarsDesign) -> str:
    spare = f", so navigation survives the loss of any {design.losable_satellites}"
    return (
        f"{verdict(design)}: {design.satellites} satellites for ${design.cost_usd / 1e9:,.3f}B "
        "(a fitted cost).\n"
        f"At least {design.min_in_view} in view{spare if design.losable_satellites else ''}.\n"
        f"Worst GDOP, from the best latitude to the worst: "
        f"{gdop_text(design.best_latitude_gdop)} to {gdop_text(design.max_gdop)}.\n{assurance(design)}"
    )


def fleet(design: MarsDesign) -> Grid:
    return ["Type", "Orbits", "Launches", "Mass (kg)", "Power (W)"], [
        [group.type, group.orbits, bill.manifest, f"{bill.mass.total_kg:,.1f}", f"{bill.mass.power_w:,.0f}"]
        for group, bill in zip(design.groups, design.bills, strict=True)
    ]


def radios(design: MarsDesign) -> Grid:
    return ["Type", "Payload", "Frequency (GHz)", "Power (W)", "Beam (deg)", "Channels"], [
        [
            group.type,
            r.payload,
            f"{r.frequency_ghz:g}",
            f"{r.power_w:g}",
            f"{r.beamwidth_deg:g}",
            str(r.channels),
        ]
        for group in design.groups
        for r in group.radios
    ]


def requirements(design: MarsDesign) -> Grid:
    return ["Requirement", "Design", "Needed", "Margin", "Met"], [
        [each.label, *each.cells(), "yes" if each.met else "NO"] for each in design.requirements
    ]


def costs(design: MarsDesign) -> Grid:
    """Tabulate the design's costs, in millions of dollars."""
    keys = ("first_unit_usd", "development_usd", "production_usd", "launch_usd", "total_usd")
    rows = [
        [group.type, *(f"{getattr(bill, key) / 1e6:,.1f}" for key in keys)]
        for group, bill in zip(design.groups, design.bills, strict=True)
    ]
    if len(rows) > 1:
        totals = (sum(getattr(bill, key) for bill in design.bills) for key in keys[1:])
        rows.append(["All", "", *(f"{total / 1e6:,.1f}" for total in totals)])
    return ["Type", "First unit", "Development", "All units", "Launch", "Total"], rows


def budgets(hops: Sequence[Hop]) -> Grid:
    """Tabulate link budgets, with a column for each hop."""
    rows = [
        ["Frequency (GHz)", *(f"{hop.frequency_ghz:g}" for hop in hops)],
        ["Range (km)", *(f"{hop.range_km:,.0f}" for hop in hops)],
    ]
    for line in zip(*(hop.lines() for hop in hops), strict=True):
        item, _, unit = line[0]
        rows.append([f"{item} ({unit})", *(f"{value + 0.0:.2f}" for _, value, _ in line)])
    errors = (bit_error_rate(hop.ebn0_db) for hop in hops)
    rows.append(["Bit error rate", *("< 1e-20" if rate < 1e-20 else f"{rate:.1e}" for rate in errors)])
    return ["Item", *(hop.name for hop in hops)], rows


def front(designs: Sequence[MarsDesign]) -> Grid:
    return ["Design", "Fleet", "Fitted cost ($B)", "GDOP", "May lose", "Feasible"], [
        [
            str(index),
            design.outline,
            f"{design.cost_usd / 1e9:,.3f}",
            gdop_text(design.max_gdop),
            str(design.losable_satellites),
            "yes" if design.feasible else "NO",
        ]
        for index, design in enumerate(designs)
    ]


def design_sections(design: MarsDesign) -> list[Section]:
    links = [
        design.links[first : first + _HOPS_A_TABLE] for first in range(0, len(design.links), _HOPS_A_TABLE)
    ]
    return [
        Section("Requirements", [Table(*requirements(design))]),
        Section("Fleet", [Table(*fleet(design), words=3), Table(*radios(design), "Radios", 2)]),
        Section("Cost ($M)", [Table(*costs(design)), COST_BASIS]),
        Section("Link budgets", [Table(*budgets(hops)) for hops in links]),
    ]
