"""`orbitpool replan`: what a design loses when launches change, and the cheapest repair."""

from pathlib import Path
from typing import Annotated

import typer

from orbitpool.errors import InputError, shown
from orbitpool_app.cli.arguments import DesignOption, JsonOption, about, study_and_design
from orbitpool_app.cli.output import print_json, show_notes


def command(
    source: Annotated[
        str, typer.Argument(metavar="RUN or STUDY", help="A run file, or a study with a baseline.")
    ],
    design: DesignOption = 0,
    slip: Annotated[list[str] | None, typer.Option(metavar="NAME=DAYS", help="A launch flies later.")] = None,
    move: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME:KEY=VALUE", help="A launch has a new altitude_km, e, i_deg or raan_deg."),
    ] = None,
    cancel: Annotated[list[str] | None, typer.Option(metavar="NAME", help="A launch does not fly.")] = None,
    study: Annotated[
        str | None, typer.Option("--study", metavar="STUDY", help="The study as it now stands.")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(help="How long to search for a repair; 15 unless given.")
    ] = None,
    evaluations: Annotated[int | None, typer.Option(help="Or how many designs to score.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="RUN", help="Save the search for a repair here.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show what a design loses when launches slip, move or are cancelled, and find the cheapest repair."""
    from orbitpool.api import evaluate
    from orbitpool.missions.earth.analyses.replan import assess, replan_section, with_changes
    from orbitpool.missions.registry import kind_of
    from orbitpool.replanning import REPAIR_SECONDS, repair_run, with_repair
    from orbitpool.storage.destinations import check_destination
    from orbitpool.storage.studies import load_study
    from orbitpool_app.cli.optimize import follow

    if not (slip or move or cancel or study):
        raise InputError(
            "Say what has changed: --slip NAME=DAYS, --move NAME:KEY=VALUE, --cancel NAME or --study."
        )
    if out is not None:
        check_destination(out)
    before, chosen = study_and_design(source, design)
    now = load_study(study) if study else before
    moves: dict[str, dict[str, float]] = {}
    for target, value in _pairs("--move", move, "NAME:KEY=VALUE, such as Polar:altitude_km=510"):
        name, _, key = target.rpartition(":")
        moves.setdefault(name, {})[key.strip()] = value
    with about(source):
        if not (kind_of(before).uses_launches and kind_of(now).uses_launches):
            raise InputError("this study books no rideshare launches, so none can change.")
        chosen = chosen or evaluate(before)
        slips = dict(_pairs("--slip", slip, "NAME=DAYS, such as Polar=45"))
        found = assess(before, chosen, with_changes(now, chosen, slips, moves, cancel or ()))
        limit_s = REPAIR_SECONDS if seconds is None and evaluations is None else seconds
        if run := repair_run(found, seconds=limit_s, evaluations=evaluations, out=out):
            follow(run.start())
            found = with_repair(found, run)
    section = replan_section(found)
    if as_json:
        show_notes([section])
        designs = {"before": found.before, "after": found.after, "repair": found.repair}
        needs = {metric.key: limit for metric, limit in found.goal.requirements.listed}
        return print_json(
            {key: each and each.to_json() for key, each in designs.items()} | {"requirements": needs}
        )
    from orbitpool_app.cli.terminal import show

    show([section])


def _pairs(option: str, texts: list[str] | None, form: str) -> list[tuple[str, float]]:
    pairs = []
    for text in texts or ():
        name, _, value = text.rpartition("=")
        try:
            pairs.append((name, float(value if name else "")))
        except ValueError:
            raise InputError(f"{option} {shown(text)}: write {form}.") from None
    return pairs
