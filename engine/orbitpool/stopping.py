"""Long work that can be given up. Whoever starts it says when, and the work asks between its steps."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
_here = threading.local()


class Stopped(Exception):
    """The work was given up, since nobody waits for it any more."""


def stop_condition() -> Callable[[], bool]:
    """This thread's, for handing on to the threads that work for it."""
    return getattr(_here, "condition", bool)


@contextmanager
def stop_when(condition: Callable[[], bool]) -> Iterator[None]:
    """Within this, `check_stop` raises once `condition()` is true."""
    outer, _here.condition = stop_condition(), condition
    try:
        yield
    finally:
        _here.condition = outer


def check_stop() -> None:
    if stop_condition()():
        raise Stopped


def stoppably(call: Callable[[], T]) -> T:
    """The result of a call that cannot be broken into.

    If it is given up, it runs on to its own time limit.
    """
    result: Future[T] = Future()

    def work() -> None:
        try:
            result.set_result(call())
        except Exception as error:
            result.set_exception(error)

    threading.Thread(target=work, name="orbitpool-solver", daemon=True).start()
    while not wait([result], 0.1).done:
        check_stop()
    return result.result()


def two_at_a_time(calls: Sequence[Callable[[], T]]) -> list[T]:
    """Each call's result, in order. They are given up with this thread's work, or on an error here."""
    failed, unwanted = threading.Event(), stop_condition()

    def work(call: Callable[[], T]) -> T:
        with stop_when(lambda: failed.is_set() or unwanted()):
            check_stop()
            return call()

    with ThreadPoolExecutor(2, "orbitpool-analysis") as pool:
        try:
            return list(pool.map(work, calls))
        finally:
            failed.set()
