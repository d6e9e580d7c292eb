"""What each plane of a design must do: its transfer, its delta-v by purpose, and its life in orbit."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analyses.booked import as_scored, booked_offers
from orbitpool.missions.earth.rideshare.transfer_model import TransferModel
from orbitpool.missions.earth.rules import ROUNDING_KM, ROUNDING_SHARE, fleet_breaches, orbit_objection
from orbitpool.orbits.drift import tolerances
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.sun import local_time_drift_min_day, local_time_h
from orbitpool.spacecraft.dv_budget import DvBudget, StationKeeping
from orbitpool.study import Study
from orbitpool.transfers.planners import Plan
from orbitpool.units import YEAR_DAYS

_SHORT_LIFE_YEARS = 1.0
_TASKS = ("spread the satellites in time", "hold this altitude", "dispose of the satellite", "trim its drift")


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


def _problems(study: Study, plane: Plane, move: Plan | None, reserve: DvBudget) -> list[str]:
    problems, bus = [], study.spacecraft_of(plane.spacecraft).bus
    if objection := orbit_objection(study.limits, plane.elements, ROUNDING_KM):
        problems.append(f"{objection[0].upper()}{objection[1:]}.")
    if move is not None and move.obstacle:
        problems.append(f"It cannot be reached from its launch: {move.obstacle}.")
    problems += [
        f"The thruster is too weak to {task}."
        for task, dv in zip(_TASKS, reserve, strict=True)
        if math.isinf(dv)
    ]
    needed_m_s = sum(filter(math.isfinite, reserve)) + max(plane.dv_m_s, (move and move.dv_m_s) or 0.0)
    if needed_m_s > bus.spendable_m_s * (1 + ROUNDING_SHARE) + 1e-6:
        margin = f" after its margin of {bus.dv_margin:.0%}" if bus.dv_margin else ""
        problems.append(
            f"It needs {needed_m_s:,.1f} m/s, and the propellant gives {bus.spendable_m_s:,.1f} m/s{margin}."
        )
    return problems


def _row(
    study: Study, design: Design, plane: Plane, model: TransferModel | None, shared: list[str]
) -> ManifestRow:
    orbit, reserve, move, warnings = plane.elements, DvBudget(), None, list[str]()
    bus = study.spacecraft_of(plane.spacecraft).bus
    keeping = StationKeeping.of(study, bus, design.epoch)
    if model:
        move = model.planner.plan(arrival := model.arrival_of(orbit, design.epoch))
        warnings += model.planner.doubts(arrival) if move.burns else ()
    elif not design.dedicated:
        warnings.append(
            "It names no launch on offer. So its transfer is not checked, and its orbit is priced as a "
            "booking of its own at the study's rates."
        )
    life_years, reentry_years = keeping.life_years(orbit), math.inf
    if study.lifetime.mission_years:
        reserve = keeping.budget(orbit, plane.satellites, model.wait_s if model else 0.0)
        reserve = reserve._replace(hold_m_s=reserve.hold_m_s + (move.drag_m_s if move else 0.0))
        reentry_years = keeping.life_years(keeping.disposal_orbit(orbit), after_mission=True)
    elif life_years < _SHORT_LIFE_YEARS:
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
        reentry_years=_finite(reentry_years),
        local_time_h=local_time_h(plane.raan_deg, design.epoch),
        local_time_drift_min_day=local_time_drift_min_day(plane.a_km, plane.e, plane.i_deg),
        problems=(*_problems(study, plane, move, reserve), *shared),
        warnings=tuple(warnings),
        descending=model is not None and model.launch.descending,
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


def manifest(study: Study, design: Design) -> list[ManifestRow]:
    """A row for each bought plane, worked out afresh from its launch and its final orbit.

    A rule that the whole design breaks, such as the budget, is among the problems of every plane.
    """
    study, offers = as_scored(study, design), booked_offers(study, design)
    models = {
        (name, kind): TransferModel(study, offers[name], study.start, kind)
        for name, kind in {(plane.launch, plane.spacecraft) for plane in design.planes}
        if name in offers
    }
    breaches = fleet_breaches(study, design.planes, design.dedicated)
    shared = {
        name: [str(each) for each in breaches if each.key != "capacity_kg" or each.name == name]
        for name in {plane.booked_on for plane in design.planes}
    }
    return [
        _row(study, design, plane, models.get((plane.launch, plane.spacecraft)), shared[plane.booked_on])
        for plane in design.planes
    ]
