"""Forms made from the study's own fields, so that a setting is declared once."""

import calendar
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial, reduce
from html import escape
from typing import Any

import panel_material_ui as pmui
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from orbitpool.io.common.keys import field_types, section_of
from orbitpool.metrics.registry import METRICS
from orbitpool.present.wording import listed
from orbitpool.study.base import declared
from orbitpool_app.components.html import Html
from orbitpool_app.sheets.overrides import overrides
from orbitpool_app.sheets.typed import NONE, Path, enter, is_list, is_money, literals, withdraw
from orbitpool_app.spoken import titled
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View, column

_OWN_EDITORS = (
    ("format",),
    ("downlink", "stations"),
    ("downlink", "station_names"),
    ("downlink", "station_heights_km"),
    ("downlink", "station_masks_deg"),
    ("fleet", "spacecraft"),
    ("launches", "colour_order"),
)
_WHOLE_ROW = {"grid-column": "1 / -1"}
_EXAMPLES = {"season": "such as Nov to Mar", "cloud": "such as 0.6"}
FIELD: dict[str, Any] = {"size": "small", "sizing_mode": "stretch_width", "margin": 0, "sx": {"mt": "4px"}}
_OVERRIDDEN_SX = FIELD["sx"] | {"& .MuiFormHelperText-root:not(.Mui-error)": {"color": "warning.main"}}


def fields(*widgets: Any) -> Any:
    """Widgets in two columns."""
    styles = {"display": "grid", "grid-template-columns": "1fr 1fr", "gap": "16px 18px", "padding-top": "4px"}
    return column(*widgets, sizing_mode="stretch_width", styles=styles)


def settings(model: BaseModel, at: Path = ()) -> Iterator[tuple[Path, FieldInfo]]:
    """Every setting that a form can hold. The region and lists of things have editors of their own."""
    for key, field in type(model).model_fields.items():
        if isinstance(value := getattr(model, key), BaseModel):
            if key != "region":
                yield from settings(value, (*at, key))
        elif (
            (*at, key) not in _OWN_EDITORS
            and section_of(type(model), key) is None
            and len([*literals(field.annotation)]) != 1
        ):
            yield (*at, key), field


def is_common(field: FieldInfo) -> bool:
    return bool(declared(field, "common"))


def differs(field: FieldInfo, value: Any) -> bool:
    return not field.is_required() and value != field.default and field.title != "Name"


def _help(field: FieldInfo) -> str:
    return titled(field.description or "").replace("`", "")


def as_text(value: Any, key: str = "") -> str:
    """Return a value as a field shows it. Whole sums of money, known by their `key`, get thousands marks."""
    if key == "season" and value:
        return " to ".join(calendar.month_abbr[month] for month in value)
    if is_money(key) and value is not None and value == int(value):
        return f"{value:,.0f}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}".removesuffix(":00").removesuffix(" 00:00")
    if isinstance(value, tuple):
        return ", ".join(map(as_text, value))
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def show_typed(state: State, widget: Any, path: Path, value: Any, help: str) -> None:
    """Fill a field with its value and its help, or with what was typed and why that was refused."""
    if refusal := state.refused.get(path):
        value, help = refusal.typed, f"Not applied: {titled(refusal.reason)}"
    shown = {"value": value, "helper_text": help, "error_state": refusal is not None}
    widget.param.update({key: each for key, each in shown.items() if key in widget.param})


