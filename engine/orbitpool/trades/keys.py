"""A study's settings by their full keys, such as `limits.budget_usd` or `launches.offers[Mid].date`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from orbitpool.errors import InputError, nearest, printable, shown
from orbitpool.io.common.keys import checked, section_of
from orbitpool.study.base import Settings
from orbitpool.study.messages import Location, key_path

EVERY = "*"
"""In brackets, this stands for every entry of a list."""
_KEY = re.compile(r"(?P<path>\w+(?:\.\w+)*)(?:\[(?P<entry>.+)\]\.(?P<inner>\w+(?:\.\w+)*))?")
_COSMETIC = ("colour_order", "format")


class Difference(NamedTuple):
    """A setting's value in each of two studies, as JSON. It is None where a study lacks the setting."""

    key: str
    a: Any
    b: Any


def with_changes(study: Any, changes: Mapping[str, Any]) -> Any:
    """Return `study` with these settings changed together. Values are read as in a study file."""
    tree: dict[str, Any] = {}
    by_entry: dict[str, dict[str, dict[str, Any]]] = {}
    for key, value in changes.items():
        if not (parts := _KEY.fullmatch(key)):
            raise InputError(
                f"{shown(key)} is not a key. Write it as limits.budget_usd, or launches.offers[NAME].date."
            )
        if parts["entry"]:
            by_entry.setdefault(parts["path"], {}).setdefault(parts["entry"], {})[parts["inner"]] = value
        else:
            _put(tree, study, key.split("."), value)
    for path, entries in by_entry.items():
        _put(tree, study, path.split("."), _changed_entries(study, path, entries))
    return study.changed(**tree)


def _put(
    tree: dict[str, Any], section: BaseModel, path: Sequence[str], value: Any, at: Location = ()
) -> None:
    """Enter a value into the nested changes that `Settings.changed` takes, which refuses unknown keys."""
    name, *rest = path
    model, here = type(section), key_path((*at, name))
    if name not in model.model_fields:
        _refuse_if_elsewhere(section, name, at)
        tree[name] = value
    elif not rest:
        if name in tree:
            raise InputError(f"{here} is changed both as a whole and in part. Give one of them.")
        tree[name] = checked(model, {name: value}, "the value", at)[name]
    elif isinstance(inner := getattr(section, name), BaseModel):
        if not isinstance(tree.setdefault(name, {}), dict):
            raise InputError(f"{here} is changed both as a whole and in part. Give one of them.")
        _put(tree[name], inner, rest, value, (*at, name))
    elif isinstance(inner, tuple) and section_of(model, name):
        raise InputError(f"{here} is a list. Name an entry, as in {here}[NAME].{rest[-1]}, or all with [*].")
    else:
        raise InputError(f"{here} has no keys of its own. Leave out .{'.'.join(rest)}.")


def _refuse_if_elsewhere(section: BaseModel, name: str, at: Location) -> None:
    homes = [
        key for key, inner in section if isinstance(inner, BaseModel) and name in type(inner).model_fields
    ]
    if homes:
        meant = " or ".join(key_path((*at, home, name)) for home in homes)
        raise InputError(f"unknown key {key_path((*at, name))}. Did you mean {meant}?")


def _changed_entries(study: Any, path: str, changes: Mapping[str, Mapping[str, Any]]) -> tuple[Settings, ...]:
    """Return the list at `path`, such as the launches, with the changes to each named entry."""
    entries = study
    for name in path.split("."):
        entries = dict(entries).get(name) if isinstance(entries, BaseModel) else None
    if not (named := _by_name(entries)):
        raise InputError(f"{path} is not a list with entries in this study. Try launches.offers[NAME].")
    for name in changes.keys() - named.keys() - {EVERY}:
        meant = nearest(name, lowered := {each.lower(): each for each in named})
        remedy = f"Did you mean {shown(lowered[meant])}?" if meant else f"It has {shown(list(named))}."
        raise InputError(f"{path} has no entry {shown(name)}. {remedy}")
    changed = []
    for name, entry in named.items():
        own = {**changes.get(EVERY, {}), **changes.get(name, {})}
        try:
            changed.append(with_changes(entry, own) if own else entry)
        except InputError as error:
            raise InputError(f"{path}[{printable(name)}]: {error}") from None
    return tuple(changed)


def _by_name(entries: Any) -> dict[str, Any] | None:
    """Return a list of sections by name or, if names do not tell them apart, by place from 1."""
    if not isinstance(entries, tuple) or not all(isinstance(each, BaseModel) for each in entries):
        return None
    names = [getattr(each, "name", None) for each in entries]
    if all(names) and len(set(names)) == len(names):
        return dict(zip(map(str, names), entries, strict=True))
    return {str(place): each for place, each in enumerate(entries, 1)}


def differences(a: Any, b: Any, key: str = "") -> Iterator[Difference]:
    """Yield each setting in which two studies differ. An entry that only one of them lists is given whole."""
    if a == b:
        return
    named_a, named_b = _by_name(a), _by_name(b)
    if isinstance(a, BaseModel) and isinstance(b, BaseModel):
        in_a, in_b = dict(a), dict(b)
        for name in in_a | in_b:
            if name not in _COSMETIC:
                yield from differences(in_a.get(name), in_b.get(name), f"{key}.{name}".removeprefix("."))
    elif named_a is not None and named_b is not None:
        for name in named_a | named_b:
            yield from differences(named_a.get(name), named_b.get(name), f"{key}[{name}]")
    else:
        yield Difference(key, to_jsonable_python(a), to_jsonable_python(b))
