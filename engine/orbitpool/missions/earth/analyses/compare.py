"""Designs side by side."""

from collections.abc import Mapping

from orbitpool.evaluation.design import Design
from orbitpool.metrics.metric import Metric
from orbitpool.missions.earth.analyses.choice import leading_first
from orbitpool.missions.earth.analyses.coverage import coverage_map, map_charts, map_grid
from orbitpool.present import maps
from orbitpool.present.figures import score_table
from orbitpool.present.fronts import axis_label, axis_scale
from orbitpool.present.sections import Chart, Table
from orbitpool.study import Study


def side_by_side(study: Study, designs: Mapping[str, Design]) -> Table:
    table = score_table(dict(designs), leading_first(study, study.reported_metrics), 2)
    if not study.requirements.listed:
        return table
    met = [
        "Meets the requirements",
        "as planned",
        *("yes" if design.meets else "NO" for design in designs.values()),
    ]
    return Table(table.header, [*table.rows, met], words=table.words)


def difference_maps(study: Study, designs: Mapping[str, Design], metric: Metric) -> list[Chart]:
    """Map each later design's `metric` less the first's. The names label the maps: pass no user text."""
    (first, base), *others = designs.items()
    grid = map_grid(study, *designs.values())
    before = coverage_map(study, base, grid.points).values[metric.key]
    panels = [
        maps.coverage(
            grid,
            (coverage_map(study, design, grid.points).values[metric.key] - before) / axis_scale(metric),
            axis_label(metric, f"{name} less {first}"),
            more_is_better=metric.sense == "max",
            difference=True,
        )
        for name, design in others
    ]
    return map_charts(
        grid, panels, f"{metric.point_label}: blue is better than {first}, and orange worse.", "difference"
    )
