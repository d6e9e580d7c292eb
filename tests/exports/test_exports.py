import csv
import io
import json
import re
import zipfile
from dataclasses import replace
from datetime import UTC, datetime
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pytest
from sgp4 import omm
from sgp4.api import Satrec
from sgp4.io import verify_checksum
from skyfield.api import EarthSatellite, load
from skyfield.iokit import parse_tle_file
from typer.testing import CliRunner

from orbitpool import InputError, evaluate, load_study, read_fleet
from orbitpool.errors import InputWarning
from orbitpool.exports import FORMATS, export
from orbitpool.io.orbits.fleets import parse_fleet
from orbitpool.io.regions.lookup import box_region, named_region, parse_region
from orbitpool.missions.earth.exports import ephemerides
from orbitpool.orbits.elements import positions_km
from orbitpool.orbits.fleet import Fleet, Plane, satellite_orbits
from orbitpool.present.kept import Kept
from orbitpool.present.wording import hours, money
from orbitpool.storage.studies import dump_study
from orbitpool.study import Launch
from orbitpool_app.cli import app

NAMES = ['=HYPERLINK("x","é")', "<script>alert(1)</script>", "1", "発射 $a^$"]
SCORES = ("satellites", "mean_tag_h", "max_revisit_h", "degraded_max_revisit_h", "cost_usd")


@pytest.fixture(scope="module")
def study(reference_study, data):
    """Awkward names, each with its own price, and an epoch that no TLE can state."""
    planes = read_fleet(data / "reference" / "fleet-8.csv").planes
    offers = [
        Launch(name=name, price_usd_kg=1000 * (place + 1), min_booking_usd=50_000, **plane.elements._asdict())
        for place, (name, plane) in enumerate(zip(NAMES, planes, strict=True))
    ]
    epoch = datetime(2027, 12, 31, 23, 59, 59, 999_900, tzinfo=UTC)
    return reference_study.changed(name="</title><b>Fire", days=5, epoch=epoch, launches={"offers": offers})


@pytest.fixture(scope="module")
def design(study):
    return evaluate(
        study, Fleet(tuple(Plane(each.name, 2, *each.elements) for each in study.launches.offers))
    )


def text(study, design, format, suffix=None):
    return data_of(study, design, format, suffix).decode()


def data_of(study, design, format, suffix=None):
    return export(study, [design], 0, format, suffix=suffix).data


def unpacked(archive):
    with zipfile.ZipFile(io.BytesIO(archive)) as files:
        return [files.read(name).decode() for name in files.namelist()]


