"""The report on a design for Mars."""

from collections.abc import Sequence

from orbitpool.missions.mars import tables as mars_tables
from orbitpool.missions.mars.design import MarsDesign
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.present import plots
from orbitpool.present.page import Card, Plot, Section, Table, render
from orbitpool.present.wording import count, money

_ASSUMPTIONS = [
    "Orbits are circular, and drift under Mars's J2, J2 squared and J4. They are taken as held.",
    "Masses and costs come from parametric relationships with the coefficients below. They rank designs; "
    "they are not quotes.",
    "The search is heuristic: better designs may exist.",
]


def mars_report_html(study: MarsStudy, designs: Sequence[MarsDesign], index: int) -> str:
    design = designs[index]
    cards = [
        Card("Satellites", f"{design.satellites:,}", f"Of {count(len(design.groups), 'type')}"),
        Card("Cost", money(design.cost_usd), "To develop, build and launch"),
        Card("Fewest in view", str(design.min_in_view), "Navigation signals, anywhere at any time"),
        Card("Worst GDOP", mars_tables.gdop_text(design.max_gdop), "How geometry magnifies ranging errors"),
        Card("May be lost", str(design.losable_satellites), "Whichever they are, navigation survives"),
    ]
    sections = [
        Section("Requirements", [Table(*mars_tables.requirements(design))]),
        Section(
            "Fleet",
            [Table(*mars_tables.fleet(design), words=3), Table(*mars_tables.radios(design), "Radios", 2)],
        ),
        Section("Cost, in millions of dollars", [Table(*mars_tables.costs(design))]),
        Section("Link budgets", [Table(*mars_tables.budgets(design.links))]),
        Section("Assumptions", [[mars_tables.assurance(design), *_ASSUMPTIONS]]),
    ]
    if len(designs) > 1:
        scores = {
            "Worst GDOP": [each.max_gdop for each in designs],
            "Satellites that may be lost": [float(each.losable_satellites) for each in designs],
        }
        svg = plots.front("Cost ($B)", [each.cost_usd / 1e9 for each in designs], scores, index)
        caption = f"The {len(designs):,} best trade-offs that the search found. This design is blue."
        sections.insert(0, Section("What the money buys", [Plot(svg, caption)]))
    cautions = [f"Not met: {each.label}." for each in design.requirements if not each.met]
    about = f"Design {index}, from {design.epoch:%Y-%m-%d %H:%M} UTC. {mars_tables.verdict(design)}."
    return render(study, about, cards, cautions, sections)
