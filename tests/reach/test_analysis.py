import math
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from orbitpool import InputError, evaluate, load_study, optimize
from orbitpool.evaluation.risk.orbits import slipped, with_injection_error
from orbitpool.evaluation.scoring import score_planes
from orbitpool.missions.earth.analyses.dispersions import (
    dispersed_scores,
)
from orbitpool.missions.earth.analyses.long_term import build_up, monthly_revisit
from orbitpool.missions.earth.analyses.manifest import manifest
from orbitpool.missions.earth.analyses.reach import reach_envelope
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.sun import local_time_h
from orbitpool.orbits.walker import Walker

MU, RADIUS, DAY = 398600.4418, 6378.137, 86400


def design_on_the_edge(study, launches):
    seats, rng, planes = ReachableSet(study), np.random.default_rng(4), []
    for launch in launches:
        change = seats.fit(launch, rng.uniform(-1, 1, 5) * [0.2, 0.02, 1, 0.02, 1], 2, to_edge=True)
        orbit = seats.final_orbit(launch, change, rng.uniform(0, 360))
        planes.append(Plane(seats.launches[launch].name, 2, *orbit, seats.confirm(launch, change, 2)))
    return score_planes(study, planes)


def scores(each):
    return pytest.approx((each.mean_tag_h, each.max_revisit_h), abs=1e-4)


@pytest.fixture(scope="module")
def market():
    study = load_study("market").changed(days=10)
    return study, design_on_the_edge(study, (9, 1, 0, 9))


@pytest.fixture(scope="module")
def paper(reference_study):
    study = reference_study.changed(days=5)
    return study, design_on_the_edge(study, (0, 4, 12))


def test_manifest_repeats_the_searchs_delta_v_and_closes_the_budget(market, paper):
    for study, design in (market, paper):
        for row, plane in zip(manifest(study, design), design.planes, strict=True):
            assert not row.problems
            assert row.transfer_m_s == plane.dv_m_s
            assert sum(step.dv_m_s for step in row.move.burns + row.move.legs) == pytest.approx(plane.dv_m_s)
            assert 0.97 * row.budget_m_s < row.total_m_s <= row.budget_m_s
    assert all(row.reentry_years <= 5 and row.hold_m_s > 0 for row in manifest(*market))


def test_manifest_says_what_a_given_fleet_breaks(reference_study):
    planes = (
        Plane("1", 1, 6823, 0.0018, 92.9, 263.5, 118.3),
        Plane("13", 1, 6673, 0.0021, 51.6, 237.9, 340.3),
        Plane("16", 1, 6784, 0, 170, 0, 0),
        Plane("someone else's", 2, 7000, 0, 98, 0, 0),
    )
    far, low, backwards, other = manifest(reference_study, score_planes(reference_study, planes))
    assert "the propellant gives 568.9" in far.problems[0]
    assert "plane change of 9.987" in far.warnings[0]
    assert "below the floor" in low.problems[0]
    assert "decays in about" in low.warnings[0]
    assert backwards.total_m_s is None
    assert "cannot be reached" in backwards.problems[0]
    assert other.move is None
    assert not other.problems


def test_walker_designs_pay_for_their_upkeep_and_no_transfer(market):
    study = market[0]
    for altitude_km, compliant in ((550, True), (300, False)):
        design = evaluate(study, Fleet(Walker(50, 4, 2, 1).at(RADIUS + altitude_km), dedicated=True))
        rows = manifest(study, design)
        assert [(row.move, row.transfer_m_s, not row.problems) for row in rows] == [(None, 0, compliant)] * 2
    assert [stage.satellites for stage in build_up(study, design)] == [2, 4]
    assert dispersed_scores(study, design, 2)[0].scores["mean_tag_h"] == pytest.approx(design.mean_tag_h)


