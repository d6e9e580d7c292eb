"""`orbitpool inspect`: a closer look at one design."""

from pathlib import Path
from typing import Annotated, Any

import typer

from orbitpool.errors import InputError
from orbitpool_app.cli.arguments import (
    DesignOption,
    JsonOption,
    about,
    fleet_in,
    headlines,
    study_and_design,
)
from orbitpool_app.cli.output import print_json, show_notes


def command(
    source: Annotated[str, typer.Argument(metavar="RUN or STUDY", help="A run file, or a study.")],
    fleet: Annotated[
        Path | None,
        typer.Argument(metavar="[FLEET]", help="Any orbit file, in place of the baseline or design."),
    ] = None,
    design: DesignOption = 0,
    show: Annotated[
        str,
        typer.Option(help="Any of manifest, reach, losses, stations, targets, years, hold and sgp4."),
    ] = "manifest,losses",
    failure_rate: Annotated[float, typer.Option(help="Each satellite's chance of failing at random.")] = 0.2,
    rival: Annotated[
        Path | None, typer.Option(metavar="RUN", help="A Walker run, in which to find the cheapest match.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show a design's manifest and reach, what losses do to it, and whether it will hold."""
    from orbitpool.api import analyses_for, evaluate
    from orbitpool.missions.registry import kind_of
    from orbitpool.present.analysis import Subject, document_of

    if not 0 <= failure_rate <= 1:
        raise InputError(f"--failure-rate {failure_rate:g}: give a failure rate from 0 to 1.")
    study, chosen = study_and_design(source, design)
    if fleet is not None or chosen is None:
        given = None if fleet is None else fleet_in(fleet, study)
        with about(source):
            chosen = evaluate(study, given)
    kind, topics = kind_of(study), [topic.strip() for topic in show.split(",") if topic.strip()]
    subject = Subject(study, chosen, failure_rate, rivals=None if rival is None else _rivals(rival, study))
    analyses, summary = analyses_for(kind, topics, rival is not None), kind.summary(study, {"Score": chosen})
    if as_json:
        show_notes([*summary, *headlines(study, chosen, notes_only=True)])
        return print_json({"design": chosen.to_json()} | document_of(analyses, subject))
    from orbitpool_app.cli import terminal

    terminal.show(
        [*summary, *headlines(study, chosen, analyses), *(each.section(subject) for each in analyses)]
    )


def _rivals(path: Path, study: Any) -> tuple[Any, ...]:
    from orbitpool.missions.registry import kind_of
    from orbitpool.storage.runs import read_run

    saved = read_run(path)
    if reason := kind_of(study).why_not_rivals(study, saved.study):
        raise InputError(f'{path}: {reason}. Search a copy of this study with mission = "walker".')
    return saved.designs
