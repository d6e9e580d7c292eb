"""A whole `evaluate` of fleet-50 (17 points, 30 days) beside brahe, TAT-C and skyfield, on one core.

Run: uv run --group benchmark python benchmarks/peers.py [--every N]
The peers run full SGP4 and only find the passes. Orbitpool runs SGP4's secular terms, and also scores the
gaps and the worst loss. TAT-C and skyfield have no range limit, so we drop ours beside them.
"""

import argparse
import math
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import brahe
from common import REFERENCE, print_table, timed, use_one_core
from skyfield.api import EarthSatellite, load, wgs84
from tatc.analysis import collect_observations
from tatc.schemas import GeneralPerturbationsOrbit, Instrument, Point, Satellite
from tatc.utils import compute_field_of_regard

import orbitpool
from orbitpool.io.orbits.element_sets import drag_free_set
from orbitpool.io.orbits.tle import checksum, write_tle
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Fleet, satellite_orbits
from orbitpool.study import Study

Tle = tuple[str, str]


def tles(study: Study, fleet: Fleet) -> list[Tle]:
    sets = [
        drag_free_set("S", orbit, study.start, n + 1)
        for n, orbit in enumerate(satellite_orbits(fleet.planes))
    ]
    lines = [write_tle(each).splitlines()[1:] for each in sets]
    named = [
        (first[:9] + "18001A  " + first[17:68], second) for first, second in lines
    ]  # TAT-C needs a launch.
    return [(f"{first}{checksum(first)}", second) for first, second in named]


def by_brahe(study: Study, lines: list[Tle]) -> int:
    brahe.set_global_eop_provider(brahe.StaticEOPProvider.from_zero())
    start = brahe.Epoch(*study.start.timetuple()[:5], 0.0)
    limits = brahe.ConstraintAll(
        [
            brahe.ElevationConstraint(study.access.min_elevation_deg),
            brahe.RangeConstraint(None, 1000 * study.max_range_km),
        ]
    )
    points = [brahe.PointLocation(lon, lat, 0.0) for lat, lon in study.region.coordinates]
    satellites = [brahe.SGPPropagator.from_tle(*tle) for tle in lines]
    config = brahe.AccessSearchConfig(parallel=False, time_tolerance=0.5)
    return len(
        brahe.location_accesses(points, satellites, start, start + study.window_s, limits, config=config)
    )


def by_skyfield(study: Study, lines: list[Tle]) -> int:
    scale = load.timescale()
    window = scale.from_datetime(study.start), scale.from_datetime(study.start + timedelta(days=study.days))
    passes = 0
    for tle in lines:
        satellite = EarthSatellite(*tle, ts=scale)
        for point in study.region.coordinates:
            _, events = satellite.find_events(wgs84.latlon(*point), *window, study.access.min_elevation_deg)
            passes += int((events == 0).sum()) + int(len(events) > 0 and events[0] != 0)
    return passes


def tatc_satellites(study: Study, lines: list[Tle]) -> list[Satellite]:
    satellites = []
    for number, tle in enumerate(lines):
        a_km = (EARTH.mu_km3_s2 / (float(tle[1][52:63]) * math.tau / 86400) ** 2) ** (1 / 3)
        regard_deg = compute_field_of_regard(1000 * (a_km - 6371), study.access.min_elevation_deg)
        sensor = Instrument(name="sensor", field_of_regard=regard_deg)
        satellites.append(
            Satellite(name=f"S{number}", orbit=GeneralPerturbationsOrbit.from_tle(tle), instruments=[sensor])
        )
    return satellites


def by_tatc(study: Study, lines: list[Tle]) -> int:
    points = [
        Point(id=n, latitude=lat, longitude=lon) for n, (lat, lon) in enumerate(study.region.coordinates)
    ]
    satellites = tatc_satellites(study, lines)
    return len(
        collect_observations(points, satellites, study.start, study.start + timedelta(days=study.days))
    )


def rows(every: int) -> Iterator[tuple[object, ...]]:
    limited = orbitpool.load_study(REFERENCE / "california.toml")
    free = limited.changed(access={"max_gsd_m": None})
    fleet = orbitpool.read_fleet(REFERENCE / "fleet-50.csv", limited)
    fleet = Fleet(tuple(replace(plane, satellites=plane.satellites // every) for plane in fleet.planes))
    peers = (("brahe", by_brahe, limited), ("TAT-C", by_tatc, free), ("skyfield", by_skyfield, free))
    for name, peer, study in peers:
        lines = tles(study, fleet)
        peer(study.changed(days=1), lines[:1])
        theirs_s, passes = timed(lambda: peer(study, lines))
        ours_s, design = timed(lambda: orbitpool.evaluate(study, fleet), 101)
        counts = f"{passes:,}", f"{design.passes:,}"
        yield name, f"{theirs_s:.1f} s", f"{ours_s * 1e3:.2f} ms", f"{theirs_s / ours_s:,.0f}", *counts


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--every", type=int, choices=(1, 2, 5, 10), default=1, help="keep every Nth satellite"
    )
    use_one_core()
    headings = ("Peer", "Its time", "Orbitpool's", "Ratio", "Its passes", "Orbitpool's")
    print_table(headings, rows(parser.parse_args().every))
