"""`orbitpool sweep`: the cheapest design that meets the requirements, as settings vary."""

import sys
import time
import warnings
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from orbitpool.errors import InputError
from orbitpool_app.cli.arguments import (
    AlgorithmOption,
    JsonOption,
    LossMethodOption,
    SchedulerOption,
    StartOption,
    WorkersOption,
    changed,
    fleet_in,
)
from orbitpool_app.cli.output import caution, note, print_json, show_notes
from orbitpool_app.cli.signals import on_termination

if TYPE_CHECKING:
    from orbitpool.trades.plan import Plan
    from orbitpool.trades.sweep import Sweep

_LOG_EVERY_S = 10.0


def command(
    study: Annotated[
        str | None,
        typer.Argument(metavar="STUDY", help="A study file or name, or a run; by default that of --resume."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B", help="A setting and its values. Repeat it for every combination."),
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="Repeat the sweep with this many seeds; 1 unless given.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="The first seed; 0 unless given.")] = None,
    seconds: Annotated[
        float | None, typer.Option(help="The longest that one search runs; 60 if no limit is given.")
    ] = None,
    evaluations: Annotated[int | None, typer.Option(help="The most designs that one search scores.")] = None,
    workers: WorkersOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Save the runs here. The same sweep goes on there.")
    ] = None,
    resume: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Go on with the sweep that is saved here.")
    ] = None,
    start: StartOption = None,
    scheduler: SchedulerOption = None,
    algorithm: AlgorithmOption = None,
    loss_method: LossMethodOption = None,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print a table of every case and seed.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Vary settings, and find each case's cheapest design. Ctrl-C stops, and the same command goes on."""
    from orbitpool.missions.registry import kind_of
    from orbitpool.trades.sweep import Sweep
    from orbitpool.trades.wording import sweep_csv, sweep_sections

    if as_csv and as_json:
        raise InputError("Give --csv or --json, not both.")
    if out and resume and out.resolve() != resume.resolve():
        raise InputError("A sweep goes on in its own folder. Give --resume or --out, not both.")
    plan = _plan(study, vary, resume)
    settings = changed(changed(plan.study, "search", algorithm=algorithm), "loss", method=loss_method)
    given = kind_of(settings).evaluate(settings, fleet_in(start, settings)) if start else plan.start
    plan = replace(plan, study=settings, start=given).with_options(
        seed=seed, seeds=seeds, seconds=seconds, evaluations=evaluations
    )
    with warnings.catch_warnings(record=True) as cautions:
        sweep = Sweep(plan, resume or out, workers=workers, scheduler=scheduler)
    for text in dict.fromkeys(str(each.message) for each in cautions):
        caution(text)
    done, total = sweep.searches
    folder = sweep.result().folder
    note(f"{done} of {total} searches are already in {folder}." if done else f"Saving the runs in {folder}.")
    with on_termination(sweep.stop), suppress(KeyboardInterrupt):
        _show_progress(sweep)
    result = sweep.result()
    sections = sweep_sections(result)
    if as_json or as_csv:
        show_notes(sections)
        print_json(result.to_json()) if as_json else sys.stdout.write(sweep_csv(result))
    else:
        from orbitpool_app.cli.terminal import show

        show(sections)
    if not result.finished:
        caution(f'The sweep was stopped. Go on with: orbitpool sweep --resume "{folder}"')


def _plan(study: str | None, vary: list[str] | None, resume: Path | None) -> "Plan":
    """The plan that the arguments give, with whatever they leave out taken from the sweep to resume."""
    from orbitpool.storage.runs import run_in
    from orbitpool.storage.studies import load_study
    from orbitpool.trades.folder import read_plan
    from orbitpool.trades.plan import Plan, checked_vary
    from orbitpool.trades.typed import parse_vary

    if resume is None and not (study and vary):
        raise InputError(
            "Name a study and what to vary, such as "
            "`orbitpool sweep california --vary requirements.max_revisit_h=8,12`, or a folder with --resume."
        )
    plan = read_plan(resume) if resume else Plan(None, {})
    if study:
        plan = replace(plan, study=run.study if (run := run_in(study)) else load_study(study))
    return replace(plan, vary=checked_vary(parse_vary(vary))) if vary else plan


def _show_progress(sweep: "Sweep") -> None:
    """Run the sweep, with a live bar on a terminal, or else a line for each search and now and then."""
    from rich.progress import BarColumn, Progress, TextColumn

    from orbitpool_app.cli.console import err

    columns = BarColumn(bar_width=16), TextColumn("{task.description}", markup=False)
    bar = Progress(*columns, console=err, transient=True, disable=not err.is_terminal)
    with bar, closing(sweep.steps()) as steps:
        task, logged = bar.add_task("", total=1), time.monotonic()
        for step in steps:
            bar.update(task, completed=step.done_share, description=step.doing)
            if not err.is_terminal and (step.saved or time.monotonic() - logged > _LOG_EVERY_S):
                note(step.doing)
                logged = time.monotonic()
