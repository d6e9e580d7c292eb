"""The pass kernels against their slow twin: dense sampling of the plain geometry, then bisection."""

from datetime import UTC, datetime

import numpy as np
import pytest

from orbitpool.access.passes import find_passes, passes_in_parts
from orbitpool.errors import InputError
from orbitpool.orbits.bodies import EARTH, MARS
from orbitpool.orbits.elements import positions_km
from orbitpool.orbits.fleet import Plane, satellite_orbits
from scenarios import scenario_at

EPOCH = datetime(2026, 3, 1, 5, 30, tzinfo=UTC)
R = EARTH.radius_km


def in_view(scenario, point, r):
    position, up = (each[0] for each in scenario.body.surface(scenario.points[point]))
    line = r - position
    distance = np.linalg.norm(line, axis=1)
    seen = np.degrees(np.arcsin(line @ up / distance)) >= scenario.constraints.min_elevation_deg
    if scenario.constraints.max_range_km:
        seen &= distance <= scenario.constraints.max_range_km
    if scenario.constraints.max_off_nadir_deg:
        cosine = (r * line).sum(axis=1) / np.linalg.norm(r, axis=1) / distance
        seen &= cosine >= np.cos(np.radians(scenario.constraints.max_off_nadir_deg))
    return seen


def sampled_passes(scenario, orbit):
    """For each point, every pass that holds a whole second."""

    def where(t):
        return positions_km(orbit, t, scenario.body, scenario.rotation_rad)

    t = np.arange(scenario.span_s + 1.0)
    r = where(t)
    for point in range(len(scenario.points)):
        seen = in_view(scenario, point, r)
        flips = np.flatnonzero(seen[1:] != seen[:-1])
        low, high = t[flips], t[flips + 1]
        for _ in range(12 if len(flips) else 0):
            middle = (low + high) / 2
            before = in_view(scenario, point, where(middle)) == seen[flips]
            low, high = np.where(before, middle, low), np.where(before, high, middle)
        yield np.concatenate([t[:1][seen[:1]], low, t[-1:][seen[-1:]]]).reshape(-1, 2)


def assert_same_passes(scenario, planes):
    passes, compared = find_passes(scenario, planes), 0
    for satellite, orbit in enumerate(satellite_orbits(planes)):
        for point, expected in enumerate(sampled_passes(scenario, orbit)):
            rows = passes.at(point)
            assert (np.diff(rows[:, 0]) >= 0).all()
            found = rows[rows[:, 2] == satellite, :2]
            found, expected = (each[each[:, 1] - each[:, 0] >= 1.5] for each in (found, expected))
            assert found.shape == expected.shape, (orbit, scenario.points[point])
            np.testing.assert_allclose(found, expected, rtol=0, atol=0.5)  # One shortest step.
            compared += len(found)
    return compared


def random_case(seed):
    rng = np.random.default_rng(seed)
    kind = seed % 4
    perigee = R + rng.uniform(150, (900, 2500, 1500, 40_000)[kind])
    e = rng.uniform(0, (0.005, 0.16, 0.9, 0.3)[kind])
    i_deg = rng.choice([0, 90, 180, 63.4]) if rng.random() < 0.25 else rng.uniform(0, 180)
    plane = Plane("p", int(rng.integers(1, 4)), perigee / (1 - e), e, i_deg, *rng.uniform(-360, 720, 3))
    under = positions_km(plane.elements, [0, rng.uniform(0, 40_000)], EARTH, EARTH.rotation_rad(EPOCH))
    lat, lon = np.degrees(
        [np.arcsin(under[:, 2] / np.linalg.norm(under, axis=1)), np.arctan2(under[:, 1], under[:, 0])]
    )
    cluster = np.clip(rng.normal([lat[1], lon[1]], 3, (4, 2)), [-90, -180], [90, 180])
    points = [(lat[0], lon[0]), *cluster, (90, 0), (-89, 40), (lat[1], 180), (lat[1], -179.5)]
    altitude = plane.a_km - R
    widest_deg = np.degrees(np.arcsin(R / plane.a_km))
    scenario = scenario_at(
        EARTH,
        EPOCH,
        43_200,
        points,
        rng.choice([0, 5, 10, 30, 70]),
        altitude * rng.uniform(1, 3.5) if rng.random() < 0.5 else None,
        min(90, widest_deg * rng.uniform(0.4, 1.1)) if rng.random() < 0.4 else None,
    )
    return scenario, [plane]


@pytest.mark.parametrize("first", range(0, 64, 16))
def test_random_orbits_against_dense_sampling(first):
    assert sum(assert_same_passes(*random_case(seed)) for seed in range(first, first + 16)) > 150


def perigee_case(seed):
    """An eccentric orbit whose range limit hides its apogee, with points under its first perigees."""
    rng = np.random.default_rng(seed)
    e, altitude = rng.uniform(0.02, (0.15, 0.3, 0.9)[seed % 3]), rng.uniform(200, 900)
    anomaly = rng.uniform(-10, 10) if seed % 4 == 0 else rng.uniform(0, 360)  # Some start in mid pass.
    plane = Plane("p", 3, (R + altitude) / (1 - e), e, *rng.uniform(0, (180, 360, 360)), anomaly)
    r = positions_km(plane.elements, np.arange(0, 43_200, 20), EARTH, EARTH.rotation_rad(EPOCH))
    r = r[[0, *np.argsort(np.linalg.norm(r, axis=1))[:40:10]]]
    under = np.degrees([np.arcsin(r[:, 2] / np.linalg.norm(r, axis=1)), np.arctan2(r[:, 1], r[:, 0])]).T
    points = np.clip(rng.normal(under, 5), [-90, -180], [90, 180])
    range_km = altitude + rng.uniform(0.1, 1.1) * min(2 * plane.a_km * e, 3000)
    return scenario_at(EARTH, EPOCH, 43_200, points, rng.choice([0, 5, 20]), range_km), [plane]


