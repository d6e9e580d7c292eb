"""A local Dask cluster on loopback."""

import os
from contextlib import contextmanager

import psutil
import pytest
from distributed import Client, LocalCluster

import orbitpool
from orbitpool import islands
from orbitpool.orbits.fleet import Fleet
from orbitpool.run import Run

KEYS = ("mean_tag_h", "max_revisit_h", "degraded_max_revisit_h")


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_port=0, dashboard_address=None
    ) as started:
        yield started


@pytest.fixture
def study(reference_study):
    return reference_study.changed(days=2, limits={"max_satellites": 8})


def a_worker(cluster):
    with Client(cluster) as client:
        client.wait_for_workers(2, 120)
        return psutil.Process(min(client.run(os.getpid).values()))


@contextmanager
def frozen(process):
    process.suspend()
    try:
        yield
    finally:
        process.resume()


def under_way(study, cluster, **limits):
    run = Run(study, scheduler=cluster.scheduler_address, **limits).start()
    while not run.snapshot().designs:
        assert not run.wait(0.02), run.snapshot().error
    return run


def test_a_frozen_worker_holds_up_neither_stop_nor_a_limit(study, cluster, monkeypatch):
    victim, run = a_worker(cluster), under_way(study, cluster)
    with frozen(victim):
        run.stop()
        assert run.wait(3) and run.snapshot().state == "stopped" and run.snapshot().designs
        run = Run(study, seconds=1, scheduler=cluster.scheduler_address).start()
        assert run.wait(6) and run.snapshot().state == "finished"
        monkeypatch.setattr(islands, "SILENCE_S", 2.0)
        run = Run(study, evaluations=200, scheduler=cluster.scheduler_address).start()
        assert run.wait(60) and (run.snapshot().state, run.snapshot().evaluations) == ("finished", 200)


def test_a_run_survives_a_killed_worker_and_loses_no_archived_design(study, cluster):
    victim, run = a_worker(cluster), under_way(study, cluster, evaluations=12_000)
    before = run.snapshot()
    victim.kill()
    assert 0 < before.evaluations < 12_000
    assert run.wait(300)
    after = run.snapshot()
    assert (after.state, after.error, after.evaluations) == ("finished", None, 12_000)
    slack = 1 + study.search.epsilon
    for old in before.designs:
        assert any(
            new.satellites <= old.satellites
            and all(new.value(key) <= old.value(key) * slack + 1e-3 for key in KEYS)
            for new in after.designs
        )
    assert (
        after.designs[-1].mean_tag_h == orbitpool.evaluate(study, Fleet(after.designs[-1].planes)).mean_tag_h
    )


def test_a_malformed_address_is_named(reference_study):
    with pytest.raises(orbitpool.InputError, match="No Dask scheduler answers at nonsense://"):
        list(orbitpool.optimize(reference_study, evaluations=10, scheduler="nonsense://"))


def test_islands_hold_tracks_and_report_near_misses(cluster):
    study = orbitpool.load_study("market").changed(
        region={"box": (14, 39, 16, 41), "spacing_km": 150, "scored": "area"},
        access={"max_off_nadir_deg": 40, "min_sun_elevation_deg": None},
        satellite={"keeping": "track"},
        lifetime={"mission_years": 0.1},
        limits={"max_satellites": 6},
        requirements={"max_revisit_h": 9},
    )
    for last in orbitpool.optimize(study, seconds=240, scheduler=cluster.scheduler_address):
        if last.near_misses and any(design.holds_tracks for design in last.designs):
            break
    held = next(design for design in last.designs if design.holds_tracks)
    assert held.meets and orbitpool.evaluate(study, held.fleet) == held
    assert last.near_misses and not any(design.meets for design in last.near_misses)


def test_a_sweep_searches_each_case_on_the_cluster(study, cluster, tmp_path, monkeypatch):
    sent, submit = set(), islands.Islands._submit

    def noted(self, order, worker):
        sent.add(order.study.requirements.max_revisit_h)
        return submit(self, order, worker)

    monkeypatch.setattr(islands.Islands, "_submit", noted)
    vary = {"requirements.max_revisit_h": [12, 20]}
    *_, result = orbitpool.sweep(
        study, vary, evaluations=100, scheduler=cluster.scheduler_address, out=tmp_path
    )
    assert sent == {12, 20} and result.finished and all(case.cheapest.meets for case in result.cases)
