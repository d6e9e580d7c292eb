"""What is wrong with a study's settings, in a user's words."""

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

Location = Sequence[str | int]


def unknown_key(model: type[BaseModel], key: str, at: Location) -> str:
    here = [*model.model_fields, *(FILE_KEYS.get(str(at[0]), ()) if len(at) == 1 else ())]
    longer = [name for name in here if name.startswith(f"{key.lower()}_")]
    if meant := longer[0] if len(longer) == 1 else nearest(key, here):
        return f"unknown key {key_path((*at, key))}. Did you mean {key_path((*at, meant))}?"
    return f"unknown key {key_path((*at, key))}. The keys here are {', '.join(here)}."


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
