from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, wgs84

from formats import samples
from orbitpool import InputError, InputWarning, evaluate, evaluate_sgp4, read_fleet
from orbitpool.access.passes import find_passes
from orbitpool.access.sampled import sampled_passes
from orbitpool.io.orbits.fleets import parse_fleet
from orbitpool.missions.earth.sgp4 import Sgp4
from orbitpool.orbits.bodies import EARTH
from orbitpool.units import DAY_S
from scenarios import scenario_at

TIMESCALE = load.timescale(builtin=True)
POINTS = [(36.0, -120.0), (-17.0, 180.0), (89.0, 10.0)]


def sgp4_passes(scenario, fleet):
    return sampled_passes(scenario, fleet.planes, Sgp4().trajectories(fleet, scenario.epoch))[0]


def skyfield_passes(model, point, scenario):
    """Rise and set by skyfield's own search, with passes cut at the window's ends."""
    satellite, site = EarthSatellite.from_satrec(model, TIMESCALE), wgs84.latlon(*point)
    start, end = (
        TIMESCALE.from_datetime(scenario.epoch + timedelta(seconds=s)) for s in (0, scenario.span_s)
    )
    times, events = satellite.find_events(site, start, end, scenario.constraints.min_elevation_deg)
    edges = list(((times - start) * DAY_S)[events != 1])
    if (satellite - site).at(start).altaz()[0].degrees > scenario.constraints.min_elevation_deg:
        edges.insert(0, 0.0)
    return np.reshape(edges + [scenario.span_s] * (len(edges) % 2), (-1, 2))


def test_passes_are_skyfields_own():
    fleet = parse_fleet(samples.tle_text(), "file")
    scenario = scenario_at(EARTH, fleet.epoch, 2 * DAY_S, POINTS, 10)
    found = sgp4_passes(scenario, fleet)
    assert len(found.table) > 100
    for place, point in enumerate(POINTS):
        for number, model in enumerate(samples.SATELLITES.values()):
            ours = found.at(place)[found.at(place)[:, 2] == number, :2]
            assert ours == pytest.approx(skyfield_passes(model, point, scenario), abs=0.6)


def test_a_pass_far_shorter_than_a_step_is_found():
    fleet = parse_fleet(samples.tle_text({"A": (model := samples.satrec(1))}), "file")
    satellite, site = EarthSatellite.from_satrec(model, TIMESCALE), wgs84.latlon(*POINTS[0])
    start = TIMESCALE.from_datetime(fleet.epoch)
    times, events = satellite.find_events(site, start, start + 1)
    peak_deg = (satellite - site).at(times[events == 1]).altaz()[0].degrees.max()
    scenario = scenario_at(EARTH, fleet.epoch, DAY_S, POINTS[:1], peak_deg - 0.02)
    ((rise_s, set_s, _),) = sgp4_passes(scenario, fleet).table
    assert 1 < set_s - rise_s < 15


def assert_pass_by_pass(ours, theirs, grazing_s):
    """The edges' errors. Each pass must have its twin, unless it is so brief that kilometres decide it."""
    errors = []
    for one, other in ((ours, theirs), (theirs, ours)):
        for rise_s, set_s in one:
            twins = other[(other[:, 0] < set_s) & (other[:, 1] > rise_s)]
            assert len(twins) == 1 or set_s - rise_s < grazing_s
            errors += [abs(twin - (rise_s, set_s)) for twin in twins]
    return errors


def test_our_model_gives_skyfields_passes_of_real_satellites(public_data):
    lines = (public_data / "orbits" / "iridium-NEXT_2026-04.tle").read_text().splitlines()
    sets = [lines[start : start + 3] for start in range(0, 180, 15)]
    fleet = parse_fleet("\n".join(line for three in sets for line in three), "file")
    scenario = scenario_at(EARTH, fleet.epoch, 3 * DAY_S, POINTS[:2], 5)
    found, errors = find_passes(scenario, fleet.planes), []
    for place, point in enumerate(POINTS[:2]):
        for number, (_, one, two) in enumerate(sets):
            ours = found.at(place)[found.at(place)[:, 2] == number, :2]
            errors += assert_pass_by_pass(
                ours, skyfield_passes(EarthSatellite(one, two).model, point, scenario), 80
            )
    print(f"{len(errors) // 2} passes; median and 99th percentile:", np.percentile(errors, [50, 99]), "s")
    assert len(errors) > 500 and np.median(errors) < 2 and np.percentile(errors, 99) < 20


