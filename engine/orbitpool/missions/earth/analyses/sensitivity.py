"""The sensitivity of a design's scores to the choice of ground points, and to phasing between planes."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from orbitpool.evaluation.area import (
    OFF_GRID_TOLERANCE,
    is_much_longer,
    places_by_latitude,
    validation_places,
)
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.risk.orbits import rephased
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.revisit import AS_BUILT, METRICS
from orbitpool.missions.earth.analyses.booked import flying
from orbitpool.missions.earth.analyses.formatting import EarthSubject, figures, in_prose, spans_heading
from orbitpool.missions.earth.analyses.grid_refinement import off_grid_notes
from orbitpool.missions.earth.analyses.over_area import unproved
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import cell, heading, with_unit
from orbitpool.present.sections import Note, Part, Table
from orbitpool.present.wording import count, listed
from orbitpool.study import Study
from orbitpool.units import DAY_S

PHASING_TOLERANCE = 0.25
"""A figure rests on the phasing between planes if other phases lengthen it by more than this share."""
_NEGLIGIBLE_H = 1 / 120
_PHASING_PLACES = 16
_QUICK_POINT_DAYS = 6e6
"""Satellites times points times days: a second or two of work."""
_QUICK_SATELLITE_DAYS = 2e5


class Sensitivity(NamedTuple):
    """A design's scores at other places and with other phasing, over its own spans."""

    metrics: tuple[Metric, ...]
    places: int
    elsewhere: bool
    """Whether the places are off the study's grid. A region that is a list has only its own."""
    as_designed: dict[str, float]
    redrawn: dict[str, float]
    """The worst scores among random phasings of the planes. Empty if launches or held tracks fix it."""
    by_place: tuple[Metric, ...]
    """The metrics that are much longer off the grid than on it."""
    by_phasing: tuple[Metric, ...]
    """The metrics that rest on the phasing between planes."""
    phased: dict[str, float]
    """The scores with the design's own phasing, at the few places of `redrawn`."""

    @property
    def robust(self) -> bool:
        return not (self.by_place or self.by_phasing)


def sensitivity(study: Study, design: Design, places: int = 600, draws: int = 3) -> Sensitivity:
    """Score about `places` new places, and a few of them under `draws` other phasings.

    A narrow sensor's longest gap can be a rare miss at one spot, which only many places will find.
    """
    few, rng = places_by_latitude(study.region, min(places, _PHASING_PLACES)), np.random.default_rng(0)
    scenario = replace(scenario_of(study, epoch=design.epoch), targets=few)
    # At a higher fold, one worst loss can take a minute.
    loss = replace(loss_case_of(study), method="fast") if scenario.fold == 1 else None
    metrics = METRICS if loss else AS_BUILT
    evaluator = Evaluator(scenario, metrics, loss)
    own = phased = evaluator.measure(design.all_planes).scores
    redrawn: dict[str, float] = {}
    fixed = all(plane.repeat or (design.dedicated and not plane.decay) for plane in design.planes)
    for _ in range(0 if fixed else draws):
        planes = rephased(design.planes, rng, design.dedicated)
        scores = evaluator.measure((*planes, *design.existing_planes)).scores
        redrawn = {key: max(value, redrawn.get(key, 0.0)) for key, value in scores.items()}
    designed = {metric.key: design.value(metric.key) for metric in metrics}
    elsewhere = study.region.has_area
    by_phasing, tried = _rest_on_phasing(metrics, redrawn, own), len(scenario.targets)
    if elsewhere and places > _PHASING_PLACES:
        wide = replace(
            scenario_of(study, epoch=design.epoch), targets=validation_places(study.region, places)
        )
        found = Evaluator(wide, metrics, loss).measure(design.all_planes).scores
        own = found | {gap.key: max(own[gap.key], found[gap.key]) for gap in metrics if gap.longest_gap}
        tried += len(wide.targets)
    by_place = tuple(
        each
        for each in unproved(design, metrics)
        if elsewhere and is_much_longer(own[each.key], designed[each.key])
    )
    return Sensitivity(metrics, tried, elsewhere, own, redrawn, by_place, by_phasing, phased)


