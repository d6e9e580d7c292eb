"""Daylight against skyfield with JPL's DE421."""

from datetime import UTC, datetime
from importlib.resources import files

import numpy as np
import pytest
from skyfield.api import load, load_file, wgs84

from orbitpool.access.passes import find_passes
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.sun import local_time_h, raan_for_local_time, sun_km, sun_synchronous_i_deg
from scenarios import scenario_at

POINTS = [(37, -120), (-33, 151), (0, 179.9), (69, 20), (-90, 0)]


@pytest.fixture(scope="module")
def sun_elevation_deg():
    planets, scale = load_file(str(files("skyfield_data") / "data" / "de421.bsp")), load.timescale()

    def elevation(epoch, seconds, point):
        # The model takes UT1 as UTC.
        t = scale.ut1(epoch.year, epoch.month, epoch.day, 0, 0, np.asarray(seconds))
        observer = planets["earth"] + wgs84.latlon(*point)
        return observer.at(t).observe(planets["sun"]).apparent().altaz()[0].degrees

    yield elevation
    planets.close()


@pytest.mark.parametrize(("month", "limit_deg"), [(3, 0), (6, 10), (12, -6)])
def test_dawn_and_dusk_within_a_second_of_skyfield(sun_elevation_deg, month, limit_deg):
    epoch, window_s = datetime(2025, month, 10, tzinfo=UTC), 4 * 86_400
    days, offsets = scenario_at(EARTH, epoch, window_s, POINTS).daylight(limit_deg)
    t = np.arange(300, window_s, 1800)
    for index, point in enumerate(POINTS):
        edges = days[offsets[index] : offsets[index + 1], :2].ravel()
        lit = np.searchsorted(edges, t) % 2 == 1
        assert (lit == (sun_elevation_deg(epoch, t, point) > limit_deg)).all()
        inner = edges[(edges > 0) & (edges < window_s)]
        if len(inner):
            before, after = (sun_elevation_deg(epoch, inner + shift, point) - limit_deg for shift in (-1, 1))
            assert (before * after < 0).all()


def test_passes_are_those_of_the_night_and_day_cut_to_daylight(sun_elevation_deg):
    epoch, window_s = datetime(2025, 5, 1, tzinfo=UTC), 3 * 86_400
    planes = [Plane("low", 3, 7000, 0.001, 60, 0, 0), Plane("high", 1, 42_164, 0.01, 5, 100, 0)]
    always = find_passes(scenario_at(EARTH, epoch, window_s, POINTS[:1], 5), planes).table
    by_day = find_passes(
        scenario_at(EARTH, epoch, window_s, POINTS[:1], 5, min_sun_elevation_deg=10), planes
    ).table
    t = np.arange(7.0, window_s, 240)

    def in_view(rows):
        return ((rows[:, :1] < t) & (t < rows[:, 1:2])).sum(axis=0)

    lit = sun_elevation_deg(epoch, t, POINTS[0]) > 10
    assert in_view(always)[~lit].any()
    assert (in_view(by_day) == in_view(always) * lit).all()


def test_landsat_8_is_sun_synchronous_at_its_published_inclination():
    assert sun_synchronous_i_deg(EARTH.radius_km + 705) == pytest.approx(98.2, abs=0.05)


def test_a_noon_node_points_at_the_sun_when_the_equation_of_time_is_zero():
    epoch = datetime(2025, 4, 15, 12, tzinfo=UTC)
    x, y, _ = sun_km(epoch, 0)[0]
    assert raan_for_local_time(12, epoch) == pytest.approx(np.degrees(np.arctan2(y, x)), abs=0.05)
    assert local_time_h(raan_for_local_time(22.5, epoch), epoch) == pytest.approx(22.5)
