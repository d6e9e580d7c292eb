"""Monte Carlo trials of a design under launch slips, insertion errors and uncontrolled phasing."""

from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from orbitpool.arrays import Array
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.flying import as_flown, existing_planes
from orbitpool.evaluation.risk.draws import CALM, Causes, Draws, arriving_late
from orbitpool.evaluation.risk.orbits import INJECTION_RAAN_DEG, trimmed
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.metrics.revisit import MAX_REVISIT
from orbitpool.missions.earth.analyses.booked import as_scored, booked_offers, flying
from orbitpool.missions.earth.analyses.formatting import EarthSubject, figures, own_span, spread_json
from orbitpool.missions.earth.analyses.over_area import (
    Case,
    CaseScores,
    OverArea,
    beyond_points,
    extent_json,
    extent_words,
    scored_like,
    with_worst_places,
)
from orbitpool.missions.earth.rideshare.refly import drawn_launch, reflown, with_launches
from orbitpool.orbits.fleet import Plane
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import bare, cell, heading
from orbitpool.present.sections import Part, Table
from orbitpool.present.wording import hours
from orbitpool.spacecraft.dv_budget import INJECTION_A_KM, INJECTION_I_DEG
from orbitpool.stopping import two_at_a_time
from orbitpool.study import Launch, Study
from orbitpool.study.risk import PUBLISHED_SLIP_DAYS, Hazards
from orbitpool.units import DAY_S

_MOST_TRIALS, _FEWEST_TRIALS = 30, 3
_PASSES_FOR_TRIALS = 1e8
_PASSES_A_STATION_DAY = 20
"""A day of one satellite's contacts with one station is counted as the work of so many passes."""
_FEWEST_DRAWS = 12
_UNHELD_DRAWS = 3
OWN_RANGES = "The offers' own ranges"
TRACKS_UNHELD = "Tracks not held"


class Cause(StrEnum):
    SLIPS = "Launch slips"
    INJECTION = "Insertion errors"
    PHASING = "Unheld phasing"


class Spread(NamedTuple):
    """The scores of each random trial under one cause, by metric."""

    cause: str
    scores: dict[str, Array]
    over_area: OverArea = None
    planned: dict[str, float] | None = None
    """The undisturbed design's scores at the trials' places, if its own longest gaps cover more."""


def slip_days_of(study: Study) -> float:
    """Return the median slip that is tried: the study's, or the published one if it states none."""
    return study.hazards.slip_days or PUBLISHED_SLIP_DAYS


def _counts_lateness(study: Study) -> bool:
    """Return whether a late launch misses the start of service. If not, service waits for the last."""
    return bool(study.hazards.slip_days) or study.service_start is not None


def _fleets(study: Study, design: Design, causes: Causes, samples: int, seed: int) -> list[tuple[Plane, ...]]:
    draws = Draws(as_scored(study, design), design.dedicated)
    trials = draws.fleets(design.all_planes, len(design.existing_planes), causes, count=samples, seed=seed)
    return [tuple(arriving_late(each) if _counts_lateness(study) else each.planes) for each in trials]


def _with_tracks_unheld(study: Study, design: Design, rng: Generator) -> Spread:
    """Score the fleet if its held planes keep only their height and spacing, as any other plane does."""
    evaluator, cases = Evaluator(with_worst_places(study, design), study.as_built_metrics), []
    for _ in range(_UNHELD_DRAWS):
        planes = [
            replace(trimmed([plane], study.mission_s, rng)[0], mean_anomaly_deg=rng.uniform(0, 360))
            if plane.repeat
            else plane
            for plane in design.all_planes
        ]
        cases.append(Case(planes, evaluator.measure(planes)))
    return _spread(TRACKS_UNHELD, scored_like(study, design, cases))


def _spread(label: str, found: Sequence[CaseScores], planned: dict[str, float] | None = None) -> Spread:
    scores = {key: np.array([each.scores[key] for each in found]) for key in found[0].scores}
    return Spread(label, scores, found[0].over_area, planned)


