"""A setting's values as they are typed: `KEY=A,B`."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from orbitpool.errors import InputError, printable, shown

_ASSIGNMENT = re.compile(r"([^=\[]*(?:\[.*?\]\.[^=]*)?)=(.*)", re.DOTALL)
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|(?<!\w)'[^']*'|.""", re.DOTALL)
_THOUSANDS = re.compile(r"\d,0\d\d(?!\d)")


def parse_vary(texts: Iterable[str]) -> dict[str, list[Any]]:
    """Return the values of each key, from texts such as `satellite.propellant_kg=1,2`."""
    vary: dict[str, list[Any]] = {}
    for text in texts:
        if not (parts := _ASSIGNMENT.fullmatch(text)):
            raise InputError(
                f"{shown(text)} has no values. Write KEY=A,B, such as satellite.propellant_kg=1,2."
            )
        if (key := parts[1].strip()) in vary:
            raise InputError(f"{printable(key)} is varied twice. Give all its values at once, as KEY=A,B.")
        vary[key] = parse_values(key, parts[2])
    return vary


def parse_values(key: str, text: str) -> list[Any]:
    """Split at the commas outside brackets and quotes. A value is read as TOML, or else taken as text."""
    if not text.strip():
        return []
    if _THOUSANDS.search(text):
        raise InputError(f"{printable(key)}: commas part the values, so write a number as 20000000 or 20e6.")
    pieces, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in "[{") - (token in "]}")
        if token == "," and not depth:
            pieces.append("")
        else:
            pieces[-1] += token
    if not all(piece.strip() for piece in pieces):
        raise InputError(f"{printable(key)}: {shown(text)} has an empty value. Remove the spare comma.")
    return [_value(piece.strip()) for piece in pieces]


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = [{text}]")["value"][0]
    except (ValueError, RecursionError, IndexError):
        return float(text) if re.fullmatch(r"[+-]?(\.\d+|\d+\.)", text) else text
