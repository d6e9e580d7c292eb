"""A file has one writer at a time."""

import errno
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from typer.testing import CliRunner

from orbitpool import InputWarning, optimize, read_run
from orbitpool.run import Run
from orbitpool.storage.destinations import write_export
from orbitpool.storage.locks import Locked, WriteLock
from orbitpool_app.cli import app

posix = pytest.mark.skipif(sys.platform == "win32", reason="Needs symbolic links or flock.")


@pytest.fixture(scope="module")
def study(reference_study):
    return reference_study.changed(days=1, limits={"max_satellites": 4})


@pytest.fixture
def out(study, tmp_path):
    list(optimize(study, evaluations=20, out=tmp_path / "run.json"))
    return tmp_path / "run.json"


def test_a_second_writer_is_refused_until_the_search_ends(study, out):
    late = optimize(study, evaluations=5, out=out)
    first = Run(study, out=out, resume=read_run(out), workers=1).start()
    try:
        for arguments in (
            ["optimize", "california", "--evaluations", 5, "--out", out],
            ["optimize", "--resume", out, "--evaluations", 5],
            ["replan", out, "--slip", "any=5", "--out", out],
        ):
            assert isinstance(CliRunner().invoke(app, list(map(str, arguments))).exception, Locked)
        with pytest.raises(Locked, match=r"run\.json: another Orbitpool"):
            optimize(study, evaluations=5, out=out)
        with pytest.raises(Locked):
            next(late)
    finally:
        first.stop()
        first.wait()
    list(optimize(study, evaluations=5, resume=out))
    assert list(out.parent.iterdir()) == [out]


def test_a_run_that_has_not_saved_yet_keeps_its_name(study, out):
    unsaved = out.with_name("run.1.json")
    with WriteLock(unsaved):
        with pytest.raises(Locked):
            write_export(unsaved, b"a table")
        with pytest.warns(InputWarning, match=r"run\.2\.json"):
            list(optimize(study, evaluations=5, out=out))
    assert not unsaved.exists()


@posix
def test_every_spelling_of_a_path_is_one_file(tmp_path, monkeypatch):
    (tmp_path / "runs").mkdir()
    (tmp_path / "folder").symlink_to("runs")
    (tmp_path / "link").symlink_to("runs/a")
    monkeypatch.chdir(tmp_path)
    with WriteLock(tmp_path / "runs" / "a"), WriteLock("runs/b"):
        for spelling in ("runs/a", "runs/../runs/a", "folder/a", "link"):
            with pytest.raises(Locked):
                WriteLock(spelling)


def test_any_thread_may_release_and_a_second_release_leaves_the_next_writer_alone(tmp_path):
    first = WriteLock(tmp_path / "a")
    with ThreadPoolExecutor(1) as pool:
        pool.submit(first.release).result()
    with WriteLock(tmp_path / "a"):
        first.release()
        with pytest.raises(Locked):
            WriteLock(tmp_path / "a")
    assert not list(tmp_path.iterdir())


def test_a_killed_process_leaves_the_file_free(tmp_path):
    code = "from orbitpool.storage.locks import WriteLock; lock = WriteLock('a'); print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path, **pipes) as writer:
        writer.stdout.readline()
        with pytest.raises(Locked):
            WriteLock(tmp_path / "a")
        writer.kill()
    WriteLock(tmp_path / "a").release()
    assert not list(tmp_path.iterdir())


@posix
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_drive_without_locks_still_saves(study, tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    list(optimize(study, evaluations=5, out=tmp_path / "run.json"))
    assert read_run(tmp_path / "run.json").evaluations == 5 and len(list(tmp_path.iterdir())) == 1
