"""The public functions that serve any kind of mission. They check arguments and call the study's kind."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from orbitpool.arguments import as_count, as_number, as_path, wrong_type
from orbitpool.errors import InputError, shown, warn
from orbitpool.evaluation.design import Design
from orbitpool.io.common.text import read_bytes
from orbitpool.missions.kind import MissionKind
from orbitpool.missions.registry import kind_of
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.present.analysis import Analysis, Subject, document_of
from orbitpool.present.findings import Findings
from orbitpool.study import Study
from orbitpool.study.base import BaseStudy

if TYPE_CHECKING:
    from orbitpool.run import Run, Snapshot
    from orbitpool.storage.runs import SavedRun
    from orbitpool.trades.sweep import Sweep, SweepResult


@overload
def evaluate(study: Study, fleet: Fleet | None = None) -> Design: ...
@overload
def evaluate(study: BaseStudy, fleet: Fleet | None = None) -> Any: ...
def evaluate(study: BaseStudy, fleet: Fleet | None = None) -> Any:
    """Score a fleet from `read_fleet` or `walker_fleet`, or with no fleet the study's baseline design.

    Returns a `Design` with its scores and cost (for a Mars study, a Mars design). The study's fleet in orbit
    is scored with it. A study in which nothing is dated starts at the fleet's epoch. The fleet is scored as
    given, even if it breaks the study's limits: `inspect` lists those. Nothing is kept between calls.
    """
    return _kind(study).evaluate(study, _fleet(fleet))


def evaluate_sgp4(study: Study, fleet: Fleet | None = None) -> Design:
    """`evaluate` with SGP4 and an independent pass finder, as a check. It is far slower, and for Earth only.

    A fleet read from TLEs or OMMs flies on those, drag included. Any other flies on drag-free element sets.
    """
    from orbitpool.missions.earth.sgp4 import Sgp4

    design: Design = _kind(study).evaluate_with(study, _fleet(fleet), Sgp4())
    return design


def inspect(
    study: Study,
    design: Design,
    topics: Collection[str] = ("manifest", "losses"),
    *,
    failure_rate: float = 0.2,
    rivals: Iterable[Design] | None = None,
    run: "SavedRun | Snapshot | None" = None,
) -> dict[str, Any]:
    """Analyse one design of an Earth study, from `evaluate`, `optimize` or `read_run`.

    Returns a JSON-ready dict with an entry for each of `topics`:

    - "manifest": the bookings, each plane's delta-v and lifetime, and the rules that the design breaks.
    - "why": what each launch is worth and which limits bind. With the `run` that found the design, from
      `optimize` or `read_run`, also what the next cheaper designs give up.
    - "reach": the orbits within reach of each booked launch.
    - "losses": the worst loss of each number of satellites, and trials in which each satellite fails with
      the probability `failure_rate`. With a requirement, also the chance of meeting it, by cause.
    - "stations": response, latency and each ground station's share; None if there are no stations.
    - "hold": the planes' drift, and the scores over the mission, month by month, on a finer grid, with other
      phases and with launch dispersions. This is the slowest.
    - "targets", "years": the metrics at each point of the region, and in each year of service.
    - "sgp4": the scores by SGP4, over the study's window.

    With `rivals`, a Walker search's designs, the entry "rival" is the cheapest that does as well, or None.
    """
    kind = _kind(study)
    if not isinstance(design, kind.design_type):
        raise wrong_type(
            "design", design, "Give one Earth design: evaluate(study, fleet), or run.designs[0]."
        )
    topics = _listed("topics", topics, str, 'Give a list of names, such as ["manifest", "losses"].')
    remedy = "Give a probability from 0 to 1."
    if not 0 <= as_number("failure_rate", failure_rate, remedy) <= 1:
        raise InputError(f"failure_rate is {failure_rate:g}. {remedy}")
    if rivals is not None:
        rivals = _listed("rivals", rivals, Design, "Give a Walker search's designs: read_run(path).designs.")
    if not kind.analyses():
        raise InputError(
            f"Only Earth designs can be inspected. A {kind.name} design's own fields hold all of it."
        )
    subject = Subject(study, design, float(failure_rate), rivals=rivals)
    if run is not None:
        if not hasattr(run, "near_misses"):
            raise wrong_type("run", run, "Give what read_run returns, or a snapshot from optimize.")
        front = _listed("run.designs", run.designs, Design, "Give the run that found the design.")
        subject = replace(subject, front=front, findings=Findings.of(run))
    return document_of(analyses_for(kind, topics, rivals is not None), subject)


def analyses_for(kind: MissionKind[Any, Any], topics: Collection[str], rivals: bool) -> list[Analysis[Any]]:
    """The kind's analyses of these topics, and with `rivals` the one that takes them."""
    offered = dict.fromkeys(each.topic for each in kind.analyses() if each.choice != "rivals")
    if offered and (unknown := [topic for topic in topics if topic not in offered]):
        raise InputError(f"{shown(unknown[0])} is not a topic. Choose from {', '.join(offered)}.")
    return [each for each in kind.analyses() if (rivals if each.choice == "rivals" else each.topic in topics)]


