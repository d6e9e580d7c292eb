"""Nothing that a file gives is dropped in silence."""

import json
import random
import string
import warnings
from datetime import UTC, datetime
from pathlib import Path

import pytest
import shapely

from formats import samples
from formats.test_gis_files import WRITERS
from orbitpool import InputError
from orbitpool.io.orbits.fleets import parse_fleet
from orbitpool.io.orbits.launches import parse_launches
from orbitpool.io.regions.lookup import parse_region, parse_stations
from orbitpool.storage.studies import parse_study

CASES = Path(__file__).parents[1] / "data" / "cases"
LINES = samples.tle_text().splitlines()
TLES = [{"name": name, "tle1": one, "tle2": two} for name, one, two in zip(*[iter(LINES)] * 3, strict=True)]
PLANES = [
    {"name": f"P{n}", "a_km": 7000, "e": 0, "i_deg": 50, "raan_deg": 10 * n, "mean_anomaly_deg": 0}
    for n in range(4)
]
POINTS = [{"name": "Port", "lat": 38.5, "lon": -9.5}, {"name": "Mine", "lat": 41.5, "lon": -8.5}]


def as_csv(records):
    return samples.table_text(samples.omm_rows(records))


def as_workbook(records):
    return samples.workbook(samples.omm_rows(records))


FLEETS = {
    "element table": (PLANES, as_csv),
    "element workbook": (PLANES, as_workbook),
    "element JSON": (PLANES, json.dumps),
    "OMM table": (samples.messages(), as_csv),
    "OMM workbook": (samples.messages(), as_workbook),
    "OMM JSON": (samples.messages(), samples.omm_json),
    "OMM KVN": (samples.messages(), samples.omm_kvn),
    "OMM XML": (samples.messages(), samples.omm_xml),
    "TLE table": (TLES, as_csv),
    "TLE JSON": (TLES, json.dumps),
}


def said_of(read, data):
    """Return all that reading says, in warnings or in a refusal."""
    with warnings.catch_warnings(record=True, action="always") as heard:
        try:
            notes = getattr(read(data, "file"), "warnings", ())
        except InputError as error:
            return str(error).lower()
    return " ".join(map(str, [*notes, *(each.message for each in heard)])).lower()


def unknown_columns(seed):
    """Yield headings that mean nothing, each with a maker of cells of one sort."""
    draw = random.Random(seed)
    for cell in (
        lambda: round(draw.uniform(1, 80), 2),
        lambda: draw.choice(["red", "green"]),
        lambda: "2027-05-06",
    ):
        yield "q" + "".join(draw.choices(string.ascii_lowercase, k=draw.randint(4, 9))), cell


def with_column(records, heading, cells):
    return [record | {heading: cell} for record, cell in zip(records, cells, strict=False)]


@pytest.mark.parametrize("form", FLEETS)
@pytest.mark.parametrize("read", [parse_fleet, parse_launches])
def test_an_unknown_column_of_orbits_is_named(read, form):
    records, write = FLEETS[form]
    assert "not used" not in said_of(read, write(records))
    for heading, cell in unknown_columns(form):
        assert heading in said_of(read, write(with_column(records, heading, iter(cell, None))))


@pytest.mark.parametrize("write", [as_csv, as_workbook])
@pytest.mark.parametrize("read", [parse_region, parse_stations])
def test_an_unknown_column_of_points_is_named(read, write):
    assert not said_of(read, write(POINTS))
    for heading, cell in unknown_columns(write.__name__):
        assert heading in said_of(read, write(with_column(POINTS, heading, iter(cell, None))))


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize(
    ("read", "shape"),
    [
        (parse_region, shapely.box(0, 0, 3, 3)),
        (parse_region, shapely.Point(1, 2)),
        (parse_stations, shapely.Point(1, 2)),
    ],
)
def test_an_unknown_attribute_is_named(read, shape, write):
    for heading, _ in unknown_columns(write.__name__):
        assert heading in said_of(read, write([(shape, "A", 2.5)], key=heading))


def test_an_unknown_key_of_a_state_is_named():
    assert "'drag_area' is not used" in said_of(
        parse_fleet, (CASES / "state.opm").read_text() + "\nDRAG_AREA = 2\n"
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FLEETS)
def test_a_kind_and_dates_of_service_beside_any_orbit(form):
    records, write = FLEETS[form]
    plain = parse_fleet(write(records), "file").planes
    records = with_column(records, "sensor", ["Radar", "Camera", "Radar", ""])
    records = with_column(records, "in_service_from", ["2026-04-01", "", "Q3 2026", ""])
    planes = parse_fleet(write(with_column(records, "in_service_until", ["", "2028", "", ""])), "file").planes
    assert [plane.spacecraft for plane in planes] == ["Radar", "Camera", "Radar", None]
    dates = [planes[0].in_service_from, planes[2].in_service_from, planes[1].in_service_until]
    assert dates == [datetime(*day, tzinfo=UTC) for day in ((2026, 4, 1), (2026, 10, 1), (2028, 1, 1))]
    assert [(each.elements, each.carried_from) for each in planes] == [
        (each.elements, each.carried_from) for each in plain
    ]
    assert len({plane.carried_from for plane in planes}) == (1 if "element" in form else 3)


@pytest.mark.parametrize("form", ["element table", "OMM table", "OMM JSON", "TLE table"])
@pytest.mark.parametrize(
    ("heading", "cells"),
    [("enabled", "yes no yes yes"), ("Active", "Y N Y Y"), ("Status", "Working Retired OK OK")],
)
def test_a_satellite_that_is_out_of_service_is_left_out_aloud(form, heading, cells):
    records, write = FLEETS[form]
    name = records[1].get("name") or records[1]["OBJECT_NAME"]
    with pytest.warns(match=f"leaves out '{name}'"):
        assert len(parse_fleet(write(with_column(records, heading, cells.split())), "file").planes) == 3


@pytest.mark.parametrize(
    ("read", "form", "heading", "message"),
    [
        *((parse_fleet, form, "swath_km", "would change the result") for form in FLEETS),
        (parse_fleet, "OMM table", "satellites", "an element set is of one"),
        (parse_launches, "OMM table", "price_usd_kg", "would change the result"),
        (parse_launches, "TLE table", "capacity_kg", "would change the result"),
    ],
)
def test_what_cannot_be_honoured_is_refused(read, form, heading, message):
    records, write = FLEETS[form]
    with pytest.raises(InputError, match=message):
        read(write(with_column(records, heading, [290] * 4)), "file")


@pytest.mark.parametrize("form", ["element table", "OMM table", "TLE table"])
def test_a_column_of_declared_kinds_is_used_whatever_its_heading(form):
    records, write = FLEETS[form]
    study = parse_study("region.coordinates = [[0, 0]]\nspacecraft = [{ name = 'Radar' }]", "study")
    fleet = parse_fleet(write(with_column(records, "Type", ["radar", "", "Radar", ""])), "file", study)
    assert [plane.spacecraft for plane in fleet.planes] == ["Radar", None] * 2


def test_a_fleets_manoeuvres_are_refused():
    text = (CASES / "state.opm").read_text() + "\nMAN_EPOCH_IGNITION = 2028-01-01T00:00:00\n"
    with pytest.raises(InputError, match="has manoeuvres"):
        parse_fleet(text, "file")
