import json
from datetime import UTC, datetime

import pytest

from formats import samples
from orbitpool import InputError, InputWarning, load_study
from orbitpool.io.regions.lookup import box_region, named_region
from orbitpool.storage.runs import RUN_FORMAT, read_run
from orbitpool.storage.studies import bundled_studies, dump_study, parse_study, study_from_dict
from orbitpool.study.base import STUDY_FORMAT

REGION = '[region]\nname = "Ohio"\n'


def test_a_format_1_study_still_loads(data):
    study = load_study(data / "formats" / "study-1.toml")
    assert study.launches.offers[0].date == datetime(2026, 12, 1, tzinfo=UTC)
    assert study.region.coordinates == ((38.5, -121.5), (34.0, -118.25))
    assert (study.cost.launch_mass_kg, study.loss.lost(9), study.fleet.planes[0].satellites) == (None, 1, 2)


@pytest.mark.parametrize("name", bundled_studies())
@pytest.mark.filterwarnings("error")
def test_bundled_studies_survive_toml_and_json(name):
    study = load_study(name)
    assert parse_study(dump_study(study), "upload") == study
    assert study_from_dict(json.loads(study.model_dump_json()), "run") == study


@pytest.mark.filterwarnings("error")
def test_every_kind_of_region_and_setting_survives_a_dump(data, reference_study):
    ohio = named_region("Ohio")
    regions = [
        *(named_region(name, 900) for name in ("global", "Antarctica", "Fiji")),
        box_region(-10, -170, 10, 170, 900),
        box_region(60, 100, 90, -100, 900),
        ohio.model_copy(update={"name": "Texas"}),
        ohio.model_copy(update={"coordinates": ((40, -83),)}),
        reference_study.region.model_copy(update={"name": 'A "name"\n'}),
    ]
    for study in (load_study(data / "formats" / "study-1.toml").changed(region=region) for region in regions):
        assert parse_study(dump_study(study), "upload") == study


def test_editing_the_region_of_a_dumped_study_takes_effect():
    text = dump_study(load_study("california")).replace('name = "California"', 'name = "Texas"')
    assert parse_study(text, "upload").region == named_region("Texas")


def test_every_file_key_is_read_in(tmp_path, data):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "sets.tle").write_text(samples.tle_text())
    (tmp_path / "area.json").write_text(json.dumps(box_region(0, 0, 5, 5).outline))
    (tmp_path / "study.toml").write_text(
        f"""fleet.file = "in/sets.tle"
        baseline.file = '{data / "reference" / "fleet-8.csv"}'
        region = {{ file = "area.json", spacing_km = 90 }}
        [launches]
        file = 'in\\sets.tle'
        offers = [{{ name = 7, a_km = 7000, i_deg = 50 }}]""",
        encoding="utf-16",
    )
    study = load_study(tmp_path / "study.toml")
    assert [launch.objects for launch in study.launches.offers] == [1, 2, 1, 1]
    assert study.start == max(launch.epoch for launch in study.launches.offers[1:])
    assert (len(study.fleet.planes), len(study.baseline.planes)) == (4, 4)
    assert study.region == box_region(0, 0, 5, 5, 90)


def test_points_with_a_name_lie_on_that_outline(tmp_path, data, reference_study):
    (path := tmp_path / "s.toml").write_text(
        f"[region]\nname = 'california'\npoints = '{data / 'california-points.csv'}'"
    )
    region = load_study(path).region
    assert (region.coordinates, region.outline) == (
        reference_study.region.coordinates,
        named_region("US-CA").outline,
    )


def test_a_bad_line_warns_in_a_launch_list_and_stops_a_fleet(tmp_path):
    (tmp_path / "t.csv").write_text("a_km,e,i_deg,raan_deg\n7000,0,50,0\n700,0,50,0\n")
    (path := tmp_path / "s.toml").write_text(REGION + '[launches]\nfile = "t.csv"')
    with pytest.warns(InputWarning, match=r"t\.csv, line 3: skipped"):
        assert len(load_study(path).launches.offers) == 1
    path.write_text(REGION + '[fleet]\nfile = "t.csv"')
    with pytest.raises(InputError, match=r"t\.csv, line 3"):
        load_study(path)


