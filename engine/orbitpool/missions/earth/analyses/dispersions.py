"""Monte Carlo trials of a design under launch slips, insertion errors and uncontrolled phasing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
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
from orbitpool.missions.earth.analyses.booked import as_scored, booked_offers, departures, flying
from orbitpool.missions.earth.analyses.formatting import EarthSubject, own_span, spread_json
from orbitpool.missions.earth.rideshare.refly import drawn_launch, reflown, with_launches
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.drift import tolerances
from orbitpool.orbits.elements import secular_rates
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.sun import local_time_drift_min_day
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import bare, cell, heading
from orbitpool.present.sections import Part, Table
from orbitpool.spacecraft.dv_budget import INJECTION_A_KM, INJECTION_I_DEG
from orbitpool.stopping import two_at_a_time
from orbitpool.study import Launch, Study
from orbitpool.units import DAY_S

_MOST_TRIALS, _FEWEST_TRIALS = 30, 3
_PASSES_FOR_TRIALS = 1e8
_PASSES_A_STATION_DAY = 20
"""A day of one satellite's contacts with one station is counted as the work of so many passes."""
_FEWEST_DRAWS = 12
OWN_RANGES = "The offers' own ranges"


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
    """Launch dispersions. Errors are standard deviations, shared by a launch's satellites."""

    max_slip_days: float = 30.0
    a_km: float = INJECTION_A_KM
    i_deg: float = INJECTION_I_DEG
    raan_deg: float = 0.1


def slipped(plane: Plane, days: float) -> Plane:
    """Return the plane if its launch flies `days` late to the same local time, with that much less drift."""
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
    """Return the plane with its insertion errors trimmed to a random altitude within its tolerance."""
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
            name: (design.epoch - date).total_seconds() for name, date in departures(study, design).items()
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
    """Score the design with each launch drawn from its quoted ranges, and the transfers planned again."""
    study = as_scored(study, design)
    drawn = {name: drawn_launch(study, launch, rng) for name, launch in booked_offers(study, design).items()}
    study = with_launches(study, drawn)
    unlisted = [plane for plane in design.fleet.planes_at(study.start) if plane.launch not in drawn]
    planes = [*reflown(study, design), *unlisted, *existing_planes(study)]
    return Evaluator(scenario_of(study), study.as_built_metrics).measure(planes).scores


def affordable_trials(study: Study, design: Design) -> int:
    """Return how many trials of each cause fit in a few seconds. Large designs get fewer."""
    delivers = any(metric.needs_stations for metric in study.as_built_metrics)
    stations = len(study.downlink.listed) if delivers else 0
    station_days = stations * flying(design) * study.window_s / DAY_S
    passes = max(design.passes + _PASSES_A_STATION_DAY * station_days, 1)
    return int(np.clip(_PASSES_FOR_TRIALS / (4 * passes), _FEWEST_TRIALS, _MOST_TRIALS))


def dispersed_scores(
    study: Study, design: Design, samples: int = 30, seed: int = 0, dispersions: Dispersions | None = None
) -> list[Spread]:
    """Score random trials of launch slips, insertion errors and unheld phasing: each alone, then all three.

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
        drawn = [_as_drawn(study, design, rng) for _ in range(max(samples, _FEWEST_DRAWS))]
        spreads.append(spread(OWN_RANGES, drawn))
    return spreads


def _parts(subject: EarthSubject, spreads: list[Spread]) -> list[Part]:
    study, sizes, metrics = subject.study, Dispersions(), subject.study.as_built_metrics

    def middle_and_worst(spread: Spread) -> list[str]:
        cells = []
        for each in metrics:
            middle, worst = np.percentile(
                spread.scores[each.key], [50, 100 if each.sense == "min" else 0]
            ).tolist()
            cells.append(f"{bare(each, middle)} ({bare(each, worst)})")
        return cells

    rows = [["As planned", *(cell(subject.design, each) for each in metrics)]]
    rows += [[spread.cause, *middle_and_worst(spread)] for spread in spreads]
    errors = (
        "Insertion errors are trimmed to anywhere within each plane's tolerance of height."
        if study.horizon == "mission"
        else f"Insertion errors go uncorrected, with standard deviations of {sizes.a_km:g} km, "
        f"{sizes.i_deg:g}° of inclination and {sizes.raan_deg:g}° of node."
    )
    trials = len(spreads[0].scores[metrics[0].key])
    parts: list[Part] = [
        f"The median (and the worst) of {trials} random trials of each cause, over {own_span(subject)}.",
        Table(("Cause", *map(heading, metrics)), rows),
        f"Launches slip by up to {sizes.max_slip_days:g} days, and fly their routes unchanged. {errors} "
        "Unheld phasing puts each satellite anywhere along its orbit.",
    ]
    if spreads[-1].cause == OWN_RANGES:
        parts.append(
            "The last row draws each launch's height, inclination, node and date from its quoted ranges, and "
            "an unknown node from every value. Each plane then makes for its planned orbit as best it can."
        )
    return parts


DISPERSIONS = Analysis(
    "When things go astray",
    "hold",
    "Will it hold?",
    lambda at: dispersed_scores(at.study, at.design, affordable_trials(at.study, at.design)),
    _parts,
    lambda _, spreads: [
        {"cause": each.cause, **{key: spread_json(values) for key, values in each.scores.items()}}
        for each in spreads
    ],
    "upsets",
)
