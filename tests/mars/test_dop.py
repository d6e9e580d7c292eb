"""The survey against a slow twin built on the shared propagator and a matrix inverse."""

import numpy as np
import pytest

from orbitpool.missions.mars.design import Group
from orbitpool.missions.mars.dop import Beams, Constellation, SurfaceGrid, Survey, lattice
from orbitpool.missions.mars.dop_survey import NO_FIX
from orbitpool.missions.mars.services import Fidelity, Source, survey
from orbitpool.orbits.bodies import MARS
from orbitpool.orbits.elements import period_s, positions_km
from orbitpool.orbits.fleet import satellite_orbits
from orbitpool.orbits.walker import Walker


def slow_sky(beams, mask_deg, points, seconds, rotation_rad=None):
    """Who is in view, shaped (moments, points, satellites), and the GDOP."""
    orbits = [(orbit, each.max_off_nadir_deg) for each in beams for orbit in satellite_orbits(each.planes)]
    km = np.stack([positions_km(orbit, seconds, MARS, rotation_rad) for orbit, _ in orbits], axis=1)[:, None]
    sites, normals = MARS.surface(points)
    towards = km - sites[:, None]
    towards /= np.linalg.norm(towards, axis=-1, keepdims=True)
    elevation = np.degrees(np.arcsin((towards * normals[:, None]).sum(-1).clip(-1, 1)))
    off_nadir = np.degrees(np.arccos(((towards * km).sum(-1) / np.linalg.norm(km, axis=-1)).clip(-1, 1)))
    seen = (elevation >= mask_deg) & (off_nadir <= [limit for _, limit in orbits])
    rows = np.concatenate([towards, np.ones_like(towards[..., :1])], axis=-1) * seen[..., None]
    inverse = np.linalg.inv(rows.swapaxes(-1, -2) @ rows + 1e-13 * np.eye(4))
    gdop = np.sqrt(np.abs(np.trace(inverse, axis1=-2, axis2=-1)))
    return seen, np.where(seen.sum(-1) >= 4, np.minimum(gdop, NO_FIX), NO_FIX)


def random_walker(rng):
    planes = int(rng.integers(2, 8))
    satellites = planes * int(rng.integers(3, 7))
    return Walker(float(rng.uniform(45, 100)), satellites, planes, int(rng.integers(planes)))


@pytest.mark.parametrize("seed", range(6))
def test_counts_gdop_and_loads_match_the_slow_twin(seed):
    rng = np.random.default_rng(seed)
    beams = [
        Beams(
            random_walker(rng).at(rng.uniform(6000, 20000), *rng.uniform(0, 360, 2)),
            rng.uniform(10, 40),
            weight,
        )
        for weight in (1.0, 3.0)
    ]
    mask_deg, rotation_rad = rng.uniform(0, 15), rng.uniform(0, 6)
    grid, seconds = lattice(150), rng.uniform(0, 5e7, 5)
    constellation = Constellation.of(MARS, beams, mask_deg, rotation_rad)
    seen, gdop = slow_sky(beams, mask_deg, grid.lat_lon_deg, seconds, rotation_rad)

    found = Survey(constellation, grid, seconds, gdop=True)
    np.testing.assert_array_equal(found.in_view, seen.sum(-1))
    np.testing.assert_allclose(np.minimum(found.gdop, 30), np.minimum(gdop, 30), rtol=2e-3)

    weights = seen * np.array([each.weight for each in beams for _ in satellite_orbits(each.planes)])
    shares = weights / np.maximum(weights.sum(-1, keepdims=True), 1e-9)
    np.testing.assert_allclose(
        Survey(constellation, grid, seconds).busiest_share, shares.mean(1).max(0), atol=1e-6
    )


@pytest.mark.parametrize("seed", range(6))
def test_half_a_repeat_is_no_kinder_than_random_times_and_places(mars, seed):
    rng = np.random.default_rng(seed)
    walker, a_km = random_walker(rng), rng.uniform(8000, 21000)
    group = Group("any", "mars", walker, walker.at(a_km), ())
    source, fidelity = Source(group, Beams(group.planes, rng.uniform(12, 30))), Fidelity.check(mars)
    found = survey(
        mars.changed(links={"min_elevation_deg": 2 * seed}), [source], lattice(50), fidelity, gdop=True
    )
    dense = Survey(found.constellation, lattice(3001), rng.uniform(0, 1e8, 300), gdop=True)

    worst = found.worst(fidelity.tolerance, fidelity.max_boxes)
    assert worst.bounded and dense.in_view.min() - 1 <= worst.in_view <= dense.in_view.min()
    assert min(worst.gdop, 30) >= 0.997 * min(dense.gdop.max(), 30)


def test_a_hole_between_samples_is_found_at_its_analytic_edge():
    # An equatorial ring of n covers latitude L while cos(L) cos(pi / n) >= R / a.
    critical_km = MARS.radius_km / np.cos(np.pi / 5)
    for a_km, expected in [(critical_km * 0.998, 0), (critical_km * 1.002, 1)]:
        constellation = Constellation.of(MARS, [Beams(Walker(0, 5, 1, 0).at(a_km))], 0)
        found = Survey(
            constellation,
            SurfaceGrid(np.array([[0.0, 5], [0, 20], [0, 30]]), 0, 0),
            np.zeros(1),
            repeats=True,
        )
        assert found.in_view.min() == 1
        assert found.worst(0.01, 10**6).in_view == expected


def test_the_published_designs_worst_gdop_is_a_real_spike(published):
    """It fills about a square degree near 18 degrees of latitude, so plain sampling gives 1.9."""
    points = np.stack(np.meshgrid(np.arange(17, 19, 0.4), np.arange(0, 360, 0.4)), axis=-1).reshape(-1, 2)
    _, gdop = slow_sky([Beams(published.planes)], 0, points, np.linspace(0, period_s(9818, MARS) / 45, 4))
    assert gdop.max() == pytest.approx(published.max_gdop, abs=0.005)


def test_an_empty_sky_gives_no_fix():
    found = Survey(Constellation.of(MARS, [], 0), lattice(70), np.zeros(2), gdop=True)
    assert (found.in_view == 0).all() and (found.gdop == NO_FIX).all()
