"""The limits on what may be booked: satellites, planes, launches, capacity, kinds and budget."""

import math
from collections import Counter
from collections.abc import Sequence

from numpy.random import Generator, default_rng

from orbitpool.errors import InputError
from orbitpool.search.operators import below, pick
from orbitpool.spacecraft.cost import seats_usd
from orbitpool.study import Launch, Study
from orbitpool.study.spacecraft import Spacecraft


class BookingRules:
    """Works on two lists, one entry a plane: its seat and its number of satellites.

    A seat is an index into `launches` and `kinds`: one kind of spacecraft on one launch.
    """

    def __init__(self, study: Study, launches: Sequence[Launch], kinds: Sequence[Spacecraft]) -> None:
        self._study, self._kinds, limits = study, kinds, study.limits
        self._offers = {launch.name: launch for launch in launches}
        self.names = [launch.name for launch in launches]
        self.bookable = [
            seat
            for seat, (launch, kind) in enumerate(zip(launches, kinds, strict=True))
            if launch.booked != 0 and self._has_room(launch.name, kind.launched_kg)
        ]
        self.closed = frozenset(range(len(launches))).difference(self.bookable)
        """The seats that no design may use."""
        self.required = {
            name: [seat for seat in self.bookable if self.names[seat] == name]
            for name, launch in self._offers.items()
            if launch.fewest_seats
        }
        """The seats of each launch that every design must use."""
        self._fewest = {name: self._offers[name].fewest_seats for name in self.required}
        self._booked = {name: launch.booked for name, launch in self._offers.items() if launch.booked}
        self._capped = {kind.name: kind.max_count for kind in kinds if kind.max_count is not None}
        self._most_planes = min(limits.max_planes, limits.max_satellites)
        self._most_launches = min(limits.max_launches or self._most_planes, self._most_planes)
        heaviest_kg = limits.max_satellites * max(kind.launched_kg for kind in kinds)
        self._crowded = not all(self._has_room(name, heaviest_kg) for name in self._offers)
        self._only_counted = not (
            self.required or self._crowded or self._capped or limits.budget_usd is not None
        )
        """Whether a booking is sure to hold if it has few enough planes and satellites."""
        self._check()

    @property
    def warning(self) -> str | None:
        for name, launch in self._offers.items():
            if launch.booked is not None and launch.booked < launch.min_seats:
                return (
                    f"Launch {name!r} has booked = {launch.booked}, which overrides its min_seats of "
                    f"{launch.min_seats}."
                )
        return None

    def allows(self, seats: Sequence[int], counts: list[int]) -> bool:
        """Return whether a booking obeys every limit as it stands."""
        trimmed = list(counts)
        return self.honours(seats, counts) and self.trim(seats, trimmed, default_rng(0)) and trimmed == counts

    def cost_usd(self, seats: Sequence[int], counts: Sequence[int]) -> float:
        fares = (
            seats_usd(self._study, self._offers[name], kg)
            for name, kg in self._masses_kg(seats, counts).items()
        )
        return sum(fares) + sum(
            count * self._kinds[seat].price_usd for seat, count in zip(seats, counts, strict=True)
        )

    def honours(self, seats: Sequence[int], counts: Sequence[int]) -> bool:
        """Whether every required launch is used, and just the seats that are booked already."""
        used: Counter[str] = Counter()
        for seat, count in zip(seats, counts, strict=True):
            used[self.names[seat]] += count
        return all(
            fewest <= used[name] <= self._booked.get(name, used[name])
            for name, fewest in self._fewest.items()
        )

    def trim(self, seats: Sequence[int], counts: list[int], rng: Generator) -> bool:
        """Change `counts`, to zero where a plane must go, until the limits hold. Says whether they do.

        Each required launch must be among `seats`. It keeps its fewest seats, or just those that are booked.
        """
        limits = self._study.limits
        if self.closed:
            counts[:] = [
                0 if seat in self.closed else count for seat, count in zip(seats, counts, strict=True)
            ]
        if self._only_counted and len(seats) <= self._most_launches and sum(counts) <= limits.max_satellites:
            return any(counts)
        names, floors = [self.names[seat] for seat in seats], [0] * len(counts)
        for name in self.required:
            aboard = [plane for plane in range(len(names)) if names[plane] == name]
            while (short := self._fewest[name] - sum(counts[each] for each in aboard)) > 0 or (
                short and name in self._booked
            ):
                counts[pick([each for each in aboard if counts[each]], rng)] += 1 if short > 0 else -1
            left = self._fewest[name]
            for plane in aboard:
                floors[plane] = min(counts[plane], left)
                left -= floors[plane]

        def spare(among: Sequence[int] = range(len(counts))) -> list[int]:
            return [plane for plane in among if counts[plane] > floors[plane]]

        def on(name: str) -> list[int]:
            return [plane for plane in range(len(names)) if names[plane] == name]

        try:
            while (
                len(used := {name for name, n in zip(names, counts, strict=True) if n}) > self._most_launches
            ):
                for plane in spare(on(pick(sorted(used.difference(self.required)), rng))):
                    counts[plane] = 0
            while len(counts) - counts.count(0) > self._most_planes:
                counts[pick([plane for plane in spare() if not floors[plane]], rng)] = 0
            for name, mass_kg in self._masses_kg(seats, counts).items() if self._crowded else ():
                while not self._has_room(name, mass_kg):
                    counts[plane := pick(spare(on(name)), rng)] -= 1
                    mass_kg -= self._kinds[seats[plane]].launched_kg
            for kind, most in self._capped.items():
                alike = [plane for plane, seat in enumerate(seats) if self._kinds[seat].name == kind]
                for _ in range(sum(counts[plane] for plane in alike) - most):
                    counts[pick(spare(alike), rng)] -= 1
            while (excess := sum(counts) - limits.max_satellites) > 0:
                plane = pick(spare(), rng)
                counts[plane] -= 1 + below(min(excess, (counts[plane] - floors[plane] + 1) // 2), rng)
            while limits.budget_usd is not None and self.cost_usd(seats, counts) > limits.budget_usd:
                counts[pick(spare(), rng)] -= 1
        except IndexError:  # Nothing was left to pick: what must be kept already breaks a limit.
            return False
        return any(counts)

    def _has_room(self, name: str, mass_kg: float) -> bool:
        capacity_kg = self._offers[name].capacity_kg
        return capacity_kg is None or mass_kg <= capacity_kg * (1 + 1e-9)

    def _masses_kg(self, seats: Sequence[int], counts: Sequence[int]) -> dict[str, float]:
        masses_kg: dict[str, float] = {}
        for seat, count in zip(seats, counts, strict=True):
            if count:
                masses_kg[self.names[seat]] = (
                    masses_kg.get(self.names[seat], 0) + count * self._kinds[seat].launched_kg
                )
        return masses_kg

    def _check_kinds(self) -> None:
        """Refuse seats that must be filled, if too few of the spacecraft that fit them may be bought."""
        usable = {
            name: {self._kinds[seat].name: self._kinds[seat] for seat in seats}
            for name, seats in self.required.items()
        }
        every = {name: kind for kinds in usable.values() for name, kind in kinds.items()}
        for kinds in (*usable.values(), every):
            launches = [name for name in usable if usable[name].keys() <= kinds.keys()]
            needed = sum(self._fewest[name] for name in launches)
            if needed > (most := sum(self._capped.get(kind, math.inf) for kind in kinds)):
                raise InputError(
                    f"{needed} seats are booked or required on {', '.join(map(repr, launches))}, but "
                    f"max_count allows only {most} of {', '.join(map(str, kinds))}. Raise it, or book fewer."
                )
        for name, kinds in usable.items():
            left, mass_kg = self._fewest[name], 0.0
            for kind in sorted(kinds.values(), key=lambda kind: kind.launched_kg):
                taken = min(left, self._capped.get(kind.name, left))
                left, mass_kg = left - taken, mass_kg + taken * kind.launched_kg
            if not self._has_room(name, mass_kg):
                raise InputError(
                    f"The lightest {self._fewest[name]} satellites that may be bought for launch {name!r} "
                    f"weigh {mass_kg:g} kg, which is over its capacity_kg. Raise that, or max_count."
                )

    def _check(self) -> None:
        lightest_kg, limits = min(kind.launched_kg for kind in self._kinds), self._study.limits
        if not self.bookable:
            raise InputError(
                f"No launch has the capacity for one satellite of {lightest_kg:g} kg. "
                "Raise capacity_kg, or lighten the satellite."
            )
        counts = list(self._fewest.values())
        for (name, seats), count in zip(self.required.items(), counts, strict=True):
            if not seats or not self._has_room(name, count * lightest_kg):
                load = "one satellite" if count == 1 else f"its {count} booked satellites"
                raise InputError(
                    f"Launch {name!r} is required, but has no capacity for {load} of {lightest_kg:g} kg. "
                    "Raise its capacity_kg."
                )
        if len(self.required) > self._most_launches:
            raise InputError(
                f"{len(self.required)} launches are required, but the limits allow {self._most_launches}. "
                "Require fewer, or raise limits.max_launches, max_planes or max_satellites."
            )
        if sum(counts) > limits.max_satellites:
            raise InputError(f"{sum(counts)} seats are booked or required. Raise limits.max_satellites.")
        self._check_kinds()
        if self.required:
            cheapest = [
                min(seats, key=lambda seat: self.cost_usd([seat], [1])) for seats in self.required.values()
            ]
            cheapest_usd = self.cost_usd(cheapest, counts)
        else:
            cheapest_usd = min(self.cost_usd([seat], [1]) for seat in self.bookable)
        if cheapest_usd > (limits.budget_usd or math.inf):
            raise InputError(
                f"The cheapest possible design costs ${cheapest_usd:,.0f}. Raise limits.budget_usd."
            )
