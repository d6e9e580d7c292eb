"""The study's limits, checked alike for the designs that a search finds and those that a user gives."""

import math
from collections.abc import Iterator, Sequence

from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import Plane
from orbitpool.present.wording import count, money
from orbitpool.spacecraft.cost import Booking, bookings
from orbitpool.study import Study
from orbitpool.study.sections import Limits

ROUNDING_KM, ROUNDING_SHARE = 0.05, 2e-3
"""What a design may lose in a TLE or a table: of its height, and of its delta-v. A search gets no slack."""


def orbit_objection(limits: Limits, orbit: Elements, slack_km: float = 1e-9) -> str | None:
    """Why this may not be a final orbit, if it may not."""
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
    return None


def overload(booking: Booking) -> str | None:
    if booking.capacity_kg is None or booking.mass_kg <= booking.capacity_kg * (1 + 1e-9):
        return None
    return (
        f"{booking.mass_kg:,.1f} kg is booked on {booking.launch}, "
        f"whose capacity is {booking.capacity_kg:,.1f} kg."
    )


def fleet_problems(study: Study, planes: Sequence[Plane], dedicated: bool) -> Iterator[str]:
    """The limits that the bought `planes` break together."""
    limits, booked = study.limits, bookings(study, planes, dedicated)
    # A fleet that is read from element sets has a row for each satellite, so rows are not planes.
    orbits = {(round(plane.a_km), round(plane.i_deg, 1), round(plane.raan_deg) % 360) for plane in planes}
    for noun, number, key in (
        ("satellite", sum(booking.satellites for booking in booked), "max_satellites"),
        ("plane", len(orbits), "max_planes"),
        ("launch", len(booked), "max_launches"),
    ):
        if number > (most := getattr(limits, key) or math.inf):
            yield f"The design has {count(number, noun)}, and limits.{key} allows {most:,}."
    cost_usd = sum(booking.cost_usd + booking.build_usd for booking in booked)
    if limits.budget_usd is not None and cost_usd > limits.budget_usd * (1 + 1e-12):
        yield f"The design costs {money(cost_usd)}, over the budget of {money(limits.budget_usd)}."
    for kind in study.spacecraft:
        bought = sum(plane.satellites for plane in planes if plane.spacecraft == kind.name)
        if kind.max_count is not None and bought > kind.max_count:
            yield f"The design buys {bought:,} of {kind.name}, whose max_count is {kind.max_count:,}."
    names = {booking.launch: booking.satellites for booking in booked}
    for launch in () if dedicated else study.launches.offers:
        if launch.name in names and not launch.enabled:
            yield f"The design books {launch.name}, which is switched off."
        if launch.name not in names and launch.enabled and launch.required:
            yield f"The design does not book {launch.name}, which is required."
        if launch.enabled and launch.booked not in (None, used := names.get(launch.name, 0)):
            yield f"The design uses {count(used, 'seat')} on {launch.name}, where {launch.booked} are booked."
        elif launch.enabled and launch.booked is None and used < launch.min_seats:
            yield (
                f"The design uses {count(used, 'seat')} on {launch.name}, and min_seats is "
                f"{launch.min_seats}."
            )
