import pytest

from orbitpool import load_study
from orbitpool.missions.mars.scoring import evaluate_mars


@pytest.fixture(scope="session")
def mars():
    return load_study("mars")


@pytest.fixture(scope="session")
def published(mars):
    return evaluate_mars(mars)


@pytest.fixture(scope="session")
def retyped():
    """A study with some of its satellite types changed: `retyped(study, {"NAV": {"presence": "never"}})`."""

    def change(study, changes):
        return study.changed(types=[dict(kind) | changes.get(kind.name, {}) for kind in study.types])

    return change