class Form(View):
    """A change takes effect at once. A refused one stays in its field, to be tried with the next."""

    def __init__(
        self,
        state: State,
        chosen: Sequence[tuple[Path, FieldInfo]],
        headings: Mapping[str, str] | None = None,
    ) -> None:
        """`headings` go above the settings whose keys they have."""
        super().__init__(state)
        self._fields, self._filling, self._typed_here = dict(chosen), False, False
        self.widgets = {path: self._widget(path, field) for path, field in chosen}
        self.remedies = self.html(apply=self._apply)
        self.problem = self.html(withdraw=lambda key: withdraw(state, tuple(key.split("."))))
        parts: list[Any] = []
        for path, widget in self.widgets.items():
            if title := (headings or {}).get(".".join(path)):
                parts.append(Html(html=f'<h3 class="group">{escape(title)}</h3>', styles=_WHOLE_ROW))
            parts.append(widget)
        self.grid = fields(*parts)
        self.layout = column(self.grid, self.remedies, self.problem, sizing_mode="stretch_width")
        self.follow(self._fill, "study", "refused")
        self.follow(self._say, "conflict", "refused")

    def _say(self) -> None:
        """Show a conflict where it was typed, and any refusal that no field here can show."""
        state = self.state
        elsewhere = {
            ".".join(path): titled(refusal.reason)
            for path, refusal in state.refused.items()
            if refusal.retried and not (path in self.widgets and "helper_text" in self.widgets[path].param)
        }
        conflict = state.conflict if self._typed_here else ""
        self.problem.html = render("sheets/problem.html", conflict=conflict, refused=elsewhere)

    def _owner(self, path: Path) -> Any:
        return reduce(getattr, path[:-1], self.state.study)

    def _widget(self, path: Path, field: FieldInfo) -> Any:
        model: Any = type(self._owner(path))
        kinds, choices = field_types(model, path[-1]), [*literals(field.annotation)]
        widget: Any
        shared = FIELD | {"label": field.title, "helper_text": _help(field)}
        if choices and is_list(field.annotation):
            options = {METRICS[key].label if key in METRICS else key: key for key in choices}
            widget = pmui.MultiChoice(options=options, visual_size=shared.pop("size"), **shared)
        elif choices:
            widget = pmui.Select(options=[NONE] * (type(None) in kinds) + choices, **shared)
        elif bool in kinds:
            widget = pmui.Switch(label=field.title, description=field.description, margin=0)
        else:
            widget = pmui.TextInput(placeholder=_EXAMPLES.get(path[-1], ""), **shared)
        widget.param.watch(self.on_event(partial(self._change, path)), "value")
        return widget

    def _fill(self) -> None:
        overridden = {
            path: each for path, each in overrides(self.state.study).items() if path in self.widgets
        }
        self._filling = True
        try:
            for path, widget in self.widgets.items():
                field, value = self._fields[path], getattr(self._owner(path), path[-1])
                help = _help(field)
                if path in overridden:
                    help = overridden[path].reason
                elif path[0] == "requirements" and path[-1] in METRICS:
                    metric = METRICS[path[-1]]
                    help = f"Require at {'most' if metric.sense == 'min' else 'least'} this. {metric.help}"
                    help += " Such as 0.9, or 90%." if metric.is_share else ""
                elif differs(field, value) and (default := as_text(field.default, path[-1])):
                    help += f" Default: {default}."
                if isinstance(widget, pmui.TextInput):
                    value = as_text(value, path[-1])
                    widget.sx = _OVERRIDDEN_SX if path in overridden else FIELD["sx"]
                elif isinstance(widget, pmui.MultiChoice):
                    value = list(value or ())
                show_typed(self.state, widget, path, NONE if value is None else value, help)
        finally:
            self._filling = False
        remedies = {
            ".".join(path): (self._fields[path].title, each)
            for path, each in overridden.items()
            if each.remedy
        }
        self.remedies.html = render("sheets/remedies.html", remedies=remedies)

    def _apply(self, key: str) -> None:
        """Clear whatever overrides a setting."""
        path = tuple(key.split("."))
        if (found := overrides(self.state.study).get(path)) and found.changes:
            self.state.edit(**found.changes)
            self.state.tell(f"“{self._fields[path].title}” now applies. Undo brings back what overrode it.")

    def _change(self, path: Path, event: Any) -> None:
        if self._filling:
            return
        self._typed_here = True
        also = enter(self.state, path, event.new)
        self._fill()
        if unseen := [".".join(each) for each in also if each not in self.widgets]:
            self.state.tell(f"What you typed earlier for {listed(unseen)} now applies too.")
