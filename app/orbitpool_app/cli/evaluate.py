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
)
from orbitpool_app.cli.output import caution, print_json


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
    from orbitpool.api import evaluate
    from orbitpool.evaluation.design import Design
    from orbitpool.storage.studies import load_study

    settings = changed(load_study(study), "loss", method=loss_method, time_limit_s=time_limit)
    given = _fleet(settings, fleet, walker, a_km, star)
    if propagator is Propagator.sgp4 and settings.mission == "mars":
        raise InputError("SGP4 is a theory of Earth orbits. Leave out --propagator for a Mars study.")
    with about(study):
        design: Any = evaluate(settings, given)
    if not isinstance(design, Design):
        from orbitpool_app.cli import mars_report

        return print_json(design.to_json()) if as_json else mars_report.show_design(design)
    columns, document = {"Score": design}, design.to_json()
    if propagator is Propagator.sgp4:
        from orbitpool.api import evaluate_sgp4

        columns = {"Secular": design, "SGP4": evaluate_sgp4(settings, given)}
        document = columns["SGP4"].to_json() | {"secular": document}
    if not all(each.degraded_exact for each in columns.values()):
        caution("the time limit was hit, so the worst loss is only bounded. Raise --time-limit.")
    if design.max_revisit_h >= 24 * settings.days * (1 - 1e-12):
        blind = (
            "At least one point is never covered" if design.passes else "No satellite ever sees the region"
        )
        caution(f"{blind}. Check the orbits against the study's [access].")
    if as_json:
        return print_json(document)
    from orbitpool_app.cli.tables import show_design, show_scores

    show_scores(columns)
    show_design(design)


def _fleet(study: Any, path: Path | None, walker: str | None, a_km: float | None, star: bool) -> Any:
    from orbitpool.orbits.bodies import EARTH, MARS
    from orbitpool.orbits.walker import walker_fleet
    from orbitpool.study.inputs import MAX_A_KM

    if walker is None:
        if a_km is not None or star:
            raise InputError("--a-km and --star describe a Walker pattern. Add --walker I:T/P/F.")
        from orbitpool.api import read_fleet

        return None if path is None else read_fleet(path, study)
    if path is not None:
        raise InputError("Give either a FLEET file or --walker, not both.")
    body = MARS if study.mission == "mars" else EARTH
    if a_km is None or not body.radius_km < a_km <= MAX_A_KM:
        raise InputError(
            f"--walker needs --a-km, the distance from the centre of {body.name}: "
            f"above {body.radius_km} and at most {MAX_A_KM:,}."
        )
    return walker_fleet(walker, a_km, star)
