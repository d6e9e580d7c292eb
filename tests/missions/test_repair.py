"""Whatever a search's repair lets through passes the check that a given design gets, at the same price."""

from collections import Counter

import numpy as np
import pytest

from orbitpool import InputError, load_study
from orbitpool.missions.earth.rideshare.booking import BookingRules
from orbitpool.missions.earth.rules import fleet_breaches
from orbitpool.missions.earth.walker import WalkerProblem
from orbitpool.orbits.fleet import Plane
from orbitpool.search.operators import random_value
from orbitpool.spacecraft.cost import cost_usd

KINDS = {"Light": (12.5, 3e5), "Heavy": (40.0, 9e5)}


def random_study(rng):
    def sometimes(share, **terms):
        return {key: value for key, value in terms.items() if rng.random() < share}

    def whole(low, high):
        return int(rng.integers(low, high + 1))

    offers = [
        {"name": f"L{n}", "a_km": 6900, "i_deg": 50 + n}
        | sometimes(0.3, capacity_kg=whole(10, 200), price_usd_kg=whole(0, 9000), min_booking_usd=1e6)
        | sometimes(0.1, required=True, min_seats=whole(1, 3), booked=whole(1, 4))
        | sometimes(0.05, booked=0, required=False)
        for n in range(5)
    ]
    for offer in offers:
        offer["required"] = offer.get("required", False) and offer.get("booked") != 0
    return load_study("california").changed(
        days=1,
        baseline={"planes": ()},
        launches={"offers": offers},
        spacecraft=[
            {"name": name, "launch_mass_kg": kg, "price_usd": usd} | sometimes(0.3, max_count=whole(1, 9))
            for name, (kg, usd) in KINDS.items()
        ],
        limits={"max_satellites": whole(3, 30), "max_planes": whole(2, 8)}
        | sometimes(0.4, max_launches=whole(1, 4), budget_usd=whole(2, 25) * 1e6),
        cost={"dedicated_usd": 2e6} | sometimes(0.5, dedicated_capacity_kg=whole(10, 200)),
    )


def plain_price_usd(study, planes):
    total = sum(plane.satellites * KINDS[plane.spacecraft][1] for plane in planes)
    for launch in study.launches.offers:
        if kg := sum(p.satellites * KINDS[p.spacecraft][0] for p in planes if p.launch == launch.name):
            rate = study.cost.rideshare_usd_kg if launch.price_usd_kg is None else launch.price_usd_kg
            total += max(rate * kg, launch.min_booking_usd or study.cost.min_booking_usd)
    return total


def planes_of(pairs, seats, counts):
    return [
        Plane(pairs[seat][0].name, count, 6900, 0, 50, 10 * n, 0, spacecraft=pairs[seat][1].name)
        for n, (seat, count) in enumerate(zip(seats, counts, strict=True))
        if count
    ]


def test_a_repaired_booking_breaks_no_limit_and_costs_the_same():
    rng, mended = np.random.default_rng(0), Counter()
    for _ in range(80):
        study = random_study(rng)
        pairs = [(launch, kind) for launch in study.launches.offers for kind in study.kinds_to_buy]
        try:
            rules = BookingRules(study, *zip(*pairs, strict=True))
        except InputError:
            continue
        for _ in range(30):
            seats = rng.integers(len(pairs), size=rng.integers(1, 9)).tolist()
            seats += [int(rng.choice(own)) for own in rules.required.values()]
            before = rng.integers(1, 8, len(seats)).tolist()
            broken = fleet_breaches(study, planes_of(pairs, seats, before), False)
            assert rules.allows(seats, before) == (not broken)
            if not rules.trim(seats, counts := list(before), rng):
                assert broken
                continue
            planes = planes_of(pairs, seats, counts)
            assert planes and not fleet_breaches(study, planes, False)
            assert broken or counts == before
            price_usd = pytest.approx(plain_price_usd(study, planes))
            assert rules.cost_usd(seats, counts) == cost_usd(study, planes) == price_usd
            mended.update(breach.key for breach in broken)
    limits = {"max_launches", "max_planes", "max_satellites", "max_count", "capacity_kg", "budget_usd"}
    assert mended.keys() >= limits | {"booked", "min_seats"}


def test_a_repaired_walker_pattern_breaks_no_limit():
    rng, repaired = np.random.default_rng(1), 0
    for _ in range(20):
        study = random_study(rng).changed(mission="walker")
        try:
            problem = WalkerProblem(study)
        except InputError:
            continue
        for _ in range(10):
            genes = tuple(random_value(gene, rng) for gene in problem.space.genes)
            if genome := problem.repair((genes,), rng):
                design, repaired = problem.design(genome), repaired + 1
                assert not fleet_breaches(study, design.planes, True)
                build_usd = design.satellites * KINDS[design.planes[0].spacecraft][1]
                assert design.cost_usd == 2e6 * len(design.planes) + build_usd
    assert repaired > 100