def read_fleet(path: str | Path, study: BaseStudy | None = None) -> Fleet:
    """Read an element table, or a file of TLEs or OMMs. Returns a fleet for `evaluate`.

    Dated orbits are carried without drag to the start of `study`, or else to the newest among them. Orbits of
    Mars need their `study`. A line that cannot be read raises InputError, so no satellite is left out.
    """
    kind = None if study is None else _kind(study)
    data = read_bytes(as_path("path", path, "an element table or a file of TLEs or OMMs"))
    if kind is None:
        from orbitpool.io.orbits.fleets import parse_fleet

        return parse_fleet(data, str(path))
    return kind.read_fleet(data, str(path), study)


def optimize(
    study: BaseStudy,
    seed: int = 0,
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
    out: str | Path | None = None,
    resume: str | Path | None = None,
    scheduler: str | None = None,
    start: Fleet | None = None,
) -> Iterator["Snapshot"]:
    """Search for the study's Pareto front, yielding a snapshot whenever it changes. The last is the result.

        *_, result = optimize(study, seconds=30)

    A snapshot has `designs`, `evaluations` and `seconds`. Nothing runs until you iterate, and leaving the
    loop stops the search. It ends after `seconds` or `evaluations`, whichever is first; with neither, after a
    minute. The same `seed` and `evaluations` give the same front, whatever the number of `workers` (threads).
    `scheduler` is the address of a Dask cluster to search on. `start` is a fleet of your own to search
    from, whose planes are named after their launches.

    `out` is a run file to keep up to date. Another run of that name is first kept as a numbered copy, and any
    other file is refused, as is one that another search is writing. `resume` is a run file to go on from, and
    is saved to unless `out` is given. If it is of a different study, its designs are scored afresh and it is
    left as it is.
    """
    from orbitpool.run import DEFAULT_SECONDS, Run
    from orbitpool.storage.destinations import check_destination
    from orbitpool.storage.runs import read_run, same_scores

    _kind(study)
    _check_scheduler(scheduler)
    if seconds is None and evaluations is None:
        seconds = DEFAULT_SECONDS
    target = None if out is None else as_path("out", out, "a run file to write")
    saved = None
    if resume is not None:
        saved = read_run(source := as_path("resume", resume, "a run file"))
        if same_scores(saved.study, study):
            target = target or source
        elif target is None:
            warn(f"{source} is of a different study, so it is left as it is. Give out= to save this search.")
    run = Run(
        study,
        seed=as_count("seed", seed, 0),
        seconds=None if seconds is None else as_number("seconds", seconds, "Give a number above zero."),
        evaluations=None if evaluations is None else as_count("evaluations", evaluations, 1),
        workers=None if workers is None else as_count("workers", workers, 1, 256),
        scheduler=scheduler,
        start=() if start is None else (evaluate(study, start),),
        out=target,
        resume=saved,
    )
    if target is not None:
        check_destination(target)
    return _snapshots(run)


def _snapshots(run: "Run") -> Iterator["Snapshot"]:
    from orbitpool.run import PUBLISH_EVERY_S

    run.start()
    try:
        version = 0
        while not run.wait(PUBLISH_EVERY_S / 5):
            snapshot = run.snapshot()
            if snapshot.version != version and not snapshot.ended:
                version = snapshot.version
                yield snapshot
        last = run.snapshot()
        if last.error:
            raise last.error
        if last.unsaved or (last.warning and not last.designs):
            warn(str(last.warning))
        yield last
    finally:
        run.stop()
        run.wait()


