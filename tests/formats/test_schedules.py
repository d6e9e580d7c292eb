"""Tables as brokers and spreadsheets give them, and what must never be misread."""

import json
import warnings
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from formats import samples
from orbitpool import InputError, InputWarning, load_study
from orbitpool.io.orbits import quotes
from orbitpool.io.orbits.flags import orbit_flags
from orbitpool.io.orbits.fleets import parse_fleet
from orbitpool.io.orbits.headings import meaning_of
from orbitpool.io.orbits.launches import launch_table, parse_launches, read_launches
from orbitpool.io.regions.lookup import parse_region
from orbitpool.orbits.sun import local_time_h
from orbitpool.storage.studies import dump_study
from orbitpool.study import Launch
from orbitpool_app.cli import app

RADIUS_KM = 6378.137


@pytest.fixture(scope="module")
def cases(data):
    return data / "cases"


def only(text, **columns):
    found = parse_launches(text, "file", columns)
    assert not found.skipped
    (launch,) = found.launches
    return launch


def offer(**cells):
    row = {"Name": "A", "Launch date": "2027-03-15", "Altitude": "525", "Inclination": "SSO", "LTAN": "10:30"}
    row |= {key.replace("_", " "): text for key, text in cells.items()}
    return only("\t".join(row) + "\n" + "\t".join(row.values()))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("pasted-tabs.txt", {"name": "Share", "perigee_km": 590, "i_deg": 45, "raan_deg": 120}),
        ("pasted-tabs-date.txt", {"name": "Share 1", "perigee_km": 525, "i_deg": 97.5}),
        ("incl-dot.csv", {"i_deg": 45}),
        ("price-per-kg.csv", {"price_usd_kg": 7000, "min_booking_usd": 350_000, "required": True}),
        ("dollar-thousands.csv", {"price_usd_kg": 7000}),
        ("lines-in.json", {"name": "2024-149 DEMO SAT", "i_deg": 97.4, "raan_deg": 200}),
    ],
)
def test_ordinary_input_is_read_as_it_is_meant(cases, name, expected):
    found = read_launches(cases / name)
    assert not found.skipped
    assert {key: getattr(found.launches[0], key) for key in expected} == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::orbitpool.InputWarning")
def test_pasted_points_are_split_on_their_tabs(cases):
    assert parse_region((cases / "pasted-points.txt").read_bytes(), "file").coordinates == ((38.7, -9.1),)


def test_both_readings_of_a_doubtful_cell_or_heading_are_named(cases):
    ((line, reason),) = read_launches(cases / "ltdn-dot.csv").warnings
    assert line == 2 and "10:18" in reason and "10:30" in reason
    with pytest.raises(InputError, match="from the equinox, or from Greenwich at the epoch"):
        read_launches(cases / "lan.csv")
    # Greenwich is at 310.6 degrees then, by the Astronomical Almanac's formula.
    launch = only((cases / "lan.csv").read_text(), LAN="node_longitude_deg")
    assert launch.raan_deg == pytest.approx(310.6 + 14.2, abs=0.1)


def test_true_anomaly_places_the_satellites(cases):
    fleet = parse_fleet((cases / "true-anomaly.csv").read_bytes(), "file")
    assert [plane.mean_anomaly_deg for plane in fleet.planes] == [0, 90, 180, 270]
    # Curtis, Orbital Mechanics for Engineering Students, example 3.1.
    launch = only("a,e,i,raan,argp,True anomaly\n15300,0.37255,30,0,0,120")
    assert launch.mean_anomaly_deg == pytest.approx(77.93, abs=0.01)


@pytest.mark.parametrize("number", ["99999", "00001"])
def test_satellites_that_share_a_placeholder_all_count(cases, number):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        fleet = parse_fleet((cases / "placeholders.tle").read_text().replace("99999", number), "file")
    assert len(fleet.planes) == 3


def test_satellites_that_come_down_are_named(reference_study, tmp_path):
    sets = samples.tle_text(
        {"SINKER": samples.satrec(1, motion=16.2, bstar=1e-3), "KEEPER": samples.satrec(2)}
    )
    study = reference_study.changed(epoch=samples.EPOCH, days=30)
    with pytest.warns(InputWarning, match=r"1 of its satellites re-enter.*: SINKER \(2026-03-\d\d\)\."):
        parse_fleet(sets, "file", study)
    (tmp_path / "fleet.tle").write_text(sets)
    (tmp_path / "study.toml").write_text(dump_study(study) + '[fleet]\nfile = "fleet.tle"')
    with pytest.warns(InputWarning, match="SINKER"):
        load_study(tmp_path / "study.toml")


