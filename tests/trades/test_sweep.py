"""Sweeps: true scores, starting from neighbours, resuming, and bad input."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import orbitpool
from orbitpool import InputError, InputWarning
from orbitpool.run import Run
from orbitpool.trades.plan import Plan
from orbitpool.trades.sweep import Sweep
from orbitpool.trades.typed import parse_vary
from orbitpool_app.cli import app

KEY = "access.min_elevation_deg"
VARY = {KEY: [15, 5, 10]}
QUICK = {"evaluations": 64, "workers": 1}


def command(*arguments):
    return CliRunner().invoke(app, ["sweep", *map(str, arguments)], catch_exceptions=False)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("case-*")}


@pytest.fixture(scope="module")
def swept(study, tmp_path_factory):
    *_, result = orbitpool.sweep(study, VARY, seeds=2, out=tmp_path_factory.mktemp("swept"), **QUICK)
    return result


def test_every_answer_is_scored_under_its_own_case_and_is_in_its_run(swept):
    assert swept.finished and [case.changes for case in swept.cases] == [{KEY: each} for each in VARY[KEY]]
    for case in swept.cases:
        run, again = orbitpool.read_run(case.run), orbitpool.evaluate(case.study, case.cheapest.fleet)
        assert run.study == case.study and run.study.access.min_elevation_deg == case.changes[KEY]
        assert again.meets and again.max_revisit_h == pytest.approx(case.cheapest.max_revisit_h)
        assert case.cheapest in run.designs and case.cheapest.cost_usd == min(filter(None, case.costs_usd))
        assert [orbitpool.read_run(file).seed for file in case.runs] == [0, 1]


def test_a_case_takes_a_cheaper_answer_from_a_later_one(study, tmp_path):
    """The looser case is searched first and hardly at all, and the tighter one for longer."""
    vary = {"requirements.max_revisit_h": [5, 4.9]}
    sweep = Sweep(Plan(study, vary, evaluations=1), tmp_path)
    loose, tight = (tmp_path / f"case-{case}-seed-0.orbitpool.json" for case in (0, 1))
    list(sweep.steps())
    *_, poor = orbitpool.optimize(sweep.plan.studies[0], evaluations=1)
    with pytest.warns(InputWarning, match="earlier run"):
        list(orbitpool.optimize(sweep.plan.studies[1], evaluations=300, out=tight))
    *_, result = orbitpool.sweep(study, vary, evaluations=1, seconds=60, out=tmp_path)
    price = result.cases[1].cheapest.cost_usd
    assert not any(design.meets and design.cost_usd <= price for design in poor.designs)
    assert result.cases[0].cheapest.cost_usd <= price and orbitpool.read_run(loose).evaluations == 1


def test_a_case_that_starts_from_its_neighbour_takes_part_of_the_limit(study, tmp_path):
    *_, result = orbitpool.sweep(study, {"cost.satellite_usd": [4e5, 8e5]}, evaluations=640, out=tmp_path)
    first, second = (orbitpool.read_run(case.run) for case in result.cases)
    assert (first.evaluations, second.evaluations) == (640, 192)
    cheap, dear = (case.cheapest for case in result.cases)
    assert second.records[0][0] == 0 and dear.cost_usd == cheap.cost_usd + 4e5 * cheap.satellites


def test_each_better_answer_renews_the_patience_of_a_run(study, monkeypatch):
    monkeypatch.setattr("orbitpool.run.PUBLISH_EVERY_S", -1)  # So that `records` has every step.
    tight = study.changed(requirements={"max_revisit_h": 5})
    ended = []
    for workers in (1, 2):
        run = Run(tight, evaluations=4000, patience=0.05, workers=workers).start()
        run.wait()
        ended.append(run.saved())
    (first, _), *_, (last, _) = ended[0].records
    assert first < last and ended[0].evaluations == last + 200 < 4000
    assert ended[0].designs == ended[1].designs


def test_a_case_that_meets_nothing_is_searched_to_the_limit(study, tmp_path):
    vary = {"requirements.max_revisit_h": [0.1, 0.2]}
    *_, result = orbitpool.sweep(study, vary, evaluations=80, out=tmp_path)
    assert [orbitpool.read_run(case.run).evaluations for case in result.cases] == [80, 80]
    assert [case.cheapest for case in result.cases] == [None, None]


def test_a_stopped_sweep_goes_on_to_the_same_answers(study, swept, tmp_path):
    results = orbitpool.sweep(study, VARY, out=tmp_path, **QUICK)
    first = next(results)
    with pytest.raises(InputError, match="another Orbitpool command"):
        next(orbitpool.sweep(study, VARY, out=tmp_path, **QUICK))
    results.close()
    assert not first.finished and [case.run is not None for case in first.cases] == [False, False, True]
    resumed = command("--resume", tmp_path, "--json")
    assert "1 of 3 searches are already" in resumed.stderr
    cases = json.loads(resumed.stdout)["cases"]
    assert [case["cheapest"] for case in cases] == [case.designs[0].to_json() for case in swept.cases]
    before = contents(tmp_path)
    assert (
        len(list(orbitpool.sweep(study, VARY, out=tmp_path, **QUICK))) == 1 and contents(tmp_path) == before
    )


def test_ctrl_c_keeps_the_search_under_way(study_file, tmp_path, monkeypatch):
    step = Sweep._step

    def interrupt(*arguments):
        if any(tmp_path.glob("case-*")):
            raise KeyboardInterrupt
        return step(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(Sweep, "_step", interrupt)
        stopped = command(study_file, "--vary", f"{KEY}=5,15", "--out", tmp_path, "--json")
    document = json.loads(stopped.stdout)
    assert not document["finished"] and "--resume" in stopped.stderr and document["cases"][1]["run"] is None
    scored = orbitpool.read_run(file := document["cases"][0]["run"]).evaluations
    assert (
        scored
        and json.loads(command("--resume", tmp_path, "--evaluations", scored + 10, "--json").stdout)[
            "finished"
        ]
    )
    assert orbitpool.read_run(file).evaluations == scored + 10


def test_a_different_sweep_is_refused_and_nothing_is_touched(study, swept):
    before = contents(swept.folder)
    for other, vary, seed, reason in [
        (study, {KEY: [15, 5]}, 0, f"it varies {KEY}=15,5,10"),
        (study.changed(days=2), VARY, 0, "its study differs in days"),
        (study, VARY, 5, "its first seed is 0"),
    ]:
        with pytest.raises(InputError, match=f"a different sweep .{reason}"):
            orbitpool.sweep(other, vary, seed=seed, out=swept.folder, **QUICK)
    assert contents(swept.folder) == before


def test_the_first_format_opens_and_a_newer_one_is_refused(data, tmp_path):
    folder = Path(shutil.copytree(data / "formats" / "sweep-1", tmp_path / "sweep"))
    saved = orbitpool.read_run(folder / "case-0-seed-0.orbitpool.json")
    first, second = json.loads(command("--resume", folder, "--json").stdout)["cases"]
    assert first["costs_usd"][0] <= saved.designs[0].cost_usd and second["cheapest"]["meets"]
    index = folder / "sweep.json"
    index.write_text(json.dumps(json.loads(index.read_text()) | {"format": 2}))
    with pytest.raises(InputError, match="format 2 is newer"):
        command("--resume", folder)


def test_an_impossible_case_is_an_answer_and_text_stays_text(study_file, tmp_path):
    arguments = [study_file, "--vary", "launches.offers[*].enabled=true,false", "--vary", "name==1+1"]
    arguments += ["--evaluations", 64, "--out", tmp_path]
    shown = command(*arguments)
    assert "impossible" in shown.stdout and " day" in shown.stdout and "has no launches" in shown.stderr
    possible, impossible = csv.DictReader(command(*arguments, "--csv").stdout.splitlines())
    assert (possible["name"], possible["scored_days"], impossible["cost_usd"]) == ("'=1+1", "1.0", "")


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("satellite.propelant_kg=1,2", "Did you mean satellite.propellant_kg"),
        ("propellant_kg=1,2", "Did you mean satellite.propellant_kg"),
        ("days=1,-2", "The case days=-2: days is -2"),
        ("days=2,true", "days is true; write a number"),
        ("days=1,nan", "give finite numbers"),
        ("days=", "days has no values"),
        ("days", "has no values"),
        ("days=1,,2", "an empty value"),
        ("days=1,1.0", "twice"),
        ("days.x=1", "days has no keys"),
        ("limits.budget_usd=20,000,000", "commas part the values"),
        ("launches.file=a.csv", "names a file"),
        ("launches.offers.i_deg=50", "is a list. Name an entry"),
        ("launches.offers[Mid 15].i_deg=50", "Did you mean 'Mid 1.5'"),
        ("launches.offers[=Polar].i_deg=50,200", r"offers\[=Polar\]: i_deg is 200"),
        ("launches.offers[*].enabled=false", "No case can be searched"),
    ],
)
def test_bad_input_is_refused_before_any_search(study_file, tmp_path, vary, message):
    with pytest.raises(InputError, match=message):
        command(study_file, "--vary", vary, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_values_are_read_as_in_a_study_file(study):
    vary = parse_vary(["season=[1, 3],none", 'name=Côte d\'Ivoire,"a, b"', "epoch=2027-03-01", "days=.5"])
    studies = Plan(study, vary).studies
    assert [each.season for each in studies] == [(1, 3), (1, 3), None, None]
    assert [each.name for each in studies[:2]] == ["Côte d'Ivoire", "a, b"]
    assert (studies[0].epoch.month, studies[0].days) == (3, 0.5)


def test_python_checks_its_arguments_when_called(study):
    orbitpool.sweep(study, {"days": np.arange(1, 3)})
    for vary, options, message in [
        ({"days": 1}, {}, "Give a list"),
        ({}, {}, "Nothing is varied"),
        ({"days": range(1, 999)}, {}, "at most 500"),
        (VARY, {"seeds": 0}, "seeds is 0"),
        (VARY, {"seconds": 0}, "seconds is 0"),
    ]:
        with pytest.raises(InputError, match=message):
            orbitpool.sweep(study, vary, **options)
