import math
from datetime import UTC, datetime

import numpy as np
import pytest
from sgp4.api import WGS84, Satrec
from sgp4.propagation import gstime

from orbitpool.errors import InputError
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements, advance, positions_km, secular_rates
from orbitpool.orbits.fleet import satellite_orbits
from orbitpool.orbits.walker import Walker


@pytest.mark.parametrize(("rev_day", "e", "i_deg"), [(15.5, 0.001, 51.6), (14.2, 0.02, 98), (7, 0.3, 150)])
def test_secular_rates_are_those_of_sgp4(rev_day, e, i_deg):
    peer = Satrec()
    peer.sgp4init(WGS84, "i", 1, 25_000, 0, 0, 0, e, 0, math.radians(i_deg), 0, rev_day * math.tau / 1440, 0)
    rates = secular_rates(peer.a * peer.radiusearthkm, e, i_deg)
    assert rates.mean_anomaly * 60 == pytest.approx(peer.mdot, rel=2e-7)
    assert (rates.raan * 60, rates.argp * 60) == pytest.approx((peer.nodedot, peer.argpdot), rel=1e-4)


def test_earth_turns_by_the_sidereal_time_of_sgp4():
    assert EARTH.rotation_rad(datetime(2026, 12, 21, 6, tzinfo=UTC)) == pytest.approx(
        gstime(2461395.75), abs=1e-8
    )


def test_advancing_elements_moves_the_satellite_along_the_same_path():
    orbit = Elements(26_560, 0.74, 63, 10, 270, 5)
    later = positions_km(advance(orbit, 1e6), [0, 500])
    np.testing.assert_allclose(later, positions_km(orbit, [1e6, 1e6 + 500]), atol=1e-6)


def test_galileo_as_a_walker_delta():
    planes = Walker.parse("56:24/3/1").at(29_600)
    assert [(plane.raan_deg, plane.mean_anomaly_deg) for plane in planes] == [(0, 0), (120, 15), (240, 30)]
    assert [orbit.mean_anomaly_deg for orbit in satellite_orbits(planes)][8:11] == [15, 60, 105]


def test_a_star_spreads_its_nodes_over_half_a_turn():
    assert [plane.raan_deg for plane in Walker.parse("86.4:66/6/2", star=True).at(7158)] == [
        0,
        30,
        60,
        90,
        120,
        150,
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("12/3/1", "I:T/P/F"),
        ("50:13/3/1", "multiple"),
        ("50:12/3/3", "phasing"),
        ("190:12/3/1", "inclination"),
    ],
)
def test_a_bad_pattern_names_its_fault(text, cause):
    with pytest.raises(InputError, match=cause):
        Walker.parse(text)
