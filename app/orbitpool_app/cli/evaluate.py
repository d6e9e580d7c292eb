"""`orbitpool evaluate`: score one fleet."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from orbitpool.errors import InputError
from orbitpool_app.cli.arguments import (
    JsonOption,
    LossMethodOption,
    about,
    changed,
    fleet_in,
    headlines,
)
from orbitpool_app.cli.output import print_json, show_notes


class Propagator(StrEnum):
    secular = "secular"
    sgp4 = "sgp4"


def command(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study file, or a bundled study's name.")],
    fleet: Annotated[
        Path | None,
        typer.Argument(metavar="[FLEET]", help="Any orbit file; by default the study's baseline."),
    ] = None,
    walker: Annotated[str | None, typer.Option(metavar="I:T/P/F", help="Score this Walker pattern.")] = None,
    a_km: Annotated[float | None, typer.Option(help="The Walker pattern's semi-major axis.")] = None,
    star: Annotated[
        bool, typer.Option("--star", help="Spread the pattern's nodes over 180 degrees.")
    ] = False,
    propagator: Annotated[
        Propagator, typer.Option(help="With sgp4, score through skyfield and show both sets of figures.")
    ] = Propagator.secular,
    loss_method: LossMethodOption = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="After this, report bounds on the worst loss.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Score a fleet: its revisit as built and after the worst loss, and its cost."""
    from orbitpool.api import evaluate, evaluate_sgp4
    from orbitpool.missions.registry import kind_of
    from orbitpool.storage.studies import load_study

    settings = changed(load_study(study), "loss", method=loss_method, time_limit_s=time_limit)
    given = _fleet(settings, fleet, walker, a_km, star)
    with about(study):
        second = evaluate_sgp4(settings, given) if propagator is Propagator.sgp4 else None
        design = secular = evaluate(settings, given)
        if second and design.over_area:  # SGP4 is scored at the points, and so must be what stands beside it.
            secular = evaluate(settings.changed(region={"scored": "points"}), given)
    columns = {"Secular": design, "SGP4": second} if second else {"Score": design}
    if secular is not design:
        columns = {"Over the area": design, "Secular, at the points": secular, "SGP4, at the points": second}
    sections = kind_of(settings).summary(settings, columns)
    if as_json:
        # The checks that take time are for a reader, and for scores that claim the whole mission.
        checks = (
            headlines(settings, design, notes_only=True)
            if getattr(settings, "horizon", None) == "mission"
            else []
        )
        show_notes([*sections, *checks])
        return print_json(second.to_json() | {"secular": secular.to_json()} if second else design.to_json())
    from orbitpool_app.cli.terminal import show

    show([*sections, *headlines(settings, design)])


def _fleet(study: Any, path: Path | None, walker: str | None, a_km: float | None, star: bool) -> Any:
    from orbitpool.missions.registry import kind_of
    from orbitpool.orbits.walker import walker_fleet
    from orbitpool.study.inputs import MAX_A_KM

    if walker is None:
        if a_km is not None or star:
            raise InputError("--a-km and --star describe a Walker pattern. Add --walker I:T/P/F.")
        return None if path is None else fleet_in(path, study)
    if path is not None:
        raise InputError("Give either a FLEET file or --walker, not both.")
    body = kind_of(study).body
    if a_km is None or not body.radius_km < a_km <= MAX_A_KM:
        raise InputError(
            f"--walker needs --a-km, the distance from the centre of {body.name}: "
            f"above {body.radius_km} and at most {MAX_A_KM:,}."
        )
    return walker_fleet(walker, a_km, star)
