"""The public functions that serve any kind of mission, by handing the work to the study's kind."""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, overload

from orbitpool.evaluation.design import Design
from orbitpool.io.text import read_bytes
from orbitpool.missions.registry import kind_of
from orbitpool.orbits.fleet import Fleet
from orbitpool.study import Study
from orbitpool.study.base import BaseStudy


@overload
def evaluate(study: Study, fleet: Fleet | None = None) -> Design: ...
@overload
def evaluate(study: BaseStudy, fleet: Fleet | None = None) -> Any: ...
def evaluate(study: BaseStudy, fleet: Fleet | None = None) -> Any:
    """Score `fleet` on `study`, or with no fleet the study's baseline design. Returns the design.

    The study's fleet in orbit is scored with it. A study in which nothing is dated starts at the fleet's
    epoch. Nothing is kept between calls.
    """
    return kind_of(study).evaluate(study, fleet)


def evaluate_sgp4(study: Study, fleet: Fleet | None = None) -> Design:
    """`evaluate` with SGP4 and a pass finder of its own, as a check. It is far slower.

    A fleet read from TLEs or OMMs flies on those, drag and all. Any other flies on drag-free element sets.
    """
    design: Design = kind_of(study).evaluate_sgp4(study, fleet)
    return design


def inspect(
    study: Study,
    design: Design,
    topics: Collection[str] = ("manifest", "losses"),
    *,
    failure_rate: float = 0.2,
    rivals: Iterable[Design] | None = None,
) -> dict[str, Any]:
    """Closer looks at one design: a JSON-ready entry for each of `manifest`, `reach`, `losses` or `hold`.

    `failure_rate` is each satellite's chance of failing in the random trials of `losses`. With `rivals`,
    the designs of a Walker search, the entry `rival` is the cheapest that does as well, or None.
    """
    return kind_of(study).inspect(study, design, topics, failure_rate, rivals)


def read_fleet(path: str | Path, study: BaseStudy | None = None) -> Fleet:
    """The fleet in an element table, or a file of TLEs or OMMs, for `evaluate`.

    Dated orbits are carried to the start of `study`, or else to the newest among them. A line that cannot
    be read raises InputError: no satellite is left out in silence.
    """
    if study is None:
        from orbitpool.io.fleets import parse_fleet

        return parse_fleet(read_bytes(path), str(path))
    return kind_of(study).read_fleet(read_bytes(path), str(path), study)
