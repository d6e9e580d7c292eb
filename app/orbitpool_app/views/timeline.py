"""The gap timeline's tile: every pass over one point, and the gaps between them."""

from typing import Any, NamedTuple

import numpy as np
from bokeh.events import RangesUpdate
from bokeh.models import (
    ColumnDataSource,
    DatetimeTickFormatter,
    FixedTicker,
    HoverTool,
    PanTool,
    Range1d,
    WheelZoomTool,
)
from numpy.typing import NDArray

from orbitpool.evaluation.design import Gap
from orbitpool.missions.earth.analyses.coverage import Timeline, timeline
from orbitpool.present.palette import ACCENT, LOST, MUTED, plane_colours
from orbitpool.present.wording import hours
from orbitpool.units import HOUR_S
from orbitpool_app.state import State
from orbitpool_app.style import WHAT_IF, render
from orbitpool_app.views.base import View, heading, pane, plot, tile
from orbitpool_app.views.clicks import Click, on_click

BAND = 0.09
"""The share of the plot's height that each row of gaps takes."""
ROWS = (("As built", ACCENT), ("Worst loss", LOST), ("What-if", WHAT_IF))
TOP = BAND * len(ROWS) + 0.02
"""Where the satellites' rows begin. The what-if has its room even while empty, so that they never shift."""
MOST_PASSES, MOST_GAPS = 6000, 400
"""With more of either in view, they give way to the longest gap in each of `_BUCKETS` stretches of time."""
_BUCKETS = 240
_SPARE_PASSES = 250
"""At least so many on either side of the view are sent with it, to pan and zoom into."""
_AS_LONG = 0.98
"""A drawn gap that is this share of the card's stands for it."""
_HOUR_MS = 1000 * HOUR_S
_TIMES = ("left", "right", "x")
_BARS = ("left", "right", "top", "bottom", "colour", "alpha")


class Lines(NamedTuple):
    worst: Timeline
    what_if: Timeline | None

    @property
    def gaps_h(self) -> list[NDArray[np.float64]]:
        """The gaps of each row. All cover the whole span, so no loss can seem to shorten a gap."""
        return [self.worst.gaps_h, *(line.degraded_gaps_h for line in self if line is not None)]


