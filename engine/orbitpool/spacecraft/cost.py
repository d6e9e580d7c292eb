"""What an Earth constellation costs: its satellites, and their seats or their dedicated launches."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from orbitpool.orbits.fleet import Plane
from orbitpool.study import Launch, Study


class Booking(NamedTuple):
    """What is booked on one launch, and the launch's price. The satellites themselves are extra."""

    launch: str
    satellites: int
    mass_kg: float
    cost_usd: float


def launched_mass_kg(study: Study) -> float:
    """The mass billed for one satellite."""
    return max(study.cost.launch_mass_kg or 0.0, study.satellite.mass_kg)


def seats_usd(study: Study, launch: Launch | None, satellites: int) -> float:
    """The price of seats on `launch`, or at the study's prices if it names none."""
    price, minimum = study.cost.rideshare_usd_kg, study.cost.min_booking_usd
    if launch is not None and launch.price_usd_kg is not None:
        price = launch.price_usd_kg
    if launch is not None and launch.min_booking_usd is not None:
        minimum = launch.min_booking_usd
    return max(minimum, price * satellites * launched_mass_kg(study))


def bookings(study: Study, planes: Sequence[Plane], dedicated: bool = False) -> list[Booking]:
    """One booking a launch: a whole rocket if `dedicated`."""
    seats: Counter[str] = Counter()
    for plane in planes:
        seats[plane.launch] += plane.satellites
    mass_kg = launched_mass_kg(study)
    if dedicated:
        return [
            Booking(name, count, count * mass_kg, study.cost.dedicated_usd) for name, count in seats.items()
        ]
    offers = {launch.name: launch for launch in study.launches.offers}
    return [
        Booking(name, count, count * mass_kg, seats_usd(study, offers.get(name), count))
        for name, count in seats.items()
    ]


def cost_usd(study: Study, planes: Sequence[Plane], dedicated: bool = False) -> float:
    booked = bookings(study, planes, dedicated)
    return float(sum(booking.cost_usd + booking.satellites * study.cost.satellite_usd for booking in booked))
