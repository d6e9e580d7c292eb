"""Sure looks, and passes found in stretches, against all the passes of the pass finder."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from orbitpool.access.constraints import AccessConstraints
from orbitpool.access.passes import find_passes, passes_during
from orbitpool.access.scenario import Scenario
from orbitpool.access.sure import longest_pass_s, sure_looks
from orbitpool.access.targets import Targets
from orbitpool.orbits.fleet import Decay, Plane, Service
from orbitpool.units import DAY_S

EPOCH = datetime(2027, 1, 1, tzinfo=UTC)
RADAR = AccessConstraints(44, scans=True, max_elevation_deg=61)
SENSORS = {
    "radio": AccessConstraints(10, min_pass_s=60),
    "long passes": AccessConstraints(0, min_pass_s=300),
    "range": AccessConstraints(5, max_range_km=1400),
    "imager": AccessConstraints(max_off_nadir_deg=30, min_sun_elevation_deg=10, min_pass_s=20),
    "narrow scanner": AccessConstraints(max_off_nadir_deg=5, scans=True),
    "wide scanner by night": AccessConstraints(max_off_nadir_deg=55, scans=True, max_sun_elevation_deg=-5),
    "radar": RADAR,
    "radar to one side": RADAR._replace(look="right", direction="descending", approach_margin_km=30),
    "one side by local time": AccessConstraints(20, look="left", direction="ascending", local_time_h=(20, 9)),
}


def random_case(rng, sensor, highest_km=9500, most_e=0.1):
    planes = []
    for number in range(3):
        e = rng.choice([0, 0.002, rng.uniform(0, most_e)])
        a_km = min(rng.choice([6830, 6950, rng.uniform(6900, highest_km)]) / (1 - e), 9990)
        i_deg = rng.choice([0, 45, 90, 97.6, 180, *rng.uniform(0, 180, 5)])
        decay = Decay(0.02, "medium", 9861.5, seed=number) if rng.random() < 0.5 else None
        service = Service(3 * DAY_S, 39 * DAY_S) if rng.random() < 0.3 else None
        elements = map(float, (a_km, e, i_deg, *rng.uniform(0, 360, 3)))
        planes.append(Plane("", number + 1, *elements, decay=decay, service=service))
    points = np.c_[[0, 90, -82, *rng.uniform(-75, 75, 7)], rng.uniform(-180, 180, 10)]
    scenario = Scenario(Targets(points), EPOCH, 40 * DAY_S, sensor, starts_s=(rng.choice([0, 1.3e5]),))
    return scenario, planes


def looks_and_passes(scenario, planes):
    """Yield each satellite's sure looks at each point, with its passes there and the looks' error."""
    passes = find_passes(scenario, planes)
    for point, (times_s, runs, error_s) in enumerate(sure_looks(scenario, planes)):
        owners, rows = np.repeat(runs[:, 0], np.diff(runs[:, 1], prepend=0)), passes.at(point)
        for satellite in range(sum(plane.satellites for plane in planes)):
            yield times_s[owners == satellite], rows[rows[:, 2] == satellite], error_s


@pytest.mark.parametrize("name", SENSORS)
def test_every_sure_look_is_at_a_pass_of_its_satellite(name):
    rng, looks = np.random.default_rng(list(SENSORS).index(name)), 0
    for _ in range(8):
        scenario, planes = random_case(rng, SENSORS[name])
        for times_s, rows, error_s in looks_and_passes(scenario, planes):
            latest = rows[:, 0].searchsorted(times_s + error_s) - 1
            assert (latest >= 0).all() and (rows[latest, 1] >= times_s - error_s).all()
            assert (rows[:, 1] - rows[:, 0] <= longest_pass_s(planes)).all()
            looks += len(times_s)
    assert looks > 500


@pytest.mark.parametrize("name", SENSORS)
def test_most_passes_of_a_low_orbit_have_a_sure_look(name):
    planes = [Plane("", 2, 6930, 0.001, 97.6, 30, 0), Plane("", 2, 6900, 0, 53, 0, 0)]
    scenario = Scenario(Targets([(10, 0), (-38, 20)]), EPOCH, 200 * DAY_S, SENSORS[name])
    looks, passes, errors_s = zip(*looks_and_passes(scenario, planes), strict=True)
    assert 0.8 < sum(map(len, looks)) / sum(map(len, passes)) <= 1
    assert max(errors_s) < 120


def test_kinds_of_spacecraft_keep_their_own_sensors_and_numbers():
    planes = [Plane("", 2, 6930, 0, 60, 40 * n, 0, spacecraft=kind) for n, kind in enumerate("aba")]
    sensors = {"a": SENSORS["radio"], "b": RADAR}
    scenario = Scenario(Targets([(20, 0)]), EPOCH, 60 * DAY_S, sensors=sensors)
    for times_s, rows, error_s in looks_and_passes(scenario, planes):
        assert len(times_s) > 0.8 * len(rows) > 0
        assert (rows[rows[:, 0].searchsorted(times_s + error_s) - 1, 1] >= times_s - error_s).all()


def test_high_or_eccentric_orbits_have_no_bound_on_a_pass():
    low = Plane("", 1, 7000, 0, 50, 0, 0)
    assert longest_pass_s([low, replace(low, a_km=26_560)]) is None
    assert longest_pass_s([replace(low, a_km=9000, e=0.2)]) is None


@pytest.mark.parametrize("name", ["radio", "imager", "radar to one side"])
def test_the_passes_within_stretches_are_those_of_the_whole_span(name):
    rng, compared = np.random.default_rng(1), 0
    for _ in range(4):
        scenario, planes = random_case(rng, SENSORS[name], highest_km=7500, most_e=0.02)
        from_s = np.r_[0, 4 * np.arange(1, 9) + rng.uniform(0, 1, 8), 38] * DAY_S
        stretches_s = np.c_[from_s, from_s + 2 * DAY_S]
        some, every = (
            passes_during(scenario, planes, stretches_s, longest_pass_s(planes)),
            find_passes(scenario, planes),
        )
        for stretch_s in stretches_s:
            found, expected = some.between(*stretch_s), every.between(*stretch_s)
            assert found.offsets.tolist() == expected.offsets.tolist()
            assert np.sort(found.table, axis=0) == pytest.approx(np.sort(expected.table, axis=0), abs=0.5)
            compared += len(expected.table)
        spare = some.at(0)[some.at(0)[:, 2] == 6]
        assert np.diff(spare[:, :2]).sum() == pytest.approx(20 * DAY_S)
    assert compared > 200
