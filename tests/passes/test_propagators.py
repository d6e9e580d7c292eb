"""The sampled pass finder takes any propagator. With the main finder's own motion, the two agree."""

import math

import numpy as np
import pytest

from orbitpool import InputError, InputWarning, evaluate, evaluate_sgp4, load_study
from orbitpool.access.passes import find_passes
from orbitpool.access.sampled import sampled_passes
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.missions.registry import kind_of
from orbitpool.orbits.elements import period_s, positions_km
from orbitpool.orbits.fleet import Fleet, Plane, Service, satellite_orbits
from orbitpool.units import DAY_S

PLANES = (
    Plane("Low", 2, 6950, 0.001, 53, 10, 20, 30),
    Plane("Polar", 2, 7200, 0.02, 98, 200, 0, 0, service=Service(0.4 * DAY_S, 1.5 * DAY_S)),
    Plane("Molniya", 1, 26560, 0.72, 63.4, 80, 270, 0, service=Service(until_s=1.2 * DAY_S)),
)


class MeanTrajectory:
    name = "Mean"

    def __init__(self, orbit, down_s):
        self._orbit, self._down_s = orbit, down_s
        self.peak_rate_rad_s = math.tau / period_s(orbit.a_km) * math.sqrt((1 + orbit.e) / (1 - orbit.e) ** 3)

    def positions_km(self, times_s):
        return np.where(times_s[:, None] < self._down_s, positions_km(self._orbit, times_s), np.nan)


class MeanElements:
    name = "mean elements"

    def __init__(self, down_s=math.inf):
        self._down_s = down_s

    def trajectories(self, fleet, epoch):
        return [MeanTrajectory(orbit, self._down_s) for orbit in satellite_orbits(fleet.planes_at(epoch))]


def study_of(**access):
    return load_study("california").changed(
        days=2,
        region={"coordinates": [(36.0, -120.0), (-17.0, 180.0), (70.0, 10.0)]},
        access={"max_gsd_m": None, "min_elevation_deg": 10, **access},
        downlink={"stations": [(50, 10)]},
        requirements={"mean_response_h": 1},
    )


@pytest.mark.parametrize("access", [{}, {"max_range_km": 1500}, {"min_sun_elevation_deg": 0}], ids=str)
def test_mean_elements_give_the_main_finders_passes(access):
    scenario = scenario_of(study_of(**access))
    found, down = sampled_passes(scenario, PLANES, MeanElements().trajectories(Fleet(PLANES), scenario.epoch))
    expected = find_passes(scenario, PLANES)
    assert not down and len(found.table) > 20 and list(found.offsets) == list(expected.offsets)
    for point in range(found.points):
        ours, theirs = (
            each.at(point)[each.at(point)[:, 2].argsort(kind="stable")] for each in (found, expected)
        )
        assert ours[:, 2].tolist() == theirs[:, 2].tolist()
        assert ours == pytest.approx(theirs, abs=1)


def test_a_study_is_scored_with_the_propagator_that_it_is_given():
    study = study_of()
    ours, theirs = (
        evaluate(study, Fleet(PLANES)),
        kind_of(study).evaluate_with(study, Fleet(PLANES), MeanElements()),
    )
    for key in ("mean_tag_h", "max_revisit_h", "degraded_max_revisit_h", "mean_response_h"):
        assert theirs.value(key) == pytest.approx(ours.value(key), abs=1e-3)
    with pytest.warns(InputWarning, match="By mean elements, 5 of 5 satellites re-enter.* day 1.0"):
        assert kind_of(study).evaluate_with(study, Fleet(PLANES), MeanElements(DAY_S)).max_revisit_h > 24


def test_mars_takes_no_other_propagator():
    with pytest.raises(InputError, match="SGP4 models orbits of Earth only"):
        evaluate_sgp4(load_study("mars"))
