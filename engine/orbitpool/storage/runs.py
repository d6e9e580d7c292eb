"""Run files: one JSON document with the study and its inputs, the seed, the front and its genomes."""

import json
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple
from uuid import uuid4

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from orbitpool.arguments import as_path
from orbitpool.errors import InputError
from orbitpool.io.common.text import decode, parse_json, read_bytes
from orbitpool.missions.registry import kind_of
from orbitpool.present.kept import Kept, letters
from orbitpool.search.problem import Genome
from orbitpool.storage.studies import study_from_dict
from orbitpool.study.messages import explain

RUN_FORMAT = 1
RUN_SUFFIX = ".orbitpool.json"
_KIND = "orbitpool run"

Progress = tuple[int, float, float]
"""Evaluations, seconds and hypervolume."""
Record = tuple[int, float]
"""Evaluations, and the best value of the first objective by then."""


class NotebookEntry(NamedTuple):
    """A design that the user named, noted or pinned. It belongs to the study through all its edits."""

    design: Any
    """The design as it was first kept. Its scores may be those of an earlier version of the study."""
    scored_on: str
    """A checksum of the version of the study that those scores hold for."""
    given: bool = False
    """Whether the user gave the design, which is then scored even if it breaks the study's limits."""
    name: str = ""
    note: str = ""
    letter: str = ""
    """The design's label in plots and comparisons, if it is pinned."""


@dataclass(frozen=True)
class SavedRun:
    study: Any
    seed: int
    evaluations: int
    seconds: float
    designs: tuple[Any, ...]
    genomes: tuple[Genome, ...] = ()
    history: tuple[Progress, ...] = ()
    saved_at: datetime | None = None
    records: tuple[Record, ...] = ()
    kept: tuple[Kept, ...] = ()
    """The selected design, and those of the notebook that `study` permits, with their scores under it."""
    notebook: tuple[NotebookEntry, ...] = ()
    near_misses: tuple[Any, ...] = ()
    without_tracks: Any | None = None
    in_orbit: Any | None = None
    """These three are as in a `Snapshot`."""


