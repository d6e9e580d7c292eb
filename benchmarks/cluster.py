"""A Dask cluster of eight worker processes on loopback: whole, with one killed, and with one frozen.

Run: uv run python benchmarks/cluster.py [--workers 8] [--seconds 30]
Each fault comes a third of the way through a search of the paper's California study, and lasts to its end.
Rates are counted from then on. With fewer cores than workers, they show the cost of a fault, not scaling.
"""

import argparse
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack

import psutil
from common import REFERENCE, print_table
from distributed import Client, LocalCluster

import orbitpool
from orbitpool.run import Run
from orbitpool.study import Study

FAULTS = {"None": (), "One frozen": ("freeze",), "One killed": ("kill",), "Both": ("kill", "freeze")}
HEADINGS = ("Fault", "Designs a second", "Ratio", "Hypervolume at the fault", "At the end", "Ends late by")
MOST_LATE_S = 2.0


def strike(client: Client, faults: tuple[str, ...], afterwards: ExitStack) -> None:
    """Kill or freeze a worker for each fault. A nanny starts a new worker in place of a killed one."""
    for fault, pid in zip(faults, client.run(os.getpid).values(), strict=False):
        worker = psutil.Process(pid)
        if fault == "kill":
            worker.kill()
        else:
            worker.suspend()
            afterwards.callback(worker.resume)


def search_for(run: Run, seconds: float) -> None:
    while run.snapshot().seconds < seconds or not run.snapshot().designs:
        if run.wait(0.02):
            raise SystemExit(f"The search ended before the fault ({run.snapshot().error}). Raise --seconds.")


def rows(study: Study, client: Client, workers: int, seconds: float, late: list[float]) -> Iterator[tuple]:
    whole = 0.0
    for name, faults in FAULTS.items():
        client.wait_for_workers(workers, timeout=60)
        Run(study, evaluations=20 * workers, scheduler=client.scheduler.address).start().wait()  # Warm up.
        run = Run(study, seed=1, seconds=seconds, scheduler=client.scheduler.address).start()
        search_for(run, seconds / 3)
        before, due = run.snapshot(), time.monotonic() + seconds - run.snapshot().seconds
        with ExitStack() as afterwards:
            strike(client, faults, afterwards)
            run.wait()
            late.append(max(time.monotonic() - due, 0))
        after = run.snapshot()
        assert after.state == "finished", after.error
        rate = (after.evaluations - before.evaluations) / (after.seconds - before.seconds)
        whole = whole or rate
        volumes = (f"{each.history[-1][2]:.4f}" for each in (before, after))
        yield name, f"{rate:,.0f}", f"{rate / whole:.2f}", *volumes, f"{late[-1]:.1f} s"


def stop_s(study: Study, client: Client, workers: int) -> float:
    client.wait_for_workers(workers, timeout=60)
    run = Run(study, scheduler=client.scheduler.address).start()
    search_for(run, 0)
    with ExitStack() as afterwards:
        strike(client, FAULTS["Both"], afterwards)
        time.sleep(3)
        began = time.monotonic()
        run.stop()
        run.wait()
        return time.monotonic() - began


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=8)
    parser.add_argument("--seconds", type=float, default=30)
    options = parser.parse_args()
    study, late = orbitpool.load_study(REFERENCE / "california.toml"), []
    with (
        LocalCluster(
            n_workers=options.workers, threads_per_worker=1, host="127.0.0.1", scheduler_port=0,
            dashboard_address=None, silence_logs="CRITICAL",
        ) as cluster,
        Client(cluster) as client,
    ):  # fmt: skip
        print(
            f"{options.workers} worker processes on {os.cpu_count()} cores, {options.seconds:g} s a search."
        )
        print_table(HEADINGS, rows(study, client, options.workers, options.seconds, late))
        late.append(stop_s(study, client, options.workers))
        print(f"\nWith one killed and one frozen, Stop takes {late[-1]:.1f} s.")
    return int(max(late) > MOST_LATE_S)


if __name__ == "__main__":
    raise SystemExit(main())
