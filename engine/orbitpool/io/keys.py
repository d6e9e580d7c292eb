"""Checking a study's keys against its settings, and saying what is wrong in a user's words."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from orbitpool.errors import InputError
from orbitpool.io.cells import moment
from orbitpool.io.text import nearest, printable, shown

UNSET = "none"
"""TOML has no null. This word switches off a setting whose default is on."""

FILE_KEYS = {
    "launches": ("file",),
    "region": ("points", "file"),
    "fleet": ("file",),
    "baseline": ("file",),
}
"""The keys that name files, by section. Loading replaces them with what the files hold."""

Location = Sequence[str | int]


@cache
def field_types(model: type[BaseModel], key: str) -> frozenset[Any]:
    """Every class in a field's annotation, however deep."""

    def within(annotation: Any) -> Iterator[Any]:
        if isinstance(annotation, type) and not get_args(annotation):
            yield annotation
        for argument in get_args(annotation):
            yield from within(argument)

    return frozenset(within(model.model_fields[key].annotation))


@cache
def section_of(model: type[BaseModel], key: str) -> type[BaseModel] | None:
    """The settings that a key holds, alone or in a list."""
    return next((kind for kind in field_types(model, key) if issubclass(kind, BaseModel)), None)


def checked(
    model: type[BaseModel], values: Mapping[str, Any], source: str, at: Location = ()
) -> dict[str, Any]:
    """`values` with dates read. Refuses unknown keys, and slips that pydantic would let through."""
    result = {}
    for key, value in values.items():
        if key in model.model_fields:
            result[key] = _value(model, key, value, source, (*at, key))
        else:
            raise InputError(f"{source}: unknown key {key_path((*at, key))}. {_hint(model, str(key), at)}")
    return result


def _value(model: type[BaseModel], key: str, value: Any, source: str, at: Location) -> Any:
    kinds, section = field_types(model, key), section_of(model, key)
    if isinstance(value, list | tuple):
        return [_value(model, key, item, source, (*at, index)) for index, item in enumerate(value)]
    if section and isinstance(value, dict):
        return checked(section, value, source, at)
    if value is None or (value == UNSET and type(None) in kinds and str not in kinds):
        return None
    if isinstance(value, bool) and bool not in kinds and kinds & {int, float}:
        raise InputError(f"{source}: {key_path(at)} is {str(value).lower()}; write a number.")
    if datetime in kinds:
        try:
            return moment(value.isoformat() if isinstance(value, date) else str(value).strip())
        except ValueError as error:
            raise InputError(f"{source}: {key_path(at)} {error}.") from None
    return str(value) if key == "name" and type(value) is int else value


def _hint(model: type[BaseModel], key: str, at: Location) -> str:
    here = [*model.model_fields, *(FILE_KEYS.get(str(at[0]), ()) if len(at) == 1 else ())]
    longer = [name for name in here if name.startswith(f"{key.lower()}_")]
    if meant := longer[0] if len(longer) == 1 else nearest(key, here):
        return f"Did you mean {key_path((*at, meant))}?"
    return f"The keys here are {', '.join(here)}."


def misplaced(model: type[BaseModel], values: Mapping[str, Any], source: str) -> None:
    """Refuse a real key in the wrong section, as when a top-level key is written below a heading."""
    sections = {"": model} | {key: kind for key in model.model_fields if (kind := section_of(model, key))}
    for section, kind in sections.items():
        given = values.get(section) if section else values
        for key in given if isinstance(given, dict) else ():
            homes = [name for name, other in sections.items() if key in other.model_fields]
            if homes and key not in kind.model_fields and key not in FILE_KEYS.get(section, ()):
                places = " or ".join(
                    f"under [{home}]" if home else "above the first section" for home in homes
                )
                path = key_path((section, key) if section else (key,))
                raise InputError(f"{source}: unknown key {path}. It belongs {places}.")


def key_path(at: Location) -> str:
    """`launches.offers[2].e`, counting from 1."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{printable(part[:80])}" for part in at)
    return "".join(parts).removeprefix(".")


def reasons(error: ValidationError) -> str:
    """The first few things that pydantic found wrong."""
    found = error.errors(include_url=False)
    # A list whose items were refused is also reported as too short.
    found = [item for item in found if item["type"] != "too_short"] or found
    more = f"; and {len(found) - 3:,} more" if len(found) > 3 else ""
    return "; ".join(map(_reason, found[:3])) + more


def _reason(item: Mapping[str, Any]) -> str:
    key, kind, message = key_path(item["loc"]), item["type"], item["msg"]
    if kind == "missing":
        return f"{key} is missing; add it"
    if kind == "extra_forbidden":
        return f"unknown key {key}; remove it"
    if kind == "model_type":
        return f"{key} must be a section of keys, headed [{key}]"
    if kind == "value_error":
        message = printable(message.removeprefix("Value error, ").rstrip("."))
        return (f"{key}: " if key else "") + (
            message if len(message) < 300 else f"{message[:100]}...{message[-100:]}"
        )
    if kind in ("too_long", "too_short"):
        context = item["ctx"]
        bound = (
            f"at most {context['max_length']:,}"
            if kind == "too_long"
            else f"at least {context['min_length']}"
        )
        return f"{key} has {len(item['input']):,} entries; give {bound}"
    message = message.replace("Input should", "it must").replace("String should", "it must")
    return (
        f"{key} is {shown(item['input'])}; {message.replace('valid tuple', 'list').partition(', unable')[0]}"
    )


def explain(error: ValidationError, source: str) -> InputError:
    return InputError(f"{source}: {reasons(error)}.")