def test_orbits_seen_only_near_perigee_against_dense_sampling():
    assert sum(assert_same_passes(*perigee_case(seed)) for seed in range(18)) > 60


def test_geostationary_is_seen_throughout_or_never():
    under = Plane("geo", 1, 42_166.3, 0, 0, 0, 0, np.degrees(EARTH.rotation_rad(EPOCH)))
    passes = find_passes(
        scenario_at(EARTH, EPOCH, 864_000, [(0, 0), (60, 20), (0, 180), (85, 0)], 5), [under]
    )
    assert [passes.at(point).tolist() for point in range(4)] == [[[0, 864_000, 0]]] * 2 + [[], []]


def test_a_double_culmination_is_split_by_a_mask_between_its_peaks_and_its_dip():
    molniya = Plane("m", 1, 26_560, 0.74, 63.4, 0, 270, 0)
    r = positions_km(molniya.elements, np.arange(0, 43_000, 60), EARTH, EARTH.rotation_rad(EPOCH))
    point = (30, np.degrees(np.arctan2(r[360, 1], r[360, 0])))
    counts = []
    for mask in (10, 65):
        counts.append(assert_same_passes(scenario_at(EARTH, EPOCH, 43_000, [point], mask), [molniya]))
    assert counts == [1, 2]


@pytest.mark.parametrize(
    ("altitude_km", "e"), [(400, 0.01), (1500, 0.01), (8000, 0.01), (1300, 0.12), (2200, 0.2), (7000, 0.5)]
)
def test_a_grazing_pass_of_a_few_seconds_is_found(altitude_km, e):
    plane = Plane("p", 1, R + altitude_km, e, 70, 10, 20, 30)
    r = positions_km(plane.elements, np.arange(0, 43_200, 0.25), EARTH, EARTH.rotation_rad(EPOCH))
    position, _ = EARTH.surface([(40, -100)])
    closest = np.sort(np.linalg.norm(r - position, axis=1))
    scenario = scenario_at(EARTH, EPOCH, 43_200, [(40, -100)], 0, closest[9])  # Ten samples, so about 2.3 s.
    ((rise, end, _),) = find_passes(scenario, [plane]).table
    assert 2 < end - rise < 2.6
    assert assert_same_passes(scenario, [plane]) == 1


@pytest.mark.parametrize(("a_km", "e"), [(7700, 0.1), (26_560, 0.01), (24_400, 0.73), (42_166, 0.3)])
@pytest.mark.parametrize("dip", [False, True])
def test_a_brief_pass_or_gap_at_the_mask_is_found_on_a_high_orbit(a_km, e, dip):
    """The mask is set just under a peak of elevation, or just over a dip between two peaks."""
    plane, t = Plane("p", 1, a_km, e, 63.4, 10, 270, 30), np.arange(86_400.0)
    r = positions_km(plane.elements, t, EARTH, EARTH.rotation_rad(EPOCH))
    tried = 0
    for point in [(lat, lon) for lat in (-20, 35) for lon in range(-180, 180, 90)]:
        position, up = (each[0] for each in EARTH.surface([point]))
        elevation = np.degrees(np.arcsin((r - position) @ up / np.linalg.norm(r - position, axis=1)))
        turns = np.diff(np.sign(np.diff(elevation))) == (2 if dip else -2)
        for at in (np.flatnonzero(turns & (elevation[1:-1] > 1)) + 1)[:1]:
            scenario = scenario_at(EARTH, EPOCH, 86_400, [point], elevation[at + 3])
            edges = find_passes(scenario, [plane]).table[:, :2].ravel()
            assert (np.abs(edges - at) < 5).sum() == 2
            tried += 1
    assert tried or (dip and e <= 0.1)


def test_mars_against_dense_sampling():
    planes = [Plane("low", 2, 3800, 0.01, 93, 5, 6, 7), Plane("high", 2, 9818, 0, 85.2, 50, 0, 0)]
    assert assert_same_passes(scenario_at(MARS, EPOCH, 43_200, [(0, 0), (45, 100), (-90, 0)], 5), planes) > 20


def test_parts_give_the_same_passes_as_the_whole():
    points = np.random.default_rng(0).uniform([-90, -180], [90, 180], (400, 2))
    scenario, planes = scenario_at(EARTH, EPOCH, 20 * 86_400, points, 10), [Plane("p", 40, 7000, 0, 80, 0, 0)]
    whole, parts = find_passes(scenario, planes), list(passes_in_parts(scenario, planes))
    assert len(parts) > 1
    assert sorted(np.concatenate([indices for indices, _ in parts])) == list(range(400))
    for indices, passes in parts:
        for place, point in enumerate(indices):
            np.testing.assert_allclose(passes.at(place)[:, 0], whole.at(point)[:, 0], atol=0.05)


def test_too_much_work_is_refused_at_once():
    scenario = scenario_at(EARTH, EPOCH, 3000 * 86_400, [(0, 0)])
    with pytest.raises(InputError, match="too much to score"):
        next(passes_in_parts(scenario, [Plane("p", 10_000, 7000, 0, 80, 0, 0)]))
