"""Two runs side by side."""

import json

import pytest
from typer.testing import CliRunner

import orbitpool
from orbitpool.trades.keys import differences, with_changes
from orbitpool_app.cli import app


@pytest.fixture(scope="module")
def files(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("compare")
    other = study.changed(
        days=2, requirements={"max_revisit_h": 12}, launches={"offers": study.launches.offers[:1]}
    )
    for name, each in (("a.json", study), ("b.json", other)):
        list(orbitpool.optimize(each, evaluations=64, out=folder / name))
    return [str(folder / "a.json"), str(folder / "b.json")]


def test_it_lists_what_differs_and_each_cheapest_design(files):
    document = json.loads(CliRunner().invoke(app, ["compare", *files, "--json"]).stdout)
    settings = {each["key"]: (each["a"], each["b"]) for each in document["settings"]}
    polar, missing = settings.pop("launches.offers[=Polar]")
    assert (polar["i_deg"], missing) == (88, None)
    assert settings == {"days": (1, 2), "requirements.max_revisit_h": (10, 12)}
    runs = list(map(orbitpool.read_run, files))
    prices = [min(design.cost_usd for design in run.designs if design.meets) for run in runs]
    assert [design["cost_usd"] for design in document["cheapest"]] == prices
    assert orbitpool.compare(files[0], runs[1]) == document
    assert orbitpool.compare(files[0], files[0])["settings"] == []


def test_figures_over_different_spans_say_so(files):
    lines = CliRunner().invoke(app, ["compare", *files]).stdout.splitlines()
    revisit = next(line for line in lines if line.strip().startswith("Max revisit"))
    assert "(1 day)" in revisit and "(2 days)" in revisit and "%" not in revisit


def test_a_run_that_meets_nothing_has_no_answer(files, tmp_path):
    run = orbitpool.read_run(files[0])
    tight = run.study.changed(requirements={"max_revisit_h": 0.1})
    list(orbitpool.optimize(tight, evaluations=8, out=tmp_path / "missed.json"))
    assert orbitpool.compare(tmp_path / "missed.json", run)["cheapest"][0] is None
    assert (
        "A: No design" in CliRunner().invoke(app, ["compare", str(tmp_path / "missed.json"), files[0]]).stdout
    )


def test_earth_and_mars_can_be_compared(files, data):
    mars = str(data / "formats" / "run-1-mars.orbitpool.json")
    assert {"key": "mission", "a": "rideshare", "b": "mars"} in orbitpool.compare(files[0], mars)["settings"]
    assert CliRunner().invoke(app, ["compare", files[0], mars], catch_exceptions=False).exit_code == 0


def test_a_study_is_not_a_run(files, study_file):
    with pytest.raises(orbitpool.InputError, match=r"study\.toml: this is not a run file"):
        orbitpool.compare(files[0], study_file)


def test_the_keys_that_differ_are_those_that_a_sweep_takes(study):
    changes = {"launches.offers[Mid 1.5].i_deg": 55, "limits.budget_usd": 5e6, "season": [1, 3]}
    assert {key: b for key, _, b in differences(study, with_changes(study, changes))} == changes
