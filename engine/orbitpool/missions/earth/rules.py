"""The study's limits, checked alike for the designs that a search finds and those that a user gives."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.sun import SUN_SYNCHRONOUS_MIN_DAY, local_time_drift_min_day
from orbitpool.present.wording import count, money
from orbitpool.spacecraft.cost import Load, PriceList, by_launch, loads_of
from orbitpool.study import Study
from orbitpool.study.sections import Limits

ROUNDING_KM, ROUNDING_SHARE = 0.05, 2e-3
"""Slack in height and delta-v for a design that a TLE or a table has rounded. A search gets none."""
_SUN_SYNCHRONOUS_MIN_DAY = 0.01
"""The local time may drift by this: an inclination that is right to 0.02 degrees."""


def orbit_objection(
    limits: Limits, orbit: Elements, slack_km: float = 1e-9, adrift: bool = False
) -> str | None:
    """Return why the limits forbid `orbit` as a final orbit, or None if they allow it.

    A satellite that is `adrift` cannot trim its orbit, and need only be as Sun-synchronous as a launch is.
    """
    perigee_km = orbit.a_km * (1 - orbit.e) - EARTH.radius_km
    if perigee_km < limits.min_perigee_km - slack_km:
        return (
            f"its perigee, {perigee_km:,.1f} km, is below the floor of {limits.min_perigee_km:,g} km "
            "(limits.min_perigee_km)"
        )
    apogee_km = perigee_km + 2 * orbit.a_km * orbit.e
    if apogee_km > (limits.max_apogee_km or math.inf) + slack_km:
        return (
            f"its apogee, {apogee_km:,.1f} km, is above the cap of {limits.max_apogee_km:,g} km "
            "(limits.max_apogee_km)"
        )
    if limits.max_eccentricity is not None and orbit.e > limits.max_eccentricity + slack_km / orbit.a_km:
        return (
            f"its eccentricity, {orbit.e:.3g}, is above {limits.max_eccentricity:g} (limits.max_eccentricity)"
        )
    most_min_day = SUN_SYNCHRONOUS_MIN_DAY if adrift else _SUN_SYNCHRONOUS_MIN_DAY
    if limits.sun_synchronous and abs(drift := local_time_drift_min_day(*orbit[:3])) > most_min_day:
        return f"its local time drifts by {abs(drift):.3g} minutes a day (limits.sun_synchronous)"
    return None


class Breach(NamedTuple):
    """A limit that a fleet breaks."""

    key: str
    """The setting that states the limit."""
    used: float
    allowed: float
    name: str = ""
    """The launch or the kind of spacecraft, if the limit is its own."""

    def __str__(self) -> str:
        key, used, allowed, name = self
        match key:
            case "capacity_kg":
                return f"{used:,.1f} kg is booked on {name}, whose capacity is {allowed:,.1f} kg."
            case "budget_usd":
                return f"The design costs {money(used)}, over the budget of {money(allowed)}."
            case "max_count":
                return f"The design buys {used:,} of {name}, whose max_count is {allowed:,}."
            case "enabled":
                return f"The design books {name}, which is switched off."
            case "required":
                return f"The design does not book {name}, which is required."
            case "booked":
                return f"The design uses {count(int(used), 'seat')} on {name}, where {allowed} are booked."
            case "min_seats":
                return f"The design uses {count(int(used), 'seat')} on {name}, and min_seats is {allowed}."
        noun = {"max_satellites": "satellite", "max_planes": "plane", "max_launches": "launch"}[key]
        return f"The design has {count(int(used), noun)}, and limits.{key} allows {allowed:,}."


class FleetRules:
    """The limits on what is bought. With `dedicated`, the launches on offer play no part."""

    def __init__(self, study: Study, dedicated: bool = False) -> None:
        self.prices, self._limits = PriceList(study, dedicated), study.limits
        self.max_counts: dict[str | None, int] = {
            kind.name: kind.max_count for kind in study.spacecraft if kind.max_count is not None
        }
        self._conditional = [
            launch
            for launch in (() if dedicated else study.launches.offers)
            if not launch.enabled or launch.required or launch.min_seats or launch.booked is not None
        ]

    def has_room(self, launch: str, mass_kg: float) -> bool:
        capacity_kg = self.prices.capacity_kg(launch)
        return capacity_kg is None or mass_kg <= capacity_kg * (1 + 1e-9)

    def affords(self, loads: Sequence[Load]) -> bool:
        budget_usd = self._limits.budget_usd
        return budget_usd is None or self.prices.cost_usd(loads) <= budget_usd * (1 + 1e-12)

    def breaches(self, loads: Sequence[Load], planes: int) -> Iterator[Breach]:
        """Yield each limit that `loads` break when flown in so many `planes`.

        The coarsest come first, since a repair of one may mend those after it.
        """
        limits, totals, satellites = self._limits, by_launch(loads), 0
        if limits.max_launches and len(totals) > limits.max_launches:
            yield Breach("max_launches", len(totals), limits.max_launches)
        if planes > limits.max_planes:
            yield Breach("max_planes", planes, limits.max_planes)
        for name, (aboard, mass_kg, _) in totals.items():
            satellites += aboard
            if not self.has_room(name, mass_kg):
                yield Breach("capacity_kg", mass_kg, self.prices.capacity_kg(name) or 0.0, name)
        for capped, most in self.max_counts.items():
            if (bought := sum([number for _, kind, number in loads if kind.name == capped])) > most:
                yield Breach("max_count", bought, most, str(capped))
        if satellites > limits.max_satellites:
            yield Breach("max_satellites", satellites, limits.max_satellites)
        if limits.budget_usd and not self.affords(loads):
            yield Breach("budget_usd", self.prices.cost_usd(loads), limits.budget_usd)
        for launch in self._conditional:
            seats = totals[launch.name][0] if launch.name in totals else 0
            if not launch.enabled:
                if seats:
                    yield Breach("enabled", seats, 0, launch.name)
                continue
            if launch.required and not seats:
                yield Breach("required", 0, 1, launch.name)
            if launch.booked is not None and seats != launch.booked:
                yield Breach("booked", seats, launch.booked, launch.name)
            if launch.booked is None and seats < launch.min_seats:
                yield Breach("min_seats", seats, launch.min_seats, launch.name)


def distinct_orbits(planes: Sequence[Plane]) -> int:
    """Count a fleet's planes. One that is read from element sets has a row for each satellite."""
    return len({(round(plane.a_km), round(plane.i_deg, 1), round(plane.raan_deg) % 360) for plane in planes})


def fleet_breaches(study: Study, planes: Sequence[Plane], dedicated: bool) -> list[Breach]:
    """Return the limits that the bought `planes` break together, in the order that a user reads them."""
    found = FleetRules(study, dedicated).breaches(loads_of(study, planes), distinct_orbits(planes))
    first = ("capacity_kg", "max_satellites", "max_planes", "max_launches", "budget_usd", "max_count")
    return sorted(found, key=lambda breach: first.index(breach.key) if breach.key in first else len(first))


def fleet_problems(study: Study, planes: Sequence[Plane], dedicated: bool) -> list[str]:
    """Return a sentence for each limit that the bought `planes` break together."""
    return list(map(str, fleet_breaches(study, planes, dedicated)))