@pytest.mark.parametrize(
    "limits", [{"max_range_km": 1100}, {"max_off_nadir_deg": 50}, {"min_sun_elevation_deg": 10}], ids=str
)
def test_each_limit_cuts_the_passes_as_it_does_in_our_model(limits):
    drag_free = {
        str(n): samples.satrec(n, i=i, raan=70 * n, bstar=0) for n, i in enumerate((53, 97.5, 140), 1)
    }
    fleet = parse_fleet(samples.tle_text(drag_free), "file")
    free = scenario_at(EARTH, fleet.epoch, 5 * DAY_S, POINTS[:2], 5)
    scenario = replace(free, constraints=free.constraints._replace(**limits))
    ours, theirs, errors = find_passes(scenario, fleet.planes), sgp4_passes(scenario, fleet), []
    assert 20 < len(theirs.table) < 0.8 * len(find_passes(free, fleet.planes).table)
    for place in range(2):
        for number in range(3):
            pair = (each.at(place)[each.at(place)[:, 2] == number, :2] for each in (ours, theirs))
            errors += assert_pass_by_pass(*pair, 80)
    assert np.median(errors) < 3


def test_the_reference_fleet_scores_as_published(reference_study, data):
    design = evaluate_sgp4(reference_study, read_fleet(data / "reference" / "fleet-8.csv"))
    scores = (design.passes, design.mean_tag_h, design.max_revisit_h, design.degraded_max_revisit_h)
    assert scores == pytest.approx((10_613, 2.5666, 6.4692, 10.7389), rel=2e-3)


def test_the_baseline_and_the_fleet_in_orbit_are_flown_too(reference_study):
    in_orbit = {"planes": [{"name": "GEO", "a_km": 42164, "i_deg": 0, "raan_deg": 270}]}
    study = reference_study.changed(
        days=2,
        access={"max_gsd_m": None, "fold": 2},
        baseline={"walker": "55:6/3/1", "a_km": 7000},
        fleet=in_orbit,
    )
    ours, theirs = evaluate(study), evaluate_sgp4(study)
    assert (theirs.cost_usd, theirs.planes) == (ours.cost_usd, ours.planes)
    assert theirs.mean_tag_h == pytest.approx(ours.mean_tag_h, rel=0.03) and ours.mean_tag_h < 5


def test_a_satellite_that_re_enters_stops_passing(reference_study):
    fleet = parse_fleet(samples.tle_text({"LOW": samples.satrec(1, motion=16.2, bstar=2e-3)}), "file")
    table = sgp4_passes(scenario_at(EARTH, fleet.epoch, 60 * DAY_S, POINTS), fleet).table
    assert 0 < table[:, 1].max() < 10 * DAY_S
    study = reference_study.changed(epoch=fleet.epoch, launches={"offers": ()}, baseline={"planes": ()})
    with pytest.warns(InputWarning, match="By SGP4, 1 of 1 satellites re-enter. The first is LOW, on day"):
        evaluate_sgp4(study, fleet)
    with pytest.warns(InputWarning, match="before the window"):
        assert not evaluate_sgp4(study.changed(epoch=fleet.epoch + timedelta(days=400)), fleet).passes


def test_too_much_work_is_refused_at_once():
    fleet = parse_fleet(samples.tle_text(), "file")
    with pytest.raises(InputError, match="shorten"):
        sgp4_passes(
            scenario_at(EARTH, fleet.epoch, 3000 * DAY_S, POINTS),
            replace(fleet, planes=fleet.planes * 100, element_sets=fleet.element_sets * 100),
        )
