import json
import math
import re
from dataclasses import astuple
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sgp4.api import Satrec
from sgp4.conveniences import sat_epoch_datetime

from formats import samples
from orbitpool import InputError
from orbitpool.io.orbits.element_sets import brouwer_a_km, kozai_rev_day
from orbitpool.io.orbits.files import parse_orbits
from orbitpool.orbits.bodies import EARTH

TLES = samples.tle_text()
NAME, ONE, TWO = TLES.splitlines()[:3]


def sets(data):
    return [item for _, item in parse_orbits(data, "file").sets]


def assert_as_sgp4_reads(item, model):
    angles = [math.degrees(angle) for angle in (model.inclo, model.nodeo, model.argpo, model.mo)]
    expected = [model.no_kozai * 1440 / math.tau, model.ecco, *angles, model.bstar, model.satnum]
    assert list(astuple(item)[2:10]) == pytest.approx(expected, rel=1e-12, abs=1e-12)
    assert abs((item.epoch - sat_epoch_datetime(model)).total_seconds()) < 1e-4


def assert_clean_result(data):
    found = parse_orbits(data, "file")
    assert not found.skipped
    assert [item.name for _, item in found.sets] == list(samples.SATELLITES)
    assert [item.designator for _, item in found.sets] == [
        "2026-001A",
        "2026-001B",
        "2026-001C",
        "1999-123ABC",
    ]
    for (_, item), model in zip(found.sets, samples.SATELLITES.values(), strict=True):
        assert_as_sgp4_reads(item, model)


PASTED = {
    "clean": TLES,
    "windows": TLES.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": TLES.replace("\n", "\r"),
    "utf-16": TLES.encode("utf-16"),
    "utf-16 unmarked": TLES.encode("utf-16-be"),
    "utf-32": TLES.encode("utf-32"),
    "name prefixes": re.sub(r"(?m)^(?=[A-Z])", "0 ", TLES),
    "no-break spaces": TLES.replace(" ", "\xa0"),
    "collapsed": re.sub(" +", " ", TLES),
    "tabs": re.sub(" +", "\t", TLES),
    "indented and spaced": re.sub(r"(?m)^", "\n    ", TLES),
    "heading and footer": f"Name, epoch and inclination\n1 March 2026\n\n{TLES}\nLast updated today\n",
    "plus signs": re.sub(r"  (\.\d{8})  (\d{5}.\d)  ", r" +\1 +\2 +", TLES),
    "space-padded numbers": TLES.replace("00512", "  512"),
    "no checksums": re.sub(r"(?m)^([12] .{66})\d$", r"\1", TLES),
    "web page": f"<html><body><pre>\n{TLES.replace(' ', '&nbsp;')}</pre></body></html>",
    "fenced": f"```\n{TLES}```\n",
}


@pytest.mark.parametrize("form", PASTED)
def test_pasted_tles_read_as_sgp4_reads_the_clean_ones(form):
    assert_clean_result(PASTED[form])


def with_epochs(change):
    return [each | {"EPOCH": change(each["EPOCH"])} for each in samples.messages()]


MESSAGES = {
    "csv": samples.table_text(samples.omm_rows()),
    "csv, lower case": re.sub(r"^.*", lambda line: line[0].lower(), samples.table_text(samples.omm_rows())),
    "decimal commas": "Export;;\n\n" + samples.table_text(samples.omm_rows(), ";").replace(".", ","),
    "xlsx": samples.workbook(samples.omm_rows()),
    "json": samples.omm_json(),
    "json of strings": samples.omm_json(
        [{k: str(v) for k, v in each.items()} for each in samples.messages()]
    ),
    "json lines": "\n".join(map(json.dumps, samples.messages())),
    "json, wrapped": json.dumps({"data": samples.messages()}),
    "xml": samples.omm_xml(),
    "xml, declared utf-16": ('<?xml version="1.0" encoding="UTF-16"?>' + samples.omm_xml()).encode("utf-16"),
    "xml, prefixed": re.sub(r"<(/?)", r"<\1n:", samples.omm_xml()).replace("<n:ndm>", '<n:ndm xmlns:n="u">'),
    "kvn": samples.omm_kvn(),
    "kvn with units": re.sub(r"(INCLINATION = .*)", r"\1 [deg]\nCOMMENT EPOCH = none", samples.omm_kvn()),
    "epochs with a space": samples.omm_json(with_epochs(lambda text: text.replace("T", " "))),
    "epochs with Z": samples.omm_json(with_epochs(lambda text: text + "Z")),
    "days of the year": samples.omm_kvn(
        with_epochs(lambda t: f"{datetime.fromisoformat(t):%Y-%jT%H:%M:%S.%f}")
    ),
}


@pytest.mark.parametrize("form", MESSAGES)
def test_omms_read_as_sgp4_reads_the_same_tles(form):
    assert_clean_result(MESSAGES[form])


def test_a_lone_message_needs_no_wrapper():
    first = samples.messages()[:1]
    bare_xml = re.sub("</?ndm>", "", samples.omm_xml(first))
    assert sets(json.dumps(first[0])) == sets(bare_xml) == sets(samples.omm_json(first))


def test_long_catalogue_numbers():
    assert sets(f"{ONE}\n{TWO}".replace("70001", "T0449"))[0].number == 270449
    assert (
        sets(samples.omm_json([samples.messages()[0] | {"NORAD_CAT_ID": 799500123}]))[0].number == 799500123
    )


