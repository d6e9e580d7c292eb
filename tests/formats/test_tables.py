import io
import re
import zipfile
from datetime import UTC, datetime, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from formats import samples
from orbitpool import InputError, InputWarning
from orbitpool.io.common import cells
from orbitpool.io.orbits.launches import launch_table, parse_launches
from orbitpool.io.regions.lookup import parse_region
from orbitpool.study import Launch

ROWS = [
    ["name", "a_km", "e", "i_deg", "raan_deg", "argp_deg"],
    ["Électron", 6978.137, 0.0014, 97.9, 158.312, 153.2],
    ["Geo", 42164, 0, 0.1, 95, 0],
]
CLEAN = samples.table_text(ROWS)
EXPECTED = tuple(Launch(**dict(zip(ROWS[0], row, strict=True))) for row in ROWS[1:])
GERMAN = samples.table_text(ROWS, ";").replace(".", ",")

SAVED = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "unicode text": samples.table_text(ROWS, "\t").replace("\n", "\r\n").encode("utf-16"),
    "decimal commas": "sep=;\n" + GERMAN,
    "decimal commas and thousands": GERMAN.replace("42164", "42.164").replace("6978", "6.978"),
    "quoted decimal commas": samples.table_text(
        [[str(cell).replace(".", ",") for cell in row] for row in ROWS]
    ),
    "thousands": CLEAN.replace("42164", '"42,164"').replace("6978", "6\u202f978"),
    "title and empty rows": 'Offers, "spring\n,,,,,\n\n' + CLEAN.replace("\n", ",,\n,,,,,\n"),
    "capitals and spaces": CLEAN.replace("name,a_km,e,i_deg", " NAME , A_KM,E ,I_Deg"),
    "spelled headings": CLEAN.replace("a_km,e,i_deg", "Semi-major axis (km),Eccentricity,Inclination [°]"),
    "altitudes": CLEAN.replace("a_km", "altitude_km")
    .replace("6978.137", "600 km")
    .replace("42164", "35785.863"),
    "units row": CLEAN.replace("\n", "\n,km,-,deg,deg,deg\n", 1),
    "totals and a footer": CLEAN + "Total,49142.137,0.0014,98,253.312,153.2\nSource: a broker,,,,,\n",
    "reordered": samples.table_text([row[::-1] for row in ROWS]),
    "two files joined": samples.table_text([ROWS[0], ROWS[1], ROWS[0], ROWS[2]]),
    "markdown": re.sub(r"(?m)^(.+)$", r"| \1 |", CLEAN.replace("\n", "\n---,---\n", 1)).replace(",", " | "),
    "aligned": CLEAN.replace(",", "    "),
    "xlsx": samples.workbook([["Notes"]], [["Offers"], [], *([None, *row] for row in ROWS)]),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_table_gives_the_clean_result(form):
    found = parse_launches(SAVED[form], "file")
    assert (found.launches, found.skipped) == (EXPECTED, [])


