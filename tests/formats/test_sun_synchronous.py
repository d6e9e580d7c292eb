"""A launch that is sold as Sun-synchronous at a local time stays so. Skyfield's SGP4 is the judge."""

import json
import math
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, wgs84

from orbitpool import InputError, evaluate, load_study
from orbitpool.io.orbits.element_sets import drag_free_set
from orbitpool.io.orbits.launches import launch_table, parse_launches, quoted_launch
from orbitpool.io.orbits.tle import write_tle
from orbitpool.missions.earth.analyses.manifest_section import MANIFEST
from orbitpool.missions.earth.analyses.replan import with_changes
from orbitpool.missions.earth.rideshare.refly import drawn_launch, slipped_launch
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.present.analysis import Subject
from orbitpool.storage.studies import dump_study, parse_study, study_from_dict
from orbitpool.study import Launch

MARCH, JUNE = datetime(2027, 3, 15, tzinfo=UTC), datetime(2027, 6, 15, tzinfo=UTC)
HIGHER_KM = 6378.137 + 700
TABLES = [
    "name,date,altitude_km,i_deg,ltdn_h\nA,2027-03-15,525,SSO,10:30",
    "name,date,altitude_km,i_deg,ltdn_h\nA,2027-03-15,525,97.5,10:30",
    "name,epoch,altitude_km,ltan_h\nA,2027-03-15,525,22:30",
    "name,date,altitude_km,i_deg,ltdn_h\nA,TBD,525,SSO,10:30",
    "name,date,repeat,ltdn_h\nA,2027-03-15,233/16,10:30",
    "name,date,altitude_km,Sun-synchronous,Local time\nA,2027-03-15,525,yes,10:30 LTDN",
    'name,date,orbit\nA,2027-03-15,"525 km SSO, 10:30 LTDN"',
]


def only(text):
    found = parse_launches(text, "offers")
    assert not found.skipped
    return found.launches[0]


def descending_h(launch, days=0):
    """Mean solar time under the satellite as SGP4 flies it south over the equator, `days` after launch."""
    when, clock = launch.holds_at, load.timescale()
    lines = write_tle(drag_free_set("A", launch.elements_at(when), when, 90000)).strip().splitlines()
    start, seconds = when + timedelta(days=days), np.arange(0, 6600, 30.0)
    times = clock.utc(start.year, start.month, start.day, start.hour, start.minute, seconds)
    lat, lon = (each.degrees for each in wgs84.latlon_of(EarthSatellite(*lines[-2:]).at(times)))
    at = np.flatnonzero((lat[:-1] > 0) & (lat[1:] <= 0))[0]
    share = lat[at] / (lat[at] - lat[at + 1])
    east_deg = lon[at] + share * math.remainder(lon[at + 1] - lon[at], 360)
    return (start.hour + start.minute / 60 + (seconds[at] + 30 * share) / 3600 + east_deg / 15) % 24


def assert_sold(launch, time_h=10.5):
    assert descending_h(launch) == pytest.approx(time_h, abs=0.01)
    assert descending_h(launch, days=200) == pytest.approx(time_h, abs=0.05)


@pytest.mark.parametrize("table", TABLES)
def test_a_new_date_epoch_or_height_keeps_what_was_sold(table):
    launch = only(table)
    for changes in (
        {"date": JUNE},
        {"epoch": JUNE},
        {"a_km": HIGHER_KM},
        {"repeat": "143/10"},
        {"date": None},
    ):
        assert_sold(launch.changed(**changes))
    assert_sold(launch.changed(date="2027-09-01T00:00:00Z", a_km=HIGHER_KM))


def test_a_quote_keeps_its_local_time():
    launch = quoted_launch("A", 525, MARCH, local_time_h=10.5, descending=True)
    assert_sold(launch.changed(date=JUNE, a_km=HIGHER_KM))


def test_an_inclination_or_a_node_that_is_given_stays():
    launch = only(TABLES[0])
    tilted = launch.changed(i_deg=97.6).changed(a_km=HIGHER_KM, date=JUNE)
    assert tilted.i_deg == 97.6 and descending_h(tilted) == pytest.approx(10.5, abs=0.01)
    turned = launch.changed(raan_deg=40).changed(a_km=HIGHER_KM, date=JUNE)
    assert turned.raan_deg == 40 and turned.i_deg == pytest.approx(98.2, abs=0.02)
    assert_sold(tilted.changed(sun_synchronous=True))
    with pytest.raises(InputError, match="km is Sun-synchronous"):
        launch.changed(a_km=20_000)


