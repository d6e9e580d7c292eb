"""What a study's surrogate samples, and that a narrow sensor gains nothing from the region's grid."""

from dataclasses import replace

import numpy as np
import pytest

from orbitpool import evaluate, load_study, optimize
from orbitpool.evaluation.area import dense_places
from orbitpool.evaluation.sampling import Sampling, choose_sampling
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.exports import export
from orbitpool.io.regions.lookup import box_region
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.missions.earth.analyses.grid_refinement import GRID_REFINEMENT, refined_scores
from orbitpool.missions.earth.analyses.sensitivity import SENSITIVITY, sensitivity
from orbitpool.missions.registry import kind_of
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.repeat import repeating_a_km
from orbitpool.present.analysis import Subject
from orbitpool.present.sections import Note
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
    assert choose_sampling(area).off_grid == narrow
    assert not choose_sampling(area.changed(region={"coordinates": [(30, 0), (34, 8)]})).off_grid


def test_a_cheap_study_is_ranked_by_its_true_scores(reference_study):
    assert choose_sampling(reference_study) == Sampling()


def test_the_globe_is_sampled_however_long_the_window():
    globe = Study(region=box_region(-90, -180, 90, 180, 1000))
    assert all(choose_sampling(globe.changed(days=days)).points for days in (10, 56, 57, 365))


def test_phasing_over_a_mission_is_redrawn_unless_the_launches_are_dedicated():
    market = load_study("market")
    assert choose_sampling(market).phasing and not choose_sampling(market, dedicated=True).phasing


@pytest.mark.parametrize(("access", "said"), [({}, "true scores"), (SWATH, "all over the area")])
def test_a_run_says_what_it_ranks_by_and_shows_true_scores(study, access, said):
    study = Study(region=study.region, days=4, access=access, launches=study.launches, limits=study.limits)
    *_, last = optimize(study, 1, evaluations=100)
    assert said in last.ranking and last.to_json()["ranking"] == last.ranking
    for design in last.designs:
        assert design.mean_tag_h == pytest.approx(evaluate(study, design.fleet).mean_tag_h)


def test_dense_places_weigh_what_their_points_do(study):
    weights = np.arange(len(study.region.coordinates)) + 1.0
    weighted = study.changed(region={"weights": tuple(weights)})
    own = scenario_of(weighted).targets
    places = dense_places(weighted.region, own)
    assert len(places) > 100 * len(weights)
    owners = (places.sites[:, 3:] @ EARTH.surface(study.region.coordinates)[1].T).argmax(axis=1)
    assert np.bincount(owners, places.weights) / places.weights.sum() == pytest.approx(
        weights / weights.sum()
    )


def test_the_best_designs_are_about_as_good_between_the_points(study):
    *_, last = optimize(study, 1, evaluations=2500)
    ratios = []
    for size in (6, 9, 12):
        small = [design for design in last.designs if design.satellites <= size]
        best = min(small, key=lambda design: design.max_revisit_h)
        assert best.max_revisit_h == pytest.approx(evaluate(study, best.fleet).max_revisit_h)
        ratios.append(refined_scores(study, best).scores[MAX_REVISIT.key] / best.max_revisit_h)
    assert np.mean(ratios) < 1.5


def test_a_track_that_threads_the_points_is_not_published(study):
    """One satellite passes over a small area's only point every day, and never over the rest."""
    plane = Plane("a", 1, repeating_a_km("15/1", 0.0, 60.0), 0, 60, 0, 0)
    narrow = study.changed(days=12, region={"box": (0, 40, 4, 43), "spacing_km": 600})
    threading = (replace(plane, raan_deg=node_deg) for node_deg in np.arange(0, 24, 0.5))
    lucky = next(
        each for plane in threading if (each := evaluate(narrow, Fleet((plane,)))).max_revisit_h < 25
    )
    honest = evaluate(narrow, Fleet((Plane("a", 12, 7400, 0, 45, 0, 0),)))
    surrogate = kind_of(narrow).problem(narrow).surrogate
    assert surrogate.misleads(lucky) and not surrogate.misleads(honest)


def test_luck_in_the_degraded_figure_is_told(study):
    wide = Study(region=study.region, days=12, loss={"fraction": 0.25})
    design = evaluate(wide, Fleet((Plane("a", 8, 7100, 0, 60, 0, 0),)))
    assert sensitivity(wide, design).robust
    flattered = replace(design, degraded_max_revisit_h=6.0, degraded_bound_h=6.0)
    assert sensitivity(wide, flattered).by_place == (DEGRADED_MAX_REVISIT,)
    report = export(wide, [flattered], 0, "report").data.decode()
    assert "degraded max revisit reaches" in report and "Over 12 days (losses: 10 days)" in report


@pytest.mark.parametrize(("analysis", "quick"), [(SENSITIVITY, True), (GRID_REFINEMENT, False)])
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
