"""What differs between two studies, in a few words."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any
from zlib import crc32

from pydantic import BaseModel

_MOST_SAID = 3
_LONGEST_LIST = 4
_MOST_LAUNCHES = 50
"""Up to this many, a difference names the launch that it is in."""
_UNSAID = ("colour_order", "format")


def outline_of(section: BaseModel, path: str = "") -> dict[str, str]:
    """Each setting as text, by its key and title. A long list is its length and, after a tab, a checksum."""
    found: dict[str, str] = {}
    for key, value in section:
        if isinstance(value, BaseModel):
            found |= outline_of(value, f"{path}{key}.")
        elif key == "offers" and len(value) <= _MOST_LAUNCHES:
            found[f"{path}{key}\tLaunches"] = _text(tuple((each.name,) for each in value))
            for launch in value:
                for setting, text in outline_of(launch, f"{path}{launch.name}.").items():
                    where, _, title = setting.rpartition("\t")
                    found[f"{where}\t{launch.name}, {title}"] = text
        elif not isinstance(value, dict) and key not in _UNSAID:
            title = type(section).model_fields[key].title or key
            found[f"{path}{key}\t{'Required: ' if path == 'requirements.' else ''}{title}"] = _text(value)
    return found


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        if len(value) <= _LONGEST_LIST and all(isinstance(each, str | float) for each in value):
            return ", ".join(map(_text, value)) or "none"
        return f"{len(value):,}\t{crc32(repr(value).encode())}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float | int):
        return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    return "none" if value is None else str(value)


def differences(now: Mapping[str, str], other: Mapping[str, str], when: str = "was") -> str:
    """`when` is the word that brings in the other study's value."""
    said = []
    for key, value in now.items():
        if (old := other.get(key, value)) != value:
            title, new, was = key.rpartition("\t")[2], value.partition("\t")[0], old.partition("\t")[0]
            said.append(f"{title}: edited" if new == was else f"{title}: {new}, {when} {was}")
    more = f"; and {len(said) - _MOST_SAID} more" * (len(said) > _MOST_SAID)
    return "; ".join(said[:_MOST_SAID]) + more if said else "The same study, searched again"
