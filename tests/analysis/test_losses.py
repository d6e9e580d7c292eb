"""The closer looks against scoring, from scratch, the fleets that they describe."""

import numpy as np
import pytest

import orbitpool
from orbitpool.missions.earth.analyses import losses, random_losses
from orbitpool.missions.earth.analyses.coverage import coverage_map, timeline
from orbitpool.missions.earth.analyses.rival import cheapest_match
from orbitpool.orbits.fleet import Fleet, Plane, satellite_orbits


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