class _KeptEntry(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    design: dict[str, Any]
    name: str = ""
    note: str = ""
    pinned: bool = False
    selected: bool = False
    letter: str | None = None


class _NotebookEntry(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    design: dict[str, Any]
    scored_on: str
    given: bool = False
    name: str = ""
    note: str = ""
    letter: str = Field("", pattern="^[A-Z]{0,4}$")


class _Document(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)

    kind: Literal["orbitpool run"]
    format: int = Field(ge=1)
    saved_at: datetime
    seed: int = Field(ge=0)
    evaluations: int = Field(ge=0)
    seconds: float = Field(ge=0)
    study: dict[str, Any]
    designs: list[dict[str, Any]]
    genomes: tuple[Genome, ...]
    history: tuple[Progress, ...]
    records: tuple[Record, ...] = ()
    kept: tuple[_KeptEntry, ...] = ()
    notebook: tuple[_NotebookEntry, ...] = ()
    near_misses: tuple[dict[str, Any], ...] = ()
    without_tracks: dict[str, Any] | None = None
    in_orbit: dict[str, Any] | None = None


def is_run(data: bytes) -> bool:
    """Whether `data` is a run file, even a damaged one."""
    text = data.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return text.startswith(b"{") and _KIND.encode() in text


def _lettered(kept: Sequence[_KeptEntry]) -> list[_KeptEntry]:
    """Letter the pins of a run that was saved without their letters, in order."""
    unused = letters()
    return [
        each.model_copy(update={"letter": next(unused) if each.pinned else ""})
        if each.letter is None
        else each
        for each in kept
    ]


def run_in(path: str | Path) -> SavedRun | None:
    """The run in `path`, or None if that names something else, such as a study."""
    data = read_bytes(path) if Path(path).is_file() else b""
    return parse_run(data, str(path)) if is_run(data) else None


def same_study(one: Any, other: Any, **ignored: Any) -> bool:
    """Whether two studies are equal, but for the `ignored` keys of each section.

    The words in which a launch was sold do not count, since older runs lack them. Its orbit does.
    """
    ignored["launches"] = {"offers": {"__all__": {"sun_synchronous", "ltan_h", "ltdn_h"}}}
    return bool(one == other or one.model_dump(exclude=ignored) == other.model_dump(exclude=ignored))


def same_scores(one: Any, other: Any) -> bool:
    """Whether two studies differ at most in their methods, so that a run of one goes on under the other."""
    return same_study(one, other, search={"algorithm"}, loss={"method"})


def design_at(designs: Sequence[Any], index: int) -> Any:
    """A front's design, counting from 0."""
    if not designs:
        raise InputError("There is no design yet. Let the search run for longer.")
    if not 0 <= index < len(designs):
        raise InputError(f"There is no design {index}. Give one from 0 to {len(designs) - 1}.")
    return designs[index]


def read_run(path: str | Path) -> SavedRun:
    """Read a run file that `optimize`, the command line or the app saved.

    Returns its `study`, `seed`, `evaluations`, `seconds` and `designs`. The designs carry the scores that
    were saved, and are not scored again. The file holds all of its study's inputs, so it opens anywhere.
    """
    return parse_run(read_bytes(as_path("path", path, "a run file")), str(path))


def parse_run(data: bytes, source: str) -> SavedRun:
    if not is_run(data):
        raise InputError(
            f"{source}: this is not a run file. `orbitpool optimize --out` and the app write them. "
            "A study is opened with load_study."
        )
    values = parse_json(decode(data, source), source)
    if isinstance(values.get("format"), int) and values["format"] > RUN_FORMAT:
        raise InputError(
            f"{source}: run format {values['format']} is newer than this Orbitpool reads. Upgrade Orbitpool."
        )
    try:
        document = _Document.model_validate(values)
        study = study_from_dict(document.study, source)
    except ValidationError as error:
        raise explain(error, source) from None
    designs = tuple(_design(study, each, f"{source}, design {n}") for n, each in enumerate(document.designs))
    return SavedRun(
        study,
        document.seed,
        document.evaluations,
        document.seconds,
        designs,
        document.genomes,
        document.history,
        document.saved_at,
        document.records,
        tuple(
            Kept(**dict(each) | {"design": _design(study, each.design, f"{source}, a kept design")})
            for each in _lettered(document.kept)
        ),
        tuple(
            NotebookEntry(**dict(each) | {"design": _design(study, each.design, f"{source}, the notebook")})
            for each in document.notebook
        ),
        tuple(_design(study, each, f"{source}, a near miss") for each in document.near_misses),
        *(each and _design(study, each, source) for each in (document.without_tracks, document.in_orbit)),
    )


def _design(study: Any, data: dict[str, Any], source: str) -> Any:
    try:
        return kind_of(study).read_design(study, data)
    except ValidationError as error:
        raise explain(error, source) from None
    except ValueError as error:
        raise InputError(f"{source}: {error}. The file is damaged; open an earlier copy.") from None


def dump_run(run: SavedRun) -> bytes:
    document = {
        "kind": _KIND,
        "format": RUN_FORMAT,
        "saved_at": (run.saved_at or datetime.now(UTC)).isoformat(),
        "seed": run.seed,
        "evaluations": run.evaluations,
        "seconds": run.seconds,
        "study": run.study.model_dump(mode="json"),
        "designs": [design.to_json() for design in run.designs],
        "genomes": run.genomes,
        "history": run.history,
        "records": run.records,
        "kept": [each._asdict() | {"design": each.design.to_json()} for each in run.kept],
    }
    if run.notebook:
        document["notebook"] = [each._asdict() | {"design": each.design.to_json()} for each in run.notebook]
    document |= beside_the_front(run)
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()


def beside_the_front(run: Any) -> dict[str, Any]:
    """Return the JSON of the designs that a run or a snapshot has beside its front, under their keys."""
    alone = {"without_tracks": run.without_tracks, "in_orbit": run.in_orbit}
    return {"near_misses": [design.to_json() for design in run.near_misses]} | {
        key: design.to_json() for key, design in alone.items() if design is not None
    }


def write_run(run: SavedRun, path: Path) -> None:
    """Save `run`. `destinations.claim_for_run` must have cleared `path` first."""
    write_atomically(path, dump_run(run))


def write_atomically(path: Path, data: bytes) -> None:
    """Write a file so that, whatever happens, it holds either all of its old contents or all of `data`."""
    path = path.resolve()
    if path.exists() and not path.is_file():
        raise OSError("it is not an ordinary file")
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid4().hex[:8]}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, path: Path) -> None:
    """Move `draft` to `path`, retrying for a second, since Windows refuses while either file is open."""
    for _ in range(20):
        try:
            draft.replace(path)
            return
        except PermissionError:
            time.sleep(0.05)
    draft.replace(path)
