"""Forms made from the study's own fields, so that a setting is declared once."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial, reduce
from typing import Any, Literal, get_args, get_origin

import panel_material_ui as pmui
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from orbitpool.errors import InputError
from orbitpool.io.cells import large_number, moment, quantity
from orbitpool.io.keys import field_types, section_of
from orbitpool.metrics.registry import METRICS
from orbitpool_app.spoken import spoken
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View, column

Path = tuple[str, ...]
NONE = "(none)"
_OWN_EDITORS = (
    ("format",),
    ("downlink", "stations"),
    ("downlink", "station_names"),
    ("fleet", "spacecraft"),
    ("launches", "colour_order"),
)
FIELD = {"size": "small", "sizing_mode": "stretch_width", "margin": 0, "sx": {"mt": "4px"}}


def fields(*widgets: Any) -> Any:
    """Widgets in two columns."""
    styles = {"display": "grid", "grid-template-columns": "1fr 1fr", "gap": "14px 18px", "padding-top": "4px"}
    return column(*widgets, sizing_mode="stretch_width", styles=styles)


def _literals(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    else:
        for argument in get_args(annotation):
            yield from _literals(argument)


def _is_list(annotation: Any) -> bool:
    return get_origin(annotation) is tuple or any(map(_is_list, get_args(annotation)))


def settings(model: BaseModel, at: Path = ()) -> Iterator[tuple[Path, FieldInfo]]:
    """Every setting that a form can hold. The region and lists of things have editors of their own."""
    for key, field in type(model).model_fields.items():
        if isinstance(value := getattr(model, key), BaseModel):
            if key != "region":
                yield from settings(value, (*at, key))
        elif (
            (*at, key) not in _OWN_EDITORS
            and section_of(type(model), key) is None
            and len([*_literals(field.annotation)]) != 1
        ):
            yield (*at, key), field


def is_common(field: FieldInfo) -> bool:
    return isinstance(field.json_schema_extra, dict) and bool(field.json_schema_extra.get("common"))


def differs(field: FieldInfo, value: Any) -> bool:
    return not field.is_required() and value != field.default and field.title != "Name"


def _help(field: FieldInfo) -> str:
    return spoken(field.description or "").replace("`", "")


def as_text(value: Any) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}".removesuffix(":00").removesuffix(" 00:00")
    if isinstance(value, tuple):
        return ", ".join(map(as_text, value))
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def from_text(model: type[BaseModel], key: str, text: str) -> Any:
    """What was typed for a setting. Emptying a field clears the setting if it is optional."""
    kinds, text, field = field_types(model, key), text.strip(), model.model_fields[key]
    try:
        if not text and type(None) in kinds:
            return None
        if _is_list(field.annotation):
            return [part.strip() for part in re.split(r",| to |[–-]" if float in kinds else ",", text)]
        if datetime in kinds:
            return moment(text)
        if key.endswith(("usd", "usd_kg")):
            return quantity(text, ".", money=True)
        return text if str in kinds else large_number(text, None)
    except ValueError as error:
        raise InputError(f"{field.title} {error}.") from None


class Form(View):
    """A change takes effect at once. A refused one stays in its field, to be tried with the next."""

    def __init__(self, state: State, chosen: Sequence[tuple[Path, FieldInfo]]) -> None:
        super().__init__(state)
        self._pending: dict[Path, Any] = {}
        self._filling = False
        self.widgets = {path: self._widget(path, field) for path, field in chosen}
        self.problem = self.html()
        self.layout = column(fields(*self.widgets.values()), self.problem, sizing_mode="stretch_width")
        self._fields, self._refusal, self._typed_here = dict(chosen), "", False
        self.follow(self._fill, "study")
        self.follow(self._say, "conflict")

    def _say(self) -> None:
        """A conflict shows where it was typed."""
        problem = self._refusal or self.state.conflict * self._typed_here
        self.problem.html = render("sheets/problem.html", problem=problem)

    def _owner(self, path: Path) -> Any:
        return reduce(getattr, path[:-1], self.state.study)

    def _widget(self, path: Path, field: FieldInfo) -> Any:
        model: Any = type(self._owner(path))
        kinds, choices = field_types(model, path[-1]), [*_literals(field.annotation)]
        widget: Any
        shared = FIELD | {"label": field.title, "helper_text": _help(field)}
        if choices and _is_list(field.annotation):
            options = {METRICS[key].label if key in METRICS else key: key for key in choices}
            widget = pmui.MultiChoice(options=options, visual_size=shared.pop("size"), **shared)
        elif choices:
            widget = pmui.Select(options=[NONE] * (type(None) in kinds) + choices, **shared)
        elif bool in kinds:
            widget = pmui.Switch(label=field.title, description=field.description, margin=0)
        else:
            widget = pmui.TextInput(**shared)
        widget.param.watch(self.on_event(partial(self._change, path)), "value")
        return widget

    def _fill(self) -> None:
        self._filling = True
        try:
            for path, widget in self.widgets.items():
                if path in self._pending:
                    continue
                value = getattr(self._owner(path), path[-1])
                if "helper_text" in widget.param:
                    field = self._fields[path]
                    widget.helper_text = _help(
                        field
                    ) + f" Default: {as_text(field.default) or 'none'}." * differs(field, value)
                if isinstance(widget, pmui.TextInput):
                    widget.value = as_text(value)
                elif isinstance(widget, pmui.MultiChoice):
                    widget.value = list(value or ())
                else:
                    widget.value = NONE if value is None else value
        finally:
            self._filling = False

    def _value(self, path: Path, given: Any) -> Any:
        if isinstance(self.widgets[path], pmui.TextInput):
            return from_text(type(self._owner(path)), path[-1], given)
        model: Any = type(self._owner(path))
        optional = type(None) in field_types(model, path[-1])
        return None if optional and given in (NONE, []) else given

    def _change(self, path: Path, event: Any) -> None:
        if self._filling:
            return
        self._pending[path] = event.new
        changes: dict[str, Any] = {}
        problem = ""
        try:
            for each, given in self._pending.items():
                section = reduce(lambda within, key: within.setdefault(key, {}), each[:-1], changes)
                section[each[-1]] = self._value(each, given)
            self.state.edit(**changes)
        except InputError as error:
            problem = f"{error} The study is as it was."
        else:
            self._pending.clear()
            self._fill()
        self._refusal, self._typed_here = problem, True
        self._say()
        for each, widget in self.widgets.items():
            if "error_state" in widget.param:
                widget.error_state = each in self._pending