@pytest.mark.parametrize("squeeze", [str, lambda text: re.sub(" +", " ", text)])
def test_blank_designator_and_day_366(squeeze):
    (item,) = sets(squeeze(f"{ONE[:9]}         24366.50000000{ONE[32:]}\n{TWO}"))
    assert (item.name, item.designator) == ("Object 70001", "")
    assert item.epoch == datetime(2024, 12, 31, 12, tzinfo=UTC)


def test_an_edited_tle_is_read_with_a_warning_that_names_the_line():
    found = parse_orbits(TLES.replace(" 97.5000 ", " 96.5000 ", 1), "file")
    assert found.sets[0][1].i_deg == 96.5
    assert [(line, "checksum" in reason) for line, reason in found.warnings] == [(3, True)]
    assert not parse_orbits(TLES, "file").warnings


@pytest.mark.parametrize(
    ("lines", "line", "reason"),
    [
        ([ONE], 2, "no line 2"),
        ([TWO], 2, "no readable line 1"),
        ([ONE, TWO[:57]], 3, "stops inside"),
        ([ONE, TWO[:30]], 3, "damaged"),
        ([ONE, TWO.replace("70001", "70009")], 3, "pair each"),
        ([ONE, TWO.replace("0012000", "012")], 3, "7 digits"),
        ([ONE, TWO.replace("15.1", "18.1")], 3, "underground"),
        ([ONE, TWO.replace(" 97.5", "197.5")], 3, "inclination"),
        ([ONE.replace("26073", "26473"), TWO], 3, "no day 473"),
        ([ONE[:62] + "4" + ONE[63:], TWO], 3, "SGP4-XP"),
        ([f"X {ONE} {TWO}"], 2, "damaged"),
    ],
)
def test_a_bad_tle_is_reported_and_the_rest_are_read(lines, line, reason):
    found = parse_orbits("\n".join([NAME, *lines, *TLES.splitlines()[3:]]), "file")
    assert [item.name for _, item in found.sets] == list(samples.SATELLITES)[1:]
    assert [note.line for note in found.skipped] == [line]
    assert reason in found.skipped[0].reason


@pytest.mark.parametrize(
    "change",
    [{"MEAN_MOTION": math.nan}, {"ECCENTRICITY": None}, {"INCLINATION": True}, {"REF_FRAME": "EME2000"}],
)
def test_a_bad_message_is_reported_by_line_and_keyword(change):
    first, second, *_ = samples.messages()
    text = samples.omm_json([first, second | change])
    ((line, reason),) = parse_orbits(text, "file").skipped
    assert text.splitlines()[line - 1] == " {" and line > 2
    assert "DOVE 2" in reason and next(iter(change)) in reason


@given(st.floats(6500, 400_000), st.floats(0, 0.9), st.floats(0, 180))
def test_brouwer_axis_matches_sgp4_and_inverts(perigee_radius_km, e, i_deg):
    a_km = perigee_radius_km / (1 - e)
    motion = kozai_rev_day(a_km, e, i_deg)
    assert brouwer_a_km(motion, e, i_deg) == pytest.approx(a_km, rel=1e-13)
    model = Satrec()
    model.sgp4init(1, "i", 1, 25000, 0, 0, 0, e, 0, math.radians(i_deg), 0, motion * math.tau / 1440, 0)
    assert math.sqrt(EARTH.mu_km3_s2 / a_km**3) * 60 == pytest.approx(model.xke / model.a**1.5, rel=1e-12)


def test_public_tles_read_as_sgp4_reads_them(public_data):
    paths = [path for path in (public_data / "orbits").iterdir() if path.suffix in (".tle", ".txt")]
    assert len(paths) == 5
    for path in paths:
        lines = path.read_text().splitlines()
        found = parse_orbits(path.read_bytes(), path.name)
        assert not found.skipped and not found.warnings
        for (_, item), one, two in zip(found.sets, lines[1::3], lines[2::3], strict=True):
            assert_as_sgp4_reads(item, Satrec.twoline2rv(one, two))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"No GP data found", "Check the query"),
        (b"\x1f\x8b\x08\x00", "compressed"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "not a text file"),
        (b"hello", "no orbits are recognised"),
        (samples.omm_json()[:-2], "never closed"),
        (samples.omm_json()[:300], r"line \d+: this is not valid JSON"),
        (samples.omm_xml()[:-9], "not valid XML"),
        ('<!DOCTYPE ndm [<!ENTITY a "b">]>' + samples.omm_xml(), "entities"),
        ("<a>" * 100, "nested"),
        ("[" * 100_000, "nested"),
        ('{"a":' * 100_000, "nested"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_what_is_no_orbit_file_is_refused_by_name(data, message):
    with pytest.raises(InputError, match=f"^my.file.*{message}"):
        parse_orbits(data, "my.file")


def test_the_number_of_objects_is_limited(monkeypatch):
    monkeypatch.setattr("orbitpool.io.common.text.MAX_OBJECTS", 3)
    for data in (TLES, *(MESSAGES[form] for form in ("csv", "xlsx", "json", "xml", "kvn"))):
        with pytest.raises(InputError, match="more than 3 objects"):
            parse_orbits(data, "file")
