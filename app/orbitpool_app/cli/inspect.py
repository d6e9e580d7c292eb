"""`orbitpool inspect`: a closer look at one design."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from orbitpool.errors import InputError
from orbitpool_app.cli.arguments import (
    DesignOption,
    JsonOption,
    about,
    findings_of,
    fleet_in,
    headlines,
    study_design_and_run,
)
from orbitpool_app.cli.output import print_json, show_notes, showing_progress


def command(
    source: Annotated[str, typer.Argument(metavar="RUN or STUDY", help="A run file, or a study.")],
    fleet: Annotated[
        Path | None,
        typer.Argument(metavar="[FLEET]", help="Any orbit file, in place of the baseline or design."),
    ] = None,
    design: DesignOption = 0,
    show: Annotated[
        str,
        typer.Option(help="Any of manifest, why, reach, losses, stations, targets, years, hold and sgp4."),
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
    from orbitpool.present.analysis import Subject, document_of, sections_of

    if not 0 <= failure_rate <= 1:
        raise InputError(f"--failure-rate {failure_rate:g}: give a failure rate from 0 to 1.")
    study, chosen, saved = study_design_and_run(source, design)
    kind, topics = kind_of(study), [topic.strip() for topic in show.split(",") if topic.strip()]
    given = None if fleet is None else fleet_in(fleet, study)
    rivals = None if rival is None else _rivals(rival, study)
    analyses = analyses_for(kind, topics, rival is not None)
    with showing_progress("Scoring the design"):
        if fleet is not None or chosen is None:
            with about(source):
                chosen = evaluate(study, given)
        subject = Subject(study, chosen, failure_rate, rivals=rivals)
        if saved and any(each.choice == "front" for each in analyses):
            subject = replace(subject, front=saved.designs, findings=findings_of(saved))
        sections = kind.summary(study, {"Score": chosen})
        if as_json:
            sections += headlines(study, chosen, notes_only=True)
            document = document_of(analyses, subject)
        else:
            sections += [*headlines(study, chosen, analyses), *sections_of(analyses, subject)]
    if as_json:
        show_notes(sections)
        return print_json({"design": chosen.to_json()} | document)
    from orbitpool_app.cli import terminal

    terminal.show(sections)


def _rivals(path: Path, study: Any) -> tuple[Any, ...]:
    from orbitpool.missions.registry import kind_of
    from orbitpool.storage.runs import read_run

    saved = read_run(path)
    if reason := kind_of(study).why_not_rivals(study, saved.study):
        raise InputError(f'{path}: {reason}. Search a copy of this study with mission = "walker".')
    return saved.designs
