"""The report on a design for Mars."""

from collections.abc import Sequence

from orbitpool.missions.mars import tables
from orbitpool.missions.mars.design import MarsDesign
from orbitpool.missions.mars.metrics import COST, LOSABLE, MAX_GDOP, METRICS
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.present.figures import cards
from orbitpool.present.fronts import front_section
from orbitpool.present.page import render
from orbitpool.present.sections import Section

_ASSUMPTIONS = [
    "Orbits are circular, and drift under Mars's J2, J2 squared and J4. They are taken as held.",
    "Masses and costs come from parametric relationships with the coefficients below. The defaults are "
    "fitted to the paper's totals, so they rank designs and are not quotes.",
    "The search is heuristic: better designs may exist.",
]


def mars_report_html(study: MarsStudy, designs: Sequence[MarsDesign], index: int) -> str:
    design = designs[index]
    sections = [front_section(designs, index, COST, (MAX_GDOP, LOSABLE))] if len(designs) > 1 else []
    sections += [
        *tables.design_sections(design),
        Section("Assumptions", [[tables.assurance(design), *_ASSUMPTIONS]]),
    ]
    figures = [
        card._replace(value=tables.gdop_text(design.max_gdop)) if card.key == MAX_GDOP.key else card
        for card in cards(design, METRICS)
    ]
    cautions = [f"Not met: {each.label}." for each in design.requirements if not each.met]
    about = f"Design {index}, from {design.epoch:%Y-%m-%d %H:%M} UTC. {tables.verdict(design)}."
    return render(study, about, figures, cautions, sections)
