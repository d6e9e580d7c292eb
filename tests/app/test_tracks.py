"""Studies of areas and held tracks: New study, near misses, and the design that buys nothing."""

from dataclasses import replace

import numpy as np
import pytest

from orbitpool import InputError, evaluate
from orbitpool.exports import export
from orbitpool.orbits.fleet import Fleet
from orbitpool.present.cells import Land
from orbitpool.present.tracks import held_tracks
from orbitpool_app.state import State
from orbitpool_app.state.identity import tag_of
from orbitpool_app.state.library import Saved
from orbitpool_app.state.need import Need, study_for
from orbitpool_app.state.presets import NEAR_CIRCULAR, NO_SUN_SYNCHRONOUS_LAUNCH, switch_sensor
from orbitpool_app.state.regions import choose_region, first_region
from orbitpool_app.views.verdict import Verdict

MID = "name,date,altitude_km,i_deg,raan_deg\nA,2028-01-15,590,45,20\nB,2028-03-01,560,45,140"


def new_study(sensor, launches=""):
    return study_for(Need(first_region("Portugal"), sensor, "max_revisit_h", 8, 0.1, None, launches))


def orbit_limits(study):
    return study.limits.max_eccentricity, study.limits.sun_synchronous


def switched(study, sensor):
    return study.changed(**switch_sensor(study, sensor).changes)


def test_a_preset_brings_its_limits_and_spares_typed_ones():
    optical = new_study("optical")
    assert optical.region.scored_as_area and optical.holds_tracks
    assert orbit_limits(optical) == (NEAR_CIRCULAR, True)
    assert orbit_limits(switched(optical, "radar")) == (NEAR_CIRCULAR, False)
    assert orbit_limits(switched(optical, "radio receiver")) == (None, False)
    typed = switched(optical, "thermal").changed(limits={"max_eccentricity": 0.05, "sun_synchronous": True})
    assert orbit_limits(switched(typed, "radio receiver")) == (0.05, True)
    assert "stays at 0.05" in switch_sensor(typed, "radar").remarks[0]


def test_an_imager_can_ride_launches_that_are_not_sun_synchronous():
    assert orbit_limits(new_study("optical", MID)) == (NEAR_CIRCULAR, False)
    assert switch_sensor(new_study("thermal", MID), "optical").remarks == [NO_SUN_SYNCHRONOUS_LAUNCH]


def test_another_region_is_scored_as_an_area_too(library, searches):
    state = State(Saved("", new_study("thermal", MID)), library, searches)
    choose_region(state, lambda _: first_region("Greece"))
    state.jobs.deliver(wait=True)
    assert state.study.region.name == "Greece" and state.study.region.scored_as_area


@pytest.fixture
def tracked(library, searches, until):
    state = State(Saved("", new_study("thermal", MID)), library, searches)
    state.start()
    until(state, lambda: state.near_misses and state.cheapest and state.cheapest.holds_tracks)
    state.stop()
    until(state, lambda: state.progress.state == "stopped")
    yield state
    state.close()


def test_near_misses_outlast_edits_undo_and_a_reload(tracked, library, searches, until):
    state, misses = tracked, tracked.near_misses
    state.select_tag(tag_of(misses[-1]))
    assert state.selected.meets is False and state.name_of(state.selected) == "Near miss"

    state.edit(cost={"satellite_usd": 2e6})
    assert not state.near_misses
    until(state, lambda: state.progress.state == "stopped")
    dearer = {round(each.cost_usd + 1e6 * each.satellites) for each in misses}
    assert dearer & {round(each.cost_usd) for each in state.near_misses}
    state.undo()
    assert state.near_misses == misses

    ridden = misses[0].planes[0].launch
    offers = [
        each.changed(name="New") if each.name == ridden else each for each in state.study.launches.offers
    ]
    state.edit(launches={"offers": offers})
    renamed = state.near_misses
    assert len(renamed) == len(misses) and renamed[0].planes[0].launch == "New"
    state.close()
    assert State(library.open(state.key), library, searches).near_misses == renamed


def test_a_held_design_is_shown_at_its_worst_place_and_can_start_a_search(tracked, until):
    state, study, star = tracked, tracked.study, tracked.cheapest
    state.select(star)
    assert state.watched == (star.longest_gap.lat_deg, star.longest_gap.lon_deg)
    state.watches_loss = True
    assert state.watched == (star.degraded_gap.lat_deg, star.degraded_gap.lon_deg)

    verdict = Verdict(state)
    state.without_tracks = replace(star, cost_usd=star.cost_usd + 2e6)
    assert "$2.00M more" in verdict.text.html
    verdict.close()

    stretches = held_tracks(star.planes, star.epoch, Land(study.region))
    lat_deg, lon_deg = (np.concatenate([each[axis] for each in stretches]) for axis in (1, 2))
    assert np.hypot(lat_deg - 39.5, lon_deg + 8).min() < 3

    own = [
        {"name": each.launch, "satellites": each.satellites, **each.elements._asdict()}
        for each in star.planes
    ]
    given = study.changed(baseline={"planes": [each | {"epoch": star.epoch} for each in own]})
    state.open(Saved("", given))
    state.search_from_baseline()
    until(state, lambda: state.designs)
    assert state.cheapest.cost_usd <= star.cost_usd + 1


def test_the_limit_that_binds_is_named_under_the_front(library, searches, until):
    study = new_study("thermal", MID).changed(limits={"max_satellites": 2}, requirements={"max_revisit_h": 1})
    state = State(Saved("", study), library, searches)
    verdict = Verdict(state)
    state.start()
    until(state, lambda: "only 2 satellites can be bought" in verdict.text.html)
    state.close()


def test_buying_nothing_is_starred_and_exported(small_study, library, searches, until):
    plane = {"name": "Mine", "satellites": 6, "a_km": 7000, "i_deg": 50}
    study = small_study.changed(fleet={"planes": [plane]}, requirements={"max_revisit_h": 70})
    state = State(Saved("", study), library, searches)
    state.start()
    until(state, lambda: state.selected is not None)
    state.stop()
    until(state, lambda: state.progress.state == "stopped")
    assert state.selected == state.cheapest == state.in_orbit == evaluate(study, Fleet(()))
    assert state.name_of(state.selected) == "Buy nothing"
    assert export(study, state.designs, 0, "front").data
    with pytest.raises(InputError, match="buys no satellite"):
        export(study, state.designs, 0, "tle")
    state.close()
    assert State(library.open(state.key), library, searches).cheapest.cost_usd == 0
