"""Will it hold? A design's revisit as its planes drift, when things go astray, and while it is built up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import StrEnum
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from orbitpool.arrays import Array
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import existing_planes, scenario_of
from orbitpool.missions.earth.analyses.booked import as_scored, booked_offers
from orbitpool.missions.earth.analyses.coverage import flying
from orbitpool.missions.earth.rideshare.refly import drawn_launch, reflown, with_launches
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.drift import tolerances
from orbitpool.orbits.elements import secular_rates
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.sun import local_time_drift_min_day
from orbitpool.spacecraft.dv_budget import INJECTION_A_KM, INJECTION_I_DEG
from orbitpool.stopping import two_at_a_time
from orbitpool.study import Launch, Study
from orbitpool.units import DAY_S, YEAR_DAYS

MONTH_DAYS = YEAR_DAYS / 12
_MOST_TRIALS, _FEWEST_TRIALS = 30, 3
_PASSES_FOR_TRIALS = 1e8
_PASSES_A_STATION_DAY = 20
"""A day of one satellite's contacts with one station is counted as the work of so many passes."""
_FEWEST_DRAWS = 12
OWN_RANGES = "The offers' own ranges"


class Month(NamedTuple):
    start: datetime
    days: float
    scores: dict[str, float]


class Stage(NamedTuple):
    """The fleet once `launch` has deployed, scored over the study's `days` from `ready`."""

    launch: str
    date: datetime | None
    """The launch's date, if the study gives one."""
    ready: datetime
    satellites: int
    """How many have been bought so far."""
    scores: dict[str, float]


class Cause(StrEnum):
    SLIPS = "Launch slips"
    INJECTION = "Insertion errors"
    PHASING = "Unheld phasing"


class Spread(NamedTuple):
    """The scores of each random trial under one cause, by metric."""

    cause: str
    scores: dict[str, Array]


@dataclass(frozen=True)
class Dispersions:
    """How far things go astray. Errors are standard deviations, shared by a launch."""

    max_slip_days: float = 30.0
    a_km: float = INJECTION_A_KM
    i_deg: float = INJECTION_I_DEG
    raan_deg: float = 0.1


def _scores_from(
    study: Study, design: Design, planes: Sequence[Plane], start: datetime, days: float
) -> dict[str, float]:
    seconds = (start - design.epoch).total_seconds()
    evaluator = Evaluator(scenario_of(study, span_s=days * DAY_S, epoch=start), study.as_built_metrics)
    return evaluator.measure([plane.advanced(seconds) for plane in planes]).scores


def monthly_revisit(study: Study, design: Design, months: int | None = None) -> list[Month]:
    """Each month of the mission, or of one year if it has no length, with altitudes and spacing held.

    A month is scored over the study's window, or over the month if that is shorter.
    """
    if months is None:
        months = math.ceil(12 * (study.lifetime.mission_years or 1) - 1e-9)
    starts = [design.epoch + timedelta(days=month * MONTH_DAYS) for month in range(months)]
    days = min(study.window_s / DAY_S, MONTH_DAYS)
    return [
        Month(start, days, _scores_from(study, design, design.all_planes, start, days)) for start in starts
    ]


def lifelong_scores(study: Study, design: Design) -> dict[str, float]:
    """Over the whole mission, or a year if it has no length, whatever the study's horizon."""
    return _scores_from(study, design, design.all_planes, design.epoch, study.mission_s / DAY_S)


def _departures(study: Study, design: Design) -> dict[str, datetime]:
    """When each of the design's launches that the study offers lets its satellites go."""
    study = as_scored(study, design)
    return {
        name: study.departure(launch, study.start) for name, launch in booked_offers(study, design).items()
    }


def build_up(study: Study, design: Design) -> list[Stage]:
    """Coverage after each launch, by date. Launches that are ready together come largest first."""
    deployment, dates = study.deployment.length, _departures(study, design)
    dated = {name for name, launch in booked_offers(study, design).items() if launch.date}
    groups: dict[str, list[Plane]] = {}
    for plane in design.planes:
        groups.setdefault(plane.booked_on, []).append(plane)
    ready = {name: dates[name] + deployment if name in dates else design.epoch for name in groups}
    sizes = {name: sum(plane.satellites for plane in planes) for name, planes in groups.items()}
    stages, aloft, bought = [], list(design.existing_planes), 0
    for name in sorted(groups, key=lambda name: (ready[name], -sizes[name])):
        aloft, bought = aloft + groups[name], bought + sizes[name]
        scores = _scores_from(study, design, aloft, ready[name], study.days)
        stages.append(Stage(name, dates[name] if name in dated else None, ready[name], bought, scores))
    return stages


def slipped(plane: Plane, days: float) -> Plane:
    """The plane if its launch flies `days` late, to the same local time, and so has drifted for less long."""
    lost_deg = days * local_time_drift_min_day(plane.a_km, plane.e, plane.i_deg) / 4
    return replace(plane, raan_deg=(plane.raan_deg - lost_deg) % 360)


