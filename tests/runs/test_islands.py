"""A local Dask cluster on loopback."""

import os
import signal
import time

import pytest
from distributed import Client, LocalCluster

import orbitpool
from orbitpool.orbits.fleet import Fleet
from orbitpool.run import Run

KEYS = ("mean_tag_h", "max_revisit_h", "degraded_max_revisit_h")


def test_a_run_survives_a_killed_worker_and_loses_no_archived_design(reference_study):
    study = reference_study.changed(days=2, limits={"max_satellites": 8})
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        with Client(cluster) as client:
            victim = min(client.run(os.getpid).values())
        run = Run(study, evaluations=12_000, scheduler=cluster.scheduler_address).start()
        while not run.snapshot().designs and not run.wait(0.02):
            pass
        before = run.snapshot()
        os.kill(victim, signal.SIGKILL)
        assert 0 < before.evaluations < 12_000
        deadline = time.monotonic() + 300
        while not run.wait(0.1):
            assert time.monotonic() < deadline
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
