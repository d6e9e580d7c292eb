import json
from datetime import timedelta

import pytest
from typer.testing import CliRunner

from formats import samples
from formats.samples import satrec
from orbitpool import InputError, InputWarning, evaluate, load_study
from orbitpool.io.orbits.element_sets import mean_elements
from orbitpool.io.orbits.files import parse_orbits
from orbitpool.io.orbits.flags import launch_flags
from orbitpool.io.orbits.fleets import parse_fleet
from orbitpool.io.orbits.launches import parse_launches, quoted_launch, read_launches
from orbitpool.missions.mars.kind import MarsKind
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.sun import local_time_h
from orbitpool_app.cli import app


def grouped(*models):
    return parse_launches(
        samples.tle_text({f"SAT {n}": model for n, model in enumerate(models)}), "file"
    ).launches


def test_launches_are_named_and_split_by_orbit():
    found = parse_launches(samples.tle_text(), "file")
    assert found.objects == 4
    assert [(launch.name, launch.objects) for launch in found.launches] == [
        ("2026-001 DOVE (533 km, 97.5 deg)", 2),
        ("2026-001 RELAY (A) (823 km, 98.6 deg)", 1),
        ("1999-123 TUNDRA", 1),
    ]


def test_a_plane_is_one_launch_across_the_zero_of_the_node_and_across_days_of_drift():
    assert len(grouped(satrec(1, raan=359.9), satrec(2, raan=0.1))) == 1
    assert len(grouped(satrec(1, i=53, raan=100), satrec(2, i=53, raan=55, days=10))) == 1
    assert len(grouped(satrec(1, i=53, raan=100), satrec(2, i=53, raan=55))) == 2
    assert len(grouped(satrec(1, i=0.02, raan=10), satrec(2, i=0.02, raan=200))) == 1


def test_blank_designators_are_never_merged():
    assert len(grouped(*(satrec(number, "") for number in (1, 2, 3)))) == 3


def test_a_launch_takes_the_orbit_of_its_middle_object():
    models = [satrec(n, motion=motion) for n, motion in enumerate([15.10, 15.16, 15.11], 1)]
    middle = parse_orbits(samples.tle_text({"X": models[2]}), "file").sets[0][1]
    (launch,) = grouped(*models)
    assert (launch.elements, launch.epoch) == (mean_elements(middle), middle.epoch)


def test_every_public_file_is_read_whole(public_data):
    counts = {"active": 15985, "celestrak_analyst": 589, "celestrak_dec": 67, "gps": 33, "iridium": 80}
    counts |= {"last30": 368, "tle-new": 35}
    for path in (public_data / "orbits").iterdir():
        found = read_launches(path)
        assert found.objects == next((n for start, n in counts.items() if path.name.startswith(start)), 1)
        assert not found.skipped and not found.warnings
        assert len({launch.name for launch in found.launches}) == len(found.launches)


def test_a_month_of_objects_becomes_a_few_dozen_launches(public_data):
    tles, omms = (
        read_launches(public_data / "orbits" / f"last30_2026-04-27.{end}") for end in ("tle", "json")
    )
    assert 26 < len(tles.launches) < 60
    assert [launch.objects for launch in tles.launches] == [launch.objects for launch in omms.launches]
    assert [x.a_km for x in tles.launches] == pytest.approx([x.a_km for x in omms.launches])
    heights = [launch.perigee_km for launch in tles.launches if "TRANSPORTER-16" in launch.name]
    assert heights == pytest.approx([510, 590], abs=10)


def test_what_celestrak_calls_decaying_is_flagged(public_data, reference_study):
    launches = read_launches(public_data / "orbits" / "celestrak_decaying.tle").launches
    for flags in launch_flags(reference_study, launches).values():
        assert any(flag.startswith("decaying") for flag in flags)


def test_the_papers_useless_launches_are_flagged(reference_study):
    kinds = {
        name: [flag.split(":")[0] for flag in flags] for name, flags in launch_flags(reference_study).items()
    }
    blind = {name: ["cannot see the region"] for name in ("7", "8", "17", "18")}
    low = {name: ["decaying"] for name in ("10", "11", "13")}
    assert {name: found for name, found in kinds.items() if found} == blind | low


