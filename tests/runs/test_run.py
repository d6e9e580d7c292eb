import errno
import json
import os
import subprocess
import sys
import threading
import time

import pytest

import orbitpool
from orbitpool.missions.earth.rideshare.problem import RideshareProblem
from orbitpool.orbits.fleet import Fleet
from orbitpool.run import Run
from orbitpool.storage.runs import dump_run, parse_run, read_run, same_study
from orbitpool.storage.studies import dump_study, load_study


@pytest.fixture(scope="module")
def study(reference_study):
    return reference_study.changed(days=2, limits={"max_satellites": 8})


def finished(study, **options):
    run = Run(study, **options).start()
    assert run.wait(240)
    assert run.snapshot().error is None
    return run


def until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_the_same_seed_gives_the_same_front_whatever_the_workers(study):
    one, three, other = (
        finished(study, seed=seed, evaluations=900, workers=workers).snapshot()
        for seed, workers in ((4, 1), (4, 3), (5, 1))
    )
    assert one.evaluations == 900
    assert one.designs == three.designs != other.designs


def test_pause_resume_and_stop(study):
    before = set(threading.enumerate())
    run = Run(study).start()
    until(lambda: run.snapshot().designs)
    run.pause()
    until(lambda: run.snapshot().state == "paused")
    paused = run.snapshot()
    time.sleep(0.3)
    assert run.snapshot().evaluations == paused.evaluations
    run.focus(paused.designs[0])
    run.resume()
    until(lambda: run.snapshot().evaluations > paused.evaluations)
    run.stop()
    assert run.wait(60) and run.snapshot().state == "stopped"
    assert set(threading.enumerate()) <= before


def test_an_error_in_the_search_reaches_the_caller(study, monkeypatch):
    monkeypatch.setattr(RideshareProblem, "design", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        list(orbitpool.optimize(study, evaluations=100))


def test_a_saved_run_opens_whole_and_resumes_from_the_same_front(study, tmp_path):
    run = finished(study, seed=2, evaluations=600, out=tmp_path / "new" / "run.json")
    saved, first = read_run(tmp_path / "new" / "run.json"), run.snapshot()
    assert (saved.study, saved.seed, saved.designs, saved.history) == (study, 2, first.designs, first.history)
    again = finished(study, resume=saved, evaluations=1).snapshot()
    assert again.evaluations == 601
    assert len(set(first.designs) - set(again.designs)) <= 1


def test_an_edit_keeps_what_still_holds_and_scores_it_afresh(study):
    old = finished(study, evaluations=600).snapshot().designs
    gone = old[-1].planes[0].launch
    edited = study.changed(days=3, launches={"offers": [o for o in study.launches.offers if o.name != gone]})
    new = finished(edited, carry=old, evaluations=1).snapshot().designs

    def orbits(designs):
        return {
            (p.launch, round(p.a_km, 3), round(p.raan_deg, 3)) for design in designs for p in design.planes
        }

    assert len(orbits(new) & orbits(old)) > 0.6 * len(orbits(new))
    assert all(launch != gone for launch, *_ in orbits(new))
    assert all(
        design.mean_tag_h == orbitpool.evaluate(edited, Fleet(design.planes)).mean_tag_h for design in new
    )


def test_a_full_disk_leaves_the_last_save_and_says_so(study, tmp_path, monkeypatch):
    out = tmp_path / "run.json"
    finished(study, evaluations=100, out=out)
    before = out.read_bytes()

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    snapshot = finished(study, evaluations=200, out=out, resume=read_run(out)).snapshot()
    assert snapshot.unsaved and "No space left" in snapshot.warning and snapshot.designs
    with pytest.raises(orbitpool.InputError, match="no copy of it can be kept"):
        Run(study, out=out).start()
    assert out.read_bytes() == before and list(tmp_path.iterdir()) == [out]


def test_a_killed_run_resumes(study, tmp_path):
    (tmp_path / "study.toml").write_text(dump_study(study))
    command = [sys.executable, "-m", "orbitpool_app", "optimize", "study.toml", "--out", "run.json", "--json"]
    with subprocess.Popen([*command, "--seconds", "600"], cwd=tmp_path) as process:
        try:
            until((tmp_path / "run.json").exists)
        finally:
            process.kill()
    saved = read_run(tmp_path / "run.json")
    resumed = subprocess.run(
        [*command, "--resume", "run.json", "--evaluations", "50"],
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    document = json.loads(resumed.stdout)
    assert saved.designs and document["evaluations"] == saved.evaluations + 50
    assert min(d["mean_tag_h"] for d in document["designs"]) <= min(d.mean_tag_h for d in saved.designs)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda data: data[: len(data) // 2], "run.json"),
        (lambda data: data.replace(b'"format":1', b'"format":2', 1), "newer"),
        (lambda data: data.replace(b'"mean_tag_h"', b'"tag"', 1), "mean_tag_h"),
        (lambda data: data.replace(b'"offers"', b'"file"', 1), "file"),
        (lambda data: data.replace(b'"removed":[', b'"removed":[999,', 1), "design 0"),
        (lambda data: data.replace(b'"dv_m_s":', b'"e":7,"dv_m_s":', 1), "design 0"),
        (lambda data: b"days = 3", "not a run file"),
    ],
)
def test_a_damaged_run_names_its_fault(study, damage, cause):
    data = dump_run(finished(study, evaluations=20).saved())
    with pytest.raises(orbitpool.InputError, match=cause):
        parse_run(damage(data), "run.json")


def holds(new, old):
    """Whether `new` is `old`, perhaps with more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], old[key]) for key in old)
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.mark.parametrize("name", ["run-1", "run-1-mars"])
def test_the_sample_of_each_format_opens_whole_and_resumes(data, name):
    path = data / "formats" / f"{name}.orbitpool.json"
    saved, stored = read_run(path), json.loads(path.read_text())
    written = json.loads(dump_run(saved))
    for key in ("seed", "evaluations", "genomes", "history"):
        assert written[key] == stored[key]
    assert holds(written["designs"], stored["designs"])
    resumed = finished(saved.study, resume=saved, evaluations=1).snapshot().designs
    assert min(each.cost_usd for each in resumed) <= min(each.cost_usd for each in saved.designs) * (1 + 1e-9)
    if name == "run-1":
        again = [orbitpool.evaluate(saved.study, Fleet(each.planes)).mean_tag_h for each in saved.designs]
        assert again == pytest.approx([each.mean_tag_h for each in saved.designs], abs=1e-3)


def test_a_run_saved_before_launches_kept_their_local_times_is_of_the_same_study():
    study = load_study("market")
    values = study.model_dump(mode="json")
    for offer in values["launches"]["offers"]:
        for key in ("sun_synchronous", "ltan_h", "ltdn_h"):
            del offer[key]
    older = type(study).model_validate(values)
    assert older != study and same_study(older, study)
    assert not same_study(older, study.changed(launches={"offers": study.launches.offers[1:]}))


def test_a_notebook_opens_and_outlasts_a_resume_under_another_study(data, tmp_path):
    saved = read_run(data / "formats" / "run-1-notebook.orbitpool.json")
    assert [entry[3:] for entry in saved.notebook] == [
        ("Lean", "For this year", "A"),
        ("", "", "B"),
        ("Rich", "", ""),
    ]
    out = tmp_path / "run.json"
    assert Run(saved.study.changed(days=1), evaluations=4, resume=saved, out=out).start().wait()
    assert read_run(out).notebook == saved.notebook and not read_run(out).kept
