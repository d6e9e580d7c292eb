"""Damaged files must give a result or an `InputError`. Set ORBITPOOL_FUZZ_ROUNDS for a longer pass."""

import json
import os
import random
import re
from pathlib import Path

import pytest

from formats import samples
from orbitpool import InputError, load_study
from orbitpool.io.orbits.fleets import parse_fleet
from orbitpool.io.orbits.launches import launch_table, parse_launches
from orbitpool.io.regions.lookup import parse_region
from orbitpool.storage.studies import dump_study, parse_study

ROUNDS = int(os.environ.get("ORBITPOOL_FUZZ_ROUNDS", "250"))
TOKENS = [
    *(
        "nan",
        "inf",
        "-1",
        "0",
        "1e308",
        "-1e308",
        "1e-320",
        "9" * 400,
        "9" * 5000,
        "0.9999999999999999",
        "180",
    ),
    *("-180", "90", "360", "true", "null", '""', '"none"', "[]", "{}", "[[]]", "0001-01-01T00:00:00+23:59"),
    *(
        "9999-12-31",
        "2026-02-30",
        "12:00:00",
        "²",
        "٣",
        "\\ud800",
        "\x1b[2J",
        "\x00",
        "\n",
        "'",
        '"',
        ",",
        "",
    ),
]
MANIFEST = (
    "name;altitude_km;perigee_km;apogee_km;e;i_deg;raan_deg;argp_deg;ltan_h;date;satellites;required\n"
    "A;525,5;;;;;;;10:30;14.03.2027;3;yes\nB;;400;900;;45,6;120;30;;2027-04-02T10:00Z;2;no\n"
)
SHAPES = [
    {
        "type": "Polygon",
        "coordinates": [[[170, 60], [-170, 60], [-170, 80], [170, 80]], [[175, 65], [178, 65], [178, 70]]],
    },
    {"type": "MultiPolygon", "coordinates": [[[[0, -70], [120, -75], [-120, -70], [0, -70]]]]},
    {"type": "MultiPoint", "coordinates": [[1, 2]]},
]


def read_orbits(data):
    launches = parse_launches(data, "file").launches
    assert parse_launches(launch_table(launches), "file").launches == launches
    parse_fleet(data, "file")


def read_region(data):
    assert parse_region(data, "file", 900).coordinates


def read_study(data):
    study = parse_study(data, "file")
    assert parse_study(dump_study(study), "file") == study


SEEDS = {
    "tle": (samples.tle_text, read_orbits),
    "omm csv": (lambda: samples.table_text(samples.omm_rows()), read_orbits),
    "omm json": (samples.omm_json, read_orbits),
    "omm xml": (samples.omm_xml, read_orbits),
    "omm kvn": (samples.omm_kvn, read_orbits),
    "table": (lambda: MANIFEST, read_orbits),
    "xlsx": (lambda: samples.workbook(samples.omm_rows()), read_orbits),
    "points": (lambda: "lat_deg,lon_deg\n32.5 N,-116\n10°30',200\n", read_region),
    "geojson": (lambda: json.dumps({"type": "GeometryCollection", "geometries": SHAPES}), read_region),
    "study": ((Path(__file__).parents[1] / "data" / "formats" / "study-1.toml").read_text, read_study),
    "mars study": (lambda: dump_study(load_study("mars")), read_study),
}


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        words = [match.span() for match in re.finditer(rb'"[^"\n]*"|\[[^][]*\]|[\w.:+-]+', data)] or [(0, 0)]
        start, end = rng.choice(words)
        if rng.random() < 0.3:
            start = rng.randrange(len(data) + 1)
            end = start + rng.choice([0, 1, 1, 30, len(data)])
        copied = data[slice(*rng.choice(words))]
        data = (
            data[:start]
            + rng.choice([*[rng.choice(TOKENS).encode()] * 3, copied, rng.randbytes(1)])
            + data[end:]
        )
    return data


@pytest.mark.filterwarnings("ignore::orbitpool.errors.InputWarning")
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("kind", SEEDS)
def test_damage_never_ends_in_a_traceback(kind):
    make, read = SEEDS[kind]
    seed = data if isinstance(data := make(), bytes) else data.encode()
    read(seed)
    rng, refused = random.Random(kind), 0
    for _ in range(ROUNDS):
        try:
            read(damaged(seed, rng))
        except InputError as error:
            refused += 1
            assert str(error).startswith("file") and str(error).isprintable() and len(str(error)) < 700
    assert refused
