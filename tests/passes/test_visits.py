"""The finder's own arithmetic, and its visits over weeks, against libm and plain sampling."""

import math

import numba
import numpy as np
import pytest

from orbitpool.access._finder.motion import arc_tangent, track_of
from orbitpool.access._finder.visits import find_visits, visit_span
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.units import DAY_S, TAU


def test_the_arc_tangent_agrees_with_libm_all_round_the_circle():
    compiled = numba.njit(lambda y, x: arc_tangent(y, x))
    rng = np.random.default_rng(0)
    on_axes = [(y, x) for y in (-1.0, -0.0, 0.0, 1.0) for x in (-1.0, 0.0, 1.0) if x or y]
    for y, x in [*on_axes, *rng.normal(size=(2000, 2)) * 10.0 ** rng.uniform(-8, 8, (2000, 1))]:
        assert compiled(y, x) == pytest.approx(math.atan2(y, x), abs=2e-8, rel=0)


def sampled_conjunctions(track, satellites, lat, lon, span_s):
    """Rows of (time, satellite, the centre's angle from the plane), from the lead at every 5 s."""
    t = np.arange(0, span_s, 5.0)
    from_node = lon - track.node - track.node_rate * t
    x, across = math.cos(lat) * np.cos(from_node), math.cos(lat) * np.sin(from_node)
    along = np.arctan2(across * track.cos_i + math.sin(lat) * track.sin_i, x)
    off_plane = np.abs(np.arcsin(math.sin(lat) * track.cos_i - across * track.sin_i))
    for satellite in range(satellites):
        ahead = track.anomaly + track.argp + TAU * satellite / satellites
        lead = (ahead + (track.anomaly_rate + track.argp_rate) * t - along + math.pi) % TAU - math.pi
        for at in np.flatnonzero((lead[:-1] < 0) & (lead[1:] >= 0) & (np.diff(lead) < 0.1)):
            yield t[at] - 5 * lead[at] / (lead[at + 1] - lead[at]), satellite, off_plane[at]


@pytest.mark.parametrize("i_deg", [0, 8, 53, 90, 98, 175, 180])
def test_every_conjunction_of_ten_days_has_one_visit_centred_on_it(i_deg):
    rng, compared, span_s = np.random.default_rng(i_deg), 0, 10 * DAY_S
    for _ in range(4):
        orbit = Elements(EARTH.radius_km + rng.uniform(300, 1800), 0.001, i_deg, *rng.uniform(0, 360, 3))
        track, satellites = track_of(orbit, EARTH, 0.0), int(rng.integers(1, 12))
        half_s, band = visit_span(track, rng.uniform(0.05, 0.8))
        lat = rng.uniform(-1, 1) * min(math.asin(track.sin_i) + band, math.pi / 2)
        lon = rng.uniform(-math.pi, math.pi)
        visits = find_visits(track, satellites, np.array([lat, lon, 0.0]), band, half_s, span_s)
        middles_s = visits[:, :2].mean(axis=1)
        for time_s, satellite, off_plane in sampled_conjunctions(track, satellites, lat, lon, span_s):
            near = (visits[:, 2] == satellite) & (abs(middles_s - time_s) < 600)
            if abs(off_plane - band) > 1e-3:
                assert middles_s[near] == pytest.approx([time_s] * int(off_plane < band), abs=0.5)
                compared += near.sum()
    assert compared > 100
