"""What an Earth constellation costs: its satellites, and their seats or their dedicated launches."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from orbitpool.errors import InputError
from orbitpool.orbits.fleet import Plane
from orbitpool.study import Study
from orbitpool.study.spacecraft import Spacecraft

MAX_USD = 1e300
"""The highest cost that is accepted. Sums of larger prices would overflow."""

Load = tuple[str, Spacecraft, int]
"""One plane as it is bought: its launch's name, its kind of spacecraft and its number of satellites."""


class Booking(NamedTuple):
    """What is booked on one launch."""

    launch: str
    satellites: int
    mass_kg: float
    cost_usd: float
    """The launch's price."""
    build_usd: float
    """The price of building the satellites."""
    capacity_kg: float | None


class PriceList:
    """The price and capacity of each launch. With `dedicated`, each is a whole rocket.

    A launch that is not on offer has the prices of the study's `[cost]`.
    """

    def __init__(self, study: Study, dedicated: bool = False) -> None:
        cost, offers = study.cost, () if dedicated else study.launches.offers
        self._usual = (
            (cost.dedicated_usd, 0.0) if dedicated else (cost.min_booking_usd, cost.rideshare_usd_kg)
        )
        self._fares = {
            launch.name: (
                cost.min_booking_usd if launch.min_booking_usd is None else launch.min_booking_usd,
                cost.rideshare_usd_kg if launch.price_usd_kg is None else launch.price_usd_kg,
            )
            for launch in offers
        }
        self._usual_kg = cost.dedicated_capacity_kg if dedicated else None
        self._capacities_kg = {launch.name: launch.capacity_kg for launch in offers}

    def capacity_kg(self, launch: str) -> float | None:
        return self._capacities_kg.get(launch, self._usual_kg)

    def launch_usd(self, launch: str, mass_kg: float) -> float:
        minimum_usd, usd_kg = self._fares.get(launch, self._usual)
        return max(minimum_usd, usd_kg * mass_kg)

    def cost_usd(self, loads: Iterable[Load]) -> float:
        """Return the price of the satellites and of their launches."""
        return sum([self.launch_usd(name, kg) + usd for name, (_, kg, usd) in by_launch(loads).items()], 0.0)


def loads_of(study: Study, planes: Iterable[Plane]) -> list[Load]:
    return [(plane.booked_on, study.spacecraft_of(plane.spacecraft), plane.satellites) for plane in planes]


def by_launch(loads: Iterable[Load]) -> dict[str, tuple[int, float, float]]:
    """Return the number, mass (kg) and price ($) of the satellites on each launch that carries any."""
    totals: dict[str, tuple[int, float, float]] = {}
    for name, kind, more in loads:
        if more:
            count, kg, usd = totals.get(name, (0, 0.0, 0.0))
            totals[name] = count + more, kg + more * kind.launched_kg, usd + more * kind.price_usd
    return totals


def bookings(study: Study, planes: Sequence[Plane], dedicated: bool = False) -> list[Booking]:
    """Return one booking for each launch that `planes` use."""
    prices = PriceList(study, dedicated)
    return [
        Booking(name, count, kg, prices.launch_usd(name, kg), build_usd, prices.capacity_kg(name))
        for name, (count, kg, build_usd) in by_launch(loads_of(study, planes)).items()
    ]


def cost_usd(study: Study, planes: Sequence[Plane], dedicated: bool = False) -> float:
    return checked_usd(PriceList(study, dedicated).cost_usd(loads_of(study, planes)))


class LifeCycle(NamedTuple):
    """The parts of a programme's cost, in dollars."""

    satellites: float
    launches: float
    learning: float
    """What a run of one kind saves on its price, as a negative amount."""
    insurance: float
    development: float
    operations: float


def life_cycle(study: Study, planes: Sequence[Plane], prices: PriceList) -> LifeCycle:
    """Price the bought `planes`. With a learning curve L, n of a kind cost n^(1 + log2 L) times the first."""
    cost, loads, built = study.cost, loads_of(study, planes), Counter[str | None]()
    for _, kind, number in loads:
        built[kind.name] += number
    build_usd = sum(kind.price_usd * number for _, kind, number in loads)
    saved_usd = sum(
        study.spacecraft_of(name).price_usd * (number ** (1 + math.log2(cost.learning)) - number)
        for name, number in built.items()
    )
    launch_usd, years = prices.cost_usd(loads) - build_usd, study.lifetime.mission_years or 0.0
    operations_usd = cost.operations_usd_year * years
    for plane in planes if cost.operations_usd_satellite_year else ():
        from_s, until_s = plane.working_s(study.mission_s)
        operations_usd += (
            cost.operations_usd_satellite_year
            * plane.satellites
            * years
            * (until_s - from_s)
            / study.mission_s
        )
    insurance_usd = cost.insurance * (build_usd + saved_usd + launch_usd)
    return LifeCycle(
        build_usd, launch_usd, saved_usd, insurance_usd, cost.development_usd * bool(planes), operations_usd
    )


def checked_usd(cost_usd: float) -> float:
    """Return a design's cost, or raise InputError if it is too large to compute with."""
    if not cost_usd <= MAX_USD:
        raise InputError(
            f"A design would cost over ${MAX_USD:g}, which is too much to compute with. Check the prices "
            "and launched masses under [cost], [[spacecraft]] and [launches]."
        )
    return cost_usd
