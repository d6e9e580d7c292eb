"""The arguments that several commands take, and what they stand for."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from orbitpool.errors import InputError
from orbitpool_app.cli.output import note_columns

if TYPE_CHECKING:
    from orbitpool.present.findings import Findings
    from orbitpool.present.sections import Section
    from orbitpool.storage.runs import SavedRun

DesignOption = Annotated[int, typer.Option(metavar="N", help="The design's place in the run, from 0.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


class LossMethod(StrEnum):
    fast = "fast"
    milp = "milp"
    enumerate = "enumerate"


WorkersOption = Annotated[int | None, typer.Option(help="Threads; by default one a core.")]
StartOption = Annotated[
    Path | None,
    typer.Option(metavar="FLEET", help="Search from this fleet too. Name its planes' launches."),
]
SchedulerOption = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Search on this Dask cluster.")]
AlgorithmOption = Annotated[str | None, typer.Option(help="In place of the study's search.algorithm.")]
LossMethodOption = Annotated[
    LossMethod | None, typer.Option(help="How to find the worst loss; milp is the paper's.")
]


def changed(study: Any, section: str, **options: Any) -> Any:
    """`study` with those `options` that were given put into one of its sections."""
    given = {key: getattr(value, "value", value) for key, value in options.items() if value is not None}
    if given and not hasattr(study, section):
        raise InputError(
            f"The study {study.name!r} has no [{section}] settings. Leave out the options for them."
        )
    with about("The options"):
        return study.changed(**{section: given}) if given else study


@contextmanager
def about(source: object) -> Iterator[None]:
    """Name `source` in an error that the engine raises with no file to point to."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def study_and_design(source: str, index: int) -> tuple[Any, Any]:
    """A run's study and its design `index`; or a study and None, which stands for its baseline."""
    return study_design_and_run(source, index)[:2]


def study_design_and_run(source: str, index: int) -> "tuple[Any, Any, SavedRun | None]":
    """Return what `study_and_design` does, and the run if `source` is one."""
    from orbitpool.storage.runs import design_at, run_in
    from orbitpool.storage.studies import load_study

    if saved := run_in(source):
        with about(source):
            return saved.study, design_at(saved.designs, index), saved
    study = load_study(source)
    if index:
        raise InputError(f"{source}: a study has no design {index}. Give a run, or leave out --design.")
    return study, None, None


def findings_of(saved: "SavedRun") -> "Findings":
    """Return what a saved search found beside its front, and whether it was still improving."""
    from orbitpool.present.findings import Findings
    from orbitpool.run import is_improving

    return Findings.of(saved)._replace(improving=is_improving(saved.records, saved.evaluations))


def headlines(
    study: Any, design: Any, shown: Collection[Any] = (), *, notes_only: bool = False
) -> list["Section"]:
    """The analyses that belong beside a design's scores, but for those that are `shown` anyway.

    With `notes_only`, only those whose sentences are cautions.
    """
    from orbitpool.missions.registry import kind_of
    from orbitpool.present.analysis import Subject

    subject = Subject(study, design, quick=True)
    return [
        each.section(subject)
        for each in kind_of(study).analyses()
        if each.headline and each not in shown and (each.warns or not notes_only)
    ]


def fleet_in(path: Path, study: Any) -> Any:
    """The fleet in a file. How a table's columns were taken goes to standard error."""
    from orbitpool.io.common.text import read_bytes
    from orbitpool.io.orbits.files import columns_of
    from orbitpool.missions.registry import kind_of

    kind, data = kind_of(study), read_bytes(path)
    fleet = kind.read_fleet(data, str(path), study)
    note_columns(columns_of(data, str(path), kind.body))
    return fleet
