"""Will it hold? A design's revisit as its planes drift, when things go astray, and while it is built up."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from orbitpool.access.scenario import Scenario
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.metrics.revisit import AS_BUILT
from orbitpool.missions.earth.analysis.booked import as_scored, booked_offers
from orbitpool.missions.earth.rideshare.transfer_model import departure
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import secular_rates
from orbitpool.orbits.fleet import Plane, satellite_orbits
from orbitpool.orbits.sun import local_time_drift_min_day
from orbitpool.study import Study
from orbitpool.units import DAY_S, YEAR_DAYS

MONTH_DAYS = YEAR_DAYS / 12


class Month(NamedTuple):
    start: datetime
    mean_tag_h: float
    max_revisit_h: float


class Stage(NamedTuple):
    """The fleet once `launch` has deployed, scored over the study's window from `ready`."""

    launch: str
    date: datetime | None
    """The launch's date, if the study gives one."""
    ready: datetime
    satellites: int
    """How many have been bought so far."""
    mean_tag_h: float
    max_revisit_h: float


class Spread(NamedTuple):
    """The scores of each random trial under one cause."""

    cause: str
    mean_tag_h: NDArray[np.float64]
    max_revisit_h: NDArray[np.float64]


@dataclass(frozen=True)
class Dispersions:
    """How far things go astray. Errors are standard deviations, shared by a launch and left uncorrected."""

    max_slip_days: float = 30.0
    a_km: float = 5.0
    i_deg: float = 0.05
    raan_deg: float = 0.1


def _revisit_h(scenario: Scenario, planes: Sequence[Plane]) -> tuple[float, float]:
    """Mean TAG and max revisit."""
    tag_h, longest_h = Evaluator(scenario, AS_BUILT).measure(planes).scores.values()
    return tag_h, longest_h


def _revisit_from(
    study: Study, design: Design, planes: Sequence[Plane], start: datetime, days: float
) -> tuple[float, float]:
    seconds = (start - design.epoch).total_seconds()
    scenario = scenario_of(study, span_s=days * DAY_S, epoch=start)
    return _revisit_h(scenario, [plane.advanced(seconds) for plane in planes])


def monthly_revisit(study: Study, design: Design, months: int | None = None) -> list[Month]:
    """Each month of the mission, or of one year if it has no length, with altitudes and spacing held.

    A month is scored over the study's window, or over the month if that is shorter.
    """
    if months is None:
        months = math.ceil(12 * (study.lifetime.mission_years or 1) - 1e-9)
    starts = [design.epoch + timedelta(days=month * MONTH_DAYS) for month in range(months)]
    days = min(study.days, MONTH_DAYS)
    return [Month(start, *_revisit_from(study, design, design.all_planes, start, days)) for start in starts]


def _departures(study: Study, design: Design) -> dict[str, datetime]:
    """When each of the design's launches that the study offers lets its satellites go."""
    study = as_scored(study, design)
    return {
        name: departure(study, launch, study.start) for name, launch in booked_offers(study, design).items()
    }


def build_up(study: Study, design: Design) -> list[Stage]:
    """Coverage after each launch, by date. Launches that are ready together come largest first."""
    deployment, dates = study.deployment.length, _departures(study, design)
    dated = {name for name, launch in booked_offers(study, design).items() if launch.date}
    groups: dict[str, list[Plane]] = {}
    for plane in design.planes:
        groups.setdefault(plane.launch, []).append(plane)
    ready = {name: dates[name] + deployment if name in dates else design.epoch for name in groups}
    sizes = {name: sum(plane.satellites for plane in planes) for name, planes in groups.items()}
    stages, flying, bought = [], list(design.existing_planes), 0
    for name in sorted(groups, key=lambda name: (ready[name], -sizes[name])):
        flying, bought = flying + groups[name], bought + sizes[name]
        scores = _revisit_from(study, design, flying, ready[name], study.days)
        stages.append(Stage(name, dates[name] if name in dated else None, ready[name], bought, *scores))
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


def _trial(
    design: Design, flown_s: dict[str, float], dispersions: Dispersions, causes: Sequence[str], rng: Generator
) -> list[Plane]:
    planes, names = list(design.planes), list(dict.fromkeys(plane.launch for plane in design.planes))
    if "Launch slips" in causes and not design.dedicated:  # A dedicated launch is aimed at its plane anew.
        slips = {name: rng.uniform(0, dispersions.max_slip_days) for name in names}
        planes = [slipped(plane, slips[plane.launch]) for plane in planes]
    if "Insertion errors" in causes:
        errors = {
            name: rng.normal(0, [dispersions.a_km, dispersions.i_deg, dispersions.raan_deg]).tolist()
            for name in names
        }
        planes = [
            with_injection_error(plane, errors[plane.launch], flown_s.get(plane.launch, 0.0))
            for plane in planes
        ]
    if "Unheld phasing" in causes:
        planes = [
            Plane("", 1, *orbit._replace(mean_anomaly_deg=rng.uniform(0, 360)))
            for orbit in satellite_orbits(planes)
        ]
    return [*planes, *design.existing_planes]


def perturbed_spread(
    study: Study, design: Design, samples: int = 30, seed: int = 0, dispersions: Dispersions | None = None
) -> list[Spread]:
    """Random trials under launch slips, insertion errors and unheld phasing: each alone, then all three."""
    if samples < 1:
        raise InputError(f"{samples} trials give no spread. Ask for at least one.")
    rng, scenario = np.random.default_rng(seed), scenario_of(study, epoch=design.epoch)
    flown_s = {
        name: (design.epoch - date).total_seconds() for name, date in _departures(study, design).items()
    }
    causes = ("Launch slips", "Insertion errors", "Unheld phasing")
    spreads = []
    for label, acting in [*((cause, [cause]) for cause in causes), ("All three", list(causes))]:
        trials = (_trial(design, flown_s, dispersions or Dispersions(), acting, rng) for _ in range(samples))
        spreads.append(Spread(label, *np.array([_revisit_h(scenario, each) for each in trials]).T))
    return spreads
