"""What each plane of a design must do: its transfer, its delta-v by purpose, and its life in orbit."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analyses.booked import as_scored, booked_offers
from orbitpool.missions.earth.disposal import (
    LARGE_FLEET,
    LARGE_FLEET_APOGEE_KM,
    left_in,
    reentry_years,
    slow_disposal,
)
from orbitpool.missions.earth.rideshare.transfer_model import TransferModel
from orbitpool.missions.earth.rules import ROUNDING_KM, ROUNDING_SHARE, fleet_breaches, orbit_objection
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.drift import tolerances
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import Plane, Service
from orbitpool.orbits.sun import local_time_drift_min_day, local_time_h
from orbitpool.spacecraft.dv_budget import LOW_ORBIT_KM, DvBudget, StationKeeping
from orbitpool.study import Study
from orbitpool.study.spacecraft import Satellite
from orbitpool.transfers.planners import Plan
from orbitpool.units import YEAR_DAYS

_SHORT_LIFE_YEARS = 1.0
_TASKS = ("spread the satellites in time", "hold this altitude", "dispose of the satellite", "trim its drift")


class SunChecks(NamedTuple):
    """What the Sun costs one satellite, and what a Sun that is not the study's would. None is never, or
    cannot."""

    tilt_m_s_year: float
    """The part of `lock_m_s` that cancels the Sun's tilt or keeps a geostationary slot, for each year."""
    reentry_years_forecast: float | None
    reentry_years_low: float | None
    hold_m_s_high: float | None


@dataclass(frozen=True)
class ManifestRow:
    """One plane. Delta-v is for each satellite; a part is None if the thruster cannot do it at all."""

    launch: str
    satellites: int
    spacecraft: str | None
    final_orbit: Elements
    """The plane's mean elements at the design's epoch."""
    departs: datetime | None
    move: Plan | None
    """The transfer. None if the plane is launched straight into its orbit, or names no launch on offer."""
    transfer_m_s: float | None
    spread_m_s: float | None
    hold_m_s: float | None
    """Drag make-up: on a slow route, while waiting for the other launches, and through the mission."""
    disposal_m_s: float | None
    lock_m_s: float | None
    """Delta-v that trims the nodal drift to its plan, which a score over the whole mission assumes."""
    budget_m_s: float
    """What may be spent: the propellant's delta-v less the margin."""
    tolerance_km: float
    tolerance_deg: float
    """The steady error of mean altitude, or of inclination, that slips the node by `SLIP_DEG`."""
    lifetime_years: float | None
    """How long the final orbit lasts with no thrust. None means over a thousand years."""
    reentry_years: float | None
    """How long it lasts after the disposal burn, if the study has a mission length and a rule applies."""
    local_time_h: float
    """Mean local time of the ascending node, at the design's epoch."""
    local_time_drift_min_day: float
    problems: tuple[str, ...]
    """The study's rules that this plane breaks, alone or with the others on its launch."""
    warnings: tuple[str, ...]
    descending: bool = False
    """Whether its launch is sold by the local time of the descending node."""
    held: bool = True
    """Whether it keeps its orbit. If not, no tolerance applies to it."""
    sun: SunChecks | None = None
    """None if the study has no mission length."""
    repeat: str | None = None
    """The cycle of the ground track that it holds, such as "15/1". Without one, the rest are None too."""
    track_tolerance_km: float | None = None
    """How far the track may stray either way, at the equator."""
    track_burns_year: float | None = None
    track_most_burns_year: float | None = None
    """The rate of burns in the mission's densest air."""
    track_m_s_year: float | None = None
    """The delta-v of a year's burns. They are what holds the altitude, so `hold_m_s` includes it."""

    @property
    def quoted_local_time_h(self) -> float:
        """Mean local time of the node that its launch is sold by, at the design's epoch."""
        return (self.local_time_h + (12 if self.descending else 0)) % 24

    @property
    def dv_by_purpose(self) -> dict[str, float | None]:
        return {
            "Transfer": self.transfer_m_s,
            "Spreading": self.spread_m_s,
            "Holding altitude": self.hold_m_s,
            "Holding the drift": self.lock_m_s,
            "Disposal": self.disposal_m_s,
        }

    @property
    def total_m_s(self) -> float | None:
        parts = [dv for dv in self.dv_by_purpose.values() if dv is not None]
        return sum(parts) if len(parts) == len(self.dv_by_purpose) else None


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def budget_problems(bus: Satellite, reserve: DvBudget, transfer_m_s: float) -> list[str]:
    """Return why a satellite cannot pay for a transfer and then for `reserve`, if it cannot."""
    tasks = [task for task, dv in zip(_TASKS, reserve, strict=True) if math.isinf(dv)]
    lack = "The thruster is too weak" if bus.can_maneuver or bus.keeping != "none" else "It has no thruster"
    problems = [f"{lack} to {task}." for task in tasks]
    needed_m_s = sum(filter(math.isfinite, reserve)) + transfer_m_s
    if needed_m_s > bus.spendable_m_s * (1 + ROUNDING_SHARE) + 1e-6:
        margin = f" after its margin of {bus.dv_margin:.0%}" if bus.dv_margin else ""
        problems.append(
            f"It needs {needed_m_s:,.1f} m/s, and the propellant gives {bus.spendable_m_s:,.1f} m/s{margin}."
        )
    return problems


