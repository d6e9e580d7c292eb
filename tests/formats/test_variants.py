"""A file gives the same orbits however it is saved or laid out."""

import re
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from formats import samples
from formats.test_schedules import offer, only
from formats.test_states import EPHEMERIDES, SEM, STATES, YUMA
from orbitpool import InputError
from orbitpool.io.orbits.fleets import parse_fleet
from orbitpool.io.orbits.launches import parse_launches
from orbitpool.orbits.sun import local_time_h
from orbitpool_app.cli import app

pytestmark = pytest.mark.filterwarnings("ignore::orbitpool.InputWarning")
TEXTS = {
    "yuma": YUMA,
    "sem": SEM,
    "tle": samples.tle_text(),
    "omm kvn": samples.omm_kvn(),
    "omm xml": samples.omm_xml(),
    "omm json": samples.omm_json(),
    "omm csv": samples.table_text(samples.omm_rows()),
    **{f"{name} ephemeris": text for name, text in EPHEMERIDES.items() if isinstance(text, str)},
}
FILES = [*STATES, "lines-in.json", "schedule.csv", "price-per-kg.csv", "pasted-tabs-date.txt"]
DATE = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)|(\d\d \w{3} \d{4}) (\d\d:\d\d:\d\d)")


def respelled(text, form):
    def spell(found):
        day = datetime.fromisoformat(found[1]) if found[1] else datetime.strptime(found[3], "%d %b %Y")
        return f"{day:{form}}{found[2] or found[4]}"

    return DATE.sub(spell, text)


SAVED = {
    **{code: lambda text, code=code: text.encode(code) for code in ("utf-8-sig", "utf-16", "utf-32")},
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "empty rows": lambda text: "\n\n" + text.replace("\n", "\n\n"),
    "upper": str.upper,
    "lower": str.lower,
    "title": lambda text: "Our orbits, as of spring\n\n" + text,
    "day of year": lambda text: respelled(text, "%Y-%jT"),
    "month by name": lambda text: respelled(text, "%d-%b-%Y "),
    "slashes": lambda text: respelled(text, "%Y/%m/%d "),
}


def orbits(data):
    found = parse_launches(data, "file")
    assert not found.skipped
    return [launch.changed(name="any", flags=()) for launch in found.launches]


@pytest.mark.parametrize("name", [*TEXTS, *FILES])
def test_a_file_gives_the_same_orbits_however_it_is_saved(data, name):
    text = TEXTS.get(name) or (data / "cases" / name).read_text("utf-8")
    expected, failures = orbits(text), {}
    for way, save in SAVED.items():
        if way == "title" and text.startswith(("<", "[")):  # JSON and XML have no place for one.
            continue
        try:
            if orbits(save(text)) != expected:
                failures[way] = "other orbits"
        except (InputError, AssertionError) as error:
            failures[way] = str(error)
    assert not failures


@pytest.mark.parametrize("name", ["osculating.csv", "stk.csv", "true-anomaly.csv", "price-per-kg.csv"])
def test_a_table_gives_the_same_orbits_with_any_separator(data, name):
    text = (data / "cases" / name).read_text("utf-8")
    rows = [line.replace('"', "").split(",") for line in text.splitlines()]
    saved = ["\n".join(mark.join(row) for row in rows) for mark in (";", "\t", " | ", "    ")]
    saved += [re.sub(r"(?<=\d)\.(?=\d)", ",", saved[0]), samples.workbook([["A title"], [], *rows])]
    for each in saved:
        assert orbits(each) == orbits(text)