def with_injection_error(plane: Plane, errors: Sequence[float], flown_s: float) -> Plane:
    """The plane with errors in a, i and the node that were made `flown_s` ago and have drifted since."""
    a_km = max(plane.a_km + errors[0], EARTH.radius_km / (1 - plane.e) + 1)
    i_deg = min(max(plane.i_deg + errors[1], 0.0), 180.0)
    meant, got = secular_rates(plane.a_km, plane.e, plane.i_deg), secular_rates(a_km, plane.e, i_deg)
    raan_deg = plane.raan_deg + errors[2] + math.degrees((got.raan - meant.raan) * flown_s)
    phase_deg = plane.mean_anomaly_deg + math.degrees((got.mean_anomaly - meant.mean_anomaly) * flown_s)
    return replace(plane, a_km=a_km, i_deg=i_deg, raan_deg=raan_deg % 360, mean_anomaly_deg=phase_deg % 360)


def _trimmed(plane: Plane, mission_s: float, rng: Generator) -> Plane:
    """The plane once its errors are trimmed out, but only to somewhere within its tolerance of altitude."""
    within_km = min(tolerances(plane.elements, mission_s)[0], INJECTION_A_KM)
    return with_injection_error(plane, (rng.uniform(-within_km, within_km), 0.0, 0.0), 0.0)


def _trial(
    study: Study, design: Design, dispersions: Dispersions, causes: Sequence[Cause], rng: Generator
) -> list[Plane]:
    planes, names = list(design.planes), list(dict.fromkeys(plane.booked_on for plane in design.planes))
    if Cause.SLIPS in causes and not design.dedicated:  # A dedicated launch is aimed at its plane anew.
        slips = {name: rng.uniform(0, dispersions.max_slip_days) for name in names}
        planes = [slipped(plane, slips[plane.booked_on]) for plane in planes]
    if Cause.INJECTION in causes and study.horizon == "mission":
        planes = [_trimmed(plane, study.mission_s, rng) for plane in planes]
    elif Cause.INJECTION in causes:
        flown_s = {
            name: (design.epoch - date).total_seconds() for name, date in _departures(study, design).items()
        }
        errors = {
            name: rng.normal(0, [dispersions.a_km, dispersions.i_deg, dispersions.raan_deg]).tolist()
            for name in names
        }
        planes = [
            with_injection_error(plane, errors[plane.booked_on], flown_s.get(plane.launch, 0.0))
            for plane in planes
        ]
    if Cause.PHASING in causes:
        planes = [
            replace(plane, satellites=1, mean_anomaly_deg=rng.uniform(0, 360))
            for plane in planes
            for _ in range(plane.satellites)
        ]
    return [*planes, *design.existing_planes]


def has_ranges(launch: Launch) -> bool:
    return any((launch.a_within_km, launch.i_within_deg, launch.node_within_deg, launch.date_within_days))


def _as_drawn(study: Study, design: Design, rng: Generator) -> dict[str, float]:
    """The scores with each booked launch anywhere in its own ranges, and the routes planned again."""
    study = as_scored(study, design)
    drawn = {name: drawn_launch(study, launch, rng) for name, launch in booked_offers(study, design).items()}
    study = with_launches(study, drawn)
    unlisted = [plane for plane in design.fleet.planes_at(study.start) if plane.launch not in drawn]
    planes = [*reflown(study, design), *unlisted, *existing_planes(study)]
    return Evaluator(scenario_of(study), study.as_built_metrics).measure(planes).scores


def affordable_trials(study: Study, design: Design) -> int:
    """Large designs get fewer random trials of each cause, so that all of them take a few seconds."""
    delivers = any(metric.needs_stations for metric in study.as_built_metrics)
    station_days = delivers * len(study.downlink.listed) * flying(design) * study.window_s / DAY_S
    passes = max(design.passes + _PASSES_A_STATION_DAY * station_days, 1)
    return int(np.clip(_PASSES_FOR_TRIALS / (4 * passes), _FEWEST_TRIALS, _MOST_TRIALS))


def perturbed_spread(
    study: Study, design: Design, samples: int = 30, seed: int = 0, dispersions: Dispersions | None = None
) -> list[Spread]:
    """Random trials under launch slips, insertion errors and unheld phasing: each alone, then all three.

    Insertion errors are left uncorrected over a window. Over the mission they are trimmed, as is paid for.
    If a booked launch has ranges of its own, or an unknown node, a last spread draws from those.
    """
    if samples < 1:
        raise InputError(f"{samples} trials give no spread. Ask for at least one.")
    rng = np.random.default_rng(seed)
    evaluator, spreads = Evaluator(scenario_of(study, epoch=design.epoch), study.as_built_metrics), []

    def spread(label: str, found: Sequence[dict[str, float]]) -> Spread:
        return Spread(label, {key: np.array([each[key] for each in found]) for key in found[0]})

    for label, acting in [*((cause.value, [cause]) for cause in Cause), ("All three", list(Cause))]:
        trials = (_trial(study, design, dispersions or Dispersions(), acting, rng) for _ in range(samples))
        measured = two_at_a_time([partial(evaluator.measure, planes) for planes in trials])
        spreads.append(spread(label, [each.scores for each in measured]))
    if any(map(has_ranges, booked_offers(study, design).values())):
        spreads.append(
            spread(OWN_RANGES, [_as_drawn(study, design, rng) for _ in range(max(samples, _FEWEST_DRAWS))])
        )
    return spreads
