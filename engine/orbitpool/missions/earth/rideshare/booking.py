"""The limits on what may be booked: satellites, planes, launches, capacity and budget."""

import math
from collections import Counter
from collections.abc import Sequence

from numpy.random import Generator

from orbitpool.errors import InputError
from orbitpool.search.operators import below, pick
from orbitpool.spacecraft.cost import seats_usd
from orbitpool.study import Launch, Study


class BookingRules:
    """Works on two lists, one entry a plane: its launch's index and its number of satellites."""

    def __init__(self, study: Study, launches: Sequence[Launch]) -> None:
        self._study, self._launches, limits = study, launches, study.limits
        self.seats = [
            limits.max_satellites
            if launch.capacity_kg is None
            else min(
                limits.max_satellites,
                math.floor(launch.capacity_kg / study.spacecraft_of(None).launched_kg + 1e-9),
            )
            for launch in launches
        ]
        self.required = [index for index, launch in enumerate(launches) if launch.required]
        self.bookable = [index for index, seats in enumerate(self.seats) if seats]
        self._most_planes = min(limits.max_planes, limits.max_satellites)
        self._most_launches = min(limits.max_launches or self._most_planes, self._most_planes)
        self._crowded = min(self.seats) < limits.max_satellites
        self._check()

    def cost_usd(self, launches: Sequence[int], counts: Sequence[int]) -> float:
        study = self._study
        booked = self._booked(launches, counts).items()
        fares = sum(
            seats_usd(study, self._launches[launch], seats * study.spacecraft_of(None).launched_kg)
            for launch, seats in booked
        )
        return fares + sum(counts) * study.cost.satellite_usd

    def trim(self, launches: Sequence[int], counts: list[int], rng: Generator) -> bool:
        """Lower `counts`, to zero where a plane must go, until the limits hold. Says whether any is left.

        Each required launch must be among `launches`, and keeps a satellite.
        """
        limits = self._study.limits
        floors = [0] * len(counts)
        for launch in self.required:
            floors[launches.index(launch)] = 1

        def spare(launch: int | None = None) -> list[int]:
            return [i for i, n in enumerate(counts) if n > floors[i] and launch in (None, launches[i])]

        while (
            len(used := {launch for launch, n in zip(launches, counts, strict=True) if n})
            > self._most_launches
        ):
            for plane in spare(pick(sorted(used.difference(self.required)), rng)):
                counts[plane] = 0
        while len(counts) - counts.count(0) > self._most_planes:
            counts[pick([plane for plane in spare() if not floors[plane]], rng)] = 0
        if self._crowded:
            for launch, seats in self._booked(launches, counts).items():
                for _ in range(seats - self.seats[launch]):
                    counts[pick(spare(launch), rng)] -= 1
        while (excess := sum(counts) - limits.max_satellites) > 0:
            plane = pick(spare(), rng)
            counts[plane] -= 1 + below(min(excess, (counts[plane] - floors[plane] + 1) // 2), rng)
        while limits.budget_usd is not None and self.cost_usd(launches, counts) > limits.budget_usd:
            counts[pick(spare(), rng)] -= 1
        return any(counts)

    @staticmethod
    def _booked(launches: Sequence[int], counts: Sequence[int]) -> Counter[int]:
        booked: Counter[int] = Counter()
        for launch, count in zip(launches, counts, strict=True):
            if count:
                booked[launch] += count
        return booked

    def _check(self) -> None:
        mass = f"one satellite of {self._study.spacecraft_of(None).launched_kg:g} kg"
        if not self.bookable:
            raise InputError(
                f"No launch has the capacity for {mass}. Raise capacity_kg, or lighten the satellite."
            )
        for index in self.required:
            if not self.seats[index]:
                name = self._launches[index].name
                raise InputError(
                    f"Launch {name!r} is required, but has no capacity for {mass}. Raise its capacity_kg."
                )
        if len(self.required) > self._most_launches:
            raise InputError(
                f"{len(self.required)} launches are required, but the limits allow {self._most_launches}. "
                "Require fewer, or raise limits.max_launches, max_planes or max_satellites."
            )
        options = [self.required] if self.required else [[index] for index in self.bookable]
        cheapest_usd = min(self.cost_usd(option, [1] * len(option)) for option in options)
        if cheapest_usd > (self._study.limits.budget_usd or math.inf):
            raise InputError(
                f"The cheapest possible design costs ${cheapest_usd:,.0f}. Raise limits.budget_usd."
            )