@pytest.mark.parametrize(("name", "encoding"), [("Électron", "cp1252"), ("Союз попутный запуск", "cp1251")])
def test_a_code_page_is_guessed_aloud(name, encoding):
    with pytest.warns(InputWarning, match=encoding):
        assert (
            parse_launches(CLEAN.replace("Électron", name).encode(encoding), "file").launches[0].name == name
        )


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("x,NaN,0,50,0,0", "a_km is 'NaN'"),
        ("x,7000,,50,0,0", "e is empty"),
        ("x,7000,0,50", "raan_deg is empty"),
        ("x,7000,0,001,50,0,0", "more cells"),
        ("x,550,0,50,0,0", "underground"),
        ("x,7000,1.2,50,0,0", "e is 1.2"),
        ("x,7000,0,181,0,0", "i_deg is 181"),
        ("x,26560,0.7,63,0,", "argp_deg is missing"),
        ("x;7000;0;50;0;0", "a_km"),
    ],
)
def test_a_bad_row_is_reported_by_line(row, reason):
    found = parse_launches(CLEAN + row, "file")
    assert found.launches == EXPECTED
    assert [note.line for note in found.skipped] == [4]
    assert reason in found.skipped[0].reason


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("raan_deg", "ran_deg"), "line 1: unknown column 'ran_deg'. Did you mean raan_deg"),
        (CLEAN.replace("raan_deg", "notes"), "line 1: the header lacks raan_deg"),
        (CLEAN.replace("argp_deg", "inclination"), "both give i_deg"),
        (CLEAN.replace("\n", "\n,km,-,rad,rad,rad\n", 1), "line 2: a column is in rad"),
        (CLEAN.replace("Électron", '"Électron'), "line 2: a quotation mark"),
        ("a_km;i_deg;raan_deg;price_usd_kg\n7000;50;0;7,000", "may or may not be thousands"),
        ("a_km;i_deg;raan_deg;price_usd_kg\n7000;50;0;7.000", "write 7000, or 7.0000 for a decimal"),
        ("a_km;i_deg;raan_deg;min_booking_usd\n7000;45.6;0;350.000", "write 350000"),
        ("a_km;i_deg;raan_deg;capacity_kg\n7000;50;0;1.200", "write 1200"),
        ("altitude_km;i_deg;raan_deg\n1.200;50;0", "write 1200"),
        (CLEAN.splitlines()[0], "holds no orbits"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_launches(text, "file")


def test_other_columns_and_repeated_names_are_warned_of():
    found = parse_launches("name,altitude_km,i_deg,raan_deg,broker\nA,500,50,0,x\nA,600,50,0,y\n", "file")
    assert [launch.name for launch in found.launches] == ["A", "A #2"]
    assert [note.line for note in found.warnings] == [1, 3]


def test_a_manifest_in_a_workbook():
    header = [
        "Name",
        "Altitude (km)",
        "i_deg",
        "LTDN",
        "Launch date",
        "price_usd_kg",
        "capacity_kg",
        "required",
    ]
    row = ["T-20", 600, "SSO", time(10, 30), datetime(2027, 3, 20), 7000, 150.125, True]
    (launch,) = parse_launches(samples.workbook([header, row]), "file").launches
    assert (launch.price_usd_kg, launch.capacity_kg, launch.required) == (7000, 150.125, True)
    assert launch.i_deg == pytest.approx(97.8, abs=0.03)  # The textbook figure for 600 km.
    # On 20 March the mean Sun is near 357.4 degrees, and an ascending node at 22:30 is 157.5 east of it.
    assert launch.raan_deg == pytest.approx(154.9, abs=0.2)


def test_perigee_and_apogee_give_the_shape():
    text = "perigee_km,apogee_km,i_deg,raan_deg,argp_deg\n250,35786,27,0,178"
    (launch,) = parse_launches(text, "file").launches
    assert (launch.perigee_km, launch.e) == pytest.approx((250, 0.7283), abs=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "2026-04-27T14:30:00Z",
        "2026-04-27 16:30+02:00",
        "2026-04-27T14:30:00,000",
        "2026-117T14:30:00",
        "2026/4/27 14:30 UTC",
        "27.04.2026 14:30",
        "4/27/2026 2:30:00 PM",
        "27-Apr-2026 14:29:60",
        "April 27, 2026 09:30 -0500",
    ],
)
def test_spellings_of_one_moment(text):
    assert cells.moment(text) == datetime(2026, 4, 27, 14, 30, tzinfo=UTC)


def test_day_and_month_are_told_apart_only_by_evidence():
    table = "altitude_km,i_deg,raan_deg,date\n500,50,0,03/04/2027\n"
    with pytest.raises(InputError, match="either way"):
        parse_launches(table, "file")
    assert parse_launches(table + "500,50,0,25/04/2027", "file").launches[0].date.month == 4
    assert parse_launches(table + "500,50,0,04/25/2027", "file").launches[0].date.month == 3


