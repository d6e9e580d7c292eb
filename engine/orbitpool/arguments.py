"""Checks on the arguments of the public functions. Each error names the argument and says what to give."""

import os
from numbers import Real
from pathlib import Path
from typing import Any

from orbitpool.errors import InputError, InputTypeError, shown


def wrong_type(name: str, value: object, remedy: str) -> InputTypeError:
    plain = value is None or isinstance(value, str | bytes | Real | os.PathLike)
    kind = type(value).__name__
    what = shown(value) if plain else f"{'an' if kind[0].lower() in 'aeiou' else 'a'} {kind}"
    return InputTypeError(f"{name} is {what}. {remedy}")


def as_path(name: str, value: object, file: str) -> Path:
    """`file` says what the path should name, such as "a run file"."""
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(name, value, f"Give the path of {file}, as a str or a Path.")
    text = os.fsdecode(value)
    if not text.strip() or "\0" in text:
        raise InputError(f"{name} is {shown(text)}. Give the path of {file}.")
    return Path(text)


def as_number(name: str, value: Any, remedy: str) -> float:
    """Any real number, numpy's included. A bool, text or NaN is refused."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise wrong_type(name, value, remedy)
    if value != value:
        raise InputError(f"{name} is not a number. {remedy}")
    return float(value)


def as_count(name: str, value: Any, least: int, most: float = float("inf")) -> int:
    """A whole number from `least` to `most`. A float such as 1e4 is one."""
    remedy = f"Give a whole number from {least} " + ("up." if most == float("inf") else f"to {most:,}.")
    number = as_number(name, value, remedy)
    if not number.is_integer():
        raise wrong_type(name, value, remedy)
    if not least <= number <= most:
        raise InputError(f"{name} is {shown(value)}. {remedy}")
    return int(value)