def _rest_on_phasing(
    metrics: tuple[Metric, ...], redrawn: dict[str, float], own: dict[str, float]
) -> tuple[Metric, ...]:
    return tuple(
        each
        for each in metrics
        if redrawn.get(each.key, 0.0) > (1 + PHASING_TOLERANCE) * own[each.key] + _NEGLIGIBLE_H
    )


def _work(subject: EarthSubject) -> Sensitivity | None:
    satellite_days = flying(subject.design) * subject.study.window_s / DAY_S
    if not subject.quick:
        return sensitivity(subject.study, subject.design)
    if satellite_days > _QUICK_SATELLITE_DAYS:
        return None
    places = int(min(max(_QUICK_POINT_DAYS / max(satellite_days, 1), 16), 600))
    return sensitivity(subject.study, subject.design, places)


def _parts(subject: EarthSubject, found: Sensitivity | None) -> list[Part]:
    if found is None:
        return []
    parts: list[Part] = []
    if found.by_place:
        worse = in_prose(found.by_place, found.as_designed)
        parts.append(Note(f"The scores depend on the grid. At other places in the region, {worse}."))
    elif subject.quick and found.elsewhere:  # A report has this from the finer grid.
        parts += off_grid_notes(subject, found.as_designed)
    if found.by_phasing and subject.design.over_area:
        changes = (
            f"{each.in_prose} goes from {with_unit(each, found.phased[each.key])} to "
            f"{with_unit(each, found.redrawn[each.key])}"
            for each in found.by_phasing
        )
        worse = f"With it redrawn, at a few places {listed(list(changes))}."
        parts.append(Note(f"The scores depend on the phasing between planes. {worse}"))
    elif found.by_phasing:
        worse = in_prose(found.by_phasing, found.redrawn)
        parts.append(Note(f"The scores depend on the phasing between planes. With it redrawn, {worse}."))
    if subject.design.over_area:
        return [*parts, _area_verdict(subject.design, found)] if found.robust else parts
    tried = []
    if found.elsewhere:
        tried.append(f"{OFF_GRID_TOLERANCE:.0%} at {count(found.places, 'other place')} in the region")
    if found.redrawn:
        tried.append(f"{PHASING_TOLERANCE:.0%} with the planes' phases redrawn")
    if not tried:
        return []
    metrics = found.metrics
    if found.robust:
        parts.append(f"The revisit figures hold to within {', and to within '.join(tried)}.")
    where = f"At {count(found.places, 'other place' if found.elsewhere else 'place')}"
    rows = [
        ["As scored", *(cell(subject.design, each) for each in metrics)],
        [where, *figures(metrics, found.as_designed)],
    ]
    if found.redrawn:
        rows.append(["At a few, with the worst redrawn phases", *figures(metrics, found.redrawn)])
    return [*parts, Table((spans_heading(subject, metrics), *map(heading, metrics)), rows)]


def _area_verdict(design: Design, found: Sensitivity) -> str:
    """Word the checks that a design passed, leaving out the longest gaps that are proved over its area."""
    checked = listed([each.in_prose for each in unproved(design, found.metrics)])
    text = f"At {count(found.places, 'other place')}, {checked} "
    text += f"{'hold' if ' and ' in checked else 'holds'} to within {OFF_GRID_TOLERANCE:.0%}."
    if found.redrawn:
        text += f" With the planes' phases redrawn, the figures hold to within {PHASING_TOLERANCE:.0%}."
    return text


def _json(_: EarthSubject, found: Sensitivity | None) -> dict[str, Any] | None:
    return found and {
        "holds": found.robust,
        "places": found.places,
        "elsewhere": found.as_designed if found.elsewhere else None,
        "phases_redrawn": found.redrawn or None,
    }


SENSITIVITY = Analysis(
    "Does it rest on luck?", "hold", "Will it hold?", _work, _parts, _json, "luck", headline=True
)
