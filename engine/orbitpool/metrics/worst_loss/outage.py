"""The answer that every worst-loss method gives."""

from typing import Literal, NamedTuple

LossMethod = Literal["fast", "milp", "enumerate"]


class Outage(NamedTuple):
    """The longest gap found, and satellites whose loss opens it."""

    point: int
    start_s: float
    end_s: float
    removed: tuple[int, ...]
    bound_s: float = 0.0
    """How long a gap could still be, where a time limit left cases open."""

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


NO_OUTAGE = Outage(0, 0.0, 0.0, ())