def rows(table):
    return list(csv.DictReader(io.StringIO(table)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("format", "suffix", "within_h"),
    [
        ("csv", None, 0),
        ("tle", None, 1e-4),
        *(("omm", end, 1e-6) for end in (".xml", ".csv", ".json", ".kvn", ".zip", ".xml.zip", ".json.zip")),
        ("oem", ".oem", 1e-5),
        ("oem", None, 1e-5),
        ("stk", None, 1e-5),
        ("xlsx", None, 1e-6),
    ],
)
def test_an_exported_design_reads_back_to_the_same_scores(study, design, format, suffix, within_h):
    again = evaluate(study, parse_fleet(data_of(study, design, format, suffix), "export", study))
    assert [again.value(key) for key in SCORES] == pytest.approx(
        [design.value(key) for key in SCORES], abs=within_h
    )
    assert list(dict.fromkeys(plane.launch for plane in again.planes)) == NAMES


@pytest.mark.parametrize("format", ["csv", "tle", "omm", "oem", "stk", "xlsx"])
def test_an_export_costs_the_same_as_a_studys_baseline(study, design, format, tmp_path):
    (tmp_path / "export").write_bytes(data_of(study, design, format))
    keys = dump_study(study).replace("[baseline]", '[baseline]\nfile = "export"')
    (tmp_path / "study.toml").write_text(keys, "utf-8")
    # Eight satellites, a minimum booking on the first two launches, and 20 kg on each of the others.
    assert evaluate(load_study(tmp_path / "study.toml")).cost_usd == 8 * 400_000 + 2 * 50_000 + 20 * 7000


def test_a_fleet_in_orbit_is_not_exported_and_so_not_counted_twice(data):
    study = load_study(data / "formats" / "study-1.toml").changed(mission="walker")
    design = evaluate(study)
    for format in ("csv", "tle"):
        again = evaluate(study, parse_fleet(text(study, design, format), "export", study))
        assert [again.value(key) for key in SCORES] == pytest.approx(
            [design.value(key) for key in SCORES], abs=1e-4
        )


def test_sgp4_loads_the_sets_and_flies_them_where_we_do(study, design):
    edge = Plane("edge", 1, 6900, 0, 97.99999, 359.99999, -0.00001, 359.99999)
    design = replace(design, planes=(*design.planes, edge))
    lines = text(study, design, "tle").splitlines()
    assert {len(line) for line in lines[1::3] + lines[2::3]} == {69}
    verify_checksum(*lines[1::3], *lines[2::3])
    loaded = [[each.model for each in parse_tle_file(line.encode() for line in lines)]]
    for parse, suffix in ((omm.parse_xml, ".xml"), (omm.parse_csv, ".csv"), (json.load, ".json")):
        loaded.append([])
        for fields in parse(io.StringIO(text(study, design, "omm", suffix))):
            omm.initialize(model := Satrec(), fields)
            loaded[-1].append(model)
    for models in loaded:
        assert len({model.satnum for model in models}) == 9
        for model, orbit in zip(models, satellite_orbits(design.planes), strict=True):
            # Periodic terms make about 20 km. The wrong kind of mean motion would make thousands by day 10.
            error, km, _ = model.sgp4_tsince(14400)
            assert not error and np.linalg.norm(km - positions_km(orbit, 864_000)[0]) < 25


def test_ccsds_ndm_reads_every_satellite(study, design):
    from ccsds_ndm.ndm_io import NdmIo

    study, read = study.changed(days=0.05), NdmIo().from_string
    inclinations = [orbit.i_deg for orbit in satellite_orbits(design.planes)]
    for messages in (
        map(read, unpacked(data_of(study, design, "omm", ".zip"))),
        read(text(study, design, "omm")).omm,
    ):
        assert [each.body.segment.data.mean_elements.inclination.value for each in messages] == inclinations
    segments = [read(each).body.segment[0] for each in unpacked(data_of(study, design, "oem"))]
    assert [len(each.data.state_vector) for each in segments] == [73] * 8


def test_brahe_reads_every_satellite(study, design):
    ccsds = pytest.importorskip("brahe.ccsds")
    study, orbits = study.changed(days=0.05), satellite_orbits(design.planes)
    for suffix in (".zip", ".xml.zip", ".json.zip"):
        messages = map(ccsds.OMM.from_str, unpacked(data_of(study, design, "omm", suffix)))
        assert [each.inclination for each in messages] == pytest.approx([orbit.i_deg for orbit in orbits])
    assert len(ccsds.OEM.from_str(text(study, design, "oem", ".oem")).segments) == 8


def test_ephemerides_are_where_skyfield_puts_the_exported_sets(study, design):
    study, times = study.changed(days=0.05), load.timescale()
    satellites = [EarthSatellite.from_omm(times, each) for each in rows(text(study, design, "omm", ".csv"))]
    oems, stks = (unpacked(data_of(study, design, format)) for format in ("oem", "stk"))
    for satellite, oem, stk in zip(satellites, oems, stks, strict=True):
        when, *state = oem.splitlines()[-1].split()
        flown = satellite.at(times.from_datetime(datetime.fromisoformat(when + "Z")))
        assert list(map(float, state[:3])) == pytest.approx(flown.position.km, abs=0.02)
        assert list(map(float, state[3:])) == pytest.approx(flown.velocity.km_per_s, abs=2e-5)
        assert stk.splitlines()[-3].split() == ["4320.0", *state]
    with pytest.raises(InputError, match="holds one satellite"):
        data_of(study, design, "stk", ".e")


@pytest.mark.parametrize("orbit", [(26_560, 0.72, 63.4, 10, 270), (8000, 0.12, 50, 0, 0), (7000, 0, 0, 0, 0)])
def test_any_shape_of_orbit_reads_back_from_its_ephemeris(study, design, orbit):
    design = replace(design, planes=(Plane("x", 3, *orbit),))
    fleet = parse_fleet(data_of(study.changed(days=0.01), design, "oem"), "export")
    for plane, expected in zip(fleet.planes, satellite_orbits(design.planes), strict=True):
        assert positions_km(plane.elements, 86_400) == pytest.approx(positions_km(expected, 86_400), abs=0.05)


def test_a_tle_is_within_two_kilometres_after_three_years(study, design):
    draws = np.random.default_rng(0).uniform(
        (6850, 0, 40, 0, 0, 0), (7000, 1e-3, 100, 360, 360, 360), (20, 6)
    )
    design = replace(design, planes=tuple(Plane("x", 1, *orbit) for orbit in draws.tolist()))
    fleet = parse_fleet(text(study, design, "tle"), "export")
    for ours, again in zip(design.planes, fleet.planes_at(design.epoch), strict=True):
        assert np.linalg.norm(positions_km(ours.elements, 9.5e7) - positions_km(again.elements, 9.5e7)) < 2


def test_an_stk_ephemeris_pads_its_day(study, design):
    design = replace(design, epoch=design.epoch.replace(month=3, day=1))
    assert "ScenarioEpoch 01 Mar " in unpacked(data_of(study.changed(days=0.01), design, "stk"))[0]


def test_the_workbook_adds_up_to_the_cost(study, design):
    book = openpyxl.load_workbook(io.BytesIO(data_of(study, design, "xlsx")))
    _, *booked = book["Bookings"].values
    assert [row[0] for row in booked] == NAMES
    assert sum(row[-1] for row in booked) == pytest.approx(design.cost_usd)


def test_a_workbook_has_the_designs_name_and_its_scores(study, design):
    study = study.changed(requirements={"max_revisit_h": 1})
    made = export(study, [design], 0, "xlsx", kept=[Kept(design, "=../Léan")])
    assert made.filename == "title-b-fire-lean.xlsx"
    (title, *_), _, required, *others = openpyxl.load_workbook(io.BytesIO(made.data))["Scores"].values
    assert title.endswith("Fire: =../Léan")
    gap_h = design.max_revisit_h
    assert required == pytest.approx(("Max revisit", gap_h, "h", "5 days", "at most 1.00 h", 1 - gap_h, "NO"))
    assert {row[0]: row[1] for row in others}["Mean TAG"] == pytest.approx(design.mean_tag_h)
    assert export(study, [design], 0, "csv", kept=[Kept(design, "発射")]).filename.endswith("design-0.csv")


def test_ephemerides_that_are_cut_short_say_so(study, design, monkeypatch):
    monkeypatch.setattr(ephemerides, "MAX_STATES", 8 * 145)
    with pytest.warns(InputWarning, match="0.1 of the 5 days scored"):
        assert "the first 0.10 of 5 days scored" in text(study, design, "oem", ".oem")


def test_kinds_and_awkward_names_survive_every_export(study, design, tmp_path):
    kinds = [{"name": "Caméra {wide}"}, {"name": "Radar", "price_usd": 9e5}]
    names = ["A;=1+1;", "x" * 190 + " {y}", "'=quoted [km]", "Ünï\\code"]
    offers = [each.changed(name=name) for each, name in zip(study.launches.offers, names, strict=True)]
    study = study.changed(days=0.5, spacecraft=kinds, launches={"offers": offers})
    planes = [
        Plane(each.name, 1, *each.elements, spacecraft=kinds[n % 2]["name"]) for n, each in enumerate(offers)
    ]
    design = evaluate(study, Fleet(tuple(planes)))
    (tmp_path / "study.toml").write_text(
        dump_study(study).replace("[baseline]", '[baseline]\nfile = "export"'), "utf-8"
    )
    for format in ("csv", "tle", "omm", "oem", "stk", "xlsx"):
        (tmp_path / "export").write_bytes(made := data_of(study, design, format))
        for again in (
            evaluate(study, parse_fleet(made, "export", study)),
            evaluate(load_study(tmp_path / "study.toml")),
        ):
            assert [(each.launch, each.spacecraft) for each in again.planes] == [
                (each.launch, each.spacecraft) for each in planes
            ]
            assert again.cost_usd == design.cost_usd


def test_no_table_holds_a_formula(study, design):
    for format in ("csv", "front", "passes"):
        cells = {cell for row in rows(text(study, design, format)) for cell in row.values()}
        assert any(NAMES[0] in cell for cell in cells)
        assert not [cell for cell in cells if re.match(r"[=+@]|-\D", cell)]


def test_the_pass_table_gives_the_max_revisit(study, design):
    table = rows(text(study, design, "passes"))
    assert len(table) == design.passes
    longest_s = 0
    for point in {row["point"] for row in table}:
        covered_s = 0
        for row in (row for row in table if row["point"] == point):
            longest_s, covered_s = (
                max(longest_s, float(row["rise_s"]) - covered_s),
                max(covered_s, float(row["set_s"])),
            )
        longest_s = max(longest_s, study.window_s - covered_s)
    assert longest_s / 3600 == pytest.approx(design.max_revisit_h, abs=1e-6)
    since = datetime.fromisoformat(table[-1]["set_utc"]) - design.epoch
    assert since.total_seconds() == pytest.approx(float(table[-1]["set_s"]), abs=2e-3)


def test_the_geojson_has_each_points_scores_and_reads_back_as_the_region(study, design):
    document = text(study, design, "geojson")
    scores = [feature["properties"] for feature in json.loads(document)["features"]]
    assert np.mean([each["tag_h"] for each in scores]) == pytest.approx(design.mean_tag_h)
    assert max(each["degraded_max_revisit_h"] for each in scores) == pytest.approx(
        design.degraded_max_revisit_h
    )
    assert parse_region(document, "export").coordinates == study.region.coordinates


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.text += data + "\n"


def test_the_report_is_one_file_in_which_names_stay_text(study, design):
    other = replace(design, cost_usd=1e6, mean_tag_h=9.0)
    page = Page(export(study, [other, design], 1, "report").data.decode())
    assert page.tags.count("svg") > 8 and "script" not in page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)
    for expected in (
        *NAMES,
        study.name,
        hours(design.degraded_max_revisit_h),
        money(design.cost_usd),
        "1,302 km",
    ):
        assert expected in page.text
    assert "Over 1 year, mean TAG is" in page.text


