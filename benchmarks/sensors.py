"""Sensors, stations and requirements.

Run: uv run --group benchmark python benchmarks/sensors.py PART, where PART is one of
  sensors    a swath and a radar beside the plain cone that reaches as far
  latency    the 90th percentile of latency beside TAT-C's
  response   how soon the fire-watch study has a design that meets its requirement, for three seeds
"""

import argparse
import math
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np
from common import REFERENCE, print_table, timed, use_one_core

import orbitpool
from orbitpool.access.constraints import swath_half_angle_deg
from orbitpool.orbits.fleet import Fleet
from orbitpool.present.wording import money

STUDY = orbitpool.load_study(REFERENCE / "california.toml").changed(access={"max_gsd_m": None})
FLEET = orbitpool.read_fleet(REFERENCE / "fleet-50.csv", STUDY)


def sensors() -> Iterator[list[str]]:
    radar = {"min_incidence_deg": 29, "max_incidence_deg": 46, "look": "right", "direction": "ascending"}
    cases = {
        f"{km:,} km swath": (
            {"swath_km": km, "swath_altitude_km": 550},
            {"max_off_nadir_deg": swath_half_angle_deg(km, 550)},
        )
        for km in (100, 400, 2500)
    } | {"Radar, 29 to 46 degrees": (radar, {"min_elevation_deg": 44})}
    for name, pair in cases.items():
        studies = [STUDY.changed(access=keys) for keys in pair]
        rounds = [
            [timed(lambda: orbitpool.evaluate(study, FLEET), 11)[0] for study in studies] for _ in range(7)
        ]
        own_s, cone_s = np.median(rounds, axis=0)
        yield [name, f"{1000 * own_s:.2f} ms", f"{1000 * cone_s:.2f} ms", f"{own_s / cone_s:.2f}"]


def latency() -> Iterator[list[str]]:
    """TAT-C counts to a contact's middle. So its looks and contacts are also put through our definition."""
    from peers import tatc_satellites, tles
    from tatc.analysis import collect_downlinks, collect_observations, compute_latencies
    from tatc.schemas import GroundStation, Point

    study = STUDY.changed(
        days=5,
        metrics=["p90_latency_h"],
        downlink={"stations": [(78.23, 15.41), (53.24, -6.13), (-52.94, -70.87)]},
    )
    fleet = Fleet(tuple(replace(plane, satellites=1) for plane in FLEET.planes))
    span = study.start, study.start + timedelta(days=study.days)
    satellites = tatc_satellites(study, tles(study, fleet))
    points = [
        Point(id=n, latitude=lat, longitude=lon) for n, (lat, lon) in enumerate(study.region.coordinates)
    ]
    stations = [
        GroundStation(name=name, latitude=lat, longitude=lon, min_elevation_angle=10)
        for name, lat, lon in study.downlink.listed
    ]

    def by_tatc() -> tuple:
        looks, contacts = (
            collect_observations(points, satellites, *span),
            collect_downlinks(stations, satellites, *span),
        )
        return looks, contacts, compute_latencies(looks, contacts, "immediate")

    theirs_s, (looks, contacts, found) = timed(by_tatc)
    waits_h = []
    for look in looks.itertuples():
        middle = look.start + (look.end - look.start) / 2
        later = contacts[(contacts.satellite == look.satellite) & (contacts.end > middle)]
        waits_h.append(
            max(((later.start.min() if len(later) else span[1]) - middle).total_seconds(), 0) / 3600
        )
    ours_s, design = timed(lambda: orbitpool.evaluate(study, fleet), 51)
    own_h = found.latency.dropna().dt.total_seconds().quantile(0.9) / 3600
    yield ["Orbitpool", f"{design.passes:,}", f"{design.p90_latency_h:.3f} h", f"{1000 * ours_s:.1f} ms", "1"]
    cost = f"{theirs_s:.1f} s", f"{theirs_s / ours_s:,.0f}"
    yield [
        "TAT-C's looks and contacts, by our definition",
        f"{len(looks):,}",
        f"{np.percentile(waits_h, 90):.3f} h",
        *cost,
    ]
    yield ["TAT-C, to the middle of a contact", f"{len(looks):,}", f"{own_h:.3f} h", *cost]


def response(seconds: float) -> Iterator[list[str]]:
    for seed in (1, 2, 3):
        began, met_s = time.monotonic(), math.inf
        for last in orbitpool.optimize(orbitpool.load_study("fire-watch"), seed, seconds=seconds):
            if last.designs and last.designs[0].meets:
                met_s = min(met_s, time.monotonic() - began)
        cheapest = min(last.designs, key=lambda design: design.cost_usd)
        yield [
            seed,
            f"{met_s:.1f} s",
            f"{cheapest.satellites} for {money(cheapest.cost_usd)}",
            f"{cheapest.p90_response_h:.2f} h",
        ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["sensors", "latency", "response"])
    parser.add_argument("--seconds", type=float, default=90)
    options = parser.parse_args()
    if options.part == "response":
        print_table(
            ["Seed", "First to meet it", "Cheapest at the end", "Its 90% response"], response(options.seconds)
        )
    elif options.part == "sensors":
        use_one_core()
        print_table(["Sensor", "Its time", "The cone's", "Ratio"], sensors())
    else:
        use_one_core()
        print_table(["By", "Looks", "90% latency", "Time", "Ratio"], latency())
