"""The steps of a long job, told to whoever is waiting for it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Step(NamedTuple):
    """A step that has just begun."""

    title: str
    number: int
    total: int

    def __str__(self) -> str:
        return f"{self.title} ({self.number} of {self.total})"


_listener: ContextVar[Callable[[Step], object] | None] = ContextVar("listener", default=None)


@contextmanager
def reporting_to(listener: Callable[[Step], object]) -> Iterator[None]:
    """Tell `listener` of each step of the jobs that this thread starts. Any thread may call it."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


class Progress:
    """A job of `total` steps, which may run in several threads."""

    def __init__(self, total: int) -> None:
        self._total, self._numbers, self._listener = total, count(1), _listener.get()

    def step(self, title: str, work: Callable[[], T]) -> T:
        """Announce the next step, and return the result of its `work`."""
        if self._listener:
            self._listener(Step(title, next(self._numbers), self._total))
        return work()