def test_the_report_follows_a_dated_mission_through_its_life(data):
    study = load_study(data / "formats" / "study-1.toml").changed(lifetime={"mission_years": 0.5})
    planes = (Plane("Morning", 2, *study.launches.offers[0].elements_at(study.start)),)
    page = Page(text(study, evaluate(study, Fleet(planes)), "report"))
    for expected in (
        "Build-up",
        "2026-12-01",
        "Month by month",
        "Launch slips",
        "Disposal",
        "beside 2 satellites in orbit",
    ):
        assert expected in page.text


@pytest.mark.parametrize(
    "region", [named_region("global", 4000), box_region(60, 170, 90, -170, 900)], ids=range(2)
)
def test_a_report_says_when_a_region_is_never_covered(study, region):
    study = study.changed(region=region, days=1)
    assert "is never covered" in text(
        study, evaluate(study, Fleet((Plane("x", 1, 7000, 0, 5, 0, 0),))), "report"
    )


def test_a_mars_design_exports_what_applies():
    study = load_study("mars")
    design = evaluate(study)
    assert sum(int(row["satellites"]) for row in rows(text(study, design, "csv"))) == design.satellites
    assert float(rows(text(study, design, "front"))[0]["cost_usd"]) == design.cost_usd
    assert f"{design.max_gdop:.2f}" in Page(text(study, design, "report")).text
    for shown in (text(study, design, "front"), text(study, design, "report"), json.dumps(design.to_json())):
        assert "is a fit to the paper" in shown and "sets the price of every unit" in shown
    with pytest.raises(InputError, match="For Mars, choose from csv, front, report"):
        text(study, design, "tle")


