"""What is wrong with a study's settings, in a user's words."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from orbitpool.errors import InputError, nearest, printable, shown

UNSET = "none"
"""The word that switches off a setting whose default is on, since TOML has no null."""

FILE_KEYS = {
    "launches": ("file",),
    "region": ("points", "file"),
    "downlink": ("file",),
    "fleet": ("file",),
    "baseline": ("file",),
}
"""The keys that name files, by section. Loading replaces them with what the files hold."""

_UNITS: tuple[dict[str, float], ...] = (
    {"km": 1e3, "m": 1, "cm": 0.01, "mi": 1609.344, "miles": 1609.344, "nmi": 1852, "ft": 0.3048},
    {"deg": 1, "degrees": 1, "rad": 57.29578, "mrad": 0.05729578},
    {"s": 1, "sec": 1, "seconds": 1, "min": 60, "minutes": 60, "h": 3600, "hours": 3600, "d": 86_400}
    | {"days": 86_400, "weeks": 604_800, "months": 2_629_800, "years": 31_557_600},
    {"kg": 1, "g": 1e-3, "t": 1e3, "lb": 0.45359237},
    {"n": 1, "mn": 1e-3, "kn": 1e3, "lbf": 4.448222},
    {"m2": 1, "cm2": 1e-4},
    {"usd": 1, "kusd": 1e3, "musd": 1e6, "eur": 0, "gbp": 0, "pct": 0, "percent": 0},
)
"""The units that a key may end in, by quantity, with their sizes. That of a currency is not known."""

Location = Sequence[str | int]


def unknown_key(model: type[BaseModel], key: str, at: Location) -> str:
    """Return the complaint about a key. Another is offered in its place only if it means the same."""
    here = [*model.model_fields, *(FILE_KEYS.get(str(at[0]), ()) if len(at) == 1 else ())]
    complaint, (words, unit) = f"unknown key {key_path((*at, key))}.", _words_and_unit(key)
    if "sheet" in words and "file" in here:
        return f'{complaint} Name a sheet after its file, as in "book.xlsx#Stations".'
    if words[-1:] in (["altitude"], ["height"]) and "a_km" in here:
        return f"{complaint} Give a_km, which is the altitude in km plus 6378.137."
    others = {name: _words_and_unit(name) for name in here}
    same = {name: own_unit for name, (own, own_unit) in others.items() if _is_slip(words, own)}
    if meant := nearest(key, same, 0):
        return f"{complaint} Did you mean {key_path((*at, meant))}?{_conversion(unit, same[meant])}"
    shared = {name: len({*words} & {*own} - {"min", "max"}) for name, (own, _) in others.items()}
    related = [
        f"{name} ({field.description.rstrip('.')})"
        for name, field in model.model_fields.items()
        if shared[name] == max(shared.values()) > 0 and field.description
    ]
    if 0 < len(related) <= 3:
        return f"{complaint} See whether it can be given as {' or '.join(related)}."
    return f"{complaint} The keys here are {', '.join(here)}."


def _words_and_unit(key: str) -> tuple[list[str], str]:
    words = re.findall(r"[a-z\d]+", key[:100].lower())
    has_unit = len(words) > 1 and any(words[-1] in units for units in _UNITS)
    return (words[:-1], words[-1]) if has_unit else (words, "")


def _is_slip(words: list[str], own: list[str]) -> bool:
    """Return whether `words` are `own`, but for their spelling."""
    if len(words) != len(own):
        return "".join(words) == "".join(own)
    return all(
        nearest(word, [other], 0.7)
        or (min(len(word), len(other)) > 2 and word[: len(other)] == other[: len(word)])
        for word, other in zip(words, own, strict=True)
    )


def _conversion(unit: str, own: str) -> str:
    """Return a sentence on how to convert a value to the unit that a key ends in, if it is another."""
    if not unit or unit == own:
        return ""
    for sizes in _UNITS:
        if sizes.get(unit) and sizes.get(own):
            factor = sizes[unit] / sizes[own]
            return "" if factor == 1 else f" That is in {own}, so multiply the value by {factor:.6g}."
    return f" That is not in {unit}, so convert the value."


def key_path(at: Location) -> str:
    """Format a key's location as `launches.offers[2].e`, counting from 1."""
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
    if (
        kind in ("less_than", "less_than_equal")
        and 1 in item["ctx"].values()
        and not key.endswith(".e")
        and key != "e"
    ):
        percent = isinstance(item["input"], int | float) and 2 <= item["input"] <= 100
        message += f": a share, such as {item['input'] / 100:g}, and not a percentage" if percent else ""
    message = message.replace("Input should", "it must").replace("String should", "it must")
    return (
        f"{key} is {shown(item['input'])}; {message.replace('valid tuple', 'list').partition(', unable')[0]}"
    )


def explain(error: ValidationError, source: str) -> InputError:
    return InputError(f"{source}: {reasons(error)}.")