def test_what_celestrak_calls_decaying_is_named(public_data, reference_study):
    text = (public_data / "orbits" / "celestrak_decaying.tle").read_text()
    with pytest.warns(InputWarning, match="re-enter") as caught:
        fleet = parse_fleet(text, "file", reference_study.changed(epoch=None, days=30))
    assert sum(f"{plane.launch} (" in str(caught[-1].message) for plane in fleet.planes) > 30


def test_a_schedule_keeps_its_ranges_and_reads_back(cases):
    first, second, _ = launches = read_launches(cases / "schedule.csv").launches
    assert (first.perigee_km, first.a_within_km, first.node_within_deg) == pytest.approx((512.5, 12.5, 7.5))
    assert first.date - timedelta(first.date_within_days) == datetime(2027, 10, 1, tzinfo=UTC)
    assert local_time_h(first.raan_deg, first.date) == pytest.approx(22.5)
    assert (second.a_within_km, second.i_deg, second.date_within_days) == (20, 97.7, 15.5)
    assert [launch.node_unknown for launch in launches] == [False, False, True]
    assert orbit_flags(launches)["Mid 1"][0].startswith("node unknown")
    assert parse_launches(launch_table(launches), "saved").launches == launches
    printed = CliRunner().invoke(app, ["launches", str(cases / "schedule.csv"), "--json"]).stdout
    assert parse_launches(printed, "saved").launches[:2] == launches[:2]
    with pytest.raises(InputError, match="line 4: raan_deg is empty"):
        parse_fleet((cases / "schedule.csv").read_bytes(), "file")


def test_a_repeat_cycle_and_booked_seats_read_back():
    launch = only("name,date,repeat,i_deg,ltdn,booked\nLandsat,2027-03-01,233/16,SSO,10:00,2")
    assert (launch.a_km, launch.repeat, launch.booked) == (pytest.approx(7077.7, abs=0.3), "233/16", 2)
    assert only(launch_table([launch])) == launch


@pytest.mark.parametrize(
    "text", ["550 - 600 km", "550–600", "550km to 600km", "575 ± 25", "575 km +/- 25 km", "~570 +30/-20 km"]
)
def test_spellings_of_one_range(text):
    launch = offer(Altitude=text)
    assert (launch.perigee_km, launch.a_within_km) == pytest.approx((575, 25))


@pytest.mark.parametrize(
    "text", ["sso", "S.S.O.", "Sun-synchronous", "sun sync", "SunSynch", "SSO (97.5°)", "SSO ± 0.1°"]
)
def test_spellings_of_sun_synchronous(text):
    assert offer(Inclination=text).i_deg == pytest.approx(97.5, abs=0.03)


@pytest.mark.parametrize(
    ("text", "hours", "within"),
    [
        *((text, 13, 0) for text in ("1300", "13h00", "1 pm", "1:00 P.M.", "13", "1300 hrs", "01:00 LTDN")),
        *((text, 10.5, 0.5) for text in ("10:30 ± 30 min", "10:00-11:00", "1030 +/-0:30", "10:30 (±0.5 h)")),
        ("0600", 6, 0),
        ("22:00 - 01:00", 23.5, 1.5),
        ("1:00-2:00 pm", 13.5, 0.5),
    ],
)
def test_local_times(text, hours, within):
    launch = offer(LTAN=text)
    assert (local_time_h(launch.raan_deg, launch.date), launch.node_within_deg) == pytest.approx(
        (hours, 15 * within)
    )


@pytest.mark.parametrize(
    ("texts", "first", "last"),
    [
        (
            ("Q4 2027", "2027-Q4", "4Q27", "Q4'27", "Oct-Dec 2027", "4th quarter 2027"),
            "2027-10-01",
            "2028-01-01",
        ),
        (
            ("NET Nov 2027", "November 2027", "2027-11", "11/2027", "Nov-27", "Nov. 2027 (TBC)"),
            "2027-11-01",
            "2027-12-01",
        ),
        (("H1 2028", "1H28", "Q1-Q2 2028", "Q1/Q2 2028", "first half of 2028"), "2028-01-01", "2028-07-01"),
        (("Q4 2027 - Q1 2028", "Oct 2027 to Mar 2028", "Oct-Mar 2028"), "2027-10-01", "2028-04-01"),
        (("2028", "NET 2028"), "2028-01-01", "2029-01-01"),
        (("2027-03-15 ± 2 weeks", "2027-03-01 to 2027-03-29", "1-29 March 2027"), "2027-03-01", "2027-03-29"),
        (("NET 15th March 2027", "15-Mar-27", "Mon, March 15, 2027"), "2027-03-15", "2027-03-15"),
    ],
)
def test_launch_windows(texts, first, last):
    for text in texts:
        middle, within = quotes.window(text)
        assert [f"{middle + side * timedelta(within):%Y-%m-%d}" for side in (-1, 1)] == [first, last], text


