"""The analyses of a design over an area, and of held tracks, against scoring each fleet from scratch."""

from dataclasses import replace

import numpy as np
import pytest

from held import FLEET, HELD
from orbitpool import evaluate, inspect
from orbitpool.evaluation.risk.orbits import slipped, with_injection_error
from orbitpool.metrics.programme import LAUNCH_LOST
from orbitpool.missions.earth.analyses import dispersions, long_term, losses, over_area
from orbitpool.missions.earth.analyses.rescore import further_scores
from orbitpool.missions.earth.analyses.rival import walker_study, why_not_rivals
from orbitpool.missions.earth.analyses.sensitivity import sensitivity
from orbitpool.missions.earth.analyses.summary import score_notes, summary
from orbitpool.orbits.fleet import Fleet
from orbitpool.present.analysis import Subject

SECONDS_H = 35 / 3600
MORE = Fleet(
    (*FLEET.planes, *(replace(each, satellites=2, raan_deg=each.raan_deg + 100) for each in FLEET.planes))
)
HIGHER = Fleet(tuple(replace(each, a_km=6900 + 17 * n) for n, each in enumerate(MORE.planes)))


@pytest.fixture(scope="module")
def design():
    return evaluate(HELD, MORE)


def without(design, failed):
    singly = (satellite for plane in design.planes for satellite in plane.split())
    left = tuple(each for number, each in enumerate(singly) if number not in failed)
    return evaluate(HELD, Fleet(left)).max_revisit_h


def test_the_area_waits_longer_than_its_points(design):
    assert design.max_revisit_h > 1.05 * evaluate(over_area.at_points(HELD), MORE).max_revisit_h
    assert "anywhere in the area" in str(summary(HELD, {"Score": design}))
    found = replace(design, over_area={"max_revisit_h": "found"})
    assert "worst found" in str(score_notes(HELD, found)) and not score_notes(HELD, design)


def test_losses_are_proved_over_the_area(design):
    ranked = losses.criticality(HELD, design)
    assert ranked[0][1].max_revisit_h == pytest.approx(design.degraded_max_revisit_h, abs=SECONDS_H)
    for number, case in ranked[::6]:
        assert case.over_area == "proved"
        assert case.max_revisit_h == pytest.approx(without(design, [number]), abs=SECONDS_H)
    for loss, how in losses.curve_points(HELD, design)[:4]:
        own = evaluate(HELD.changed(loss={"count": loss.lost}), MORE).degraded_max_revisit_h
        assert (how, loss.max_revisit_h) == ("proved", pytest.approx(own, abs=SECONDS_H))
        assert without(design, loss.removed) == pytest.approx(own, abs=SECONDS_H)
    named = evaluate(HELD.changed(metrics=[LAUNCH_LOST.key]), MORE).value(LAUNCH_LOST.key)
    assert losses.worst_launch_loss(HELD, design)[1].max_revisit_h == pytest.approx(named, abs=SECONDS_H)
    assert further_scores(HELD, design, [LAUNCH_LOST]) == {
        LAUNCH_LOST.key: pytest.approx(named, abs=SECONDS_H)
    }


@pytest.mark.parametrize("loss_days", [8, 4])
def test_unproved_failures_are_labelled_and_never_a_gain(monkeypatch, loss_days):
    study = HELD.changed(loss={"days": loss_days})
    design = evaluate(study, HIGHER)
    monkeypatch.setattr(over_area.Prover, "affords", lambda *_: False)
    points, ranked = losses.curve_points(study, design), losses.criticality(study, design)
    gaps_h = [point.loss.max_revisit_h for point in points]
    assert gaps_h == sorted(gaps_h) and gaps_h[1] == design.degraded_max_revisit_h
    assert points[2].over_area == "found" and {case.over_area for _, case in ranked} == {"found"}
    assert ranked[0][1].max_revisit_h == pytest.approx(gaps_h[1]) and ranked[-1][1].max_revisit_h >= gaps_h[0]
    assert losses.what_if(study, design, [0]).max_revisit_h >= design.max_revisit_h
    assert long_term.lifelong_scores(study, design).max_revisit_h >= design.max_revisit_h
    assert "only the worst found" in str(losses.LOSS_CURVE.section(Subject(study, design)))
    planned = dispersions.dispersed_scores(study, design, 1)[0].planned
    assert planned["max_revisit_h"] == evaluate(over_area.at_points(study), HIGHER).max_revisit_h


def test_later_months_and_sgp4_cover_like_places(design):
    for month in long_term.monthly_revisit(HELD, design, 2):
        assert month.scores["max_revisit_h"] == pytest.approx(design.max_revisit_h, abs=SECONDS_H)
    flown = inspect(HELD.changed(days=2), design, ["sgp4"])["sgp4"]
    assert flown["max_revisit_h"] == pytest.approx(flown["secular"]["max_revisit_h"], abs=0.02)
    assert "scored" in why_not_rivals(HELD, walker_study(over_area.at_points(HELD)))


def test_held_planes_are_not_scrambled(design):
    found = sensitivity(HELD, design, places=40)
    assert not found.redrawn and not any(metric.longest_gap for metric in found.by_place)
    spreads = {each.cause: each for each in dispersions.dispersed_scores(HELD, design, 2)}
    for cause in (dispersions.Cause.INJECTION, dispersions.Cause.PHASING):
        assert spreads[cause].scores["max_revisit_h"] == pytest.approx(design.max_revisit_h, abs=SECONDS_H)
    assert spreads[dispersions.TRACKS_UNHELD].scores["max_revisit_h"].max() > design.max_revisit_h
    assert with_injection_error(design.planes[0], (1.0, 0.0, 0.0), 0.0).repeat is None


def test_a_slipped_plane_keeps_its_track(design):
    """Its looks at every point are the same ones, only later."""
    from orbitpool.access.passes import find_passes
    from orbitpool.evaluation.scoring import scenario_of
    from orbitpool.orbits.repeat import nodal_day_s

    plane = design.planes[0]
    scenario = scenario_of(HELD, [(lat, -8.0) for lat in range(30, 46)], nodal_day_s(plane.elements))
    late = slipped(plane, 11.3)
    lengths_s = [
        np.sort(np.diff(find_passes(scenario, [each]).table[:, :2]).ravel()) for each in (plane, late)
    ]
    assert abs(late.raan_deg - plane.raan_deg) > 30 and len(lengths_s[0])
    assert lengths_s[1] == pytest.approx(lengths_s[0], abs=0.1)
