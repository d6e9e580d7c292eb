import time

import pytest

from orbitpool_app.state import Library, Searches, State
from orbitpool_app.state.library import Saved


@pytest.fixture
def library(tmp_path, monkeypatch):
    monkeypatch.setenv("ORBITPOOL_HOME", str(tmp_path))
    return Library()


@pytest.fixture
def searches():
    made = Searches()
    yield made
    made.close()


@pytest.fixture(scope="session")
def small_study(reference_study):
    return reference_study.changed(days=3, limits={"max_satellites": 10, "max_planes": 4})


@pytest.fixture
def state(small_study, library, searches):
    made = State(Saved("", small_study), library, searches)
    yield made
    made.close()


@pytest.fixture
def until():
    """Poll a state, as its page would, until a condition holds and its jobs are done."""

    def wait(state, condition):
        deadline = time.monotonic() + 240
        while True:
            state.poll()
            if condition():
                return state.jobs.deliver(wait=True)
            assert time.monotonic() < deadline, state.notice
            time.sleep(0.02)

    return wait


@pytest.fixture
def searched(state, until):
    """A state whose search has found a front and stopped."""
    state.start()
    until(state, lambda: len(state.designs) >= 6)
    state.stop()
    until(state, lambda: state.progress.state == "stopped")
    return state
