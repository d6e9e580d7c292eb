"""What a satellite spends after its transfer: spreading along the plane, holding altitude, and disposal."""

import math
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from orbitpool.orbits.atmosphere import mean_and_peak_air, monthly_air
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.drag import (
    YEAR_S,
    Floats,
    decay_years,
    extra_height_km,
    highest_perigees,
    mean_drag,
)
from orbitpool.orbits.drift import drift_sensitivity
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.flight import flight
from orbitpool.orbits.repeat import GEOSTATIONARY_KM, cycle_of, is_geostationary
from orbitpool.orbits.time import J2000, days_since_j2000
from orbitpool.spacecraft.tilt import slot_m_s, tilt_m_s
from orbitpool.study import Study
from orbitpool.study.spacecraft import Lifetime, Satellite
from orbitpool.transfers.averaged import DRAG_STEP_KM
from orbitpool.units import DAY_S

LOW_ORBIT_KM = 2000.0
"""The re-entry rule applies to an orbit whose perigee is below this."""
LONGEST_LIFE_YEARS = 1000.0

INJECTION_A_KM, INJECTION_I_DEG = 5.0, 0.05
"""The errors, at one standard deviation, with which a satellite arrives."""

_MU, _RADIUS_KM = EARTH.mu_km3_s2, EARTH.radius_km
_PROTECTED_KM, _GRAVEYARD_KM = 200.0, 300.0
_DISPOSAL_BURN_S = 180 * DAY_S
_NEGLIGIBLE_M_S = 0.01
"""Drag that takes less than this over the mission, some 20 m of altitude, needs no thruster."""
_TABLE_MARGIN = 0.97
"""The share of the years allowed that the re-entry table aims at, to cover its interpolation error."""


class DvBudget(NamedTuple):
    """Delta-v by purpose. A part is infinite if the thruster is too weak for it."""

    spread_m_s: float = 0.0
    hold_m_s: float = 0.0
    disposal_m_s: float = 0.0
    lock_m_s: float = 0.0
    """Keeping the planned drift: trimming the arrival, and cancelling the pull of the Sun."""


class TrackBurns(NamedTuple):
    """What holding a ground track takes of one satellite. Its delta-v is that of holding the altitude."""

    a_year: float
    most_a_year: float
    """The rate in the mission's densest air."""
    dv_m_s_year: float


@lru_cache(maxsize=256)
def _reentry_tables(solar_activity: str, start: datetime, ballistic_m2_kg: float, years: float) -> Floats:
    """Return re-entry tables for a prograde and a retrograde equatorial orbit, which bound all others."""
    air = monthly_air(solar_activity, start)
    return np.array(
        [highest_perigees(air, ballistic_m2_kg, way, _TABLE_MARGIN * years) for way in (1.0, -1.0)]
    )


def _disposal_perigee_km(tables: Floats, a_km: float, e: float, cos_i: float) -> float:
    extra_km = extra_height_km(cos_i)
    apogee_km = a_km * (1 + e) - _RADIUS_KM + extra_km
    prograde = np.interp(apogee_km, tables[0, 0], tables[0, 1])
    retrograde = np.interp(apogee_km, tables[1, 0], tables[1, 1])
    allowed_km = (prograde * (1 + cos_i) + retrograde * (1 - cos_i)) / 2 - extra_km
    return min(float(allowed_km), a_km * (1 - e) - _RADIUS_KM)


def _apsis_speed_m_s(radius_km: float, opposite_km: float) -> float:
    return 1000 * math.sqrt(2 * _MU * opposite_km / (radius_km * (radius_km + opposite_km)))


def _on_arcs(impulse_m_s: float, available_m_s: float) -> float:
    """What an impulse at apogee costs when a weak thruster must spread it over an arc of half-angle x.

    Such arcs give x / pi of the available delta-v, and (1 + sin(x) / x) / 2 of that moves the perigee.
    """
    if impulse_m_s <= 0:
        return 0.0
    if 2 * impulse_m_s > available_m_s:
        return math.inf
    needed = 2 * math.pi * impulse_m_s / available_m_s
    arc = needed / 2
    while (short := needed - arc - math.sin(arc)) > 1e-6 * needed:
        arc += short / (1 + math.cos(arc))
    return available_m_s * arc / math.pi


