import math

import pytest
from skyfield.api import load

from orbitpool import evaluate, inspect
from orbitpool.exports import export
from orbitpool.io.regions.lookup import box_region, named_region
from orbitpool.missions.earth.analyses.grid_refinement import refined_scores
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.study import Study

GEO_KM = 42_166.0


@pytest.fixture(scope="module")
def overreaching():
    """A strip that runs north past a geostationary satellite's horizon, on a grid too coarse to notice."""
    study = Study(region=box_region(50, -3, 78, 3, 2500), days=1, access={"min_elevation_deg": 10})
    above_deg = 15 * load.timescale().from_datetime(study.start).gmst
    return study, evaluate(study, Fleet((Plane("GEO", 1, GEO_KM, 0, 0, 0, 0, above_deg),)))


def test_the_ground_that_the_points_miss_is_found(overreaching):
    study, design = overreaching
    assert design.max_revisit_h == 0
    finer = inspect(study, design, ["hold"])["hold"]["finer_grid"]
    horizon = math.acos(6371 / GEO_KM * math.cos(math.radians(10))) - math.radians(10)
    south, north = math.sin(math.radians(50)), math.sin(math.radians(78))
    assert finer["mean_tag_h"] == pytest.approx(24 * (north - math.sin(horizon)) / (north - south), rel=0.1)
    assert finer["max_revisit_h"] == 24 and math.degrees(horizon) < finer["lat_deg"] <= 78


def test_the_report_warns_of_it(overreaching):
    study, design = overreaching
    assert b"Between them, max revisit reaches 24.0 h" in export(study, [design], 0, "report").data


@pytest.mark.parametrize(("name", "spacing_km"), [("Fiji", 160), ("Monaco", 160), ("global", 2000)])
def test_a_finer_grid_is_finer_and_never_kinder(name, spacing_km):
    study = Study(region=named_region(name, spacing_km), days=1)
    design = evaluate(study, Fleet((Plane("a", 5, 7100, 0, 88, 0, 0),)))
    finer = refined_scores(study, design)
    assert finer.spacing_km < spacing_km / 1.5 and 300 < finer.points < 2000
    assert finer.scores["max_revisit_h"] > design.max_revisit_h - 2 / 3600
    assert finer.scores["degraded_max_revisit_h"] >= finer.scores["max_revisit_h"]


def test_a_list_of_places_has_nothing_between():
    study = Study(region={"coordinates": [(10, 20)]}, days=1)
    assert refined_scores(study, evaluate(study, Fleet((Plane("a", 1, 7100, 0, 88, 0, 0),)))) is None