def has_ranges(launch: Launch) -> bool:
    return any((launch.a_within_km, launch.i_within_deg, launch.node_within_deg, launch.date_within_days))


def _as_drawn(study: Study, design: Design, rng: Generator) -> Case:
    """Score the design with each launch drawn from its quoted ranges, and the transfers planned again."""
    study = as_scored(study, design)
    drawn = {name: drawn_launch(study, launch, rng) for name, launch in booked_offers(study, design).items()}
    study = with_launches(study, drawn)
    unlisted = [plane for plane in design.fleet.planes_at(study.start) if plane.launch not in drawn]
    planes = [*as_flown(study, [*reflown(study, design), *unlisted]), *existing_planes(study)]
    return _case(Evaluator(scenario_of(study), study.as_built_metrics), planes)


def _case(evaluator: Evaluator, planes: Sequence[Plane]) -> Case:
    return Case(planes, evaluator.measure(planes)._replace(pools={}))


def affordable_trials(study: Study, design: Design) -> int:
    """Return how many trials of each cause fit in a few seconds. Large designs get fewer."""
    delivers = any(metric.needs_stations for metric in study.as_built_metrics)
    stations = len(study.downlink.listed) if delivers else 0
    station_days = stations * flying(design) * study.window_s / DAY_S
    passes = max(design.passes + _PASSES_A_STATION_DAY * station_days, 1)
    return int(np.clip(_PASSES_FOR_TRIALS / (4 * passes), _FEWEST_TRIALS, _MOST_TRIALS))


def dispersed_scores(study: Study, design: Design, samples: int = 30, seed: int = 0) -> list[Spread]:
    """Score random trials of launch slips, insertion errors and unheld phasing: each alone, then all three.

    They are drawn as for the chance of meeting the requirements, but no satellite fails.
    If a booked launch has ranges of its own, or an unknown node, a further spread draws from those.
    If the fleet holds ground tracks, a last one lets them go.
    """
    if samples < 1:
        raise InputError(f"{samples} trials give no spread. Ask for at least one.")
    rng = np.random.default_rng(seed)
    # The design's worst places are left out: a trial's own lie elsewhere, so it would look like a gain.
    evaluator = Evaluator(scenario_of(study, epoch=design.epoch), study.as_built_metrics)
    late = Hazards(slip_days=slip_days_of(study))
    acting = {
        Cause.SLIPS.value: CALM._replace(hazards=late),
        Cause.INJECTION.value: CALM._replace(insertion=True),
        Cause.PHASING.value: CALM._replace(phasing=True, spacing=True),
        "All three": Causes(late, ranges=False, spacing=True),
    }
    trials = {label: _fleets(study, design, causes, samples, seed) for label, causes in acting.items()}
    planned = [design.all_planes] if beyond_points(design) else []
    fleets = list(dict.fromkeys([*planned, *(fleet for drawn in trials.values() for fleet in drawn)]))
    cases = two_at_a_time([partial(_case, evaluator, planes) for planes in fleets])
    if any(map(has_ranges, booked_offers(study, design).values())):
        cases += [_as_drawn(study, design, rng) for _ in range(max(samples, _FEWEST_DRAWS))]
    found = scored_like(study, design, cases)
    by_fleet, base = dict(zip(fleets, found, strict=False)), found[0].scores if planned else None
    spreads = [_spread(label, [by_fleet[each] for each in drawn], base) for label, drawn in trials.items()]
    if from_ranges := found[len(fleets) :]:
        spreads.append(_spread(OWN_RANGES, from_ranges, base))
    if any(plane.repeat for plane in design.all_planes):
        spreads.append(_with_tracks_unheld(study, design, rng))
    return spreads