def sweep(
    study: BaseStudy,
    vary: Mapping[str, Iterable[Any]],
    *,
    seeds: int = 1,
    seed: int = 0,
    seconds: float | None = None,
    evaluations: int | None = None,
    workers: int | None = None,
    out: str | Path | None = None,
    scheduler: str | None = None,
    start: Fleet | None = None,
) -> Iterator["SweepResult"]:
    """Find the cheapest design that meets the requirements, for every combination of the values in `vary`.

        *_, result = sweep(study, {"satellite.propellant_kg": [1, 2]}, seeds=3, seconds=20)

    Yields the result so far after each search, and the last is complete. It has `cases`, each with its
    `changes`, its `study`, its `cheapest` design (or None), `costs_usd` by seed, and its `run` file. Every
    case is checked at once, but nothing runs until you iterate, and leaving the loop stops the sweep.

    The sweep is repeated with `seeds` seeds, from `seed` up. `seconds` and `evaluations` limit each search,
    and one that starts from a neighbouring case's designs ends sooner if it stops finding cheaper ones. The
    other options are those of `optimize`, but `out` is a folder, by default among the user's data. The same
    call goes on from what is saved there. A folder that holds a different sweep is refused.
    """
    from orbitpool.trades.plan import Plan, checked_vary
    from orbitpool.trades.sweep import Sweep

    _kind(study)
    _check_scheduler(scheduler)
    plan = Plan(study, checked_vary(vary), start=None if start is None else evaluate(study, start))
    plan = plan.with_options(seed=seed, seeds=seeds, seconds=seconds, evaluations=evaluations)
    folder = None if out is None else as_path("out", out, "a folder for the runs")
    return _results(Sweep(plan, folder, workers=workers, scheduler=scheduler))


def _results(sweep: "Sweep") -> Iterator["SweepResult"]:
    with closing(sweep.steps()) as steps:
        for step in steps:
            if step.saved:
                yield sweep.result()
    yield sweep.result()


def compare(a: "str | Path | SavedRun", b: "str | Path | SavedRun") -> dict[str, Any]:
    """Set two runs side by side. Each is a run file's path, or what `read_run` returns.

    Returns a JSON-ready dict. `settings` lists those that differ, each with its `key` and its values `a` and
    `b`. `cheapest` has each run's cheapest design that meets its own requirements, or None. `searches` has
    each run's `seed`, `evaluations` and `seconds`. The scores are those that were saved.
    """
    from orbitpool.storage.runs import SavedRun, read_run
    from orbitpool.trades.comparison import Comparison

    first, second = (
        run if isinstance(run, SavedRun) else read_run(as_path(name, run, "a run file"))
        for name, run in (("a", a), ("b", b))
    )
    return Comparison((first, second)).to_json()


def _check_scheduler(scheduler: object) -> None:
    if scheduler is not None and not isinstance(scheduler, str):
        raise wrong_type("scheduler", scheduler, "Give a Dask scheduler's address: client.scheduler.address.")


def _kind(study: object) -> MissionKind[Any, Any]:
    if not isinstance(study, BaseStudy):
        held = isinstance(getattr(study, "study", None), BaseStudy)
        raise wrong_type("study", study, "Give its .study." if held else "Load one with load_study(path).")
    return kind_of(study)


def _fleet(fleet: object) -> Fleet | None:
    if fleet is None:
        return None
    if isinstance(fleet, Fleet):
        _listed("fleet.planes", fleet.planes, Plane, "Give planes such as a design's.")
        return fleet
    if isinstance(fleet, Design):
        raise wrong_type("fleet", fleet, "Give design.fleet, to score a design again.")
    if isinstance(fleet, str | os.PathLike):
        raise wrong_type("fleet", fleet, "Read a file with read_fleet(path, study), or use walker_fleet.")
    raise wrong_type("fleet", fleet, "Give what read_fleet or walker_fleet returns.")


def _listed(name: str, values: Any, kind: type, remedy: str) -> list[Any]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise wrong_type(name, values, remedy)
    items = list(values)
    for index, item in enumerate(items):
        if not isinstance(item, kind):
            raise wrong_type(f"{name}[{index}]", item, remedy)
    return items
