"""A design that the user has taken an interest in."""

from typing import Any, NamedTuple


class Kept(NamedTuple):
    """It is saved whole with its run, since the front may move on without it."""

    design: Any
    name: str = ""
    note: str = ""
    pinned: bool = False
    selected: bool = False
