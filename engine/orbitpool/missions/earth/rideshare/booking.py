"""The search's repair of a booking that breaks the study's limits, and its refusal of impossible limits."""

import math
from collections.abc import Sequence
from itertools import compress

from numpy.random import Generator

from orbitpool.errors import InputError
from orbitpool.missions.earth.rules import FleetRules
from orbitpool.search.operators import below, pick
from orbitpool.spacecraft.cost import Load
from orbitpool.study import Launch, Study
from orbitpool.study.spacecraft import Spacecraft


class BookingRules:
    """`FleetRules` for a booking given as two lists: each plane's seat, and its number of satellites.

    A seat is an index into `launches` and `kinds`: one kind of spacecraft on one launch.
    """

    def __init__(self, study: Study, launches: Sequence[Launch], kinds: Sequence[Spacecraft]) -> None:
        self._study, self._kinds, limits = study, kinds, study.limits
        most_planes = min(limits.max_planes, limits.max_satellites)
        self._most_launches = min(limits.max_launches or most_planes, most_planes)
        self._rules = rules = FleetRules(
            study.changed(limits={"max_planes": most_planes, "max_launches": self._most_launches})
        )
        self._offers = {launch.name: launch for launch in launches}
        self.names = [launch.name for launch in launches]
        self.bookable = [
            seat
            for seat, (launch, kind) in enumerate(zip(launches, kinds, strict=True))
            if launch.booked != 0 and rules.has_room(launch.name, kind.launched_kg)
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
        heaviest_kg = limits.max_satellites * max(kind.launched_kg for kind in kinds)
        roomy = all(rules.has_room(name, heaviest_kg) for name in self._offers)
        self._only_counted = roomy and not (self.required or rules.max_counts or limits.budget_usd)
        """Whether the numbers of launches, planes and satellites are the only limits that can be broken."""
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

    def allows(self, seats: Sequence[int], counts: Sequence[int]) -> bool:
        """Return whether a booking obeys every limit as it stands."""
        return any(counts) and not any(self._rules.breaches(self._loads(seats, counts), len(seats)))

    def breaches(self, seats: Sequence[int], counts: Sequence[int]) -> int:
        """Return how many limits a booking breaks."""
        return sum(1 for _ in self._rules.breaches(self._loads(seats, counts), len(seats)))

    def exceeds(self, seats: Sequence[int], counts: Sequence[int]) -> bool:
        """Return whether a booking has too much of anything, in however many planes it is flown."""
        return any(each.used > each.allowed for each in self._rules.breaches(self._loads(seats, counts), 1))

    def filled(self, seats: Sequence[int], most_usd: float, most: int) -> list[int]:
        """Return up to `most` satellites that `seats` can take, dealt evenly, or none if one goes empty."""
        counts, open_seats = [1] * len(seats), list(range(len(seats)))

        def too_many() -> bool:
            return self.cost_usd(seats, counts) > most_usd or self.exceeds(seats, counts)

        if too_many():
            return []
        while open_seats and sum(counts) < most:
            counts[at := min(open_seats, key=counts.__getitem__)] += 1
            if too_many():
                counts[at] -= 1
                open_seats.remove(at)
        return counts

    def cost_usd(self, seats: Sequence[int], counts: Sequence[int]) -> float:
        return self._rules.prices.cost_usd(self._loads(seats, counts))

    def trim(self, seats: Sequence[int], counts: list[int], rng: Generator) -> bool:
        """Change `counts`, to zero where a plane must go, until no limit is broken. Return whether it could.

        Each required launch must be among `seats`. It keeps its fewest seats, or just those that are booked.
        """
        rules, most = self._rules, self._study.limits.max_satellites
        if self.closed:
            counts[:] = [
                0 if seat in self.closed else count for seat, count in zip(seats, counts, strict=True)
            ]
        if self._only_counted and len(seats) <= self._most_launches:
            if sum(counts) > most:
                _shed(counts, [0] * len(counts), most, rng)
            return any(counts)
        names, kinds = [self.names[seat] for seat in seats], [self._kinds[seat] for seat in seats]
        floors = self._fill_required(names, counts, rng)

        def loads() -> list[Load]:
            return list(zip(names, kinds, counts, strict=True))

        def spare(among: Sequence[int] = range(len(counts))) -> list[int]:
            return [plane for plane in among if counts[plane] > floors[plane]]

        def on(name: str) -> list[int]:
            return [plane for plane in range(len(names)) if names[plane] == name]

        try:
            while breach := next(rules.breaches(loads(), len(counts) - counts.count(0)), None):
                key, used, allowed, name = breach
                if key == "max_launches":
                    optional = set(compress(names, counts)).difference(self.required)
                    for plane in on(pick(sorted(optional), rng)):
                        counts[plane] = 0
                elif key == "max_planes":
                    counts[pick([plane for plane in spare() if not floors[plane]], rng)] = 0
                elif key == "capacity_kg":
                    aboard = on(name)
                    while not rules.has_room(name, used):
                        counts[plane := pick(spare(aboard), rng)] -= 1
                        used -= kinds[plane].launched_kg
                elif key == "max_count":
                    alike = [plane for plane, kind in enumerate(kinds) if kind.name == name]
                    for _ in range(int(used - allowed)):
                        counts[pick(spare(alike), rng)] -= 1
                elif key in ("max_satellites", "budget_usd"):
                    _shed(counts, floors, most, rng)
                    while not rules.affords(loads()):
                        counts[pick(spare(), rng)] -= 1
                    break  # These come last, and taking satellites away breaks no earlier limit.
                else:
                    return False
        except IndexError:  # Nothing was left to pick: what must be kept already breaks a limit.
            return False
        return any(counts)

    def _loads(self, seats: Sequence[int], counts: Sequence[int]) -> list[Load]:
        return [(self.names[seat], self._kinds[seat], n) for seat, n in zip(seats, counts, strict=True)]

    def _fill_required(self, names: Sequence[str], counts: list[int], rng: Generator) -> list[int]:
        """Give each required launch its seats. Return how many satellites each plane must then keep."""
        floors = [0] * len(counts)
        for name, left in self._fewest.items():
            aboard = [plane for plane in range(len(names)) if names[plane] == name]
            short = left - sum([counts[plane] for plane in aboard])
            for _ in range(abs(short) if self._offers[name].booked else short):
                counts[pick([plane for plane in aboard if counts[plane]], rng)] += 1 if short > 0 else -1
            for plane in aboard:
                floors[plane] = min(counts[plane], left)
                left -= floors[plane]
        return floors

    def _check_kinds(self) -> None:
        """Refuse seats that must be filled, if too few of the spacecraft that fit them may be bought."""
        caps = self._rules.max_counts
        usable = {
            name: {self._kinds[seat].name: self._kinds[seat] for seat in seats}
            for name, seats in self.required.items()
        }
        every = {name: kind for kinds in usable.values() for name, kind in kinds.items()}
        for kinds in (*usable.values(), every):
            launches = [name for name in usable if usable[name].keys() <= kinds.keys()]
            needed = sum(self._fewest[name] for name in launches)
            if needed > (most := sum(caps.get(kind, math.inf) for kind in kinds)):
                raise InputError(
                    f"{needed} seats are booked or required on {', '.join(map(repr, launches))}, but "
                    f"max_count allows only {most} of {', '.join(map(str, kinds))}. Raise it, or book fewer."
                )
        for name, kinds in usable.items():
            left, mass_kg = self._fewest[name], 0.0
            for kind in sorted(kinds.values(), key=lambda kind: kind.launched_kg):
                taken = min(left, caps.get(kind.name, left))
                left, mass_kg = left - taken, mass_kg + taken * kind.launched_kg
            if not self._rules.has_room(name, mass_kg):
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
            if not seats or not self._rules.has_room(name, count * lightest_kg):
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
            loads = self._loads(cheapest, counts)
        else:
            loads = self._loads([min(self.bookable, key=lambda seat: self.cost_usd([seat], [1]))], [1])
        if not self._rules.affords(loads):
            raise InputError(
                f"The cheapest possible design costs ${self._rules.prices.cost_usd(loads):,.0f}. "
                "Raise limits.budget_usd."
            )


def _shed(counts: list[int], floors: Sequence[int], most: int, rng: Generator) -> None:
    """Take satellites from random planes, but not below their `floors`, until `most` are left."""
    while (excess := sum(counts) - most) > 0:
        plane = pick([each for each in range(len(counts)) if counts[each] > floors[each]], rng)
        counts[plane] -= 1 + below(min(excess, (counts[plane] - floors[plane] + 1) // 2), rng)