class StationKeeping:
    """Drag and disposal for one kind of satellite.

    Each figure takes the cautious mass: dry for the drag to be cancelled, full for the time to come down.
    """

    def __init__(
        self,
        satellite: Satellite,
        lifetime: Lifetime,
        start: datetime = J2000,
        locked: bool = False,
        until_s: float | None = None,
    ) -> None:
        """Set up a mission that begins at `start`. With `locked`, each plane must keep its planned drift.

        `until_s` is when the satellite stops working, if that may be before the mission ends.
        """
        self.bus, self._lifetime, self._start, self._locked = satellite, lifetime, start, locked
        self._mission_s = min(
            (lifetime.mission_years or 0) * YEAR_S, math.inf if until_s is None else until_s
        )
        self._end = start + timedelta(seconds=self._mission_s)
        self._retires_early = self._mission_s == until_s
        self._tracking, self._tolerance_km = satellite.keeping == "track", satellite.track_tolerance_km
        self._accel_m_s2 = satellite.mean_accel_m_s2
        self._full_m2_kg = satellite.ballistic_m2_kg
        self._dry_m2_kg = self._full_m2_kg / (1 - satellite.propellant_kg / satellite.mass_kg)

    @classmethod
    def of(cls, study: Study, satellite: Satellite, start: datetime, until_s: float | None = None) -> Self:
        """Return a study's station-keeping. Scored over the whole mission, planes pay to keep their drift."""
        return cls(satellite, study.lifetime, start, study.horizon == "mission", until_s)

    def under(self, solar_activity: str) -> Self:
        """Return the same mission under another Sun."""
        lifetime = self._lifetime.changed(solar_activity=solar_activity)
        return type(self)(self.bus, lifetime, self._start, self._locked, self._mission_s)

    def _air(self, before_s: float, after_s: float) -> tuple[Floats, Floats]:
        """The mean and the densest air, from `before_s` ahead of the start until `after_s` past it."""
        since = self._start - timedelta(seconds=before_s)
        return mean_and_peak_air(self._lifetime.solar_activity, since, max(before_s + after_s, 1.0))

    def drag_m_s2(self, a_km: float, e: float, i_deg: float, air: Floats | None = None) -> float:
        """Return the deceleration by drag in `air`, or else its average over the mission."""
        air = self._air(0.0, self._mission_s)[0] if air is None else air
        return 1000 * mean_drag(air, self._dry_m2_kg, a_km, e, math.cos(math.radians(i_deg)))[0]

    def drag_table(self, e: float, i_deg: float, wait_s: float = 0.0, route_s: float = 0.0) -> Floats:
        """Drag by altitude, for a slow route of `route_s` that ends `wait_s` before the start."""
        air, _ = self._air(route_s + wait_s, -wait_s)
        sizes_km = _RADIUS_KM + np.arange(0, LOW_ORBIT_KM, DRAG_STEP_KM)
        return np.log([self.drag_m_s2(a_km, e, i_deg, air) / 1000 for a_km in sizes_km.tolist()])

    def life_years(
        self, orbit: Elements, after_mission: bool = False, most: float = LONGEST_LIFE_YEARS
    ) -> float:
        """How long the orbit lasts with no thrust; infinite past `most`."""
        months = monthly_air(self._lifetime.solar_activity, self._end if after_mission else self._start)
        cos_i = math.cos(math.radians(orbit.i_deg))
        return decay_years(months, self._full_m2_kg, float(orbit.a_km), float(orbit.e), cos_i, most)

    def disposal_orbit(self, orbit: Elements) -> Elements:
        """Where the satellite is left: low enough to come down in time, or above the geostationary belt."""
        apogee_km = orbit.a_km * (1 + orbit.e)
        if is_geostationary(orbit, _PROTECTED_KM):
            return orbit._replace(a_km=(GEOSTATIONARY_KM + _GRAVEYARD_KM) / (1 - orbit.e))
        if orbit.a_km * (1 - orbit.e) - _RADIUS_KM >= LOW_ORBIT_KM:
            return orbit
        sun = self._lifetime.solar_activity
        end = self._end if sun == "forecast" else J2000  # Under a steady Sun one table serves every date.
        if sun == "forecast" and self._retires_early:
            end = datetime(end.year, end.month, 15, tzinfo=end.tzinfo)  # The launches of a month share one.
        tables = _reentry_tables(sun, end, self._full_m2_kg, self._lifetime.disposal_years)
        cos_i = math.cos(math.radians(orbit.i_deg))
        perigee_km = _RADIUS_KM + _disposal_perigee_km(tables, float(orbit.a_km), float(orbit.e), cos_i)
        if perigee_km > orbit.a_km * (1 - orbit.e) - 1e-6:
            return orbit
        return Elements(
            (apogee_km + perigee_km) / 2, (apogee_km - perigee_km) / (apogee_km + perigee_km), *orbit[2:]
        )

    def disposal_m_s(self, orbit: Elements) -> float:
        last, available_m_s = self.disposal_orbit(orbit), self._accel_m_s2 * _DISPOSAL_BURN_S
        if last.a_km > orbit.a_km:
            climb_m_s = _apsis_speed_m_s(orbit.a_km, orbit.a_km) - _apsis_speed_m_s(last.a_km, last.a_km)
            return climb_m_s if climb_m_s <= available_m_s else math.inf
        apogee_km = orbit.a_km * (1 + orbit.e)
        before, after = (_apsis_speed_m_s(apogee_km, each.a_km * (1 - each.e)) for each in (orbit, last))
        return _on_arcs(before - after, available_m_s)

    def spread_m_s(self, a_km: float, satellites: float) -> float:
        """Return the delta-v to spread a plane's satellites evenly, for the one with furthest to go.

        A change of speed dv drifts it along the orbit at 3 dv. It pays that twice, to start and to stop.
        """
        if satellites < 2:
            return 0.0
        distance_m, seconds = 1000 * a_km * math.pi * (1 - 1 / satellites), self._lifetime.spread_days * DAY_S
        if 3 * self._accel_m_s2 * seconds**2 < 4 * distance_m:
            return math.inf
        return (
            4 * distance_m / 3 / (seconds + math.sqrt(seconds**2 - 4 * distance_m / (3 * self._accel_m_s2)))
        )

    def lock_m_s(self, orbit: Elements) -> float:
        """Return the delta-v to trim out injection errors, so that the plane drifts as planned.

        A change of size costs v Δa / 2a. An error of inclination is either removed, for v Δi, or offset by
        the change of size that moves the drift as much, whichever is cheaper.
        """
        speed_m_s, tilt = 1000 * math.sqrt(_MU / orbit.a_km), math.radians(INJECTION_I_DEG)
        per_km, per_rad = drift_sensitivity(orbit)
        offset_km = abs(per_rad * tilt / per_km) if per_km else math.inf
        return speed_m_s * (INJECTION_A_KM / (2 * orbit.a_km) + min(tilt, offset_km / (2 * orbit.a_km)))

    def track_burns(self, orbit: Elements) -> TrackBurns:
        """Return the burns that cancel drag and so keep a ground track within its tolerance.

        A deceleration f makes the satellite early by 3 f t² / 2v, and Earth's turn ω shifts the track by that
        much time. The track runs through a parabola, from one edge of its band to the other and back, in

            T = √(16 x v / (3 f ω R))

        for a tolerance of x either way. Each burn gives back f T.
        """
        mean, peak = self._air(0.0, self._mission_s or YEAR_S)
        speed_m_s, equator_m_s = 1000 * math.sqrt(_MU / orbit.a_km), 1000 * _RADIUS_KM * EARTH.spin_rad_s
        drags_m_s2 = [
            abs(self.drag_m_s2(float(orbit.a_km), float(orbit.e), orbit.i_deg, air)) for air in (mean, peak)
        ]
        usual, most = (
            YEAR_S * math.sqrt(3 * f * equator_m_s / (16_000 * self._tolerance_km * speed_m_s))
            for f in drags_m_s2
        )
        return TrackBurns(usual, most, drags_m_s2[0] * YEAR_S)

    def last_orbit(self, orbit: Elements, wait_s: float) -> Elements | None:
        """Return where a satellite is when it stops working, or None if it is down. Terms are `budget`'s."""
        if self.bus.keeping != "none":
            return orbit
        days, flown_s = days_since_j2000(self._start) - wait_s / DAY_S, max(wait_s + self._mission_s, 0.0)
        flown = flight(orbit, self._full_m2_kg, self._lifetime.solar_activity, days, flown_s)
        return flown.orbit_at(flown_s) if flown.down_s > flown_s else None

    def sun_m_s(self, orbit: Elements, wait_s: float) -> float:
        """Return the part of `DvBudget.lock_m_s` that cancels the Sun's tilt, or keeps a slot."""
        held_s, days = max(wait_s + self._mission_s, 0.0), days_since_j2000(self._start) - wait_s / DAY_S
        tilts = self._locked or (self._tracking and cycle_of(orbit))
        return slot_m_s(orbit, held_s) or (tilt_m_s(orbit, days, held_s) if tilts else 0.0)

    def sun_m_s_year(self, orbit: Elements, wait_s: float) -> float:
        held = self.bus.keeping != "none" and wait_s + self._mission_s > 0
        return self.sun_m_s(orbit, wait_s) * YEAR_S / (wait_s + self._mission_s) if held else 0.0

    def hold_m_s(self, orbit: Elements, wait_s: float) -> float:
        """Return the delta-v that cancels drag, which is infinite if the thruster cannot keep up."""
        if self.bus.keeping == "none":
            return 0.0
        shape, (mean, peak) = (
            (float(orbit.a_km), float(orbit.e), orbit.i_deg),
            self._air(wait_s, self._mission_s),
        )
        drag_m_s2 = abs(self.drag_m_s2(*shape, mean))
        hold_m_s = drag_m_s2 * max(wait_s + self._mission_s, 0.0)
        if self._lifetime.solar_activity == "forecast":
            drag_m_s2 = abs(self.drag_m_s2(*shape, peak))
        if hold_m_s < _NEGLIGIBLE_M_S:
            return 0.0
        return math.inf if drag_m_s2 > self._accel_m_s2 else hold_m_s

    def _unheld_disposal_m_s(self, orbit: Elements, wait_s: float) -> float:
        if (last := self.last_orbit(orbit, wait_s)) is None:
            return 0.0
        if self.bus.can_maneuver or last.a_km * (1 - last.e) - _RADIUS_KM >= LOW_ORBIT_KM:
            return self.disposal_m_s(last)
        years = self._lifetime.disposal_years
        return 0.0 if self.life_years(last, after_mission=True, most=years) <= years else math.inf

    def budget(self, orbit: Elements, satellites: int, wait_s: float) -> DvBudget:
        """Return the delta-v from arrival on `orbit`, `wait_s` before the mission or after it if negative."""
        if self.bus.keeping == "none":
            return DvBudget(disposal_m_s=self._unheld_disposal_m_s(orbit, wait_s))
        lock_m_s = (self.lock_m_s(orbit) if self._locked else 0.0) + self.sun_m_s(orbit, wait_s)
        if lock_m_s > self._accel_m_s2 * max(wait_s + self._mission_s, 0.0):
            lock_m_s = math.inf
        # A slot on a held track may be anywhere along the orbit, even for a lone satellite.
        slots = math.inf if self._tracking and cycle_of(orbit) else satellites
        return DvBudget(
            self.spread_m_s(orbit.a_km, slots),
            self.hold_m_s(orbit, wait_s),
            self.disposal_m_s(orbit),
            lock_m_s,
        )
