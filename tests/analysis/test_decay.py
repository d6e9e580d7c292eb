"""Satellites that may come down while the scores still count them."""

import pytest

from orbitpool import evaluate, inspect
from orbitpool.missions.earth.analyses.decay import DECAY
from orbitpool.missions.registry import kind_of
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.present.analysis import Subject, notes_of
from orbitpool.spacecraft.dv_budget import StationKeeping
from orbitpool.study import Study

HIGH, LOW = Plane("high", 2, 7100, 0, 60, 0, 0), Plane("low", 3, 6700, 0, 53, 90, 0)
IN_ORBIT = [
    {"name": "old", "satellites": 3, "a_km": 6700, "i_deg": 53, "raan_deg": 90},
    {"name": "sound", "satellites": 1, "a_km": 7000, "i_deg": 98},
]


def study_with(planes=(), years=0.5, **satellite):
    return Study(
        epoch="2027-01-01T00:00:00Z",
        horizon="mission",
        region={"coordinates": [(35, 20)]},
        launches={"offers": [{"name": "high", "a_km": 7100, "i_deg": 60}]},
        lifetime={"mission_years": years},
        satellite=satellite,
        fleet={"planes": planes},
    )


def found_for(study, *planes):
    subject = Subject(study, evaluate(study, Fleet(planes)))
    notes = [note.text for note in notes_of([DECAY.section(subject)])]
    return DECAY.to_json(subject, DECAY.work(subject)), notes


def test_a_low_fleet_in_orbit_is_named_and_the_design_scored_without_it():
    study = study_with(IN_ORBIT)
    found, (note,) = found_for(study, HIGH)
    (plane,) = found["planes"]
    life_years = StationKeeping.of(study, study.satellite, study.start).life_years(LOW.elements)
    assert plane == {
        "launch": "old",
        "satellites": 3,
        "bought": False,
        "life_days": pytest.approx(365.25 * life_years),
    }
    alone = evaluate(study_with(IN_ORBIT[1:]), Fleet((HIGH,)))
    assert found["without"] == pytest.approx({key: alone.value(key) for key in found["without"]})
    assert alone.mean_tag_h > evaluate(study, Fleet((HIGH,))).mean_tag_h
    assert "3 satellites already in orbit would not last the 182.6 days scored" in note


def test_a_satellite_decays_from_its_own_epoch():
    fresh, stale = (
        found_for(study_with([IN_ORBIT[0] | {"epoch": epoch}]), HIGH)
        for epoch in ("2027-01-01T00:00:00Z", "2026-01-01T00:00:00Z")
    )
    assert stale[0]["planes"][0]["life_days"] == pytest.approx(fresh[0]["planes"][0]["life_days"] - 365)
    assert "the first comes down before scoring starts" in stale[1][0]


def test_a_search_says_so_first_unless_they_outlast_the_mission():
    for years, warned in ((0.5, True), (0.02, False)):
        study = study_with(IN_ORBIT, years)
        assert ("take out of [fleet]" in (kind_of(study).problem(study).warning or "")) == warned


def test_a_bought_plane_is_named_only_if_its_tank_cannot_hold_it():
    assert found_for(study_with(), LOW, HIGH) == (None, [])
    found, (note,) = found_for(study_with(propellant_kg=0.01), LOW, HIGH)
    assert [(each["launch"], each["bought"]) for each in found["planes"]] == [("low", True)]
    assert note.startswith("3 satellites that cannot hold altitude would not last")


def test_with_nothing_left_the_region_is_never_seen():
    study = study_with(years=0.4, propellant_kg=0.01)
    decay = inspect(study, evaluate(study, Fleet((LOW,))), ["hold"])["hold"]["decay"]
    assert decay["without"]["max_revisit_h"] == pytest.approx(0.4 * 365.25 * 24)