@pytest.mark.parametrize("text", ["350,000", "$350,000", "USD 350k", "$0.35M", "350 000 $", "US$350,000.00"])
def test_money(text):
    assert offer(Minimum=text).min_booking_usd == 350_000


@pytest.mark.parametrize(
    "cells",
    [
        *({"Altitude": text} for text in ("600-550", "550/600", "> 500", "500, 600", "TBD")),
        *({"LTAN": text} for text in ("10:30 ± 1", "dawn-dusk", "2500", "10:30 or 13:30")),
        *({"Launch_date": text} for text in ("Q5 2027", "FY2027", "Nov 27", "H3 2027", "soon", "2027-02-30")),
        {"Minimum": "€300,000"},
        {"Minimum": "$7,000/kg"},
        {"Inclination": "", "Orbit": "Mid-inclination"},
        {"Inclination": "non-SSO"},
    ],
    ids=str,
)
def test_a_cell_that_could_be_misread_is_refused(cells):
    with pytest.raises(InputError, match="line 2"):
        offer(**cells)


def test_what_is_to_be_decided_is_flagged():
    launch = offer(Launch_date="TBD", price_usd_kg="TBC")
    assert [flag.partition(":")[0] for flag in launch.flags] == ["date unknown", "price unknown"]
    later = launch.epoch + timedelta(500)
    assert local_time_h(launch.elements_at(later).raan_deg, later) == pytest.approx(10.5)


def test_an_orbit_may_be_spelled_out_in_one_cell():
    launch = only('Mission,Date,Orbit\nA,2027-03-15,"500-550 km SSO, 22:30 LTDN"')
    assert launch.ltdn_h == 22.5 and launch.changed(ltan_h=10.5) == offer(Altitude="500-550")


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("name,date,altitude,Neigung,ltan\nA,2027-06-01,590,45,10:30", "i_deg"),
        ("name,altitude,inclination,Knoten\nA,590,45,120", "raan_deg"),
        ("name,a_km,i_deg,raan_deg,Exz\nA,9000,45,120,0.2", "e"),
        ("name,altitude,inclination,raan,Start\nA,590,45,120,Q4 2027", "date"),
        ("name,altitude,inclination,raan,Price (EUR/kg)\nA,590,45,120,6000", "price_usd_kg"),
    ],
)
def test_no_default_stands_beside_a_column_that_is_not_understood(text, meant):
    with pytest.raises(InputError, match=f"lacks {meant}, and the column .* is not understood"):
        parse_launches(text, "file")


def test_a_fleet_is_not_bunched_beside_a_column_that_is_not_understood():
    with pytest.raises(InputError, match="lacks mean_anomaly_deg"):
        parse_fleet("name,altitude,i,raan,Phase\nA,590,45,120,0\nB,590,45,120,90", "file")


def test_a_list_with_no_orbits_is_told_so():
    with pytest.raises(InputError, match="lists launches but no orbits"):
        parse_launches("Mission,Date,Vehicle\nShare 1,Q4 2027,Falcon 9", "file")


def test_every_label_that_we_print_is_understood():
    assert {key: meaning_of(field.title).name for key, field in Launch.model_fields.items()} == {
        key: key for key in Launch.model_fields
    }
    manifest = (
        "Launch\tSat no.\tHeight (km)\ti (deg)\tNode (deg)\tLocal time\tDrift (min/day)\tLasts unaided\n"
    )
    launch = only(manifest + "A\t0–2\t500 × 520\t97.40\t12.00\t10:30\t0.00\t5 years")
    assert (launch.perigee_km, launch.raan_deg) == pytest.approx((500, 12))


