"""No study and no run is lost to another file."""

import shutil
import warnings
from contextlib import suppress
from pathlib import Path

import pytest
from typer.testing import CliRunner

from orbitpool import InputError, InputWarning, optimize, read_run
from orbitpool.exports import FORMATS, OMM_SUFFIXES, export
from orbitpool.present.kept import Kept
from orbitpool.storage.destinations import write_export
from orbitpool.storage.studies import dump_study
from orbitpool_app.cli import app


@pytest.fixture(scope="module")
def study(reference_study):
    return reference_study.changed(days=2, limits={"max_satellites": 8})


@pytest.fixture(scope="module")
def first_run(study, tmp_path_factory):
    path = tmp_path_factory.mktemp("runs") / "run.orbitpool.json"
    list(optimize(study, evaluations=300, out=path))
    return path


@pytest.fixture
def run(first_run, tmp_path):
    return shutil.copy(first_run, tmp_path / first_run.name)


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_a_new_run_keeps_a_copy_of_each_that_had_its_name(study, run):
    for number in (1, 2):
        before = run.read_bytes()
        with pytest.warns(InputWarning, match=f"run.{number}.orbitpool.json"):
            list(optimize(study, number, evaluations=5, out=run))
        assert run.with_name(f"run.{number}.orbitpool.json").read_bytes() == before
        assert read_run(run).seed == number


def test_resuming_saves_in_place_with_no_copy(study, run):
    with warnings.catch_warnings(action="error", category=InputWarning):
        list(optimize(study, evaluations=5, resume=run))
    assert read_run(run).evaluations == 305 and list(run.parent.iterdir()) == [run]


def test_resuming_one_run_into_another_of_the_same_study_keeps_the_other(study, run):
    other = run.with_name("other.json")
    list(optimize(study, 7, evaluations=5, out=other))
    with pytest.warns(InputWarning):
        list(optimize(study, evaluations=5, resume=run, out=other))
    assert read_run(run.with_name("other.1.json")).seed == 7


def test_resuming_on_another_study_leaves_the_run_alone(study, run):
    before = run.read_bytes()
    with pytest.warns(InputWarning, match="different study"):
        list(optimize(study.changed(days=1), evaluations=5, resume=run))
    assert run.read_bytes() == before


def test_resuming_with_another_algorithm_goes_on_from_all_that_the_run_held(run):
    before = read_run(run)
    with pytest.warns(InputWarning, match="is kept as"):
        command("optimize", "--resume", run, "--algorithm", "nsga2", "--evaluations", 1)
    after = read_run(run)
    assert (after.evaluations, after.study.search.algorithm) == (301, "nsga2")
    assert len(set(before.designs) - set(after.designs)) <= 1
    assert read_run(run.with_name("run.1.orbitpool.json")) == before


@pytest.mark.parametrize(("name", "encoding"), [("a.toml", "utf-8"), ("a.txt", "utf-8"), ("a", "utf-16")])
def test_nothing_is_written_over_a_study(study, run, name, encoding):
    path, text = run.with_name(name), dump_study(study)
    path.write_text(text, encoding)
    with pytest.raises(InputError, match="is a study"):
        optimize(study, evaluations=5, out=path)
    assert command("export", run, "--format", "csv", "--out", path).exit_code != 0
    assert path.read_text(encoding) == text


def test_an_export_replaces_an_export_but_never_a_run(run):
    before, table = run.read_bytes(), run.with_name("design.csv")
    other = shutil.copy(run, run.with_name("other.json"))
    for target in (run, other):
        assert command("export", run, "--format", "front", "--out", target).exit_code != 0
        assert target.read_bytes() == before
    write_export(table, b"old")
    write_export(table, b"new")
    assert table.read_bytes() == b"new"


@pytest.mark.parametrize("format", FORMATS)
def test_every_export_replaces_itself_whatever_it_quotes_or_is_called(run, format):
    saved, path = read_run(run), run.with_name("export.toml")
    study = saved.study.changed(name="My orbitpool run", days=0.1, region={"coordinates": [[36, -120]]})
    kept = [Kept(saved.designs[0], "Mine", "Try\nregion.name = 'Ohio'")]
    endings = (*OMM_SUFFIXES, ".oem", ".e") if format in ("omm", "oem", "stk") else [None]
    for ending in endings:
        write_export(path, export(study, saved.designs, 0, format, suffix=ending, kept=kept).data)
        write_export(path, b"")


@pytest.mark.parametrize("start", ["<<<<<<< HEAD\n", "# a,b,c\n", "Dear Ana, here it is:\n", "[[launches"])
def test_a_damaged_study_is_not_taken_for_an_export(study, tmp_path, start):
    (tmp_path / "study.txt").write_text(start + dump_study(study))
    with pytest.raises(InputError, match="is a study"):
        write_export(tmp_path / "study.txt", b"new")


@pytest.mark.parametrize("refusals", [3, 1000])
def test_a_file_that_windows_holds_open_is_waited_for_briefly(tmp_path, monkeypatch, refusals):
    path, replace, left = tmp_path / "fleet.csv", Path.replace, iter(range(refusals))

    def held_open(draft, target):
        if next(left, None) is not None:
            raise PermissionError(13, "Access is denied")
        replace(draft, target)

    path.write_bytes(b"old")
    monkeypatch.setattr(Path, "replace", held_open)
    with suppress(InputError):
        write_export(path, b"new")
    assert path.read_bytes() == (b"new" if refusals == 3 else b"old") and list(tmp_path.iterdir()) == [path]