@pytest.mark.parametrize(
    "epoch", ["2026-03-14", "2026-03-14T00:00:00", "2026-03-14T02:00:00+02:00", '"2026-073"']
)
def test_epochs_are_in_utc(epoch):
    assert parse_study(f"epoch = {epoch}\n{REGION}", "s").start == datetime(2026, 3, 14, tzinfo=UTC)


def test_a_count_of_losses_outranks_a_fraction_aloud():
    with pytest.warns(InputWarning, match="loss.count is used"):
        assert parse_study(REGION + "[loss]\nfraction = 0.5\ncount = 1", "s").loss.lost(10) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            REGION + "[access]\nmin_elevation = 5",
            "access.min_elevation. Did you mean access.min_elevation_deg",
        ),
        (REGION + "[acess]", "Did you mean access"),
        (REGION + "[launches]\nfiel = 'x'", "Did you mean launches.file"),
        (REGION + "days = 3", "region.days. It belongs above the first section or under .loss."),
        (REGION + "[[launches.offers]]\nnmae = 'x'", r"Did you mean launches.offers\[1\].name"),
        (REGION + "[[launches.offers]]\nname = 'x'\na_km = 500\ni_deg = 5", r"offers\[1\]: the perigee"),
        ("days = true\n" + REGION, "days is true; write a number"),
        ("days = nan\n" + REGION, "days is nan; .*finite"),
        ("days = -1\n" + REGION, "days is -1; it must be greater than 0"),
        ("days = 1e9\n" + REGION, "days is .*3660"),
        ("epoch = 2026\n" + REGION, "epoch is '2026'; write a date"),
        ("days = 3,5\n" + REGION, "line 1: 'days = 3,5' is not valid TOML"),
        ("format = 2\nnew_key = 1", "format 2.*Upgrade"),
        ("mission = 'venus'", "write one of rideshare"),
        ("access = 5\n" + REGION, "access must be a section"),
        ("days = 3", "the region is not given"),
        ("[region]\nname = 'Ohoi'", "region.name: .*Did you mean Ohio"),
        ("[region]\ncoordinates = [[95, 0]]", r"region.coordinates\[1\]\[1\] is 95"),
        ("[region]\ncoordinates = [[true, 0]]", "write a number"),
        ("[region]\ncoordinates = []", "region.coordinates has 0 entries"),
        ("[region]\ncoordinates = [[1, 1]]\noutline = { type = 'Polygon' }", "region.outline"),
        (REGION + "spacing_km = 0.01", "Raise spacing_km"),
        ("a = " + "[" * 2000, "nested"),
        ("a" + ".a" * 100_000 + " = 1", "nested"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_bad_study_is_refused_with_its_key_and_a_remedy(text, message):
    with pytest.raises(InputError, match=rf"^s\.toml.*{message}"):
        parse_study(text, "s.toml")


@pytest.mark.parametrize(
    "key", ["launches.file", "fleet.file", "baseline.file", "region.file", "region.points"]
)
def test_an_upload_may_name_no_file(key, data):
    with pytest.raises(InputError, match=f"{key} names a file"):
        parse_study(f"{key} = '{data / 'launches-2018.csv'}'", "upload")


def test_missing_files_are_named(tmp_path):
    with pytest.raises(InputError, match="Did you mean california"):
        load_study("californa")
    (path := tmp_path / "s.toml").write_text(REGION + '[launches]\nfile = "gone.csv"')
    with pytest.raises(InputError, match=r"launches\.file names .*gone\.csv: no such file"):
        load_study(path)
    with pytest.raises(InputError, match="cannot be read"):
        load_study(tmp_path)


def test_a_mars_study_of_format_1_loads_as_its_run_holds_it(data):
    study = load_study(data / "formats" / "study-1-mars.toml")
    assert study == read_run(data / "formats" / "run-1-mars.orbitpool.json").study
    assert (study.baseline[0].walker, study.voice.users) == ("85.2:45/5/1", 5000)


def test_every_stored_format_has_its_samples(data):
    names = [f"study-{number}{{}}.toml" for number in range(1, STUDY_FORMAT + 1)]
    names += [f"run-{number}{{}}.orbitpool.json" for number in range(1, RUN_FORMAT + 1)]
    assert all(
        (data / "formats" / name.format(planet)).is_file() for name in names for planet in ("", "-mars")
    )
