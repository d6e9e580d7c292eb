"""What each plane of a design must do: its transfer, its delta-v by purpose, and its life in orbit."""

import math
from dataclasses import dataclass
from datetime import datetime

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analysis.booked import as_scored, booked_offers
from orbitpool.missions.earth.rideshare.transfer_model import TransferModel
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.sun import local_time_drift_min_day, local_time_h
from orbitpool.spacecraft.dv_budget import DvBudget, StationKeeping
from orbitpool.study import Study
from orbitpool.transfers.drift import MAX_ECCENTRICITY, Leg
from orbitpool.transfers.transfer import Burn
from orbitpool.transfers.validity import validity
from orbitpool.units import YEAR_DAYS

_SHORT_LIFE_YEARS = 1.0


@dataclass(frozen=True)
class Move:
    """How a plane's satellites get from their launch to their final orbit."""

    departs: datetime
    launch_orbit: Elements
    """At `departs`. The burns are timed from this phase."""
    dv_m_s: float | None
    """None if the orbit cannot be reached; `obstacle` then says why."""
    obstacle: str | None = None
    burns: tuple[Burn, ...] = ()
    """The plan of a transfer of a few revolutions."""
    legs: tuple[Leg, ...] = ()
    """The plan of a slow route."""
    drag_m_s: float = 0.0
    validity_warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class ManifestRow:
    """One plane. Delta-v is for each satellite; a part is None if the thruster cannot do it at all."""

    launch: str
    satellites: int
    final_orbit: Elements
    """At the design's epoch."""
    move: Move | None
    """None if the plane is launched straight into its orbit, or names no launch of the study."""
    transfer_m_s: float | None
    spread_m_s: float | None
    hold_m_s: float | None
    """Against drag: on a slow route, while waiting for the other launches, and through the mission."""
    disposal_m_s: float | None
    budget_m_s: float
    lifetime_years: float | None
    """How long the final orbit lasts with no thrust. None is over a thousand years."""
    reentry_years: float | None
    """How long it lasts after the disposal burn, if the study has a mission length and a rule applies."""
    local_time_h: float
    """Mean local time of the ascending node, at the design's epoch."""
    local_time_drift_min_day: float
    problems: tuple[str, ...]
    """The study's rules that this plane breaks."""
    warnings: tuple[str, ...]

    @property
    def dv_by_purpose(self) -> dict[str, float | None]:
        return {
            "Transfer": self.transfer_m_s,
            "Spreading": self.spread_m_s,
            "Holding altitude": self.hold_m_s,
            "Disposal": self.disposal_m_s,
        }

    @property
    def total_m_s(self) -> float | None:
        parts = [dv for dv in self.dv_by_purpose.values() if dv is not None]
        return sum(parts) if len(parts) == len(self.dv_by_purpose) else None


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _move(study: Study, model: TransferModel, arrival: Elements) -> Move:
    start = (model.departs, model.orbit)
    if model.days:
        if arrival.e > MAX_ECCENTRICITY:
            return Move(*start, None, f"a slow route ends on an eccentricity of {MAX_ECCENTRICITY} at most")
        route = model.route(arrival)
        if route is None:
            return Move(*start, None, "the thruster cannot make this change in deployment.days")
        return Move(*start, route.dv_m_s, legs=route.legs, drag_m_s=route.drag_m_s)
    transfer = model.transfer(arrival)
    warnings = validity(model.orbit, arrival, study.satellite.accel_m_s2).warnings if transfer.burns else ()
    return Move(
        model.departs,
        transfer.departure if transfer.burns else model.orbit,
        transfer.dv_m_s,
        transfer.obstacle,
        transfer.burns,
        validity_warnings=warnings,
    )


def _problems(study: Study, plane: Plane, move: Move | None, reserve: DvBudget) -> list[str]:
    problems = []
    perigee_km, floor_km = plane.a_km * (1 - plane.e) - EARTH.radius_km, study.limits.min_perigee_km
    if move is not None and perigee_km < floor_km - 1e-6:
        problems.append(f"Its perigee, {perigee_km:,.0f} km, is below the floor of {floor_km:,.0f} km.")
    if move is not None and move.obstacle:
        problems.append(f"It cannot be reached from its launch: {move.obstacle}.")
    tasks = ("spread the satellites in time", "hold this altitude", "dispose of the satellite")
    problems += [
        f"The thruster is too weak to {task}."
        for task, dv in zip(tasks, reserve, strict=True)
        if math.isinf(dv)
    ]
    needed_m_s = sum(filter(math.isfinite, reserve)) + ((move.dv_m_s or 0.0) if move else 0.0)
    if needed_m_s > study.satellite.dv_budget_m_s + 1e-6:
        problems.append(
            f"It needs {needed_m_s:,.1f} m/s, "
            f"and the propellant gives {study.satellite.dv_budget_m_s:,.1f} m/s."
        )
    return problems


def _row(
    study: Study, design: Design, plane: Plane, model: TransferModel | None, keeping: StationKeeping
) -> ManifestRow:
    orbit, reserve = plane.elements, DvBudget()
    move = _move(study, model, model.arrival_of(orbit, design.epoch)) if model else None
    life_years, reentry_years = keeping.life_years(orbit), math.inf
    warnings = list(move.validity_warnings) if move else []
    if study.lifetime.mission_years:
        reserve = keeping.budget(orbit, plane.satellites, model.wait_s if model else 0.0)
        reserve = reserve._replace(hold_m_s=reserve.hold_m_s + (move.drag_m_s if move else 0.0))
        reentry_years = keeping.life_years(keeping.disposal_orbit(orbit))
    elif life_years < _SHORT_LIFE_YEARS:
        days = round(YEAR_DAYS * life_years)
        warnings.append(
            f"Left alone, this orbit decays in about {f'{days} days' if days > 1 else 'a day'}, and the "
            "scores assume that it does not. Give a mission length (lifetime.mission_years) to pay for "
            "holding it."
        )
    return ManifestRow(
        launch=plane.launch,
        satellites=plane.satellites,
        final_orbit=orbit,
        move=move,
        transfer_m_s=move.dv_m_s if move else plane.dv_m_s,
        spread_m_s=_finite(reserve.spread_m_s),
        hold_m_s=_finite(reserve.hold_m_s),
        disposal_m_s=_finite(reserve.disposal_m_s),
        budget_m_s=study.satellite.dv_budget_m_s,
        lifetime_years=_finite(life_years),
        reentry_years=_finite(reentry_years),
        local_time_h=local_time_h(plane.raan_deg, design.epoch),
        local_time_drift_min_day=local_time_drift_min_day(plane.a_km, plane.e, plane.i_deg),
        problems=tuple(_problems(study, plane, move, reserve)),
        warnings=tuple(warnings),
    )


def manifest(study: Study, design: Design) -> list[ManifestRow]:
    """A row for each bought plane, worked out afresh from its launch and its final orbit."""
    study, keeping = as_scored(study, design), StationKeeping(study.satellite, study.lifetime)
    models = {
        name: TransferModel(study, launch, study.start)
        for name, launch in booked_offers(study, design).items()
    }
    return [_row(study, design, plane, models.get(plane.launch), keeping) for plane in design.planes]
