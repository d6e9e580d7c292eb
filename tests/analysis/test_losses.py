"""The closer looks against scoring, from scratch, the fleets that they describe."""

from dataclasses import astuple
from datetime import UTC, datetime

import numpy as np
import pytest

import orbitpool
from orbitpool.access import passes
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.metrics.revisit import AS_BUILT
from orbitpool.missions.earth.analyses import losses, random_losses
from orbitpool.missions.earth.analyses.coverage import coverage_map, timeline
from orbitpool.missions.earth.analyses.rival import cheapest_match
from orbitpool.orbits.fleet import Fleet, Plane, satellite_orbits
from orbitpool.present.analysis import Subject


@pytest.fixture(scope="module", params=[1, 2])
def case(request, reference_study):
    study = reference_study.changed(days=2, access={"fold": request.param, "max_gsd_m": None})
    return study, orbitpool.evaluate(study, orbitpool.walker_fleet("55:8/4/1", 11_000))


def without(study, design, failed):
    left = [orbit for index, orbit in enumerate(satellite_orbits(design.planes)) if index not in failed]
    return orbitpool.evaluate(study, Fleet(tuple(Plane("", 1, *orbit) for orbit in left)))


def test_the_curve_is_the_worst_loss_of_each_number(case):
    study, design = case
    curve = losses.loss_curve(study, design)
    assert [(each.lost, len(each.removed), each.exact) for each in curve] == [(k, k, True) for k in range(9)]
    for each in curve[:8]:
        tried = study.changed(loss={"count": each.lost, "method": "enumerate"})
        worst = orbitpool.evaluate(tried, Fleet(design.planes)).degraded_max_revisit_h
        assert each.max_revisit_h == pytest.approx(worst, abs=1e-4)
        assert without(study, design, each.removed).max_revisit_h == pytest.approx(worst, abs=1e-4)


def test_single_whole_launch_and_random_losses(case):
    study, design = case
    for number, left in losses.criticality(study, design):
        assert left.scores["mean_tag_h"] == pytest.approx(
            without(study, design, [number]).mean_tag_h, abs=1e-4
        )
    worst = max(without(study, design, [first, first + 1]).max_revisit_h for first in range(0, 8, 2))
    assert losses.worst_launch_loss(study, design)[1].max_revisit_h == pytest.approx(worst, abs=1e-4)
    for rate, gap_h in ((0, design.max_revisit_h), (1, 48)):
        cases = random_losses.at_rate(study, design, rate, 3).cases
        assert [case.max_revisit_h for case in cases] == pytest.approx([gap_h] * 3)


def test_the_sweeps_span_parts_and_seasons(reference_study, monkeypatch):
    monkeypatch.setattr(passes, "_PART_SATELLITE_POINT_DAYS", 1e4)
    epoch = datetime(2027, 1, 30, tzinfo=UTC)
    study = reference_study.changed(epoch=epoch, days=338, season=[1, 1], loss={"days": 338})
    planes = orbitpool.walker_fleet("55:6/3/1", 7000).planes
    evaluator = Evaluator(scenario_of(study), AS_BUILT, loss_case_of(study))
    assert len(evaluator.scenario.stretches()) == 2
    for lost, swept in enumerate(evaluator.worst_losses(planes, range(7))):
        (alone,) = evaluator.worst_losses(planes, [lost])
        assert swept.max_revisit_h == pytest.approx(alone.max_revisit_h)
        assert lost > 3 or swept == alone
    evaluator = Evaluator(evaluator.scenario, AS_BUILT)
    for number, swept in enumerate(evaluator.measure_without(planes, [[each] for each in range(6)])):
        (alone,) = evaluator.measure_without(planes, [[number]])
        assert swept.scores == pytest.approx(alone.scores) and swept.passes == alone.passes
        assert astuple(swept.longest_gap) == pytest.approx(astuple(alone.longest_gap))


def test_a_large_fleet_is_ranked_in_a_dear_metric_only_in_part_and_says_so(reference_study, monkeypatch):
    study = reference_study.changed(days=1, requirements={"p90_revisit_h": 3})
    design = orbitpool.evaluate(study, orbitpool.walker_fleet("55:24/4/1", 7000))
    whole = dict(losses.criticality(study, design))
    monkeypatch.setattr(losses, "_SCORING_WORK", 0)
    ranked = losses.criticality(study, design)
    assert sorted(dict(ranked)) == list(range(24))
    assert ["p90_revisit_h" in case.scores for _, case in ranked] == [True] * 20 + [False] * 4
    for number, case in ranked:
        assert case.scores == pytest.approx({key: whole[number].scores[key] for key in case.scores})
    assert "only the 20 whose" in losses.CRITICALITY.parts(Subject(study, design), ranked)[0]


def test_the_map_and_the_timeline_agree_with_the_scores(case):
    study, design = case
    found, gap = coverage_map(study, design), design.degraded_gap
    tag_h, longest_h, degraded_h = found.values.values()
    assert tag_h.mean() == pytest.approx(design.mean_tag_h)
    assert degraded_h.max() == pytest.approx(design.degraded_max_revisit_h)
    assert found.loss_cost_h == pytest.approx(degraded_h - longest_h)
    gaps = timeline(study, design, (gap.lat_deg, gap.lon_deg), design.removed).degraded_gaps_h
    assert gaps[np.diff(gaps).argmax()] == pytest.approx([gap.start_h, gap.end_h], abs=1e-4)


def test_the_cheapest_match_is_no_worse_in_any_figure(case):
    study, design = case
    few, more, most = (
        orbitpool.evaluate(study, orbitpool.walker_fleet(f"55:{count}/4/1", 11_000)) for count in (4, 16, 24)
    )
    assert cheapest_match(design, [most, few, more]) is more
    assert cheapest_match(design, [few]) is None
