"""Held designs in files and in the terminal, and the design that buys nothing."""

import math
from dataclasses import replace

import pytest

from held import FLEET, HELD
from orbitpool import InputError, evaluate, inspect, read_fleet, read_run
from orbitpool.exports import FORMATS, export
from orbitpool.missions.earth.analyses.replan import assess, with_changes
from orbitpool.missions.earth.exports import report
from orbitpool.missions.registry import kind_of
from orbitpool.orbits.fleet import Fleet
from orbitpool.orbits.repeat import repeating_a_km
from orbitpool.present.findings import Findings
from orbitpool.storage.runs import dump_run, parse_run


@pytest.fixture
def saved(data):
    return read_run(data / "formats" / "run-1-tracks.orbitpool.json")


@pytest.mark.parametrize("format", ["csv", "xlsx", "tle", "omm", "oem", "stk"])
def test_an_export_reads_back_held(format, tmp_path):
    i_deg = 45.612349  # It has more digits than a TLE.
    planes = (replace(each, i_deg=i_deg, a_km=repeating_a_km("15/1", 0, i_deg)) for each in FLEET.planes[:2])
    study = HELD.changed(days=3.1)
    design = evaluate(study, Fleet(tuple(planes)))
    name, data = export(study, [design], 0, format)
    (tmp_path / name).write_bytes(data)
    again = evaluate(study, read_fleet(tmp_path / name, study))
    assert [plane.repeat for plane in again.planes] == ["15/1"] * 2
    for key in ("max_revisit_h", "mean_tag_h", "cost_usd"):
        assert again.value(key) == pytest.approx(design.value(key), abs=1 / 3600)


def test_a_repeat_column_gives_a_held_plane(tmp_path):
    (tmp_path / "own.csv").write_text("name,repeat,i_deg,raan_deg\na,15/1,45.6,10\n")
    assert evaluate(HELD, read_fleet(tmp_path / "own.csv", HELD)).planes[0].repeat == "15/1"


def test_a_saved_run_with_held_tracks_opens_whole(saved):
    best = kind_of(saved.study).preferred(saved.study, saved.designs)
    assert best.meets and best.holds_tracks and best.over_area["max_revisit_h"] == "proved"
    assert saved.near_misses and not any(each.meets for each in saved.near_misses)
    assert saved.without_tracks.meets and not saved.without_tracks.holds_tracks
    assert saved.in_orbit.existing_planes and not saved.in_orbit.planes
    assert parse_run(dump_run(saved), "again") == saved
    assert evaluate(saved.study, best.fleet).max_revisit_h == pytest.approx(best.max_revisit_h, abs=0.01)


def test_the_terminal_says_how_good_the_answer_is(saved):
    findings = Findings.of(saved)._replace(improving=True)
    said = str(kind_of(saved.study).front(saved.study, saved.designs, True, findings))
    for words in ("cheapest design found", "that miss", "still improving", "Gain is in", "worst anywhere"):
        assert words in said


@pytest.mark.parametrize("change", [({"a": 20, "b": 20}, {}), ({}, {"a": {"raan_deg": 90, "i_deg": 48}})])
def test_a_held_plane_keeps_its_track_when_its_launch_changes(saved, change):
    design = kind_of(saved.study).preferred(saved.study, saved.designs)
    after = assess(saved.study, design, with_changes(saved.study, design, *change, ())).after
    for old, new in zip(design.fleet.planes_at(after.epoch), after.planes, strict=True):
        orbits, days = map(int, new.repeat.split("/"))
        phase_deg = new.argp_deg + new.mean_anomaly_deg - old.argp_deg - old.mean_anomaly_deg
        off_deg = orbits * (new.raan_deg - old.raan_deg) + days * phase_deg
        assert new.repeat == old.repeat and math.remainder(off_deg, 360) == pytest.approx(0, abs=1e-6)


def test_the_design_that_buys_nothing_is_shown_or_refused(saved, monkeypatch):
    study = saved.study.changed(requirements={"max_revisit_h": 500})
    nothing = kind_of(study).without_purchase(study)
    assert "buys nothing" in str(kind_of(study).front(study, [nothing], False, Findings(in_orbit=nothing)))
    assert inspect(study, nothing, ["manifest", "reach", "losses", "hold"])["manifest"]["planes"] == []
    monkeypatch.setattr(report, "render", lambda *parts: str(parts))  # Drawing is slow.
    for format in FORMATS:
        if format in ("csv", "tle", "omm", "oem", "stk"):
            with pytest.raises(InputError, match="buys no satellite"):
                export(study, [nothing], 0, format)
        else:
            assert export(study, [nothing], 0, format).data
    assert b"nothing need be bought" in export(study, [nothing], 0, "report").data