names = (
    st.one_of(st.text(min_size=1), st.text("=+-@'#\",;|a ", min_size=1)).map(cells.clean_name).filter(bool)
)
moments = st.datetimes(datetime(1960, 1, 1), datetime(2199, 1, 1))
launches = st.builds(
    Launch,
    name=names.filter(lambda name: not set(name) & set("\ufeff\u200b")),
    a_km=st.floats(13_000, 400_000),
    e=st.floats(0, 0.5),
    i_deg=st.floats(0, 180),
    raan_deg=st.floats(-360, 360),
    epoch=st.none() | moments,
    date=st.none() | moments,
    price_usd_kg=st.none() | st.floats(0, 1e6) | st.just(7.125),
    enabled=st.booleans(),
    booked=st.none() | st.integers(0, 99),
    a_within_km=st.just(0) | st.floats(0, 500) | st.just(12.125),
    i_within_deg=st.just(0) | st.floats(0, 90),
    node_within_deg=st.sampled_from([0, 7.5, 180]),
    date_within_days=st.just(0) | st.floats(0, 400),
    capacity_kg=st.none() | st.floats(0, 1e4),
    objects=st.integers(1, 2000),
    flags=st.sampled_from([(), ("=one", "two, three")]),
)


@given(st.lists(launches, min_size=1, max_size=4, unique_by=lambda launch: launch.name))
def test_a_launch_table_reads_back_whole_and_holds_no_formula(offers):
    text = launch_table(offers)
    assert parse_launches(text, "file").launches == tuple(offers)
    assert not re.search(r'(?m)^"?[=+\-@]', text)


@pytest.mark.parametrize(
    "data",
    [
        "lat_deg,lon_deg\n32.875,-116.5\n-1,170",
        "Sites\n\nName;Longitude;Latitude\nA;−116,5;32,875\nB;170;-1\n".encode("utf-16"),
        "lat\tlon\n32°52'30\"N\t116.5 W\n1 S\t170°E",
        samples.workbook([["LAT_DEG", "LON_DEG"], [32.875, 243.5], [-1, 170]]),
    ],
    ids=range(4),
)
def test_points_as_people_save_them(data):
    assert parse_region(data, "file").coordinates == ((32.875, -116.5), (-1, 170))


def test_one_bad_point_refuses_the_table():
    with pytest.raises(InputError, match=r"sites\.csv, line 3: lat_deg is '-116'"):
        parse_region("lat_deg,lon_deg\n32,-116\n-116,32\n", "sites.csv")


def repacked(change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(samples.workbook(ROWS))) as old, zipfile.ZipFile(out, "w", 8) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name.endswith("sheet2.xml") else old.read(name))
    return out.getvalue()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml + b" " * 20_000_000, "unpacks to"),
        (lambda xml: b'<!DOCTYPE worksheet [<!ENTITY a "b">]>' + xml, "entities"),
        (lambda xml: xml[:-200], "damaged"),
    ],
)
def test_an_unsafe_workbook_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        parse_launches(repacked(change), "file")


def test_a_workbook_that_understates_its_size_is_read_whole():
    assert parse_launches(repacked(lambda xml: xml.replace(b"A1:F3", b"A1:B2")), "file").launches == EXPECTED


def test_two_local_times_must_be_of_one_plane():
    rows = "A,2027-03-01,525,22:30,10:30\nB,2027-03-01,525,10:30,10:30\n"
    found = parse_launches(f"name,date,altitude_km,ltan_h,ltdn_h\n{rows}", "table")
    # The mean Sun is then at 338.57 degrees, and the node 10.5 hours east of it.
    assert [launch.raan_deg for launch in found.launches] == [pytest.approx(338.57 + 157.5 - 360, abs=0.01)]
    assert found.skipped == [(3, "ltan_h and ltdn_h are not 12 hours apart; give one or the other")]


def test_three_decimals_are_read_where_they_can_mean_one_thing():
    def read(row):
        return parse_launches(f"altitude_km;i_deg;raan_deg;capacity_kg;price_usd_kg\n{row}", "table").launches

    assert read("525.125;50;0;80;7000")[0].perigee_km == pytest.approx(525.125)
    assert read("525;45,6;0;80;7.000")[0].price_usd_kg == 7000
    (launch,) = read("525;45.6;0;12.125;7.1250")
    assert (launch.capacity_kg, launch.price_usd_kg) == (12.125, 7.125)
    assert parse_launches(launch_table([launch]), "saved").launches == (launch,)