def test_the_command_shows_the_columns_and_takes_corrections(cases):
    arguments = ["launches", str(cases / "pasted-tabs.txt")]
    with pytest.warns(InputWarning, match="'Mass' is not used"):
        assert "Mass          not used" in CliRunner().invoke(app, arguments).stdout
    document = json.loads(
        CliRunner().invoke(app, [*arguments, "--json", "--column", "mass=capacity_kg"]).stdout
    )
    assert [column["meaning"] for column in document["columns"]] == [
        "name",
        "altitude_km",
        "i_deg",
        "raan_deg",
        "capacity_kg",
    ]
    assert document["launches"][0]["capacity_kg"] == 80


def test_spaces_never_shift_a_value_into_another_column():
    header = "Mission name   Altitude (km)   Inclination   RAAN\n"
    found = parse_launches(
        header + "Share 1   590   45   120\nShare 2   590        120",
        "file",
    )
    assert [(launch.name, launch.i_deg) for launch in found.launches] == [("Share 1", 45)]
    assert [note.line for note in found.skipped] == [3]


@given(
    st.sampled_from([",", ";", "\t", "|", "   "]),
    st.sampled_from([str.upper, str.lower, str]),
    st.booleans(),
    st.randoms(),
)
def test_a_schedule_reads_the_same_however_it_is_saved(cases, separator, case, titled, random):
    rows = [line.split(",") for line in (cases / "schedule.csv").read_text().splitlines()]
    order = random.sample(range(6), 6)
    lines = [separator.join(row[at] if at == 0 else case(row[at]) for at in order) for row in rows]
    text = "Launch date altitude and inclination of each mission in orbit LTDN\n\n" * titled + "\n\n".join(
        lines
    )
    assert (
        parse_launches(text.encode("utf-16"), "file").launches
        == read_launches(cases / "schedule.csv").launches
    )


@given(
    st.text("0123456789 -–+/±.,:$kmqhQHNETp°x'", max_size=14),
    st.sampled_from(["Altitude", "LTAN", "Launch_date", "Minimum", "Inclination"]),
)
def test_any_cell_is_read_or_refused(text, column):
    try:
        launch = offer(**{column: text})
    except InputError as error:
        assert "file" in str(error)
    else:
        assert launch.a_km > RADIUS_KM


@pytest.mark.parametrize("status", ["Cancelled", "CANCELED (Aug)", "Sold out", "sold-out", "Full", "Closed"])
def test_a_launch_that_cannot_be_bought_is_switched_off(status):
    rows = [
        f"A,550,45,10,{status},",
        "B,560,45,20,Open,",
        f"C,570,45,30,{status},2",
        "D,580,45,40,Full service,",
    ]
    found = parse_launches("\n".join(["Name,Altitude,Inc,RAAN,Status,Booked", *rows]), "offers")
    assert [launch.enabled for launch in found.launches] == [False, True, True, True]
    assert status in found.launches[0].flags[0]
    assert [note.line for note in found.warnings] == [2, 4]
    assert parse_launches(launch_table(found.launches), "again").launches == found.launches


def test_a_status_that_withdraws_nothing_is_not_used():
    found = parse_launches("Name,Altitude,Inc,RAAN,Status\nA,550,45,10,Confirmed", "offers")
    assert found.launches[0].enabled and found.columns[-1].meaning is None


@pytest.mark.parametrize(
    "dates",
    [("11/15/27", "3/4/28"), ("15/11/27", "4/3/28"), ("15.11.27", "04.03.28"), ("11/15/2027", "3/4/28")],
)
@pytest.mark.parametrize(("heading", "key"), [("Date", "date"), ("Launch", "date"), ("Epoch", "epoch")])
def test_years_of_two_digits(dates, heading, key):
    rows = "".join(f"{each},550,45,10\n" for each in dates)
    found = parse_launches(f"{heading},Altitude,Inc,RAAN\n{rows}", "x")
    assert [f"{getattr(launch, key):%Y-%m-%d}" for launch in found.launches] == ["2027-11-15", "2028-03-04"]
    assert "the last is taken as the year" in found.warnings[0].reason


def test_a_short_date_that_could_be_either_way_is_refused():
    with pytest.raises(InputError, match="either way"):
        parse_launches("Date,Altitude,Inc,RAAN\n3/4/28,550,45,10", "offers")


@pytest.mark.parametrize("units", [",-,-,-", "[-],[°],[°],[-]", ",deg,deg,"])
def test_a_row_of_units_is_passed_over(units):
    found = parse_launches(f"Name,Inc,RAAN,Altitude\n{units}\nA,45,10,550", "offers")
    assert ([launch.i_deg for launch in found.launches], found.skipped) == ([45], [])