@given(st.integers(300, 900), st.integers(0, 200), st.integers(0, 1439), st.integers(13, 300), st.randoms())
def test_a_range_and_a_tolerance_give_the_same_offer(km, spare_km, minute, spare_min, random):
    def clock(minutes):
        return random.choice(["{}:{:02}", "{:02}{:02}", "{}h{:02}"]).format(*divmod(minutes % 1440, 60))

    dash, sign = random.choice(["-", " – ", " to "]), random.choice(["±", " +/- "])
    for altitude, time in (
        (f"{km}{dash}{km + 2 * spare_km} km", f"{clock(minute)}{dash}{clock(minute + 2 * spare_min)}"),
        (f"{km + spare_km} km{sign}{spare_km}", f"{clock(minute + spare_min)}{sign}{spare_min} min"),
        (f"{km} +{2 * spare_km}/-0", f"{clock(minute)} +{2 * spare_min}/-0 min"),
    ):
        launch = offer(Altitude=altitude, LTAN=time)
        assert (launch.perigee_km, launch.a_within_km) == pytest.approx((km + spare_km, spare_km))
        assert launch.node_within_deg == pytest.approx(spare_min / 4)
        off_min = 60 * local_time_h(launch.raan_deg, launch.date) - minute - spare_min
        assert (off_min + 720) % 1440 == pytest.approx(720)


@pytest.mark.parametrize(
    ("headings", "cells", "first", "days"),
    [
        ("Year,Quarter", "2028,Q2", (2028, 4, 1), 91),
        ("Month,Year", "June,2028", (2028, 6, 1), 30),
        ("Year", "2028", (2028, 1, 1), 366),
        ("Window open,Window close", "2028-01-10,2028-02-09", (2028, 1, 10), 30),
        ("NET,NLT", "Q2 2028,Q3 2028", (2028, 4, 1), 183),
        ("Date", "Summer 2028", (2028, 6, 1), 92),
        ("Date", "third quarter of 2028", (2028, 7, 1), 92),
        ("Date", "46753", (2028, 1, 1), 0),
    ],
)
def test_a_launch_window_in_any_layout(headings, cells, first, days):
    launch = only(f"Mission,{headings},Altitude,Inclination\nA,{cells},525,45")
    start = launch.date - timedelta(launch.date_within_days)
    assert (start, 2 * launch.date_within_days) == (datetime(*first, tzinfo=UTC), days)


def test_a_title_or_any_column_can_say_that_elements_are_osculating(data):
    text = (data / "cases" / "osculating.csv").read_text()
    bare = text.replace(",elements,frame", "").replace(",osculating,j2000", "")
    titled = parse_launches("Osculating elements (EME2000)\n" + bare, "file")
    assert titled.launches[0] == only(text.replace("elements,frame", "Kind,Axes")) == only(text) != only(bare)
    assert "osculating, in J2000" in titled.warnings[0].reason


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("name,a,e,i,raan\nA,6900,0,1.702,2.1", "taken as degrees"),
        ("name,orbit,altitude,i,raan\nA,SSO,500,45,20", "Sun-synchronous is kept at 45°"),
        ('name,altitude,i,raan,Price\nA,500,45,20,"$7,000"', "taken as dollars a kilogram"),
        ("name,date,altitude,i,ltan\nA,2028-01-01,500,SSO,0.4375", "may mean 10:30"),
    ],
)
def test_a_doubtful_reading_is_warned_of(text, warning):
    assert warning in str(parse_launches(text, "file").warnings)


def test_a_bare_price_that_may_be_a_bookings_is_not_guessed():
    text = "name,altitude,i,raan,Price\nA,500,45,20,$350k"
    with pytest.raises(InputError, match="for a kilogram or for a whole booking"):
        parse_launches(text, "file")
    assert only(text, Price="min_booking_usd").min_booking_usd == 350_000


def test_evaluate_says_how_it_took_the_columns_and_reads_its_own_table(data, tmp_path):
    header = ("Launch", "Sats", "a (km)", "e", "i (deg)", "Node", "Perigee", "Anomaly")
    text = samples.table_text([header, ("A", 2, 7000, 0.02, 50, 10, 20, 30)], "\t")
    assert parse_fleet(text, "file").planes[0].elements == (7000, 0.02, 50, 10, 20, 30)
    (tmp_path / "study.toml").write_text('days = 0.1\n[region]\nname = "Portugal"')
    arguments = ["evaluate", str(tmp_path / "study.toml"), str(data / "cases" / "true-anomaly.csv"), "--json"]
    assert "TA      true_anomaly_deg" in CliRunner().invoke(app, arguments).stderr
