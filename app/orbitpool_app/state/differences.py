"""What differs between two studies, in a few words."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any
from zlib import crc32

from pydantic import BaseModel

_MOST_SAID = 3
_LONGEST_LIST = 4


def outline_of(section: BaseModel, path: str = "") -> dict[str, str]:
    """Each setting as text, by its key and title. A long list is its length and, after a tab, a checksum."""
    found: dict[str, str] = {}
    for key, value in section:
        if isinstance(value, BaseModel):
            found |= outline_of(value, f"{path}{key}.")
        elif not isinstance(value, dict):
            found[f"{path}{key}\t{type(section).model_fields[key].title or key}"] = _text(value)
    return found


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        if len(value) <= _LONGEST_LIST and all(isinstance(each, str | float) for each in value):
            return ", ".join(map(_text, value)) or "none"
        return f"{len(value):,}\t{crc32(repr(value).encode())}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d}"
    return "none" if value is None else f"{value:,.6g}" if isinstance(value, float | int) else str(value)


def differences(now: Mapping[str, str], before: Mapping[str, str]) -> str:
    said = []
    for key, value in now.items():
        if (old := before.get(key, value)) != value:
            title, new, was = key.partition("\t")[2], value.partition("\t")[0], old.partition("\t")[0]
            said.append(f"{title}: edited" if new == was else f"{title}: {new}, was {was}")
    more = f"; and {len(said) - _MOST_SAID} more" * (len(said) > _MOST_SAID)
    return "; ".join(said[:_MOST_SAID]) + more if said else "The same study, searched again"
