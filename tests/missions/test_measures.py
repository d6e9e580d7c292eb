"""The search's short cuts against the plain route: merge every pass, then score."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from orbitpool.access.constraints import AccessConstraints
from orbitpool.access.gaps import gap_scores
from orbitpool.access.passes import find_passes, plane_passes
from orbitpool.access.targets import Targets
from orbitpool.evaluation.cache import PlaneCache
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import loss_case_of, scenario_of, score_planes
from orbitpool.evaluation.surrogate import CoverageSurrogate
from orbitpool.metrics.revisit import AS_BUILT, METRICS
from orbitpool.metrics.worst_loss.enumeration import enumerated_loss
from orbitpool.missions.earth.scorer import objectives_of
from orbitpool.orbits.fleet import Plane


def random_plane(seed):
    rng = np.random.default_rng(seed)
    orbit = rng.uniform([6800, 0, 0, 0, 0, 0], [7300, 0.02, 110, 360, 360, 360])
    return Plane(str(seed), int(rng.integers(1, 4)), *orbit.tolist())


@pytest.mark.parametrize("fraction", [0, 0.3, 1])
def test_many_fleets_at_once_against_enumeration(reference_study, fraction):
    study = reference_study.changed(days=2, loss={"fraction": fraction, "days": 1})
    scenario = scenario_of(study, study.region.coordinates[:4])
    fleets = [[random_plane(10 * fleet + plane) for plane in range(1 + fleet % 3)] for fleet in range(9)]
    found = Evaluator(scenario, METRICS, loss_case_of(study)).measure_found(
        fleets, [plane_passes(scenario, fleet) for fleet in fleets], [list] * len(fleets)
    )
    for fleet, (_, _, _, _, gaps, outage, count, *_) in zip(fleets, found, strict=True):
        passes, lost = find_passes(scenario, fleet), study.loss.lost(sum(plane.satellites for plane in fleet))
        assert count == len(passes.table)
        assert np.array(gaps).tolist() == np.array(gap_scores(passes, study.window_s)).tolist()
        assert outage.length_s == enumerated_loss(passes, study.loss_window_s, lost, 1, np.inf).length_s
        assert len(outage.removed) <= lost
        left = gap_scores(passes.without(outage.removed), study.loss_window_s)
        assert left.longest_s[outage.point] == outage.length_s


def test_a_full_cache_keeps_what_is_in_use_and_stays_within_its_size(reference_study):
    made = []

    def plane_for(seed):
        made.append(seed)
        return random_plane(seed)

    cache = PlaneCache(scenario_of(reference_study.changed(days=3)), plane_for, 200_000)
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
    scorer = CoverageSurrogate(study, objectives_of(study, 1e9), random_plane)
    planes = [random_plane(seed) for seed in range(12)]
    alone = score_planes(study, planes)
    assert alone.degraded_max_revisit_h > alone.max_revisit_h
    (outcome,) = scorer.outcomes([range(12)])
    assert (outcome.scores, outcome.violation) == ((alone.satellites, alone.max_revisit_h), 0)
    assert scorer.design(range(12), planes) == alone


@pytest.mark.parametrize(("loss_days", "sun_deg"), [(100, None), (40, 10)])
def test_a_long_span_in_segments_is_as_one_unbroken_span(reference_study, loss_days, sun_deg):
    study = reference_study.changed(
        days=100, loss={"days": loss_days, "fraction": 0.3}, access={"min_sun_elevation_deg": sun_deg}
    )
    scenario = scenario_of(study, [(36, -119), (0, 0), (89, 0), (-60, 40)])
    for seed in range(4):
        fleet = [random_plane(10 * seed + plane) for plane in range(1 + seed)]
        evaluator = Evaluator(scenario, METRICS, loss_case_of(study))
        found, whole = (
            evaluator.measure(fleet),
            evaluator.measure_found([fleet], [plane_passes(scenario, fleet)], [list])[0],
        )
        for key, values in whole.at_points.items():
            assert found.at_points[key] == pytest.approx(values, rel=1e-3, abs=1e-3), key
        assert found.passes == pytest.approx(whole.passes, abs=3)
        assert found.worst_loss.removed == whole.worst_loss.removed


def test_several_weighted_spans_and_targets_are_as_each_alone(reference_study):
    fleet, points, starts_s = (
        [random_plane(seed) for seed in range(3)],
        [(36, -119), (10, 5)],
        (0.0, 3e6, 4e7),
    )
    base = scenario_of(reference_study.changed(days=2), points)
    mixed = replace(base, targets=Targets(points, weights=[3, 1]), starts_s=starts_s, span_weights=(1, 0, 4))
    alone = [
        Evaluator(replace(base, epoch=base.epoch + timedelta(seconds=start_s)), AS_BUILT)
        .measure([plane.advanced(start_s) for plane in fleet])
        .at_points
        for start_s in starts_s
    ]
    tag_h, longest_h = ([each[metric.key] for each in alone] for metric in AS_BUILT)
    expected = np.dot([0.2, 0, 0.8], tag_h) @ [0.75, 0.25], np.max(longest_h)
    assert tuple(Evaluator(mixed, AS_BUILT).measure(fleet).scores.values()) == pytest.approx(
        expected, rel=1e-3
    )


def test_each_kind_of_spacecraft_has_its_own_sensor(reference_study):
    base, narrow = scenario_of(reference_study.changed(days=2)), AccessConstraints(40)
    first, second = random_plane(1), replace(random_plane(2), spacecraft="narrow")
    both = plane_passes(replace(base, sensors={"narrow": narrow}), [first, second])
    apart = plane_passes(base, [first]) + plane_passes(replace(base, constraints=narrow), [second])
    assert [each.table.tolist() for each in both] == [each.table.tolist() for each in apart]
