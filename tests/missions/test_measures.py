"""The search's short cuts against the plain route: merge every pass, then score."""

import numpy as np
import pytest

from orbitpool.coverage.gaps import gap_scores
from orbitpool.coverage.passes import find_passes, plane_passes
from orbitpool.coverage.sight import Sight
from orbitpool.missions.measures import measure_fleets
from orbitpool.missions.plane_cache import PlaneCache
from orbitpool.missions.revisit import RevisitScorer, objectives_of
from orbitpool.missions.scoring import score_planes
from orbitpool.orbits.fleet import Plane
from orbitpool.resilience.enumeration import enumerated_loss


def random_plane(seed):
    rng = np.random.default_rng(seed)
    orbit = rng.uniform([6800, 0, 0, 0, 0, 0], [7300, 0.02, 110, 360, 360, 360])
    return Plane(str(seed), int(rng.integers(1, 4)), *orbit.tolist())


@pytest.mark.parametrize("fraction", [0, 0.3, 1])
def test_many_fleets_at_once_against_enumeration(reference_study, fraction):
    study = reference_study.changed(days=2, loss={"fraction": fraction, "days": 1})
    sight = Sight.of(study, study.region.coordinates[:4])
    fleets = [[random_plane(10 * fleet + plane) for plane in range(1 + fleet % 3)] for fleet in range(9)]
    found = measure_fleets(study, sight, [plane_passes(sight, fleet) for fleet in fleets], 60)
    for fleet, (gaps, outage, count) in zip(fleets, found, strict=True):
        passes, lost = find_passes(sight, fleet), study.loss.lost(sum(plane.satellites for plane in fleet))
        assert count == len(passes.table)
        assert gaps.tolist() == np.array(gap_scores(passes, study.window_s)).tolist()
        assert outage.length_s == enumerated_loss(passes, study.loss_window_s, lost, 1, np.inf).length_s
        assert len(outage.removed) <= lost
        left = gap_scores(passes.without(outage.removed), study.loss_window_s)
        assert left.longest_s[outage.point] == outage.length_s


def test_a_full_cache_keeps_what_is_in_use_and_stays_within_its_size(reference_study):
    made = []

    def plane_for(seed):
        made.append(seed)
        return random_plane(seed)

    cache = PlaneCache(Sight.of(reference_study.changed(days=3)), plane_for, 200_000)
    for seed in range(1, 200):
        cache.passes([cache.entries([0, seed])])
        assert sum(entry.passes.table.nbytes for entry in cache._entries.values()) <= 200_000
    assert made == list(range(200))
    assert 5 < len(cache._entries) < 100


@pytest.mark.parametrize("fold", [1, 2])
def test_a_design_has_its_worst_loss_even_where_that_is_no_objective(reference_study, fold):
    search = {"objectives": ["satellites", "max_revisit_h"]}
    access = {"fold": fold, "max_gsd_m": None}
    study = reference_study.changed(days=1, access=access, search=search)
    scorer = RevisitScorer(study, objectives_of(study, 1e9), random_plane)
    planes = [random_plane(seed) for seed in range(12)]
    alone = score_planes(study, planes)
    assert alone.degraded_max_revisit_h > alone.max_revisit_h
    assert scorer.scores([range(12)]) == [(alone.satellites, alone.max_revisit_h)]
    assert scorer.design(range(12), planes) == alone
