"""Designs, passes and coverage as tables and GeoJSON."""

import json
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from itertools import repeat
from typing import Any

import numpy as np

from orbitpool.access.passes import passes_in_parts
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.io.common.cells import iso
from orbitpool.io.common.tables import write_table
from orbitpool.metrics.registry import METRICS
from orbitpool.metrics.size import COST
from orbitpool.missions.earth.analyses.coverage import coverage_map
from orbitpool.orbits.elements import Elements
from orbitpool.study import Study

MAX_PASSES = 2_000_000
_OPTIONAL = ("spacecraft", "repeat", "in_service_from", "in_service_until")
_PROOF = ("degraded_exact", "degraded_bound_h", "scored_days", "degraded_days")
_NOTES: dict[str, Callable[[Design], str]] = {
    "unknown_nodes": lambda design: "; ".join(design.unknown_nodes),
    "over_budget": lambda design: design.over_budget or "",
    "over_area": lambda design: "; ".join(f"{key} {how}" for key, how in design.over_area.items()),
    "repeat": lambda design: "; ".join(
        dict.fromkeys(f"{plane.repeat} held" for plane in design.planes if plane.repeat)
    ),
}
"""The columns of words that a front's table has if any design has something to put in them."""


def design_table(study: Study, design: Design) -> str:
    """The bought planes as an element table. A fleet already in orbit stays in the study."""
    if not design.planes:
        raise InputError(
            "This design buys no satellite, so it has no orbits to export. Choose another design."
        )
    return write_table(*plane_rows(study, design))


def plane_rows(study: Study, design: Design) -> tuple[Sequence[str], list[Sequence[object]]]:
    """The header and rows of `design_table`."""
    epoch = design.epoch if study.dated_start or design.epoch != study.start else None
    header = ["name", *Elements._fields, "satellites", "epoch", "dv_m_s"]
    optional = [key for key in _OPTIONAL if any(getattr(each, key) for each in design.planes)]
    rows: list[Sequence[object]] = []
    for plane in design.planes:
        # An unheld orbit would sink from its row's epoch, so one that is not yet flying is given for later.
        free_s = plane.decay.from_s if plane.decay else 0.0
        when = design.epoch + timedelta(seconds=free_s) if free_s else epoch
        others = (getattr(plane, key) for key in optional)
        rows.append((plane.launch, *plane.orbit_at(free_s), plane.satellites, when, plane.dv_m_s, *others))
    return [*header, *optional], rows


def front_table(study: Study, designs: Sequence[Design]) -> str:
    """A row for each design, under the number that `export --design` takes.

    Where `degraded_exact` is false, the worst loss lies between the degraded figure and `degraded_bound_h`.
    """
    metrics = study.reported_metrics
    standard = [*(metric.key for metric in metrics if metric.standard and metric is not COST), COST.key]
    later = [*_PROOF, *(metric.key for metric in metrics if not metric.standard)]
    if study.requirements.listed:
        later.append("meets")
    notes = {key: word for key, word in _NOTES.items() if any(map(word, designs))}
    rows = (
        (
            index,
            *map(design.value, standard),
            _fleet(design),
            *map(design.value, later),
            *(word(design) for word in notes.values()),
        )
        for index, design in enumerate(designs)
    )
    return write_table(("design", *standard, "fleet", *later, *notes), rows)


def _fleet(design: Design) -> str:
    return "; ".join(
        f"{plane.satellites} {plane.spacecraft or ''}".strip() + f" on {plane.launch}"
        for plane in design.planes
    )


def pass_table(study: Study, design: Design) -> str:
    """Passes by point and then by rise. Points and satellites are numbered from 0."""
    if design.passes > MAX_PASSES:
        raise InputError(
            f"The design makes {design.passes:,} passes, and a table may hold {MAX_PASSES:,}. "
            "Score a short window, or use fewer points."
        )
    by_point = {
        int(point): passes.at(place)
        for points, passes in passes_in_parts(scenario_of(study, epoch=design.epoch), design.all_planes)
        for place, point in enumerate(points)
    }
    launches = [plane.launch for plane in design.all_planes for _ in range(plane.satellites)]
    start = np.datetime64(design.epoch.replace(tzinfo=None), "ms")

    def rows() -> Iterator[tuple[Any, ...]]:
        for point, (lat, lon) in enumerate(study.region.coordinates):
            edges_s = by_point[point][:, :2].round(3)
            clock = np.datetime_as_string(start + (edges_s * 1000).round().astype("m8[ms]"), timezone="UTC")
            numbers = by_point[point][:, 2].astype(int).tolist()
            for number, edges, (rise_s, set_s) in zip(numbers, clock.tolist(), edges_s.tolist(), strict=True):
                yield (
                    point,
                    lat,
                    lon,
                    number,
                    launches[number],
                    *edges,
                    rise_s,
                    set_s,
                    round(set_s - rise_s, 3),
                )

    where = ("point", "lat_deg", "lon_deg", "satellite", "launch")
    return write_table((*where, "rise_utc", "set_utc", "rise_s", "set_s", "duration_s"), rows())


def coverage_geojson(study: Study, design: Design) -> str:
    """A point feature for each scored point. Its degraded figure is that point's own worst case."""
    found = coverage_map(study, design)
    keys = [METRICS[key].point_key for key in found.values]
    columns = (column.tolist() for column in (found.lat_deg, found.lon_deg, *found.values.values()))
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
            "properties": ({"name": name} if name else {}) | dict(zip(keys, scores, strict=True)),
        }
        for name, lat, lon, *scores in zip(study.region.names or repeat(""), *columns, strict=False)
    ]
    about = {
        "name": study.name,
        "epoch": iso(design.epoch),
        "days": design.scored_days,
        "degraded_days": design.degraded_days,
    }
    return json.dumps({"type": "FeatureCollection", **about, "features": features}, allow_nan=False) + "\n"
