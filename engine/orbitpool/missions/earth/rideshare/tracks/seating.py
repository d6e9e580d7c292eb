"""The launches for planes whose orbits are settled: the cheapest booking, and of those the least delta-v."""

from collections.abc import Mapping, Sequence

from numpy.random import Generator

from orbitpool.missions.earth.rideshare.booking import BookingRules
from orbitpool.missions.earth.rideshare.genes import LAUNCH
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.orbits.fleet import Plane
from orbitpool.search.problem import Genome, Segment


def seated(
    planes: Sequence[Plane],
    planned: Sequence[int],
    seats: Sequence[int] | None,
    reachable: ReachableSet,
    rules: BookingRules,
    rng: Generator,
    launch_risks: Mapping[int, float] | None = None,
) -> Genome | None:
    """Return the genome of `planes` on some of `seats`, or None if one of them is out of every seat's reach.

    With no `seats`, each plane keeps its `planned` one. Otherwise each of a few trials starts from those, or
    fills the launches in a random order, and then moves planes while that helps. `launch_risks` has each
    seat's chance of being lost or late. With them, their least sum counts before delta-v, and then later
    launches, whose satellites end the span younger.
    """
    options = [
        _options(plane, seats or [seat], reachable) for plane, seat in zip(planes, planned, strict=True)
    ]
    if not all(options):
        return None
    if not seats:
        return tuple(sorted(segment for own in options for segment in own))
    counts = [plane.satellites for plane in planes]
    dates_s = {
        seat: date.timestamp() if launch_risks and (date := reachable.launches[seat].date) else 0.0
        for seat in seats
    }

    def badness(chosen: Sequence[Segment]) -> tuple[float, ...]:
        booked = [int(segment[LAUNCH]) for segment in chosen]
        dv_m_s = sum(own[segment] for own, segment in zip(options, chosen, strict=True))
        age_s = -sum(count * dates_s[seat] for seat, count in zip(booked, counts, strict=True))
        at_risk = round(sum(launch_risks[seat] for seat in set(booked)), 9) if launch_risks else 0.0
        cost_usd = round(rules.cost_usd(booked, counts), 2)
        return rules.breaches(booked, counts), cost_usd, at_risk, age_s, dv_m_s

    def descended(chosen: list[Segment]) -> list[Segment]:
        while True:
            moves = (
                [*chosen[:at], each, *chosen[at + 1 :]] for at, own in enumerate(options) for each in own
            )
            if badness(better := min(moves, key=badness)) >= badness(chosen):
                return chosen
            chosen = better

    ranks = [dict(zip(seats, rng.random(len(seats)).tolist(), strict=True)) for _ in range(6 * len(seats))]
    starts = [[min(own, key=lambda segment: rank[int(segment[LAUNCH])]) for own in options] for rank in ranks]
    starts.append(
        [min(own, key=lambda each: each[LAUNCH] != seat) for own, seat in zip(options, planned, strict=True)]
    )
    best = min([descended(each) for each in sorted(starts, key=badness)[:3]], key=badness)
    return tuple(sorted(best))


def _options(plane: Plane, seats: Sequence[int], reachable: ReachableSet) -> dict[Segment, float]:
    """Return the segment of each seat that reaches `plane`, with the delta-v that it takes."""
    found: dict[Segment, float] = {}
    for seat in seats:
        change = reachable.change_for(seat, plane.elements)
        if reachable.allows(seat, change, plane.satellites):
            model = reachable.models[seat]
            segment = seat, plane.satellites, *change, (plane.argp_deg + plane.mean_anomaly_deg) % 360
            found[segment] = model.planner.quick_m_s(model.arrival(change))
    return found
