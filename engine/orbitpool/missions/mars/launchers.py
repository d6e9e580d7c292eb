"""The cheapest way to launch identical satellites."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from orbitpool.missions.mars.catalogue import Launcher


@dataclass(frozen=True)
class Flights:
    """All the launches on one launcher."""

    launcher: str
    launches: int
    cost_usd: float


def cheapest_manifest(
    launchers: Sequence[Launcher], mass_kg: float, batches: Sequence[int]
) -> tuple[Flights, ...]:
    """The cheapest launches for `batches` of satellites of `mass_kg` each.

    No launch is shared between two batches. The result is empty if no launcher can lift one satellite.
    """
    most = max(batches)
    offers = tuple(
        (most if mass_kg * most <= rocket.capacity_kg else int(rocket.capacity_kg / mass_kg), rocket.cost_usd)
        for rocket in launchers
    )
    booked: Counter[int] = Counter()
    for satellites, repeats in Counter(batches).items():
        for index in _cheapest_cover(offers, satellites):
            booked[index] += repeats
    return tuple(
        Flights(launchers[index].name, count, count * launchers[index].cost_usd)
        for index, count in sorted(booked.items())
    )


def overweight_usd(launchers: Sequence[Launcher], mass_kg: float) -> float:
    """The launch cost charged for one satellite that nothing can lift; 0 if something can.

    Such a design is infeasible, but must not look cheaper than a lighter one. It pays for as many whole
    flights of the largest launcher as its mass would fill.
    """
    largest = max(launchers, key=lambda rocket: (rocket.capacity_kg, -rocket.cost_usd))
    return (
        math.ceil(mass_kg / largest.capacity_kg) * largest.cost_usd if mass_kg > largest.capacity_kg else 0.0
    )


@lru_cache(maxsize=4096)
def _cheapest_cover(offers: tuple[tuple[int, float], ...], satellites: int) -> tuple[int, ...]:
    """Which (seats, price) offers to book, by dynamic programming on the number still to launch."""
    best: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
    for count in range(1, satellites + 1):
        options = []
        for index, (seats, price_usd) in enumerate(offers):
            if seats:
                rest_usd, rest = best[max(count - seats, 0)]
                options.append((rest_usd + price_usd, (*rest, index)))
        best.append(min(options, default=(math.inf, ())))
    return best[-1][1]
