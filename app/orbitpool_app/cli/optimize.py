"""`orbitpool optimize`: search for the front."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from orbitpool.errors import InputError
from orbitpool_app.cli.arguments import (
    AlgorithmOption,
    JsonOption,
    LossMethodOption,
    SchedulerOption,
    StartOption,
    WorkersOption,
    about,
    changed,
    fleet_in,
)
from orbitpool_app.cli.output import caution, note, print_json, show_notes
from orbitpool_app.cli.signals import on_termination

if TYPE_CHECKING:
    from orbitpool.run import Run, Snapshot

_LOG_EVERY_S = 10.0


def command(
    study: Annotated[
        str | None, typer.Argument(metavar="STUDY", help="A study file or name; by default that of --resume.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="The same seed and --evaluations give the same front.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(help="Stop after this long; 60 if no limit is given.")
    ] = None,
    evaluations: Annotated[int | None, typer.Option(help="Stop after scoring this many designs.")] = None,
    workers: WorkersOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="RUN", help="Save the run here every few seconds.")
    ] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="RUN", help="Go on from this run file, and save there.")
    ] = None,
    start: StartOption = None,
    scheduler: SchedulerOption = None,
    algorithm: AlgorithmOption = None,
    loss_method: LossMethodOption = None,
    as_json: JsonOption = False,
) -> None:
    """Search for the Pareto front. Ctrl-C stops early and keeps what was found."""
    from orbitpool.missions.registry import kind_of
    from orbitpool.present.findings import Findings
    from orbitpool.run import DEFAULT_SECONDS, Run
    from orbitpool.storage.runs import same_study

    settings, resume, saved = _start(study, resume)
    if saved is not None and same_study(saved.study, settings):
        out = out or resume
    elif saved is not None:
        unsaved = "" if out else " It is left as it is; give --out to save this search."
        caution(f"{resume} is of a different study, so its designs are scored afresh.{unsaved}")
    settings = changed(changed(settings, "search", algorithm=algorithm), "loss", method=loss_method)
    if hasattr(settings, "loss") and settings.loss.method != "fast":
        caution(
            "a search ranks by the fast method, which gives the same figures. "
            f"The run keeps {settings.loss.method} for scoring one design."
        )
    run = Run(
        settings,
        seed=seed if seed is not None else saved.seed if saved else 0,
        seconds=DEFAULT_SECONDS if seconds is None and evaluations is None else seconds,
        evaluations=evaluations,
        workers=workers,
        scheduler=scheduler,
        out=out,
        resume=saved,
        start=[kind_of(settings).evaluate(settings, fleet_in(start, settings))] if start else (),
    ).start()
    said = follow(run)
    snapshot = run.snapshot()
    if snapshot.error:
        with about(study or resume):
            raise snapshot.error
    note(f"{_status(snapshot)}. {snapshot.ranking}".strip())
    hurried = snapshot.state == "stopped" or (as_json and getattr(settings, "horizon", None) != "mission")
    sections = kind_of(settings).front(settings, snapshot.designs, hurried, Findings.of(snapshot))
    if as_json:
        show_notes(sections)
        print_json(snapshot.to_json())
    else:
        from orbitpool_app.cli.terminal import show

        show(sections)
    if snapshot.unsaved:
        raise InputError(str(snapshot.warning))
    unsaid = (snapshot.warning or "").removeprefix(said).strip()
    if not snapshot.designs:
        raise InputError(unsaid or said or "The search was stopped before it found a design.")
    if unsaid:
        caution(unsaid)


def _start(study: str | None, resume: Path | None) -> tuple[Any, Path | None, Any]:
    """The study, and the run to go on from with its path. A run file may stand for its own study."""
    from orbitpool.storage.runs import read_run, run_in
    from orbitpool.storage.studies import load_study

    if study is not None and resume is None and (own := run_in(study)):
        return own.study, Path(study), own
    saved = None if resume is None else read_run(resume)
    if study is not None:
        return load_study(study), resume, saved
    if saved is None:
        raise InputError("Name a study, such as `orbitpool optimize california`, or a run with --resume.")
    return saved.study, resume, saved


def follow(run: "Run") -> str:
    """Show progress until the run ends, and return any warning shown. Ctrl-C or SIGTERM stops it early."""
    said: list[str] = []
    with on_termination(run.stop):
        try:
            _show_progress(run, said)
        except KeyboardInterrupt:
            run.stop()
            while not run.wait(0.1):  # On Windows, a second Ctrl-C cannot break a wait without a limit.
                pass
    return "".join(said)


def _show_progress(run: "Run", said: list[str]) -> None:
    """A live bar on a terminal, or else a line now and then.

    The first warning is shown, and put in `said`.
    """
    from rich.progress import BarColumn, Progress, TextColumn

    from orbitpool_app.cli.console import err

    columns = BarColumn(bar_width=16), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task, logged, compiled = bar.add_task("", total=1), time.monotonic(), False
        while not run.wait(0.1):
            snapshot = run.snapshot()
            if snapshot.warning and not said and not snapshot.unsaved:
                said.append(snapshot.warning)
                caution(snapshot.warning)
            bar.update(task, completed=run.done_share(), description=_status(snapshot))
            compiles = snapshot.state == "compiling"
            due = not compiled if compiles else time.monotonic() - logged > _LOG_EVERY_S
            if due and not err.is_terminal:
                note(_status(snapshot))
                logged = time.monotonic()
            compiled |= compiles


def _status(snapshot: "Snapshot") -> str:
    if snapshot.state == "starting":
        return "Starting"
    if snapshot.state == "compiling":
        return "Compiling the kernels, which happens once"
    from orbitpool.present.wording import count

    rate = snapshot.evaluations / max(snapshot.seconds, 1e-3)
    return (
        f"{count(snapshot.evaluations, 'design')} scored in {snapshot.seconds:.0f} s ({rate:,.0f}/s), "
        f"{len(snapshot.designs):,} on the front"
    )
