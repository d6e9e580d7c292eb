"""`orbitpool inspect`: a closer look at one design."""

from pathlib import Path
from typing import Annotated, Any

import typer

from orbitpool.errors import InputError
from orbitpool_app.cli.arguments import (
    DesignOption,
    JsonOption,
    about,
    study_and_design,
)
from orbitpool_app.cli.output import print_json


def command(
    source: Annotated[str, typer.Argument(metavar="RUN or STUDY", help="A run file, or a study.")],
    fleet: Annotated[
        Path | None,
        typer.Argument(metavar="[FLEET]", help="Any orbit file, in place of the baseline or design."),
    ] = None,
    design: DesignOption = 0,
    show: Annotated[
        str, typer.Option(help="Any of manifest, reach, losses and hold, with commas between.")
    ] = "manifest,losses",
    failure_rate: Annotated[float, typer.Option(help="Each satellite's chance of failing at random.")] = 0.2,
    rival: Annotated[
        Path | None, typer.Option(metavar="RUN", help="A Walker run, in which to find the cheapest match.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show a design's manifest and reach, what losses do to it, and whether it will hold."""
    from orbitpool.api import evaluate, read_fleet
    from orbitpool.missions.earth.analysis.summary import inspect

    study, chosen = study_and_design(source, design)
    if fleet is not None or chosen is None:
        given = None if fleet is None else read_fleet(fleet, study)
        with about(source):
            chosen = evaluate(study, given)
    if study.mission == "mars":
        from orbitpool_app.cli import mars_report

        return print_json({"design": chosen.to_json()}) if as_json else mars_report.show_design(chosen)
    topics = [topic.strip() for topic in show.split(",") if topic.strip()]
    rivals = None if rival is None else _rivals(rival, study)
    found = inspect(study, chosen, topics, failure_rate=failure_rate, rivals=rivals)
    if as_json:
        return print_json({"design": chosen.to_json()} | found)
    from orbitpool_app.cli import findings
    from orbitpool_app.cli.tables import show_design, show_scores

    show_scores({"Score": chosen})
    show_design(chosen)
    for topic, values in found.items():
        findings.SHOW[topic](values)


def _rivals(path: Path, study: Any) -> tuple[Any, ...]:
    from orbitpool.missions.earth.analysis.rival import why_not_rivals
    from orbitpool.storage.runs import read_run

    saved = read_run(path)
    if reason := why_not_rivals(study, saved.study):
        raise InputError(f'{path}: {reason}. Search a copy of this study with mission = "walker".')
    return saved.designs
