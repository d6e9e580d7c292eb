"""Checking a study's keys against its settings."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel

from orbitpool.errors import InputError, warn
from orbitpool.io.common.cells import SHORT_YEAR, has_short_year, moment
from orbitpool.study.datasheet import DATASHEET_KEYS
from orbitpool.study.inputs import CONVERSION_KEYS, Orbit
from orbitpool.study.messages import FILE_KEYS, UNSET, Location, key_path, unknown_key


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
    """Return the settings class that a key holds, alone or in a list, or None for a plain value."""
    return next((kind for kind in field_types(model, key) if issubclass(kind, BaseModel)), None)


def checked(
    model: type[BaseModel], values: Mapping[str, Any], source: str, at: Location = ()
) -> dict[str, Any]:
    """Return `values` with dates parsed. Refuse unknown keys, and mistakes that pydantic would accept."""
    result = {}
    for key, value in values.items():
        if key in model.model_fields:
            result[key] = _value(model, key, value, source, (*at, key))
        elif _is_converted(model, key):
            result[key] = value
        else:
            raise InputError(f"{source}: {unknown_key(model, str(key), at)}")
    return result


def _is_converted(model: type[BaseModel], key: str) -> bool:
    """Return whether a key is one that a section turns into its own settings."""
    if issubclass(model, Orbit):
        return key in CONVERSION_KEYS
    return str(key).lower() in DATASHEET_KEYS and "propellant_kg" in model.model_fields


def _value(model: type[BaseModel], key: str, value: Any, source: str, at: Location) -> Any:
    kinds, section = field_types(model, key), section_of(model, key)
    if isinstance(value, list | tuple):
        return [_value(model, key, item, source, (*at, index)) for index, item in enumerate(value)]
    if section and isinstance(value, dict):
        return checked(section, value, source, at)
    if value is None or (value == UNSET and type(None) in kinds and not _takes_the_word(model, key)):
        return None
    if isinstance(value, bool) and bool not in kinds and kinds & {int, float}:
        raise InputError(f"{source}: {key_path(at)} is {str(value).lower()}; write a number.")
    if datetime in kinds:
        if has_short_year(str(value)):
            warn(f"{source}: {key_path(at)}: {SHORT_YEAR}.")
        try:
            return moment(value.isoformat() if isinstance(value, date) else str(value).strip())
        except ValueError as error:
            raise InputError(f"{source}: {key_path(at)} {error}.") from None
    return str(value) if key == "name" and type(value) is int else value


def _takes_the_word(model: type[BaseModel], key: str) -> bool:
    """Return whether "none" is a value of the key, as text or as one of its choices."""
    choices = (each for option in get_args(model.model_fields[key].annotation) for each in get_args(option))
    return str in field_types(model, key) or UNSET in choices


def misplaced(model: type[BaseModel], values: Mapping[str, Any], source: str) -> None:
    """Refuse a real key in the wrong section, as when a top-level key is written below a heading."""
    sections = {"": model} | {key: kind for key in model.model_fields if (kind := section_of(model, key))}
    for section, kind in sections.items():
        given = values.get(section) if section else values
        for key in given if isinstance(given, dict) else ():
            homes = [name for name, other in sections.items() if key in other.model_fields]
            if str(key).lower() in DATASHEET_KEYS and section != "satellite" and "satellite" in sections:
                homes = ["satellite"]
            if homes and key not in kind.model_fields and key not in FILE_KEYS.get(section, ()):
                places = " or ".join(
                    f"under [{home}]" if home else "above the first section" for home in homes
                )
                path = key_path((section, key) if section else (key,))
                raise InputError(f"{source}: unknown key {path}. It belongs {places}.")
