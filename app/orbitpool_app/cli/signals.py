"""The signals, besides Ctrl-C, on which a command saves its work and ends."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_NAMES = ("SIGTERM", "SIGBREAK")
"""Windows cannot deliver SIGTERM. It has Ctrl-Break instead."""


@contextmanager
def on_termination(stop: Callable[[], object]) -> Iterator[None]:
    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    usual = {number: signal.signal(number, lambda *_: stop()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
