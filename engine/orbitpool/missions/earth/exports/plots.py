"""The plots of an Earth design's report."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from orbitpool.evaluation.design import Gap
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT
from orbitpool.missions.earth.analysis.coverage import CoverageMap, Timeline
from orbitpool.present.palette import LOST, MUTED
from orbitpool.present.plots import INK, MOST_MARKS, new_figure, svg
from orbitpool.study import Region
from orbitpool.study.atlas import world_outline

_MOST_ROWS = 60
_FINEST_H = 0.01
"""A map's colours span at least this, so that differences of seconds do not look large."""


@svg
def coverage(found: CoverageMap, metrics: Sequence[Metric], region: Region, worst: Gap) -> Figure:
    # The map is cut where the points leave their widest gap in longitude.
    east = np.sort(found.lon_deg)
    gaps = np.diff(east, append=east[0] + 360)
    seam = east[gaps.argmax()] + gaps.max() / 2 - 360 if gaps.max() > max(gaps[-1], 30) else -180.0

    def unwrapped(lon_deg: Any) -> Any:
        return (lon_deg - seam) % 360 + seam

    lon, lat = unwrapped(found.lon_deg), found.lat_deg
    squeeze = max(math.cos(math.radians((lat.min() + lat.max()) / 2)), 0.3)
    step_deg = region.spacing_km / 111.3
    margin = max(0.12 * np.ptp(lat), 0.12 * np.ptp(lon) * squeeze, 1.2 * min(step_deg, 10))
    x = (max(lon.min() - margin / squeeze, seam), min(lon.max() + margin / squeeze, seam + 360))
    y = (max(lat.min() - margin, -90), min(lat.max() + margin, 90))
    shape = (y[1] - y[0]) / ((x[1] - x[0]) * squeeze)
    wide = shape < 0.7
    panel_in = 7.0 if wide else min(2.6, 4 / shape)
    figure, panels = (
        new_figure(len(metrics) * (panel_in * shape + 0.6), 1, len(metrics))
        if wide
        else new_figure(panel_in * shape + 1.2, 3)
    )
    dot_pt = (
        np.clip(0.9 * 72 * panel_in * step_deg / ((x[1] - x[0]) * squeeze), 1, 18)
        if region.outline or wide
        else 10
    )
    rings = [
        np.array(ring) for polygon in (region.outline or world_outline())["coordinates"] for ring in polygon
    ]
    shifted = (ring + np.array([turn, 0]) for ring in rings for turn in (-360, 0, 360))
    borders = [
        ring
        for ring in shifted
        if (ring.min(axis=0) < (x[1], y[1])).all() and (ring.max(axis=0) > (x[0], y[0])).all()
    ]
    for spare in panels[len(metrics) :]:
        spare.set_visible(False)
    for axes, metric in zip(panels, metrics, strict=False):
        label, values = metric.point_title, found.values[metric.key]
        scale = "viridis_r" if metric.sense == "min" else "viridis"
        busy = sum(map(len, borders)) > MOST_MARKS
        dots = axes.scatter(
            lon, lat, dot_pt**2, values, cmap=scale, linewidths=0, rasterized=len(lon) > MOST_MARKS / 3
        )
        dots.set_clim(values.min(), max(values.max(), values.min() + _FINEST_H))
        axes.add_collection(LineCollection(borders, colors=INK, linewidths=0.6, rasterized=busy))
        if metric is DEGRADED_MAX_REVISIT:
            ring_pt = max(1.4 * dot_pt, 10)
            axes.scatter(
                unwrapped(worst.lon_deg),
                worst.lat_deg,
                ring_pt**2,
                "none",
                edgecolors=LOST,
                linewidths=2,
                zorder=4,
                clip_on=False,
            )
        axes.set(title=label, xlim=x, ylim=y, aspect=1 / squeeze)
        axes.xaxis.set_major_locator(MaxNLocator(8 if wide else 4, steps=[1, 2, 3, 5, 6, 10]))
        axes.xaxis.set_major_formatter(lambda value, _: _degrees((value + 180) % 360 - 180, "EW"))
        axes.yaxis.set_major_formatter(lambda value, _: _degrees(value, "NS"))
        bar = figure.colorbar(dots, location="right" if wide else "bottom", ticks=MaxNLocator(4), shrink=0.85)
        bar.formatter.set_useOffset(False)  # type: ignore[attr-defined]
    return figure


def _degrees(value: float, sides: str) -> str:
    return f"{abs(value):g}°{sides[int(value < 0)] if abs(value) % 180 else ''}"


@svg
def timeline(
    line: Timeline, colours: Sequence[str], removed: Sequence[int], worst: Gap, span_h: tuple[float, float]
) -> Figure:
    rows = len(colours)
    height = min(max(rows, 16), _MOST_ROWS)
    figure, (above, below) = new_figure(
        1.7 + 0.09 * height,
        1,
        2,
        sharex=True,
        height_ratios=(height, 7),
    )

    def bars(axes: Any, spans_h: Any, middles: Any, height: float, fills: Any, edge: float = 0.0) -> None:
        inside = (spans_h[:, 1] > span_h[0]) & (spans_h[:, 0] < span_h[1])
        middles = np.broadcast_to(middles, len(spans_h))[inside]
        corners = np.stack(
            [spans_h[inside][:, [0, 1, 1, 0]], middles[:, None] + height / 2 * np.array([-1, -1, 1, 1])], 2
        )
        fills = fills if isinstance(fills, str) else fills[inside].tolist()
        axes.add_collection(
            PolyCollection(list(corners), color=fills, linewidths=edge, rasterized=len(corners) > MOST_MARKS)
        )

    bars(above, line.nights_h, (rows - 1) / 2, rows + 1, "#eef1f5")
    fills = np.array([LOST if number in set(removed) else colour for number, colour in enumerate(colours)])
    bars(above, line.passes_h[:, :2], line.passes_h[:, 2], 0.7, fills[line.passes_h[:, 2].astype(int)], 1.2)
    above.set(ylim=(rows - 0.3, -0.7), ylabel="Satellite", title="Passes")
    above.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    bars(below, line.gaps_h, 1, 0.7, MUTED)
    bars(below, line.degraded_gaps_h, 0, 0.7, MUTED)
    bars(below, np.array([[worst.start_h, worst.end_h]]), 0, 0.7, LOST)
    below.set(xlim=span_h, ylim=(-0.6, 1.6), xlabel="Hours from the epoch", title="Gaps")
    below.set_yticks([0, 1], ["After the loss", "Whole fleet"])
    return figure