def _problems(
    study: Study, plane: Plane, arrival: Elements, move: Plan | None, reserve: DvBudget
) -> list[str]:
    problems, bus = [], study.spacecraft_of(plane.spacecraft).bus
    if objection := orbit_objection(study.limits, arrival, ROUNDING_KM, adrift=plane.decay is not None):
        problems.append(f"{objection[0].upper()}{objection[1:]}.")
    if move is not None and move.obstacle:
        problems.append(f"It cannot be reached from its launch: {move.obstacle}.")
    return problems + budget_problems(bus, reserve, max(plane.dv_m_s, (move and move.dv_m_s) or 0.0))


class Arrival(NamedTuple):
    """Where a plane's satellites begin to keep their orbit, or to let it go, `wait_s` before the start."""

    keeping: StationKeeping
    orbit: Elements
    wait_s: float


def arrival_of(study: Study, design: Design, plane: Plane, model: TransferModel | None) -> Arrival:
    from_s, until_s = plane.service or Service()
    keeping = StationKeeping.of(study, study.spacecraft_of(plane.spacecraft).bus, design.epoch, until_s)
    if model:
        return Arrival(keeping, model.arrival_of(plane.elements, design.epoch), model.wait_s)
    first_s = plane.decay.from_s if plane.decay else from_s or 0.0
    return Arrival(keeping, plane.orbit_at(first_s), -first_s)


def _row(
    study: Study, design: Design, plane: Plane, model: TransferModel | None, shared: list[str]
) -> ManifestRow:
    orbit, reserve, move, warnings = plane.elements, DvBudget(), None, list[str]()
    bus, arrival = study.spacecraft_of(plane.spacecraft).bus, arrival_of(study, design, plane, model)
    keeping, _, wait_s = arrival
    if model:
        move = model.planner.plan(arrival.orbit)
        warnings += model.planner.doubts(arrival.orbit) if move.burns else ()
    elif not design.dedicated:
        warnings.append(
            "It names no launch on offer. So its transfer is not checked, and its orbit is priced as a "
            "booking of its own at the study's rates."
        )
    there = design.epoch + timedelta(seconds=max(-wait_s, 0.0))
    life_years, checks = StationKeeping.of(study, bus, there).life_years(orbit), None
    if study.lifetime.mission_years:
        reserve = keeping.budget(arrival.orbit, plane.satellites, wait_s)
        reserve = reserve._replace(hold_m_s=reserve.hold_m_s + (move.drag_m_s if move else 0.0))
        checks = _sun_checks(arrival)
        warnings += filter(None, [slow_disposal(study, *arrival), _large_fleet_rule(design, arrival)])
    elif life_years < _SHORT_LIFE_YEARS and not plane.decay:
        days = round(YEAR_DAYS * life_years)
        warnings.append(
            f"Left alone, this orbit decays in about {f'{days} days' if days > 1 else 'a day'}, and the "
            "scores assume that it does not. Give a mission length (lifetime.mission_years) to pay for "
            "holding it."
        )
    tolerance_km, tolerance_deg = tolerances(orbit, study.mission_s)
    row = ManifestRow(
        launch=plane.launch,
        satellites=plane.satellites,
        spacecraft=plane.spacecraft,
        final_orbit=orbit,
        departs=model.departs if model else None,
        move=move,
        transfer_m_s=move.dv_m_s if move else plane.dv_m_s,
        spread_m_s=_finite(reserve.spread_m_s),
        hold_m_s=_finite(reserve.hold_m_s),
        disposal_m_s=_finite(reserve.disposal_m_s),
        lock_m_s=_finite(reserve.lock_m_s),
        budget_m_s=bus.spendable_m_s,
        tolerance_km=tolerance_km,
        tolerance_deg=tolerance_deg,
        lifetime_years=_finite(life_years),
        reentry_years=checks and _finite(reentry_years(*arrival)),
        local_time_h=local_time_h(plane.raan_deg, design.epoch),
        local_time_drift_min_day=local_time_drift_min_day(plane.a_km, plane.e, plane.i_deg),
        problems=(*_problems(study, plane, arrival.orbit, move, reserve), *shared),
        warnings=tuple(warnings),
        descending=model is not None and model.launch.descending,
        held=plane.decay is None,
        sun=checks,
    )
    if not plane.repeat:
        return row
    burns = keeping.track_burns(orbit)
    return replace(
        row,
        repeat=plane.repeat,
        track_tolerance_km=bus.track_tolerance_km,
        track_burns_year=burns.a_year,
        track_most_burns_year=burns.most_a_year,
        track_m_s_year=burns.dv_m_s_year,
    )


