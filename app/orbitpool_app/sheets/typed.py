"""From what is typed in a form to a change of the study. What the study cannot take is kept, with why."""

import calendar
import re
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import reduce
from itertools import combinations
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from orbitpool.errors import InputError, shown
from orbitpool.io.common.cells import large_number, moment, number
from orbitpool.io.common.keys import field_types
from orbitpool.io.orbits.quotes import dollars
from orbitpool_app.state import State
from orbitpool_app.state.jobs import hearing

Path = tuple[str, ...]
NONE = "(not set)"


class Refusal(NamedTuple):
    """An entry of `state.refused`."""

    typed: Any
    reason: str
    retried: bool = True
    """Whether the next change in a form tries it again."""


def literals(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Literal:
        yield from get_args(annotation)
    else:
        for argument in get_args(annotation):
            yield from literals(argument)


def is_list(annotation: Any) -> bool:
    return get_origin(annotation) is tuple or any(map(is_list, get_args(annotation)))


def is_money(key: str) -> bool:
    return "usd" in key.split("_")


def _is_share(field: FieldInfo) -> bool:
    return any(1 in (getattr(limit, "le", None), getattr(limit, "lt", None)) for limit in field.metadata)


def _months(text: str) -> list[int]:
    """Read a season's first and last month, by name or by number. One month stands for both."""
    names = [name.lower() for name in calendar.month_name]
    months = []
    for word in re.findall(r"[^\s,;–\[\]-]+", re.sub(r"\bto\b", " ", text.lower())):
        named = (month for month, name in enumerate(names) if word[2:] and name.startswith(word))
        months.append(int(word) if word.isdecimal() else next(named, 0))
    if len(months) not in (1, 2) or not all(1 <= month <= 12 for month in months):
        raise ValueError(
            f"is {shown(text)}; give the first and the last month, such as Nov to Mar, or 11 to 3"
        )
    return [months[0], months[-1]]


def from_text(model: type[BaseModel], key: str, text: str) -> Any:
    """What was typed for a setting. Emptying a field clears the setting if it is optional."""
    kinds, text, field = field_types(model, key), text.strip(), model.model_fields[key]
    try:
        if not text and type(None) in kinds:
            return None
        if key == "season":
            return _months(text)
        if key == "cloud":  # Twelve figures may be pasted from a row or a column of a spreadsheet.
            return re.sub(r"\s+%", "%", text).replace(",", " ").replace(";", " ").split()
        if text.endswith("%") and _is_share(field):
            return round(number(text[:-1]) / 100, 12)
        if is_list(field.annotation):
            return [part.strip() for part in re.split(r",| to |[–-]" if float in kinds else ",", text)]
        if datetime in kinds:
            return moment(text)
        if is_money(key):
            return dollars(text, per_kg=key.endswith("kg"))
        return text if str in kinds else large_number(text, None)
    except ValueError as error:
        raise InputError(f"{field.title} {error}.") from None


def _value(study: Any, path: Path, typed: Any) -> Any:
    model: Any = type(reduce(getattr, path[:-1], study))
    if isinstance(typed, str) and not [*literals(model.model_fields[path[-1]].annotation)]:
        return from_text(model, path[-1], typed)
    return None if type(None) in field_types(model, path[-1]) and typed in (NONE, []) else typed


def _changes(values: Mapping[Path, Any]) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for path, value in values.items():
        reduce(lambda within, key: within.setdefault(key, {}), path[:-1], changes)[path[-1]] = value
    return changes


def _objection(study: Any, values: Mapping[Path, Any]) -> str:
    try:
        with hearing([]):
            study.changed(**_changes(values))
    except InputError as error:
        return str(error)
    return ""


def enter(state: State, path: Path, typed: Any) -> list[Path]:
    """Apply a typed setting, and each refused one that the study now allows. Return the paths of those."""
    study, refused = state.study, {key: each for key, each in state.refused.items() if key != path}
    waiting = {path: typed} | {key: each.typed for key, each in refused.items() if each.retried}
    values: dict[Path, Any] = {}
    for key, given in waiting.items():
        try:
            values[key] = _value(study, key, given)
        except InputError as error:
            refused[key] = Refusal(given, str(error))
    if path in state.refused and path in values and values[path] == reduce(getattr, path, study):
        del values[path]  # Typing the old value back only withdraws the refused one.
    taken: dict[Path, Any] = {}
    while group := _next_allowed(study, taken, values):
        taken |= {key: values.pop(key) for key in group}
    for key, value in values.items():
        refused[key] = Refusal(waiting[key], _objection(study, taken | {key: value}))
    if taken:
        state.edit(**_changes(taken))
    state.refused = {key: each for key, each in refused.items() if key not in taken}
    return [key for key in taken if key != path]


def _next_allowed(study: Any, taken: dict[Path, Any], values: dict[Path, Any]) -> tuple[Path, ...]:
    """Return settings that the study allows beside `taken`: one, or else a few that need each other."""
    groups = (group for size in (1, 2, 3) for group in combinations(values, size))
    return next(
        (group for group in groups if not _objection(study, taken | {key: values[key] for key in group})), ()
    )


def withdraw(state: State, path: Path) -> None:
    """Forget a refused entry, so that its field shows the study's value again."""
    state.refused = {key: each for key, each in state.refused.items() if key != path}


def refuse(state: State, path: Path, typed: str, error: Exception) -> None:
    """Keep what was typed in a field that is not a form's, and why it was refused."""
    if isinstance(error, InputError):
        state.refused = state.refused | {path: Refusal(typed, str(error), retried=False)}
    else:
        state.report(error)