def test_a_launch_that_does_not_say_is_judged_by_its_orbit():
    sold = only(TABLES[0])
    old = Launch(name="A", date=MARCH, **sold.elements._asdict())
    assert_sold(old.changed(date=JUNE).changed(a_km=HIGHER_KM))
    assert old.changed(raan_deg=40).changed(date=JUNE).raan_deg == 40
    inclined = Launch(name="B", date=MARCH, a_km=6900, i_deg=53, raan_deg=40)
    assert inclined.changed(date=JUNE, a_km=HIGHER_KM).elements[2:4] == (53, 40)


def test_a_repeat_cycle_outlasts_a_new_date_and_a_slip(reference_study):
    launch = only(TABLES[4])
    for later in (launch.changed(date=JUNE), slipped_launch(reference_study, launch, 92)):
        assert (later.repeat, later.a_km, later.date) == ("233/16", launch.a_km, JUNE)
        assert_sold(later)


@pytest.mark.parametrize("table", TABLES)
def test_every_file_keeps_the_meaning(table, reference_study):
    sold = only(table)
    edits = ({}, {"i_deg": 97.6}, {"raan_deg": 40}, {"ltan_h": 0.3}, {"ltdn_h": 10.123}, {"a_km": HIGHER_KM})
    offers = tuple(sold.changed(name=f"A{at}", **changes) for at, changes in enumerate(edits))
    study = reference_study.changed(launches={"offers": offers})
    again = parse_launches(launch_table(offers), "saved")
    assert again.launches == offers and not [note for note in again.warnings if "decimal" in note.reason]
    assert parse_study(dump_study(study), "saved") == study
    assert study_from_dict(json.loads(study.model_dump_json()), "run") == study


def test_a_saved_file_can_be_edited_by_hand(reference_study):
    launch = only(TABLES[0])
    toml = dump_study(reference_study.changed(launches={"offers": [launch]}))
    for text, read in (
        (launch_table([launch]), only),
        (toml, lambda text: parse_study(text, "").launches.offers[0]),
    ):
        edited = read(text.replace("2027-03-15", "2027-06-15").replace("6903.137", str(HIGHER_KM)))
        assert (edited.date, edited.a_km) == (JUNE, HIGHER_KM)
        assert_sold(edited)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"ltdn_h": 10.5}, "give a date"),
        ({"ltdn_h": 10.5, "ltan_h": 22.5, "date": MARCH}, "keep one"),
        ({"ltdn_h": 10.5, "raan_deg": 3, "date": MARCH}, "says otherwise"),
        ({"ltdn_h": 25, "date": MARCH}, "ltdn_h is 25"),
        ({"ltdn_h": 10.5, "date": MARCH, "frame": "j2000"}, "no local time"),
        ({"sun_synchronous": True, "i_deg": 45}, "no orbit at 45"),
    ],
)
def test_keys_that_disagree_are_refused(keys, reason):
    offer = {"name": "A", "a_km": 6900, "i_deg": 97.5} | keys
    with pytest.raises(InputError, match=reason):
        study_from_dict({"region": {"coordinates": [[0, 0]]}, "launches": {"offers": [offer]}}, "study")


def test_replanning_and_the_manifest_keep_what_was_sold():
    study = load_study("market").changed(horizon="window", days=1, loss={"days": 1})
    offer = next(each for each in study.launches.offers if each.ltdn_h == 9.75)
    design = evaluate(study, Fleet((Plane(offer.name, 1, *offer.elements_at(study.start)),), study.start))
    assert "09:45 LTDN" in repr(MANIFEST.section(Subject(study, design)))
    now = with_changes(study, design, {offer.name: 100}, {offer.name: {"altitude_km": 700}}, [])
    moved = next(each for each in now.launches.offers if each.name == offer.name)
    assert (moved.a_km, moved.ltdn_h) == (HIGHER_KM, 9.75)
    assert_sold(moved, 9.75)
    drawn = drawn_launch(study, offer.changed(a_within_km=150, date_within_days=90), np.random.default_rng(4))
    assert abs(drawn.a_km - offer.a_km) > 100
    assert_sold(drawn, 9.75)