def test_what_cannot_be_exported_is_refused(study, design):
    late = replace(design, epoch=datetime(2060, 1, 1, tzinfo=UTC))
    cases = [
        ([design], 1, "csv", "from 0 to 0"),
        ([design], -1, "csv", "no design -1"),
        ([], 0, "front", "yet"),
    ]
    cases += [([design], 0, "tel", "Did you mean tle"), ([late], 0, "tle", "Export omm")]
    for designs, index, format, message in cases:
        with pytest.raises(InputError, match=message):
            export(study, designs, index, format)


def test_the_command_writes_every_format_of_a_run(tmp_path, data):
    run, invoke = tmp_path / "run.orbitpool.json", CliRunner().invoke
    search = ["optimize", str(data / "formats" / "study-1.toml"), "--evaluations", "60", "--workers", "1"]
    designs = json.loads(invoke(app, [*search, "--out", str(run), "--json"]).stdout)["designs"]
    (out := tmp_path / "out").mkdir()
    for format in FORMATS:
        arguments = [
            "export",
            str(run),
            "--design",
            str(len(designs) - 1),
            "--format",
            format,
            "--out",
            str(out),
        ]
        assert invoke(app, arguments).exit_code == 0
    assert len(list(out.iterdir())) == len(FORMATS)
    front = rows((out / "format-1-front.csv").read_text())
    assert [float(row["mean_tag_h"]) for row in front] == [design["mean_tag_h"] for design in designs]
    planes = rows(invoke(app, ["export", str(run), "--design", "1"]).stdout)
    assert [float(row["a_km"]) for row in planes] == [plane["a_km"] for plane in designs[1]["planes"]]
    assert "this is a run" in str(
        invoke(app, ["export", str(run), "--format", "csv", "--out", str(run)]).exception
    )
