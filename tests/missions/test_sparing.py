"""Spares on held tracks: their chance all over an area, and the search for the fewest that will do."""

import math
from dataclasses import replace

import numpy as np
import pytest

from orbitpool import evaluate, load_study, optimize
from orbitpool.evaluation.risk import closing
from orbitpool.evaluation.risk.lives import slips_days
from orbitpool.evaluation.scoring import Scoring, scenario_of
from orbitpool.evaluation.surrogate import CoverageSurrogate
from orbitpool.missions.earth.analyses.chance import CAUSES
from orbitpool.missions.earth.analyses.choice import cheapest_that_meets
from orbitpool.missions.earth.rideshare.tracks.arms import Arm, Record, SparingRung
from orbitpool.missions.earth.scorer import objectives_of
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.repeat import repeating_a_km
from orbitpool.orbits.sun import sun_synchronous_i_deg
from orbitpool.present.analysis import Subject
from orbitpool.study.risk import Hazards

A_KM = repeating_a_km("15/1", 0.0, None)


def study_of(box, failing, requirements=None, **risk):
    """A daily look, on the way north. Satellites are dead on arrival or never fail, whatever their age."""
    return load_study("market").changed(
        region={"box": box, "spacing_km": 150, "scored": "area"},
        access={
            "max_off_nadir_deg": None,
            "min_sun_elevation_deg": None,
            "swath_km": 600,
            "swath_altitude_km": 550,
            "direction": "ascending",
        },
        satellite={"keeping": "track"},
        lifetime={"mission_years": 0.1},
        limits={"max_satellites": 8},
        requirements={"max_revisit_h": 25} | (requirements or {}),
        risk={"survival": 1 - failing, "dead_on_arrival": failing, **risk},
        metrics=["chance_met"],
        search={"objectives": ["cost_usd", "max_revisit_h"]},
    )


def crossing(study, *longitudes_deg):
    """Return one satellite for each longitude, at which it crosses the equator every day."""
    noon_deg = math.degrees(scenario_of(study).rotation_rad)
    # Each comes a minute after the last, by when Earth has turned a quarter of a degree.
    orbits = [(noon_deg + lon + n / 4, -3.75 * n) for n, lon in enumerate(longitudes_deg)]
    tilt_deg = sun_synchronous_i_deg(A_KM)
    return Fleet(tuple(Plane("", 1, A_KM, 0, tilt_deg, raan % 360, 0, m % 360) for raan, m in orbits))


@pytest.fixture(scope="module")
def touching_deg():
    """How far east and west of the middle two tracks may lie, for their swaths just to meet."""
    study, near, far = study_of((-4, -0.3, 4, 0.3), 0.0), 2.0, 3.5
    for _ in range(9):
        middle = (near + far) / 2
        if evaluate(study, crossing(study, -middle, middle)).meets:
            near = middle
        else:
            far = middle
    return near


def test_a_thin_strip_that_rests_on_one_satellite_counts_in_the_chance(touching_deg, monkeypatch):
    """Twins see the west and the east. Between them runs a strip of 1 km, which only a fifth one sees."""
    study, twins = study_of((-4, -0.3, 4, 0.3), 0.2), (1 - 0.2**2) ** 2
    apart_deg, sampled = touching_deg + 0.01, []
    for middle in np.random.default_rng(0).uniform(-0.5, 0.5, 5):
        west, east = middle - apart_deg, middle + apart_deg
        fleet = crossing(study, west, west, east, east, middle)
        design = evaluate(study, fleet)
        assert design.meets and design.chance_met == pytest.approx(0.8 * twins, abs=0.02)
        with monkeypatch.context() as patch:
            patch.setattr(closing, "_MOST_CELLS", 0)
            sampled.append(Scoring(study).chance(design))
    assert "proved all over the area" in CAUSES.section(Subject(study, design)).parts[0]
    assert max(each.share for each in sampled) == pytest.approx(twins, abs=0.02)  # A sample misses the strip.
    assert not any(each.proved for each in sampled)


def test_swaths_that_overlap_a_little_lose_nothing_to_the_proof(touching_deg):
    study, apart_deg = study_of((-4, -0.3, 4, 0.3), 0.2), touching_deg - 0.01
    design = evaluate(study, crossing(study, -apart_deg, -apart_deg, apart_deg, apart_deg))
    assert design.chance_met == pytest.approx((1 - 0.2**2) ** 2, abs=0.02)


@pytest.mark.parametrize("chance, stands", [(0.888, False), (0.912, True)])
def test_a_design_near_its_required_chance_stands_by_the_truth_and_not_by_luck(chance, stands):
    study = study_of((-1, -0.3, 1, 0.3), math.sqrt(1 - chance), {"chance_met": 0.9})
    surrogate = CoverageSurrogate(study, objectives_of(study, 1e8), lambda plane: plane)
    for idle in range(6):  # Satellites that never see the region give the twins other draws.
        design = evaluate(study, crossing(study, *[10] * idle, 0, 0))
        assert surrogate.is_robust(replace(design, meets=True)) is stands


@pytest.mark.parametrize(
    "failing, launch_success, chance, satellites, launches",
    [(0.3, 1.0, 0.96, 3, 1), (0.05, 0.9, 0.96, 2, 2), (0.0, 0.9, 0.96, 2, 2)],
)
def test_the_search_buys_just_the_spares_that_a_chance_takes(
    failing, launch_success, chance, satellites, launches
):
    """One satellite sees it all. Three hold with 1 - 0.3³, and two on two launches with 1 - 0.145²."""
    study = study_of((-1, -0.3, 1, 0.3), failing, {"chance_met": chance}, launch_success=launch_success)
    *_, last = optimize(study, 1, evaluations=200)
    star = cheapest_that_meets(last.designs)
    assert (star.satellites, len({plane.launch for plane in star.planes})) == (satellites, launches)


def test_a_launchs_risk_is_the_share_of_its_draws_that_are_lost_or_late():
    hazards = Hazards(launch_success=0.9, slip_days=40)
    (late_days,) = slips_days(hazards, np.zeros(1), (0,), 4096)
    for spare_days in (-5, 0, 10, 40, 300, math.inf):
        in_time = np.mean(late_days <= spare_days)
        assert hazards.launch_risk(spare_days) == pytest.approx(1 - 0.9 * in_time, abs=0.002)
    assert Hazards().launch_risk(0) == 0


def test_a_family_is_not_given_up_for_one_poor_attempt_or_for_a_far_larger_fleet():
    near, unlucky, large, hopeless = (Arm((name,), 12, 4, 1) for name in "abcd")
    rung = SparingRung(())
    for arm, missed in ((near, 0.2), (unlucky, 1.0), (large._replace(satellites=32), 0.0), (hopeless, 6.0)):
        rung.enter(arm, Record(missed, (), None, 1.0))
    tried = []
    for _ in range(20):
        tried.append(best := rung.ranked([near, unlucky, large, hopeless])[0])
        rung.enter(best, Record({near: 0.2, unlucky: 1.0, large: 0.5}[best], (), None, 1.0))
    assert set(tried) == {near, unlucky, large} and max(tried, key=tried.count) == near
