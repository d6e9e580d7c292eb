"""What "Will it hold?" says agrees with the manifest, and gives time as dates."""

import re
from datetime import UTC, datetime, timedelta

import pytest

from orbitpool import evaluate, load_study
from orbitpool.missions.earth.analyses.decay import UNHELD
from orbitpool.missions.earth.analyses.drift import DRIFT
from orbitpool.missions.earth.analyses.manifest import manifest
from orbitpool.missions.earth.analyses.summary import summary
from orbitpool.present.analysis import Subject
from orbitpool.present.sections import Table


@pytest.fixture(scope="module")
def subject():
    study = load_study("california").changed(days=2)
    return Subject(study, evaluate(study))


def test_a_plane_that_drifts_alone_has_tolerances_too(subject):
    (table,) = (part for part in DRIFT.section(subject).parts if isinstance(part, Table))
    pairs = zip(table.rows, manifest(subject.study, subject.design), strict=True)
    free = [(cells, row) for cells, row in pairs if cells[1] == "free" and row.tolerance_km < 100]
    assert free
    for cells, row in free:
        assert cells[-2:] == [f"±{row.tolerance_km:.1f}", f"±{row.tolerance_deg:.3f}"]


def test_planes_that_nothing_holds_are_said_to_come_down(subject):
    falling = [row for row in manifest(subject.study, subject.design) if row.lifetime_years < 1]
    note, table = UNHELD.section(subject).parts
    assert f"brings {len(falling)} plane" in note.text and len(table.rows) == len(falling) > 0
    held = subject.study.changed(lifetime={"mission_years": 1})
    assert not UNHELD.section(Subject(held, subject.design)).parts


def test_the_longest_gap_is_dated(subject):
    design = subject.design
    found = re.search(
        r"Longest gap: [^,]*, from (.{16}) to (.{16}) UTC", repr(summary(subject.study, {"": design}))
    )
    for text, at_h in zip(
        found.groups(), (design.longest_gap.start_h, design.longest_gap.end_h), strict=True
    ):
        said = datetime.fromisoformat(text).replace(tzinfo=UTC)
        assert abs(said - design.epoch - timedelta(hours=at_h)) <= timedelta(seconds=30)
