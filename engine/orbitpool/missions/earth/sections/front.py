"""A search's result, for the terminal."""

import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from orbitpool.evaluation.design import Design
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.missions.earth.analyses.choice import best_of_each_size, cheapest_that_meets, nearest_miss
from orbitpool.missions.earth.analyses.luck import luck
from orbitpool.present.figures import cell, heading, over
from orbitpool.present.sections import Note, Part, Section, Table
from orbitpool.present.wording import count, listed, money
from orbitpool.study import Study

_CHECKING_S = 1.5
_PLACES = 6
_MOST_PASSES_CHECKED = 5e6
"""At the check's few places. A design that makes more would hold up the end of a search."""


def front_sections(study: Study, designs: Sequence[Design], hurried: bool) -> list[Section]:
    if not designs:
        return []
    cheapest, metrics = cheapest_that_meets(designs), study.reported_metrics
    shown = sorted({*best_of_each_size(study, designs), *([designs.index(cheapest)] if cheapest else [])})
    rows = [
        [
            str(index) + "?" * bool(designs[index].unknown_nodes),
            *(cell(designs[index], each) for each in metrics),
        ]
        for index in shown
    ]
    spans = over(designs[0], MAX_REVISIT), over(designs[0], DEGRADED_MAX_REVISIT)
    caption = f"The best-balanced design of each size, over {spans[0]}" + f" (losses: {spans[1]})" * (
        spans[0] != spans[1]
    )
    parts: list[Part] = [
        Table(["Design", *map(heading, metrics)], rows, caption, words=0),
        f"The front has {count(len(designs), 'design')}. --json lists them all, and --out saves them.",
    ]
    if marked := sum(bool(design.unknown_nodes) for design in designs):
        parts.append(
            Note(
                f"The scores of {count(marked, 'design')}, marked ?, hold only if a launch's unknown node "
                "falls as assumed."
            )
        )
    if cheapest:
        parts.append(
            f"The cheapest that meets the requirements is design {designs.index(cheapest)}: "
            f"{count(cheapest.satellites, 'satellite')} for {money(cheapest.cost_usd)}."
        )
    elif nearest := nearest_miss(study, designs):
        parts.append(f"None meets the requirements. Design {designs.index(nearest)} comes nearest.")
    if study.horizon == "window":
        parts.append(
            "Planes drift apart after the window. `orbitpool inspect` gives a design's figures for later."
        )
    if not hurried:
        parts += _luck(study, {index: designs[index] for index in shown})
    return [Section("", parts)]


def _luck(study: Study, designs: dict[int, Design]) -> list[Part]:
    """A brief check of as many designs as there is time for."""
    deadline = time.monotonic() + _CHECKING_S

    def holds(design: Design) -> bool | None:
        small = design.passes * _PLACES / len(study.region.coordinates) < _MOST_PASSES_CHECKED
        return luck(study, design, _PLACES, 1).holds if small and time.monotonic() < deadline else None

    with ThreadPoolExecutor(2) as pool:
        verdicts = dict(zip(designs, pool.map(holds, designs.values()), strict=True))
    lucky, unchecked = ([str(n) for n, found in verdicts.items() if found is each] for each in (False, None))
    parts: list[Part] = []
    if lucky:
        parts.append(
            Note(
                f"At other places in the region, or with other phasing, design{'s' * (len(lucky) > 1)} "
                f"{listed(lucky)} do{'es' * (len(lucky) == 1)} markedly worse. "
                "`orbitpool inspect` has the figures."
            )
        )
    if unchecked:
        parts.append(
            f"Not checked at other places or with other phasing: {listed(unchecked)}. `orbitpool inspect` "
            "does so."
        )
    return parts
