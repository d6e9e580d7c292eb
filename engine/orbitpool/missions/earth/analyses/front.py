"""A search's Pareto front, worded for the terminal."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from orbitpool.evaluation.design import Design
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.missions.earth.analyses.answer import answer_parts, gain
from orbitpool.missions.earth.analyses.chance import chance_of, qualified
from orbitpool.missions.earth.analyses.choice import (
    best_of_each_size,
    cheapest_that_meets,
    nearest_miss,
    telling_metric,
)
from orbitpool.missions.earth.analyses.sensitivity import sensitivity
from orbitpool.missions.earth.dates import start_sentence
from orbitpool.present.figures import cell, heading, over, score, sky_sentence
from orbitpool.present.findings import Findings
from orbitpool.present.sections import Note, Part, Section, Table
from orbitpool.present.wording import count, listed, money
from orbitpool.study import Study

_CHECKING_S = 1.5
_PLACES = 6
_MOST_PASSES_CHECKED = 5e6
"""The most passes that a design may make over the check's places. More would delay the end of a search."""


def front_sections(
    study: Study, designs: Sequence[Design], hurried: bool, findings: Findings
) -> list[Section]:
    if not designs:
        return []
    cheapest, metrics = cheapest_that_meets(designs), study.reported_metrics
    shown = sorted({*best_of_each_size(study, designs), *([designs.index(cheapest)] if cheapest else [])})
    rows = [
        [
            f"{index}{_marks(designs[index])}",
            *(cell(designs[index], each) for each in metrics),
        ]
        for index in shown
    ]
    header, in_orbit, telling = (
        ["Design", *map(heading, metrics)],
        findings.in_orbit,
        telling_metric(study, True),
    )
    if in_orbit:
        header.append("Gain")
        rows = [
            [*row, gain(designs[index], in_orbit, telling)] for index, row in zip(shown, rows, strict=True)
        ]
    spans = over(designs[0], MAX_REVISIT), over(designs[0], DEGRADED_MAX_REVISIT)
    caption = f"The best-balanced design of each size, over {spans[0]}"
    if spans[0] != spans[1]:
        caption += f" (losses: {spans[1]})"
    parts: list[Part] = [
        Table(header, rows, caption, words=0),
        f"The front has {count(len(designs), 'design')}. --json lists them all, and --out saves them."
        + sky_sentence(designs[0], metrics),
    ]
    parts += _extent([designs[index] for index in shown], shown)
    if in_orbit:
        alone = score(in_orbit, telling)
        parts.append(f"Gain is in {telling.in_prose}, which is {alone} with the fleet in orbit alone.")
    if marked := sum(bool(design.unknown_nodes) for design in designs):
        parts.append(
            Note(
                f"The scores of {count(marked, 'design')}, marked ?, hold only if a launch's unknown node "
                "falls as assumed."
            )
        )
    if marked := sum(bool(design.over_budget) for design in designs):
        parts.append(
            Note(f"The delta-v budget of {count(marked, 'design')}, marked !, no longer closes.", "error")
        )
    parts += filter(None, [start_sentence(study)])
    if cheapest and not cheapest.planes:
        parts.append(
            f"The fleet in orbit meets the requirements: design {designs.index(cheapest)} buys nothing."
        )
    elif cheapest:
        parts.append(
            f"The cheapest that meets the requirements is design {designs.index(cheapest)}: "
            f"{count(cheapest.satellites, 'satellite')} for {money(cheapest.cost_usd)}."
        )
    elif nearest := nearest_miss(study, designs):
        parts.append(f"None meets the requirements. Design {designs.index(nearest)} comes nearest.")
    if cheapest and (
        said := qualified(study, cheapest, None if hurried else chance_of(study, cheapest, quick=True))
    ):
        parts.append(said)
    parts += answer_parts(study, designs, findings)
    if study.horizon == "window":
        parts.append(
            "Planes drift apart after the window. `orbitpool inspect` gives a design's figures for later."
        )
    if not hurried:
        parts += _sensitivity_notes(study, {index: designs[index] for index in shown})
    return [Section("", parts)]


def _marks(design: Design) -> str:
    return ("?" if design.unknown_nodes else "") + ("!" if design.over_budget else "")


def _extent(designs: Sequence[Design], numbers: Sequence[int]) -> list[Part]:
    """Say where the longest gaps of the listed designs hold, if their study scores an area."""
    if not designs[0].over_area:
        return []
    found = [str(n) for n, each in zip(numbers, designs, strict=True) if "found" in each.over_area.values()]
    if not found:
        return ["Longest gaps are the worst anywhere in the area."]
    which = "" if len(found) == len(designs) else f" of design{'s' if len(found) > 1 else ''} {listed(found)}"
    return [Note(f"Some longest gaps{which} are only the worst found in the area: a place may wait longer.")]


def _sensitivity_notes(study: Study, designs: dict[int, Design]) -> list[Part]:
    """Check the sensitivity of as many designs as there is time for, and name those that fail."""
    deadline, area = time.monotonic() + _CHECKING_S, study.region.scored_as_area

    def robust(design: Design) -> bool | None:
        if area and all(plane.repeat for plane in design.planes):
            return True
        small = design.passes * _PLACES / len(study.region.coordinates) < _MOST_PASSES_CHECKED
        if not small or time.monotonic() >= deadline:
            return None
        found = sensitivity(study, design, places=_PLACES, draws=1)
        return not found.by_phasing if area else found.robust

    with ThreadPoolExecutor(2) as pool:
        verdicts = dict(zip(designs, pool.map(robust, designs.values()), strict=True))
    sensitive = [str(index) for index, found in verdicts.items() if found is False]
    unchecked = [str(index) for index, found in verdicts.items() if found is None]
    parts: list[Part] = []
    if sensitive:
        which = f"designs {listed(sensitive)} do" if len(sensitive) > 1 else f"design {sensitive[0]} does"
        parts.append(
            Note(
                f"{'With' if area else 'At other places in the region, or with'} other phasing, {which} "
                "markedly worse. `orbitpool inspect` has the figures."
            )
        )
    if unchecked:
        parts.append(
            f"Not checked {'' if area else 'at other places or '}with other phasing: {listed(unchecked)}. "
            "`orbitpool inspect` does so."
        )
    return parts