class TimelineTile(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._gaps_h: list[NDArray[np.float64]] = []
        self._nights_h = np.zeros((0, 2))
        self._absent = np.zeros((0, 4))
        self._about: Any = None
        """The orbits and the loss that are drawn."""
        self._epoch_ms = 0.0
        self._passes_h, self._colours, self._removed = np.zeros((0, 3)), np.zeros(0), list[int]()
        self._sent_h: tuple[float, float] | None = None
        """The stretch whose passes the browser has, if it has any."""
        self._satellites, self._busy = 0, False
        self._bounds: dict[int, Gap] = {}
        """By row, the card's gaps that are at this place and longer than any that is drawn."""
        self.head = heading(self, zoom=self._go_to)
        self.foot = self.html()
        self.layout = tile("timeline", self.head, pane(self._plot()), self.foot)
        self.follow(self._ask, "study", "selected", "loss", "failed", "watches_loss")
        self.follow(self._draw_clock, "clock_s")
        self.follow(self._label, "progress", "rescoring")
        self.follow(self._shade, "night")

    def _send(self, source: ColumnDataSource, columns: dict[str, Any]) -> None:
        """Times are hours from the design's epoch here, and milliseconds from 1970 on the plot."""
        source.data = {key: self._ms(column) if key in _TIMES else column for key, column in columns.items()}

    def _ms(self, time_h: Any) -> Any:
        return self._epoch_ms + _HOUR_MS * np.asarray(time_h, float)

    def _hours(self, time_ms: float) -> float:
        return (time_ms - self._epoch_ms) / _HOUR_MS

    def _draw_clock(self) -> None:
        self._send(self.clock, {"x": [self.state.clock_s / HOUR_S]})

    def _shade(self) -> None:
        shown = self.state.night and self._sent_h
        left, right = (_within(self._nights_h, *shown) if shown else self._nights_h[:0]).T
        self._send(self.nights, {"left": left, "right": right})
        self._label()

    def _plot(self) -> Any:
        def source(name: str, *columns: str) -> ColumnDataSource:
            return ColumnDataSource({key: [] for key in columns}, name=f"timeline_{name}", syncable=False)

        self.nights, self.clock = source("nights", "left", "right"), source("clock", "x")
        self.passes = source("passes", "left", "right", "top", "bottom", "satellite", "minutes", "colour")
        self.missing = source("missing", "left", "right", "x", "y", "colour", "satellite")
        self.gaps = source("gaps", *_BARS, "hours")
        self.overview = source("overview", "left", "right", "top", "colour", "hours", "x")
        self.longest = source("longest", "left", "right", "x", "y", "text", "colour")
        self.plot = drawn = plot(
            "timeline", zoom=False, x_range=Range1d(0, 1), y_range=Range1d(1, 0), min_border_left=84,
            x_axis_type="datetime",
        )  # fmt: skip
        drawn.vstrip(
            "left", "right", source=self.nights, fill_color="#4A5A9A", fill_alpha=0.18, line_color=None
        )
        drawn.vstrip(
            "left", "right", source=self.longest, fill_color="colour", fill_alpha=0.09, line_color=None
        )
        self.off_season = source("off_season", "left", "right")
        drawn.vstrip(
            "left", "right", source=self.off_season, fill_color=MUTED, fill_alpha=0.25, line_color=None
        )
        box = {key: key for key in ("left", "right", "top", "bottom")}
        self.absent = source("absent", *box)
        drawn.quad(**box, source=self.absent, fill_color=MUTED, fill_alpha=0.25, line_color=None)
        gaps = drawn.quad(**box, source=self.gaps, fill_color="colour", fill_alpha="alpha", line_color=None)
        self.bounds = source("bounds", "left", "right", "top", "bottom", "colour")
        drawn.quad(
            **box, source=self.bounds, fill_color=None, line_color="colour", line_dash="dashed", line_width=2
        )
        summits = drawn.quad(
            "left", "right", "top", 1, source=self.overview, fill_color="colour", line_color=None
        )
        passes = drawn.quad(**box, source=self.passes, color="colour", line_width=2)
        drawn.segment("left", "y", "right", "y", source=self.missing, color="colour", line_alpha=0.6)
        missing = drawn.scatter(
            "x", "y", source=self.missing, marker="x", size=6, color="colour", line_width=1.3
        )
        drawn.text(
            "x", "y", "text", source=self.longest, text_align="center", text_baseline="middle",
            text_color="#FFF", text_font_size="11px", text_font_style="bold",
            background_fill_color="colour", padding=(0, 4), text_line_height=0.9, border_radius=3,
        )  # fmt: skip
        drawn.vspan("x", source=self.clock, line_color=MUTED, line_width=1.5, line_dash="dotted")
        wheel = WheelZoomTool(dimensions="width", maintain_focus=False)
        tips = {
            summits: "The longest gap here is @hours{0.00} h, from @x{%F %H:%M} UTC. Click to zoom in.",
            gaps: "A gap of @hours{0.00} h, from @left{%F %H:%M} UTC. Click to set the globe's clock.",
            passes: "Satellite @satellite: @minutes{0.0} min from @left{%F %H:%M} UTC. Click to fail it.",
            missing: "Satellite @satellite is out, so this pass is missing.",
        }
        dates: Any = {"@left": "datetime", "@x": "datetime"}
        hovers = [
            HoverTool(renderers=[each], tooltips=tip, formatters=dates, limit=1) for each, tip in tips.items()
        ]
        drawn.add_tools(PanTool(dimensions="width"), wheel, *hovers)
        drawn.toolbar.active_scroll = wheel
        drawn.yaxis.ticker = FixedTicker(ticks=[])
        drawn.ygrid.visible = False
        drawn.xaxis.formatter = _dates()
        on_click(self, drawn, self._click)
        drawn.on_event(
            RangesUpdate, self.on_event(lambda event: self._show(*self._in_view(event.x0, event.x1)))
        )
        return drawn

    def _in_view(self, start_ms: Any, end_ms: Any) -> tuple[float, float]:
        return self._hours(start_ms), self._hours(end_ms)

    def _ask(self) -> None:
        state, design, loss, failed = self.state, self.state.selected, self.state.loss, self.state.failed
        self._busy = design is not None
        self._label()
        if loss is None or (point := state.watched) is None:
            return state.jobs.cancel("timeline")
        study = state.study_of(design)

        def work() -> Lines:
            what_if = timeline(study, design, point, sorted(failed)) if failed else None
            return Lines(timeline(study, design, point, loss.removed), what_if)

        state.jobs.submit("timeline", work, self._draw)

    def _draw(self, lines: Lines) -> None:
        state, design, loss = self.state, self.state.selected, self.state.loss
        assert loss is not None
        study = state.study_of(design)
        counts = [plane.satellites for plane in design.all_planes]
        self._satellites, self._gaps_h = sum(counts), lines.gaps_h
        self._passes_h, self._nights_h = lines.worst.passes_h, lines.worst.nights_h
        self._colours, self._removed = np.repeat(plane_colours(study, design), counts), loss.removed
        self._sent_h, self._absent = None, _absences(design, study.window_s)
        self._epoch_ms = 1000 * design.epoch.timestamp()
        self._draw_clock()
        self._draw_bounds()
        edges_h = np.r_[0, np.ravel(study.stretches_s), study.window_s].reshape(-1, 2) / HOUR_S
        left, right = edges_h[edges_h[:, 1] > edges_h[:, 0]].T
        self._send(self.off_season, {"left": left, "right": right})
        if self._about != (about := (_orbits(design), loss, state.watched)):
            self._about = about
            self._zoom("As built" if state.watches_longest_gap else "Worst gap")
        else:
            self._show(*self._in_view(self.plot.x_range.start, self.plot.x_range.end))
        self._busy = False
        self._label()

    def _draw_bounds(self) -> None:
        """Outline the card's gaps that open only if a grazing pass, which the scores discount, is missed."""
        state, design = self.state, self.state.selected
        scored = [design.longest_gap, *([design.degraded_gap] if state.lost is None else [])]
        self._bounds = {
            row: gap
            for row, gap in enumerate(scored)
            if (gap.lat_deg, gap.lon_deg) == state.watched
            and np.diff(self._gaps_h[row]).max(initial=0) < _AS_LONG * (gap.end_h - gap.start_h)
            and (design.over_area or any(plane.repeat for plane in design.all_planes))
        }
        columns = {
            "left": [gap.start_h for gap in self._bounds.values()],
            "right": [gap.end_h for gap in self._bounds.values()],
            "top": [BAND * (row + 0.03) for row in self._bounds],
            "bottom": [BAND * (row + 0.97) for row in self._bounds],
            "colour": [ROWS[row][1] for row in self._bounds],
        }
        self._send(self.bounds, columns)

    def _show(self, start_h: float, end_h: float) -> None:
        """Send what this stretch needs: its passes and those on either side, or else an overview."""
        if not self._gaps_h:
            return
        crowded = len(_within(self._gaps_h[0], start_h, end_h)) > MOST_GAPS
        if not crowded and self._sent_h and self._sent_h[0] <= start_h and end_h <= self._sent_h[1]:
            return
        rises_h = self._passes_h[:, 0]
        first, last = np.searchsorted(rises_h, [start_h, end_h]).tolist()
        spare = min((MOST_PASSES - last + first) // 2, max(2 * (last - first), _SPARE_PASSES))
        if crowded or spare < 0:
            self._sent_h = None
            self._draw_passes(self._passes_h[:0])
            self._draw_gaps([gaps[:0] for gaps in self._gaps_h])
        else:
            first, last = max(first - spare, 0), last + spare
            from_h = min(rises_h[first], start_h) if 0 < first < len(rises_h) else -np.inf
            to_h = max(rises_h[last], end_h) if last < len(rises_h) else np.inf
            self._sent_h = from_h, to_h
            self._draw_passes(self._passes_h[first:last])
            self._draw_gaps([_within(gaps, from_h, to_h) for gaps in self._gaps_h])
        self._draw_absent()
        self._draw_axis(self._draw_overview(start_h, end_h))
        self._shade()

    def _draw_overview(self, start_h: float, end_h: float) -> float:
        """A bar for the longest gap in each bucket. Returns the height of the tallest, in hours."""
        rows = [] if self._sent_h else list(enumerate(self._gaps_h))[::-1]
        gaps = [(row, _longest_by_bucket(each, start_h, end_h)) for row, each in rows]
        left, right = np.vstack([np.zeros((0, 2)), *(each for _, each in gaps)]).T
        width_h, most_h = (end_h - start_h) / _BUCKETS, float((right - left).max(initial=0))
        bucket_h = start_h + np.maximum((left - start_h) // width_h, 0) * width_h
        columns = {
            "left": bucket_h,
            "right": np.maximum(bucket_h + width_h, right),
            "top": 1 - (right - left) / (most_h or 1) * (0.96 - TOP),
            "colour": _packed([ROWS[row][1] for row, each in gaps for _ in each]),
            "hours": right - left,
            "x": left,
        }
        self._send(self.overview, columns)
        return most_h

    def _draw_absent(self) -> None:
        """Grey each plane's rows before its service and after it."""
        left, right, first, past = (self._absent if self._sent_h else self._absent[:0]).T
        rows = {"top": self._row(first - 0.5), "bottom": self._row(past - 0.5)}
        self._send(self.absent, {"left": left, "right": right} | rows)

    def _row(self, satellite: Any) -> Any:
        return TOP + (1 - TOP) * (satellite + 0.5) / self._satellites

    def _draw_passes(self, passes_h: NDArray[np.float64]) -> None:
        colours, removed = self._colours, self._removed
        rise, fall, who = passes_h[:, 0], passes_h[:, 1], passes_h[:, 2].astype(np.int32)
        failed = np.isin(who, list(self.state.failed))
        out = failed | np.isin(who, removed)
        y, half = self._row(who), min(0.3 * (1 - TOP) / self._satellites, 0.03)
        numbers = {
            "left": rise,
            "right": fall,
            "top": y - half,
            "bottom": y + half,
            "minutes": 60 * (fall - rise),
        }
        numbers |= {"satellite": who, "colour": _packed(colours)[who]}
        self._send(self.passes, {key: value[~out] for key, value in numbers.items()})
        columns = {
            "left": rise[out],
            "right": fall[out],
            "x": ((rise + fall) / 2)[out],
            "y": y[out],
            "satellite": who[out],
            "colour": _packed([LOST, WHAT_IF])[failed[out].astype(int)],
        }
        self._send(self.missing, columns)

    def _draw_gaps(self, shown_h: list[NDArray[np.float64]]) -> None:
        """Each row's longest gap is drawn too, wherever it is."""
        shown_h = [
            np.unique(np.vstack([shown, every[np.diff(every).ravel().argsort()[-1:]]]), axis=0)
            for shown, every in zip(shown_h, self._gaps_h, strict=True)
        ]
        left, right = np.vstack(shown_h).T
        row = np.repeat(np.arange(len(shown_h)), [len(gaps) for gaps in shown_h])
        length = right - left
        longest = [int(np.where(row == each, length, -1).argmax()) for each in np.unique(row)]
        colours = _packed([colour for _, colour in ROWS])[row]
        columns = {
            "left": left,
            "right": right,
            "top": BAND * (row + 0.14),
            "bottom": BAND * (row + 0.86),
            "colour": colours,
            # A pass between two gaps is too brief to see, so neighbouring gaps differ in shade.
            "alpha": np.where(
                np.isin(np.arange(len(row)), longest), 1, 0.22 + 0.2 * (np.arange(len(row)) % 2)
            ),
            "hours": length,
        }
        self._send(self.gaps, columns)
        columns = {
            "left": left[longest],
            "right": right[longest],
            "x": (left + length / 2)[longest],
            "y": BAND * (row[longest] + 0.5),
            "text": [hours(value) for value in length[longest]],
            "colour": colours[longest],
        }
        self._send(self.longest, columns)

    def _draw_axis(self, tallest_h: float) -> None:
        names = {BAND * (row + 0.5): ROWS[row][0] for row in range(len(ROWS))}
        step = next((step for step in (1, 2, 5, 10, 20, 50, 100) if self._satellites <= 9 * step), 1000)
        if self._sent_h:
            names |= {self._row(number): f"Sat {number}" for number in range(0, self._satellites, step)}
        else:
            names |= {1 - share * (0.96 - TOP): hours(share * tallest_h) for share in (0, 0.5, 1)}
        self.plot.yaxis.ticker.ticks = list(names)
        self.plot.yaxis.major_label_overrides = names

    def _go_to(self, where: str) -> None:
        """Zoom to a row's longest gap. In an area, each of the first two rows has its own worst place."""
        state, before = self.state, self.state.watched
        if where in ("As built", "Worst gap"):
            state.watches_loss = where == "Worst gap"
        if state.watched == before:
            self._zoom(where)

    def _zoom(self, where: str) -> None:
        window_h, loss = self.state.study.window_s / HOUR_S, self.state.loss
        if where != "All" and loss is not None and self._gaps_h:
            row = {"As built": 0, "Worst gap": 1, "What-if": -1}[where]
            if bound := self._bounds.get(row):
                return self._zoom_to(bound.start_h, bound.end_h)
            gaps = self._gaps_h[row]
            first, last = gaps[np.diff(gaps).argmax()] if len(gaps) else (0, 24)
            return self._zoom_to(first, last)
        self._set_range(0, window_h)

    def _zoom_to(self, first_h: float, last_h: float) -> None:
        window_h = self.state.study.window_s / HOUR_S
        width_h = min(max(7 * (last_h - first_h), 1), window_h)
        start_h = float(np.clip((first_h + last_h - width_h) / 2, 0, window_h - width_h))
        self._set_range(start_h, start_h + width_h)

    def _set_range(self, start_h: float, end_h: float) -> None:
        start, end, *bounds = self._ms([start_h, end_h, 0, self.state.study.window_s / HOUR_S]).tolist()
        if self.plot.x_range.bounds == tuple(bounds):
            self.plot.x_range.update(start=start, end=end)
        else:  # The browser would clamp the new ends to the old bounds, and leave nothing in view.
            self.plot.x_range = Range1d(start, end, bounds=tuple(bounds))
        self._show(start_h, end_h)

    def _label(self) -> None:
        longest = [float(np.diff(gaps).max(initial=0)) for gaps in self._gaps_h]
        self.head.html = render("timeline.html", state=self.state, longest=longest, working=self._busy)
        bounds_h = [gap.end_h - gap.start_h for gap in self._bounds.values()]
        self.foot.html = render(
            "timeline_foot.html",
            bounds_h=bounds_h,
            seasonal=len(self.off_season.data["left"]) > 0,
            absent=len(self.absent.data["left"]) > 0,
            cloudy=bool(self.state.study.kinds_under_cloud),
            night=self.state.night,
            overview=not self._sent_h,
        )

    def _click(self, click: Click) -> None:
        design, at_h = self.state.selected, self._hours(click.x)
        if design is None or self._about is None or self._about[0] != _orbits(design):
            return  # What is drawn belongs to another design.
        if not self._sent_h:
            reach_h = (self.plot.x_range.end - self.plot.x_range.start) / _HOUR_MS / _BUCKETS
            near = _within(np.vstack(self._gaps_h), at_h - reach_h, at_h + reach_h)
            self._zoom_to(*(near[np.diff(near).argmax()] if len(near) else (at_h, at_h)))
        elif click.y >= TOP:
            self.state.toggle_satellite(int((click.y - TOP) / (1 - TOP) * self._satellites))
        else:
            self.state.show_moment(at_h)


def _orbits(design: Any) -> tuple[Any, ...]:
    return design.epoch, *((plane.satellites, plane.elements) for plane in design.all_planes)


def _absences(design: Any, span_s: float) -> NDArray[np.float64]:
    """Return when planes are not in service: from and to in hours, first satellite, and one past the last."""
    rows, first = [], 0
    for plane in design.all_planes:
        from_s, until_s = plane.working_s(span_s)
        for start_s, end_s in ((0, from_s), (until_s, span_s)):
            if end_s > start_s:
                rows.append((start_s / HOUR_S, end_s / HOUR_S, first, first + plane.satellites))
        first += plane.satellites
    return np.reshape(rows, (-1, 4))


def _dates() -> DatetimeTickFormatter:
    """Ticks within a day give the time of day. The day, or the year, stands under the first of them."""
    clock = dict.fromkeys(("minutes", "hourmin", "hours"), "%H:%M") | dict.fromkeys(
        ("seconds", "minsec"), "%T"
    )
    context = DatetimeTickFormatter(**dict.fromkeys(clock, "%e %b %Y, UTC"), days="%Y", months="", years="")
    return DatetimeTickFormatter(
        **clock, days="%e %b", months="%b %Y", context=context, context_which="start", boundary_scaling=True
    )


def _within(spans_h: NDArray[np.float64], start_h: float, end_h: float) -> NDArray[np.float64]:
    return np.asarray(spans_h[(spans_h[:, 1] >= start_h) & (spans_h[:, 0] <= end_h)])


def _longest_by_bucket(gaps_h: NDArray[np.float64], start_h: float, end_h: float) -> NDArray[np.float64]:
    inside = _within(gaps_h, start_h, end_h)
    inside = inside[np.argsort(inside[:, 0] - inside[:, 1])]
    buckets = np.maximum((inside[:, 0] - start_h) // ((end_h - start_h) / _BUCKETS), 0)
    return np.asarray(inside[np.unique(buckets, return_index=True)[1]])


def _packed(colours: Any) -> NDArray[np.uint32]:
    """Colours as Bokeh's 32-bit RGBA, which travel far more lightly than text."""
    return np.array([int(f"{colour[1:]}ff", 16) for colour in colours], np.uint32)