def _sun_checks(arrival: Arrival) -> SunChecks:
    keeping, orbit, wait_s = arrival
    return SunChecks(
        keeping.sun_m_s_year(orbit, wait_s),
        _finite(reentry_years(*arrival, "forecast")),
        _finite(reentry_years(*arrival, "low")),
        _finite(keeping.under("high").hold_m_s(orbit, wait_s)),
    )


def _large_fleet_rule(design: Design, arrival: Arrival) -> str | None:
    last = left_in(*arrival) if design.satellites >= LARGE_FLEET else None
    if last is None or last.a_km * (1 - last.e) - EARTH.radius_km >= LOW_ORBIT_KM:
        return None
    if last.a_km * (1 + last.e) - EARTH.radius_km <= LARGE_FLEET_APOGEE_KM:
        return None
    return (
        f"ESA asks a fleet of {LARGE_FLEET} or more to leave each satellite with its apogee below "
        f"{LARGE_FLEET_APOGEE_KM:g} km (ESSB-ST-U-007). Its own is higher, and lowering it is not paid for."
    )


def _models(study: Study, design: Design) -> dict[tuple[str, str | None], TransferModel]:
    offers = booked_offers(study, design)
    return {
        (name, kind): TransferModel(study, offers[name], study.start, kind)
        for name, kind in {(plane.launch, plane.spacecraft) for plane in design.planes}
        if name in offers
    }


def over_budget(study: Study, design: Design) -> str | None:
    """Return why a design's transfers leave too little for its mission, if they do."""
    if not study.lifetime.mission_years:
        return None
    study = as_scored(study, design)
    models = _models(study, design)
    for plane in design.planes:
        model = models.get((plane.launch, plane.spacecraft))
        keeping, orbit, wait_s = arrival_of(study, design, plane, model)
        reserve, move = keeping.budget(orbit, plane.satellites, wait_s), model and model.planner.plan(orbit)
        for problem in budget_problems(keeping.bus, reserve, plane.dv_m_s + (move.drag_m_s if move else 0.0)):
            return f"A plane from {plane.launch} no longer closes its delta-v budget. {problem}"
    return None


def manifest(study: Study, design: Design) -> list[ManifestRow]:
    """A row for each bought plane, worked out afresh from its launch and its final orbit.

    A rule that the whole design breaks, such as the budget, is among the problems of every plane.
    """
    study = as_scored(study, design)
    models = _models(study, design)
    breaches = fleet_breaches(study, design.planes, design.dedicated)
    shared = {
        name: [str(each) for each in breaches if each.key != "capacity_kg" or each.name == name]
        for name in {plane.booked_on for plane in design.planes}
    }
    return [
        _row(study, design, plane, models.get((plane.launch, plane.spacecraft)), shared[plane.booked_on])
        for plane in design.planes
    ]
