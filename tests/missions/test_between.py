"""A search with a narrow sensor does not thread its tracks through the region's points."""

from dataclasses import replace

import numpy as np
import pytest

from orbitpool import evaluate, optimize
from orbitpool.evaluation.scoring import Scoring
from orbitpool.exports import export
from orbitpool.io.regions.lookup import box_region
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.missions.earth.analyses.finer import finer_scores
from orbitpool.missions.earth.analyses.luck import luck
from orbitpool.missions.earth.between import Between, can_slip_between_points
from orbitpool.missions.earth.estimator import MissionScorer
from orbitpool.missions.earth.sections.checks import FINER_GRID, LUCK
from orbitpool.missions.registry import kind_of
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.present.analysis import Subject
from orbitpool.present.sections import Note
from orbitpool.search.verified import GROUP, search_for
from orbitpool.study import Study

OFFERS = [{"name": "A", "a_km": 6903, "i_deg": 97.5}, {"name": "B", "a_km": 6930, "i_deg": 53}]
SWATH = {"swath_km": 150, "swath_altitude_km": 500}


@pytest.fixture(scope="module")
def study():
    return Study(
        region=box_region(0, 30, 8, 34, 300),
        days=12,
        access=SWATH,
        launches={"offers": OFFERS},
        limits={"max_satellites": 12},
    )


def between_of(study):
    between = Between(study.region, Scoring(study).evaluator, [MAX_REVISIT])
    between.redraw(np.random.default_rng(0))
    return between


@pytest.mark.parametrize(
    ("access", "narrow"),
    [
        (SWATH, True),
        ({"swath_km": 2300, "swath_altitude_km": 500}, False),
        ({"min_incidence_deg": 15, "max_incidence_deg": 75}, True),
        ({"min_elevation_deg": 40}, True),
        ({"min_elevation_deg": 5}, False),
    ],
)
def test_which_sensors_are_narrow(study, access, narrow):
    area = Study(region=study.region, access=access)
    assert can_slip_between_points(area) == narrow
    assert not can_slip_between_points(area.changed(region={"coordinates": [(30, 0), (34, 8)]}))


def test_the_places_weigh_what_their_points_do(study):
    weights = np.arange(len(study.region.coordinates)) + 1.0
    places = between_of(study.changed(region={"weights": tuple(weights)})).places
    assert len(places) > 100 * len(weights)
    ups = EARTH.surface(study.region.coordinates)[1]
    owners = (places.sites[:, 3:] @ ups.T).argmax(axis=1)
    assert np.bincount(owners, places.weights) == pytest.approx(weights)


def test_a_track_that_sweeps_the_whole_region_holds():
    strip = Study(region=box_region(-1, 0, 1, 20, 400), days=2, access={"min_elevation_deg": 45})
    fleet = Fleet((Plane("a", 1, 6900, 0, 0, 0, 0),))
    assert between_of(strip).holds(evaluate(strip, fleet))


def test_a_daily_track_through_the_only_point_does_not():
    spot = Study(region=box_region(-4, -4, 4, 4, 2000), days=6, access=SWATH)
    tracks = [Fleet((Plane("a", 1, 6926, 0, 90, node, 0),)) for node in np.arange(0, 24, 0.5)]
    threaded = min((evaluate(spot, each) for each in tracks), key=lambda design: design.max_revisit_h)
    assert threaded.max_revisit_h < 25 and finer_scores(spot, threaded).scores[MAX_REVISIT.key] == 144
    assert not between_of(spot).holds(threaded)


def test_ground_poleward_of_the_points_withholds_nothing():
    tall = Study(region=box_region(-8, 0, 8, 4, 3000), days=2, access={"min_elevation_deg": 45})
    design = evaluate(tall, Fleet((Plane("a", 2, 6900, 0, 0, 0, 0),)))
    assert design.max_revisit_h < 1 and finer_scores(tall, design).scores[MAX_REVISIT.key] == 48
    assert between_of(tall).holds(design)


def test_nor_does_ground_far_towards_the_equator():
    tall = Study(region=box_region(70, 0, 90, 4, 4000), days=2, access={"min_elevation_deg": 22})
    design = evaluate(tall, Fleet((Plane("a", 1, 7800, 0, 90, 0, 0),)))
    assert finer_scores(tall, design).scores[MAX_REVISIT.key] > 2 * design.max_revisit_h
    assert between_of(tall).holds(design)


def test_the_best_designs_are_about_as_good_between_the_points(study):
    *_, last = optimize(study, 1, evaluations=2500)
    ratios = []
    for size in (6, 9, 12):
        small = [design for design in last.designs if design.satellites <= size]
        best = min(small, key=lambda design: design.max_revisit_h)
        assert best.max_revisit_h == pytest.approx(evaluate(study, best.fleet).max_revisit_h)
        ratios.append(finer_scores(study, best).scores[MAX_REVISIT.key] / best.max_revisit_h)
    assert np.mean(ratios) < 1.5


def test_a_design_that_does_not_hold_is_withheld_unless_it_was_saved(study, monkeypatch):
    def search(evaluations):
        found = search_for(kind_of(study).problem(study), "adaptive", 1)
        while found.evaluations < evaluations:
            found.step()
        return found

    saved = search(300).published.front()
    monkeypatch.setattr(MissionScorer, "holds", lambda *_: False)
    assert 1 <= len(search(300).published) <= GROUP < len(saved)
    resumed = search(0)
    resumed.restore([member.genome for member in saved])
    assert resumed.published.front() == saved


def test_luck_in_the_degraded_figure_is_told(study):
    wide = Study(region=study.region, days=12, loss={"fraction": 0.25})
    design = evaluate(wide, Fleet((Plane("a", 8, 7100, 0, 60, 0, 0),)))
    assert luck(wide, design).holds
    flattered = replace(design, degraded_max_revisit_h=6.0, degraded_bound_h=6.0)
    assert luck(wide, flattered).by_place == (DEGRADED_MAX_REVISIT,)
    report = export(wide, [flattered], 0, "report").data.decode()
    assert "degraded max revisit reaches" in report and "Over 12 days (losses: 10 days)" in report


@pytest.mark.parametrize(("analysis", "quick"), [(LUCK, True), (FINER_GRID, False)])
def test_a_requirement_that_is_met_only_at_the_points_is_told(study, analysis, quick):
    wide = Study(region=study.region, days=12)
    fleet = Fleet((Plane("a", 8, 7100, 0, 60, 0, 0),))
    at_points_h = evaluate(wide, fleet).max_revisit_h
    notes = []
    for limit_h in (0.9 * at_points_h, at_points_h + 1e-6, 1.2 * at_points_h):
        strict = wide.changed(requirements={"max_revisit_h": limit_h})
        parts = analysis.section(Subject(strict, evaluate(strict, fleet), quick=quick)).parts
        notes.append([part.text for part in parts if isinstance(part, Note)])
    missed_anyway, (met_at_points,), met_everywhere = notes
    assert "max revisit reaches" in met_at_points and "misses its requirement" in met_at_points
    assert missed_anyway == met_everywhere == []
