"""What an Earth constellation costs: its satellites, and their seats or their dedicated launches."""

from collections.abc import Sequence
from typing import NamedTuple

from orbitpool.errors import InputError
from orbitpool.orbits.fleet import Plane
from orbitpool.study import Launch, Study

MAX_USD = 1e300
"""Sums of larger prices would overflow."""


class Booking(NamedTuple):
    """What is booked on one launch."""

    launch: str
    satellites: int
    mass_kg: float
    cost_usd: float
    """The launch's price."""
    build_usd: float
    """The satellites' own."""
    capacity_kg: float | None


def seats_usd(study: Study, launch: Launch | None, mass_kg: float) -> float:
    """The price of `mass_kg` on `launch`, or at the study's prices if it names none."""
    price, minimum = study.cost.rideshare_usd_kg, study.cost.min_booking_usd
    if launch is not None and launch.price_usd_kg is not None:
        price = launch.price_usd_kg
    if launch is not None and launch.min_booking_usd is not None:
        minimum = launch.min_booking_usd
    return max(minimum, price * mass_kg)


def bookings(study: Study, planes: Sequence[Plane], dedicated: bool = False) -> list[Booking]:
    """One booking a launch: a whole rocket if `dedicated`."""
    totals: dict[str, tuple[int, float, float]] = {}
    for plane in planes:
        kind, more = study.spacecraft_of(plane.spacecraft), plane.satellites
        count, kg, usd = totals.get(plane.booked_on, (0, 0.0, 0.0))
        totals[plane.booked_on] = count + more, kg + more * kind.launched_kg, usd + more * kind.price_usd
    offers, booked = {launch.name: launch for launch in study.launches.offers}, []
    for name, (count, kg, build_usd) in totals.items():
        if dedicated:
            launch_usd, capacity_kg = study.cost.dedicated_usd, study.cost.dedicated_capacity_kg
        else:
            launch = offers.get(name)
            launch_usd, capacity_kg = seats_usd(study, launch, kg), launch.capacity_kg if launch else None
        booked.append(Booking(name, count, kg, launch_usd, build_usd, capacity_kg))
    return booked


def cost_usd(study: Study, planes: Sequence[Plane], dedicated: bool = False) -> float:
    booked = bookings(study, planes, dedicated)
    return checked_usd(float(sum(booking.cost_usd + booking.build_usd for booking in booked)))


def checked_usd(cost_usd: float) -> float:
    """Return a design's cost, or raise InputError if it is too large to compute with."""
    if not cost_usd <= MAX_USD:
        raise InputError(
            f"A design would cost over ${MAX_USD:g}, which is too much to compute with. Check the prices "
            "and launched masses under [cost], [[spacecraft]] and [launches]."
        )
    return cost_usd
