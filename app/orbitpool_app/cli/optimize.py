"""`orbitpool optimize`: search for the front."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from orbitpool.errors import InputError
from orbitpool_app.cli.common import (
    JsonOption,
    LossMethodOption,
    StudyArgument,
    changed,
    err,
    print_json,
    study_with_loss,
)

if TYPE_CHECKING:
    from orbitpool.run import Run, Snapshot

_LOG_EVERY_S = 10.0


def command(
    study: StudyArgument,
    seed: Annotated[
        int | None, typer.Option(help="The same seed and --evaluations give the same front.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(help="Stop after this long; 60 if no limit is given.")
    ] = None,
    evaluations: Annotated[int | None, typer.Option(help="Stop after scoring this many designs.")] = None,
    workers: Annotated[int | None, typer.Option(help="Threads; by default one a core.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="RUN", help="Save the run here every few seconds.")
    ] = None,
    resume: Annotated[Path | None, typer.Option(metavar="RUN", help="Go on from this run file.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Search on this Dask cluster.")
    ] = None,
    algorithm: Annotated[str | None, typer.Option(help="In place of the study's search.algorithm.")] = None,
    loss_method: LossMethodOption = None,
    as_json: JsonOption = False,
) -> None:
    """Search for the Pareto front. Ctrl-C stops early and keeps what was found."""
    from orbitpool.formats.runs import check_destination, read_run
    from orbitpool.run import DEFAULT_SECONDS, Run

    settings = changed(study_with_loss(study, method=loss_method), "search", algorithm=algorithm)
    saved = None if resume is None else read_run(resume)
    if saved is not None and saved.study != settings:
        err.print(
            f"Warning: {resume} is of a different study. Its designs are scored afresh, repaired or dropped."
        )
    if out is not None:
        check_destination(out)
    run = Run(
        settings,
        seed=seed if seed is not None else saved.seed if saved else 0,
        seconds=DEFAULT_SECONDS if seconds is None and evaluations is None else seconds,
        evaluations=evaluations,
        workers=workers,
        scheduler=scheduler,
        out=out,
        resume=saved,
    ).start()
    try:
        _follow(run)
    except KeyboardInterrupt:
        run.stop()
        run.wait()
    snapshot = run.snapshot()
    if snapshot.error:
        raise snapshot.error
    err.print(_status(snapshot))
    if as_json:
        print_json(snapshot.to_json())
    elif settings.mission == "mars":
        from orbitpool_app.cli import mars_report

        mars_report.show_front(snapshot.designs)
    else:
        from orbitpool_app.cli.tables import show_front

        show_front(snapshot.designs)
    if snapshot.unsaved:
        raise InputError(str(snapshot.warning))
    if snapshot.warning:
        err.print(f"Warning: {snapshot.warning}")


def _follow(run: "Run") -> None:
    """A live bar on a terminal, or else a line now and then."""
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(bar_width=16), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task, logged, state = bar.add_task("", total=1), time.monotonic(), "starting"
        while not run.wait(0.1):
            snapshot = run.snapshot()
            bar.update(task, completed=run.done_share(), description=_status(snapshot))
            compiles = snapshot.state == "compiling" != state
            if not err.is_terminal and (compiles or time.monotonic() - logged > _LOG_EVERY_S):
                err.print(_status(snapshot))
                logged = time.monotonic()
            state = snapshot.state


def _status(snapshot: "Snapshot") -> str:
    if snapshot.state == "starting":
        return "Starting"
    if snapshot.state == "compiling":
        return "Compiling the kernels, which happens once"
    rate = snapshot.evaluations / max(snapshot.seconds, 1e-3)
    return (
        f"{snapshot.evaluations:,} designs scored in {snapshot.seconds:.0f} s ({rate:,.0f}/s), "
        f"{len(snapshot.designs):,} on the front"
    )