def _unheld_line(design: Design, unheld: Spread) -> str:
    gap_h = float(unheld.scores[MAX_REVISIT.key].max())
    lead = "If the tracks are not held, but only height and spacing,"
    draws = f"in the worst of {_UNHELD_DRAWS} random trials"
    if unheld.over_area == "found" and gap_h <= design.max_revisit_h:
        return f"{lead} no longer gap was found at the places tried. Other places may wait longer."
    where = " anywhere in the area" if unheld.over_area == "proved" else ""
    becomes = f"at least {hours(gap_h)}" if unheld.over_area == "found" else hours(gap_h)
    return f"{lead} the longest gap{where} goes from {hours(design.max_revisit_h)} to {becomes}, {draws}."


def _slip_words(study: Study) -> str:
    source = "" if study.hazards.slip_days else ", as is published for small satellites"
    late = "serve that much later" if _counts_lateness(study) else "service waits for the last"
    return (
        f"Half of the launches slip by over {slip_days_of(study):g} days{source}. They fly their routes "
        f"unchanged, and {late}."
    )


def _parts(subject: EarthSubject, spreads: list[Spread]) -> list[Part]:
    study, metrics = subject.study, subject.study.as_built_metrics

    def middle_and_worst(spread: Spread) -> list[str]:
        cells = []
        for each in metrics:
            middle, worst = np.percentile(
                spread.scores[each.key], [50, 100 if each.sense == "min" else 0]
            ).tolist()
            cells.append(f"{bare(each, middle)} ({bare(each, worst)})")
        return cells

    design, (_, _, over_area, planned) = subject.design, spreads[0]
    unheld = [_unheld_line(design, each) for each in spreads if each.cause == TRACKS_UNHELD]
    if not design.planes:
        return [*unheld]
    all_held = all(plane.repeat for plane in design.planes)
    idle = (Cause.INJECTION, Cause.PHASING, "All three") if all_held else ()
    spreads = [each for each in spreads if each.cause not in (TRACKS_UNHELD, *idle)]
    own = figures(metrics, planned) if planned else [cell(design, each) for each in metrics]
    rows = [["As planned", *own]]
    rows += [[spread.cause, *middle_and_worst(spread)] for spread in spreads]
    errors = (
        "Insertion errors are trimmed to anywhere within each plane's tolerance of height."
        if study.horizon == "mission" and not all(plane.decay for plane in design.planes)
        else f"Insertion errors go uncorrected, with standard deviations of {INJECTION_A_KM:g} km, "
        f"{INJECTION_I_DEG:g}° of inclination and {INJECTION_RAAN_DEG:g}° of node."
    )
    trials = len(spreads[0].scores[metrics[0].key])
    errors += " Unheld phasing puts each satellite anywhere along its orbit, as if spacing were not held."
    if design.holds_tracks:
        held = "A held plane keeps its track: its errors are trimmed to the tolerance that the scores allow."
        errors = held if all_held else f"{errors} {held}"
    where = extent_words(over_area)
    if over_area == "found":
        where = " Every row is scored at the study's points alone: other places may wait longer."
    parts: list[Part] = [
        f"The median (and the worst) of {trials} random trials of each cause, over {own_span(subject)}."
        + where,
        Table(("Cause", *map(heading, metrics)), rows),
        f"{_slip_words(study)} {errors}",
    ]
    if spreads[-1].cause == OWN_RANGES:
        parts.append(
            "The last row draws each launch's height, inclination, node and date from its quoted ranges, and "
            "an unknown node from every value. Each plane then makes for its planned orbit as best it can."
        )
    return [*parts, *unheld]


DISPERSIONS = Analysis(
    "When things go astray",
    "hold",
    "Will it hold?",
    lambda at: dispersed_scores(at.study, at.design, affordable_trials(at.study, at.design)),
    _parts,
    lambda _, spreads: [
        {"cause": each.cause, **{key: spread_json(values) for key, values in each.scores.items()}}
        | extent_json(each.over_area)
        | ({"planned": each.planned} if each.planned else {})
        for each in spreads
    ],
    "upsets",
)