@pytest.mark.parametrize(
    "access", [{}, {"max_off_nadir_deg": 30}, {"max_gsd_m": None, "min_elevation_deg": 20}]
)
def test_a_launch_is_called_blind_only_if_it_makes_no_pass(reference_study, access):
    study = reference_study.changed(days=10, access=access)
    for i_deg in (10, 19, 24, 28, 32, 152, 165):
        launch = quoted_launch("x", 600, study.start, i_deg=i_deg)
        passes = evaluate(study, Fleet((Plane("x", 3, *launch.elements),))).passes
        assert bool(launch_flags(study, [launch])["x"]) == (passes == 0), i_deg


def test_old_elements_are_stale(reference_study):
    old, new = (quoted_launch(str(n), 600, reference_study.start - timedelta(n), i_deg=60) for n in (45, 2))
    flags = launch_flags(reference_study, [old, new])
    assert flags["45"][0].startswith("stale") and not flags["2"]


def test_a_quote_by_local_time():
    launch = quoted_launch("T", 500, samples.EPOCH, local_time_h=10.5, descending=True)
    assert launch.i_deg == pytest.approx(97.4, abs=0.03)
    for days in (0, 200):
        when = samples.EPOCH + timedelta(days)
        assert local_time_h(launch.elements_at(when).raan_deg, when) == pytest.approx(22.5)
    for altitude_km, keys in [
        (-5, {"i_deg": 5}),
        (500, {}),
        (9000, {"local_time_h": 6}),
        (500, {"i_deg": 200}),
    ]:
        with pytest.raises(InputError, match="Launch 'T'"):
            quoted_launch("T", altitude_km, samples.EPOCH, **keys)


def test_the_command_prints_one_document(tmp_path):
    (path := tmp_path / "sets.txt").write_text(samples.tle_text() + samples.tle_text().splitlines()[1])
    with pytest.warns(InputWarning, match="line 13: skipped"):
        document = json.loads(CliRunner().invoke(app, ["launches", str(path), "--json"]).stdout)
    assert (document["objects"], [note["line"] for note in document["skipped"]]) == (4, [13])
    assert {"name", "objects", "epoch", "a_km", "e", "i_deg", "raan_deg", "argp_deg"} < set(
        document["launches"][0]
    )


def test_a_fleet_is_carried_to_the_study_or_else_to_its_newest_set(reference_study):
    alone = parse_fleet(samples.tle_text(), "file", reference_study.changed(epoch=None))
    assert alone.epoch == samples.EPOCH + timedelta(hours=6)
    study = reference_study.changed(epoch=samples.EPOCH + timedelta(days=10))
    fleet = parse_fleet(samples.tle_text(), "file", study)
    assert fleet.epoch == study.start
    model = samples.SATELLITES["RELAY (A)"]
    drifted_deg = (model.nodeo + model.nodedot * 14400) * 57.29577951
    assert fleet.planes[2].raan_deg == pytest.approx(drifted_deg, abs=1e-3)
    with pytest.warns(InputWarning, match="without drag"):
        parse_fleet(samples.tle_text(), "file", reference_study)


def test_a_bad_row_never_gives_a_smaller_fleet(data):
    text = (data / "reference" / "fleet-8.csv").read_text()
    for row in (
        "x,7000,0,50,0,0,0,1.5",
        "x,7000,0,50,0,0,0,0",
        "x,700,0,50,0,0,0,1",
        "x,7000,nan,50,0,0,0,1",
    ):
        with pytest.raises(InputError, match=r"fleet\.csv, line 6"):
            parse_fleet(text + row, "fleet.csv")
    with pytest.raises(InputError, match="Did you mean satellites"):
        parse_fleet(text.replace("satellites", "satelites"), "fleet.csv")
    with pytest.raises(InputError, match="over the limit"):
        parse_fleet(text + "x,7000,0,50,0,0,0,1e12", "fleet.csv")


def test_a_satellite_listed_twice_counts_once_but_an_edited_copy_counts():
    with pytest.warns(InputWarning, match="listed again"):
        fleet = parse_fleet(
            samples.tle_text({"A": satrec(1), "B": satrec(1, days=1), "C": satrec(1, days=1)}), "f"
        )
    assert [plane.launch for plane in fleet.planes] == ["B"]
    assert len(parse_fleet(samples.tle_text({"A": satrec(1), "B": satrec(1, raan=90)}), "f").planes) == 2


def test_altitudes_in_a_mars_fleet_are_above_mars():
    fleet = MarsKind().read_fleet(
        "altitude_km,i_deg,raan_deg,satellites\n1000,85,0,9", "file", load_study("mars")
    )
    assert fleet.planes == (Plane("1", 9, pytest.approx(4396.19), 0, 85, 0, 0),)
