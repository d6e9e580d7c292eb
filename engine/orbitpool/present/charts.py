"""Charts, each defined once in HoloViews. The app draws them with Bokeh, and the report with Matplotlib.

No text in them comes from the user. HoloViews is slow to import, so that waits until a chart is drawn.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from importlib import import_module
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitpool.arrays import Array
from orbitpool.present.palette import ACCENT, LOST, MUTED

Panel = Callable[["Look"], Any]
_MOST_MARKERS = 80


@dataclass(frozen=True)
class Look:
    """A translator from our style options to those of Bokeh or Matplotlib."""

    backend: Literal["bokeh", "matplotlib"]
    paper: str = "#FFFFFF"

    @property
    def hv(self) -> Any:
        import_module("holoviews.plotting." + ("bokeh" if self.backend == "bokeh" else "mpl"))
        hv = import_module("holoviews")
        if self.backend == "bokeh":
            hv.renderer("bokeh").webgl = False  # Beside the globe, WebGL plots may be left blank.
        return hv

    def styled(self, element: Any, bokeh: dict[str, Any], matplotlib: dict[str, Any], **both: Any) -> Any:
        return element.opts(
            backend=self.backend, **both, **(bokeh if self.backend == "bokeh" else matplotlib)
        )

    def line(self, element: Any, colour: str, width: float = 2, dashed: bool = False) -> Any:
        return self.styled(
            element,
            {"line_width": width, "line_dash": "dashed" if dashed else "solid"},
            {"linewidth": 0.75 * width, "linestyle": "--" if dashed else "-"},
            color=colour,
        )

    def dots(self, element: Any, colour: str, size: float = 6, square: bool = False) -> Any:
        return self.styled(
            element,
            {"size": size, "marker": "square" if square else "circle", "tools": ["hover"]},
            {"s": (0.8 * size) ** 2, "marker": "s" if square else "o", "linewidth": 0},
            color=colour,
        )

    def filled(self, element: Any, colour: str, alpha: float = 1.0) -> Any:
        return self.styled(
            element,
            {"fill_color": colour, "line_color": None},
            {"facecolor": colour, "edgecolor": "none"},
            alpha=alpha,
        )

    def frame(self, layers: Sequence[Any], x_label: str, y_label: str, **options: Any) -> Any:
        return self.styled(
            self.hv.Overlay(layers),
            {"toolbar": None, "default_tools": [], "legend_position": "right"},
            {"legend_position": "best"},
            xlabel=x_label,
            ylabel=y_label,
            **{"show_grid": True} | options,
        )


class Series(NamedTuple):
    x: ArrayLike
    y: ArrayLike
    colour: str = ACCENT
    label: str = ""
    dashed: bool = False


def _y_scale(values: Any) -> dict[str, Any]:
    """Return options for an axis from zero, or a log axis if the values span a factor of 10 to 3,000."""
    least, most = float(np.nanmin(values)), float(np.nanmax(values))
    if 10 * least < most < 3000 * least:
        ticks = [step * 10.0**power for power in range(-4, 11) for step in (1, 2, 5)]
        low, high = least / 1.3, most * 1.3
        return {
            "logy": True,
            "ylim": (low, high),
            "yticks": [(at, f"{at:,g}") for at in ticks if low < at < high],
        }
    return {"ylim": (0, 1.1 * most or 1)}


def _whole_ticks(values: Any) -> list[int]:
    least, most = int(np.min(values)), int(np.max(values))
    step = next(
        step * 10**power for power in range(9) for step in (1, 2, 5) if most - least <= 13 * step * 10**power
    )
    return list(range(-(-least // step) * step, most + 1, step))


def dates(moments: Sequence[datetime]) -> NDArray[np.datetime64]:
    """Convert moments to the x values of a series, which then gets an axis of dates in UTC."""
    return np.array([each.astimezone(UTC).replace(tzinfo=None) for each in moments], "datetime64[s]")


def _is_dated(x: ArrayLike) -> bool:
    return np.asarray(x).dtype.kind == "M"


def _x_values(look: Look, x: ArrayLike) -> NDArray[Any]:
    """Return x values to plot. Dates become day numbers in Matplotlib, where HoloViews would restyle them."""
    if _is_dated(x) and look.backend == "matplotlib":
        return np.asarray(import_module("matplotlib.dates").date2num(x))
    return np.asarray(x)


def _date_axis(look: Look) -> dict[str, Any]:
    """Options for ticks that read as dates at any zoom."""
    if look.backend == "bokeh":
        formats = {"years": "%Y", "months": "%b\n%Y", "days": "%d %b\n%Y", "hours": "%H:%M\n%d %b"}
        return {"xformatter": import_module("bokeh.models").DatetimeTickFormatter(**formats)}
    module = import_module("matplotlib.dates")

    def label(plot: Any, _: Any) -> None:
        axis, ticks = plot.handles["axis"].xaxis, module.AutoDateLocator(minticks=3, maxticks=7)
        axis.set_major_locator(ticks)
        axis.set_major_formatter(module.ConciseDateFormatter(ticks))

    return {"hooks": [label]}


def lines(
    series: Sequence[Series],
    x_label: str,
    y_label: str,
    marked: int | None = None,
    *,
    scale: ArrayLike | None = None,
    ends: ArrayLike | None = None,
) -> Panel:
    """Values against a count or `dates`. `marked` is an index of the first series, to be drawn in red.

    Panels that are given the same `scale` of values and `ends` of x share their axes.
    """

    def draw(look: Look) -> Any:
        hv, layers = look.hv, []
        for x, y, colour, label, dashed in series:
            dated, x, y = _is_dated(x), _x_values(look, x), np.asarray(y)
            path = _broken_at_pauses(x, y) if dated else (x, y)
            layers.append(look.line(hv.Curve(path, x_label, y_label, label=label), colour, dashed=dashed))
            if np.size(x) < _MOST_MARKERS and not dashed:
                layers.append(look.dots(hv.Scatter((x, y), x_label, y_label), colour, 5))
        if marked is not None:
            at = [(np.ravel(series[0].x)[marked], np.ravel(series[0].y)[marked])]
            layers.append(look.dots(hv.Scatter(at, x_label, y_label), LOST, 11))
        limits = _y_scale(np.concatenate([np.ravel(each.y) for each in series]) if scale is None else scale)
        limits |= {} if ends is None else _x_limits(look, ends)
        axis = _date_axis(look) if _is_dated(series[0].x) else {"xticks": _whole_ticks(series[0].x)}
        return look.frame(layers, x_label, y_label, padding=(0.03, 0), **axis, **limits)

    return draw


def least_of_repeats(
    x: Sequence[float], repeats: Sequence[Sequence[float]], x_label: str, y_label: str, *, joined: bool
) -> Panel:
    """The least of each x's repeated values, with a bar up to the most and a small dot for each.

    Unless `joined` by a line, the x values are the numbers of cases. One with no value is left empty.
    """

    def draw(look: Look) -> Any:
        hv, labels = look.hv, (x_label, y_label)
        columns = sorted(zip(x, repeats, strict=True))
        least = [(at, min(values, default=np.nan)) for at, values in columns]
        every = [(at, value) for at, values in columns for value in values]
        layers = [
            look.line(hv.Curve([(at, min(values)), (at, max(values))], *labels), MUTED, 1.5)
            for at, values in columns
            if values
        ]
        layers.append(look.dots(hv.Scatter(every, *labels), MUTED, 5))
        if joined:
            layers.append(look.line(hv.Curve(least, *labels), ACCENT))
        layers.append(look.dots(hv.Scatter(least, *labels), ACCENT, 9))
        ticks = [(at, f"{at:,.10g}") for at, _ in columns]
        limits = _x_limits(look, (min(x), max(x))) | {"ylim": (0, 1.1 * max(y for _, y in every) or 1)}
        return look.frame(layers, x_label, y_label, xticks=ticks, **limits)

    return draw


def _broken_at_pauses(x: NDArray[Any], y: Array) -> tuple[NDArray[Any], Array]:
    """Break a line of monthly values where months are missing, as they are out of season."""
    steps = np.diff(x).astype(float)
    if len(steps) < 2:
        return x, y
    breaks = np.flatnonzero(steps > 1.5 * np.median(steps)) + 1
    return np.insert(x, breaks, x[breaks]), np.insert(y.astype(float), breaks, np.nan)


def _x_limits(look: Look, ends: Any) -> dict[str, Any]:
    spare = (ends[1] - ends[0]) / 40
    return {"xlim": tuple(_x_values(look, np.array([ends[0] - spare, ends[1] + spare])))}


def courses(
    series: Sequence[Series],
    fallen: Sequence[bool],
    ends: ArrayLike,
    heights_km: tuple[float, float],
    x_label: str,
) -> Panel:
    """Heights against `dates`, each from a dot. One that has `fallen` ends in a red square."""

    def draw(look: Look) -> Any:
        hv, layers, labels = look.hv, [], (x_label, "Height (km)")
        for (x, y, colour, *_), down in zip(series, fallen, strict=True):
            x, y = _x_values(look, x), np.asarray(y)
            layers += [
                look.line(hv.Curve((x, y), *labels), colour),
                look.dots(hv.Scatter((x[:1], y[:1]), *labels), colour, 8),
            ]
            layers += [look.dots(hv.Scatter((x[-1:], y[-1:]), *labels), LOST, 7, square=True)] if down else []
        low_km, high_km = heights_km
        spare_km = max((high_km - low_km) / 15, 10)
        limits = _x_limits(look, ends) | {"ylim": (low_km - spare_km, high_km + spare_km)}
        return look.frame(layers, labels[0], labels[1], **limits, **_date_axis(look))

    return draw


def angles(series: Sequence[Series], x_label: str, y_label: str) -> Panel:
    """Angles in degrees against `dates`, broken where they wrap round."""

    def draw(look: Look) -> Any:
        layers = []
        for x, y, colour, _, dashed in series:
            x, wrapped = _x_values(look, x), np.mod(y, 360)
            breaks = np.flatnonzero(np.abs(np.diff(wrapped)) > 180) + 1
            data = np.insert(x, breaks, x[breaks]), np.insert(wrapped, breaks, np.nan)
            layers.append(
                look.line(look.hv.Curve(data, x_label, y_label), colour, 1 if dashed else 2.5, dashed)
            )
        return look.frame(
            layers, x_label, y_label, ylim=(0, 360), yticks=[0, 90, 180, 270, 360], **_date_axis(look)
        )

    return draw


def bars(x: ArrayLike, y: ArrayLike, colours: Sequence[str], x_label: str, y_label: str) -> Panel:
    def draw(look: Look) -> Any:
        at, tops, fills = np.asarray(x), np.asarray(y), np.array(colours)
        layers = []
        for colour in dict.fromkeys(colours):
            middles, heights = at[fills == colour], tops[fills == colour]
            boxes = look.hv.Rectangles((middles - 0.4, 0 * heights, middles + 0.4, heights))
            layers.append(look.filled(boxes, colour))
        return look.frame(layers, x_label, y_label, xticks=_whole_ticks(at), ylim=(0, 1.1 * tops.max() or 1))

    return draw


def _log_ticks(least: float, most: float) -> list[tuple[float, str]]:
    """Return ticks for an axis on which the logarithms of values from `least` to `most` are plotted."""
    values = (step * 10.0**power for power in range(-6, 9) for step in (1, 3))
    return [(float(np.log10(each)), f"{each:,g}") for each in values if least / 1.2 <= each <= 1.2 * most]


def histogram(values: ArrayLike, marked: float, x_label: str, y_label: str) -> Panel:
    """Draw a histogram of `values`, with a dashed line at `marked`."""

    def draw(look: Look) -> Any:
        least, most = float(np.min(values)), float(np.max(values))
        # A few trials that leave a place unseen for months would squeeze all the others into one bar.
        ticks = _log_ticks(min(least, marked or least), most) if most > 30 * least > 0 else []
        counts, edges = np.histogram(values, np.geomspace(least, most, 41) if ticks else 30)
        edges, at = (np.log10(edges), np.log10(marked or least)) if ticks else (edges, marked)
        top = 1.1 * counts.max()
        boxes = look.hv.Rectangles((edges[:-1], 0 * counts, edges[1:], counts))
        line = look.line(look.hv.Curve([(at, 0), (at, top)]), LOST, dashed=True)
        layers, axis = [look.filled(boxes, ACCENT, 0.6), line], {"xticks": ticks} if ticks else {}
        return look.frame(layers, x_label, y_label, ylim=(0, top), padding=0.04, **axis)

    return draw


def envelope(edge: Series, origin: Series, chosen: Series, x_label: str, y_label: str) -> Panel:
    """Draw a reach envelope: `edge` as an area, `origin` as a grey square, and `chosen` as red dots."""

    def draw(look: Look) -> Any:
        hv = look.hv
        layers = [look.filled(hv.Polygons([(edge.x, edge.y)]), edge.colour, 0.4)] if np.size(edge.x) else []
        layers.append(look.dots(hv.Scatter((origin.x, origin.y), x_label, y_label), MUTED, 10, square=True))
        if np.size(chosen.x):
            layers.append(look.dots(hv.Scatter((chosen.x, chosen.y), x_label, y_label), LOST, 10))
        return look.frame(layers, x_label, y_label, padding=0.06)

    return draw


def _clock_ticks(epoch: datetime, span_h: tuple[float, float]) -> list[tuple[float, str]]:
    """A few ticks at round times of day, for an axis in hours from `epoch`."""
    length_h = span_h[1] - span_h[0]
    step_h = next((step for step in (1, 2, 3, 6, 12) if length_h <= 6 * step), 24 * np.ceil(length_h / 144))
    ahead_h = (epoch - epoch.replace(hour=0, minute=0, second=0, microsecond=0)) / timedelta(hours=1)
    first_h = np.ceil((span_h[0] + ahead_h) / step_h) * step_h - ahead_h
    form = "%H:%M\n%Y-%m-%d" if step_h < 24 else "%Y-%m-%d"
    return [
        (at_h, (epoch + timedelta(hours=at_h, seconds=1)).strftime(form))
        for at_h in np.arange(first_h, span_h[1], step_h).tolist()
    ]


def timeline(
    passes: Sequence[tuple[Array, str]],
    gaps: Sequence[tuple[Array, str]],
    rows: int,
    span: tuple[float, float],
    epoch: datetime,
) -> Panel:
    """Draw `passes` and `gaps`, each rows of (start, end, row) with a colour. Gaps take rows -1 and -2.

    Times are in hours from `epoch`, and the axis shows them as dates.
    """

    def draw(look: Look) -> Any:
        layers, least, lift = [], (span[1] - span[0]) / 500, max(rows / 9, 1)
        for (table, colour), height in [
            *((each, 0.7) for each in passes),
            *((each, 0.7 * lift) for each in gaps),
        ]:
            start, end, row = table[(table[:, 1] > span[0]) & (table[:, 0] < span[1])].T
            row = np.where(row < 0, (row - 0.2) * lift, row)
            if len(row):
                # A pass is too brief to part two gaps, so each gap stops a little short.
                end = np.maximum(end - 2 * least * (row < 0), start + least)
                boxes = (start, row - height / 2, end, row + height / 2)
                layers.append(look.filled(look.hv.Rectangles(boxes), colour))
        ticks = [
            (-2.2 * lift, "Gaps as built"),
            (-1.2 * lift, "After the loss"),
            *((row, f"Sat {row}") for row in _whole_ticks([0, rows - 1])),
        ]
        limits = {"xlim": span, "ylim": (-2.9 * lift, rows - 0.3), "invert_yaxis": True}
        axes = {"xticks": _clock_ticks(epoch, span), "yticks": ticks}
        return look.frame(layers, "Date and time (UTC)", "", show_grid=False, **limits, **axes)

    return draw


def front(x: Sequence[float], y: Sequence[float], index: int, x_label: str, y_label: str) -> Panel:
    """Draw a Pareto front in grey, with design `index` in blue."""

    def draw(look: Look) -> Any:
        every = look.dots(look.hv.Scatter((x, y), x_label, y_label), MUTED, 5)
        own = look.dots(look.hv.Scatter([(x[index], y[index])], x_label, y_label), ACCENT, 11)
        return look.frame([every, own], x_label, y_label, padding=0.06, **_y_scale(y))

    return draw


def progress(history: Sequence[tuple[int, float, float]]) -> Panel:
    """A run's hypervolume against the designs scored, from rows of (designs, seconds, hypervolume)."""

    def draw(look: Look) -> Any:
        curve = look.hv.Curve([(designs, volume) for designs, _, volume in history], "designs", "hypervolume")
        labels = "Designs scored", "Hypervolume (higher is better)"
        return look.frame([look.line(curve, ACCENT)], *labels, padding=0.04, xformatter="%d")

    return draw
