"""Designs that the user has selected, named or pinned."""

from collections.abc import Iterable, Iterator
from itertools import count, product
from string import ascii_uppercase
from typing import Any, NamedTuple


class Kept(NamedTuple):
    """A design that the user keeps. It is saved whole with its run, since it may drop off the front."""

    design: Any
    name: str = ""
    note: str = ""
    pinned: bool = False
    selected: bool = False
    letter: str = ""
    """The letter of its pin, if it is known."""


def name_in(kept: Iterable[Kept], design: Any) -> str:
    """Return the name under which a design is kept, or nothing."""
    return next((each.name for each in kept if each.name and each.design == design), "")


def letters() -> Iterator[str]:
    """Labels for designs that are compared: A to Z, then AA, AB and so on."""
    return ("".join(each) for length in count(1) for each in product(ascii_uppercase, repeat=length))
