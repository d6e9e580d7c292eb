"""The SGP4 cross-check in a table and JSON, beside the scores from secular rates."""

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analyses.formatting import EarthSubject
from orbitpool.missions.earth.analyses.over_area import at_points
from orbitpool.missions.registry import kind_of
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import score_table
from orbitpool.present.sections import Part, Table


def _work(subject: EarthSubject) -> dict[str, Design]:
    """Score the study's window by secular rates and by SGP4, which is too slow for a mission of years."""
    from orbitpool.missions.earth.sgp4 import Sgp4

    study, fleet = at_points(subject.study).changed(horizon="window"), subject.design.fleet
    kind = kind_of(study)
    return {"Orbitpool": kind.evaluate(study, fleet), "SGP4": kind.evaluate_with(study, fleet, Sgp4())}


def _parts(subject: EarthSubject, designs: dict[str, Design]) -> list[Part]:
    table = score_table(dict(designs), [each for each in subject.study.reported_metrics if each.at_points], 3)
    passes = ["Passes", "", *(f"{design.passes:,}" for design in designs.values())]
    where = (
        " Both are scored at the study's points, not all over the area." if subject.design.over_area else ""
    )
    sinking = ", and lets unheld ones sink" if any(plane.decay for plane in subject.design.all_planes) else ""
    return [
        f"Orbitpool moves orbits at their secular rates{sinking}. Here skyfield's SGP4 flies them, with its "
        f"short-period terms and no drag. A longest gap can jump if one grazing pass comes or goes.{where}",
        Table(table.header, [*table.rows, passes], words=table.words),
    ]


SGP4 = Analysis(
    "The same orbits, flown by SGP4",
    "sgp4",
    "SGP4",
    _work,
    _parts,
    lambda _, designs: designs["SGP4"].to_json() | {"secular": designs["Orbitpool"].to_json()},
)