def test_envelope_against_impulses(paper):
    study, design = paper
    envelope, budget = reach_envelope(study, "5", design), study.satellite.dv_budget_m_s / 1000
    speed, speeds = math.sqrt(MU / 6966), np.sqrt(MU / (RADIUS + envelope.altitude_km))
    assert envelope.altitude_km[0] == pytest.approx(300, abs=0.01)
    assert speed - speeds[-1] == pytest.approx(budget, rel=0.01)
    tilts_deg = np.degrees((budget - abs(speed - speeds)) / ((speed + speeds) / 2))
    assert envelope.plane_change_deg == pytest.approx(tilts_deg, abs=0.06)
    assert envelope.i_deg == pytest.approx(97.9 + np.outer(tilts_deg, [-1, 1]), abs=0.06)
    (chosen,) = envelope.chosen
    edge_deg = np.interp(chosen.altitude_km, envelope.altitude_km, envelope.plane_change_deg)
    assert chosen.plane_change_deg == pytest.approx(edge_deg, abs=0.15)


def test_envelope_with_drift_and_with_nothing_in_reach(market, reference_study):
    study, design = market
    envelope = reach_envelope(study, design.planes[1].launch, design)
    widths = np.ptp(envelope.node_change_deg, axis=1)
    assert envelope.slow
    assert 80 < widths.max() < 120  # 140 m/s each way, at 0.4 degrees for each m/s.
    assert reach_envelope(reference_study.changed(satellite={"propellant_kg": 0}), "13").altitude_km.size == 0
    with pytest.raises(InputError, match="no launch named"):
        reach_envelope(study, "nowhere")


def test_each_month_scores_as_the_same_fleet_does_in_a_later_study(market, paper):
    assert len(monthly_revisit(*paper)) == 12
    study, design = market
    months = monthly_revisit(study, design)
    assert len(months) == 36
    assert tuple(months[0].scores.values()) == scores(design)
    later = study.changed(epoch=months[7].start, launches={"offers": ()}, deployment={"days": None})
    assert tuple(months[7].scores.values()) == scores(evaluate(later, Fleet(design.planes, design.epoch)))


def test_build_up_follows_the_dates(market, paper):
    study, design = market
    stages = build_up(study, design)
    assert [(stage.date.month, stage.satellites) for stage in stages] == [(1, 2), (2, 4), (10, 8)]
    assert stages[1].ready == stages[1].date + timedelta(days=90)
    then = study.changed(epoch=stages[1].ready, launches={"offers": ()}, deployment={"days": None})
    assert tuple(stages[1].scores.values()) == scores(evaluate(then, Fleet(design.planes[1:3], design.epoch)))
    assert tuple(build_up(*paper)[-1].scores.values()) == scores(paper[1])


def test_a_slipped_launch_keeps_its_local_time_on_its_new_date(paper):
    plane, epoch = Plane("", 1, 6900, 0, 45, 100, 0), paper[1].epoch
    late = slipped(plane, 9).advanced(9 * DAY)
    assert local_time_h(late.raan_deg, epoch + timedelta(days=9)) == pytest.approx(local_time_h(100, epoch))


def test_an_insertion_error_drifts_from_the_day_it_was_made():
    dropped = Plane("", 1, 6900, 0, 97, 100, 0)
    expected = replace(dropped, a_km=6905, i_deg=97.1, raan_deg=100.2).advanced(200 * DAY)
    got = with_injection_error(dropped.advanced(200 * DAY), (5, 0.1, 0.2), 200 * DAY)
    assert (got.raan_deg, got.mean_anomaly_deg) == pytest.approx(
        (expected.raan_deg, expected.mean_anomaly_deg)
    )


def test_spread_is_seeded(paper):
    study, design = paper
    for first, second in zip(*(dispersed_scores(study, design, 4, seed=1) for _ in range(2)), strict=True):
        assert first.scores["mean_tag_h"].tolist() == second.scores["mean_tag_h"].tolist()
        assert np.ptp(first.scores["mean_tag_h"]) > 0


def test_the_market_study_gives_a_front_of_compliant_designs():
    study = load_study("market").changed(days=10)
    *_, last = optimize(study, seed=0, evaluations=300, workers=1)
    rows = [row for design in last.designs for row in manifest(study, design)]
    assert len({design.satellites for design in last.designs}) > 5
    assert all(not row.problems and row.reentry_years <= 5 for row in rows)
