"""A sweep's folder: a run file for each case and seed, and `sweep.json` with the plan and its progress."""

import hashlib
import json
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from orbitpool.errors import InputError, printable
from orbitpool.folders import home
from orbitpool.io.common.text import decode, parse_json, read_bytes
from orbitpool.missions.registry import kind_of
from orbitpool.storage.locks import WriteLock
from orbitpool.storage.runs import RUN_SUFFIX, SavedRun, read_run, same_scores, write_atomically
from orbitpool.storage.studies import study_from_dict
from orbitpool.study.messages import explain
from orbitpool.trades.keys import differences
from orbitpool.trades.plan import MOST_SEEDS, Plan, checked_vary, value_text

SWEEP_FORMAT = 1
INDEX = "sweep.json"
_KIND = "orbitpool sweep"


class _Document(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)

    kind: Literal["orbitpool sweep"]
    format: int = Field(ge=1)
    study: dict[str, Any]
    vary: dict[str, list[Any]]
    seed: int = Field(ge=0)
    seeds: int = Field(ge=1, le=MOST_SEEDS)
    seconds: float | None = Field(gt=0)
    evaluations: int | None = Field(ge=1)
    start: dict[str, Any] | None
    searched: list[tuple[int, int]]
    exchanged: list[int]


class SweepFolder:
    """The files of one sweep. Raises InputError if `path` holds another, and writes nothing until `claim`."""

    def __init__(self, path: Path, plan: Plan) -> None:
        self.path, self._plan = path, plan
        self.searched: set[tuple[int, int]] = set()
        """The case and the seed of each search that has ended by itself."""
        self.exchanged: set[int] = set()
        """The seeds whose cases have tried one another's answers."""
        self._read()

    def claim(self) -> WriteLock:
        """Become the folder's one writer, and return the lock to release."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise self._unwritable(error) from None
        lock = WriteLock(self.path / INDEX)
        try:
            self._read()
            self.save()
        except BaseException:
            lock.release()
            raise
        return lock

    def run_file(self, case: int, seed: int) -> Path:
        return self.path / f"case-{case}-seed-{seed}{RUN_SUFFIX}"

    def runs(self) -> dict[tuple[int, int], SavedRun]:
        """Read the runs that are saved, by case and seed."""
        found = {}
        for case, study in enumerate(self._plan.studies):
            for seed in self._plan.seed_numbers:
                if (file := self.run_file(case, seed)).exists():
                    found[case, seed] = read_run(file)
                    if not same_scores(found[case, seed].study, study):
                        raise InputError(f"{file}: this run is not of its case. Move it out of the folder.")
        return found

    def save(self) -> None:
        progress = {"searched": sorted(self.searched), "exchanged": sorted(self.exchanged)}
        try:
            write_atomically(self.path / INDEX, json.dumps(_plan_json(self._plan) | progress).encode())
        except OSError as error:
            raise self._unwritable(error) from None

    def _unwritable(self, error: OSError) -> InputError:
        return InputError(
            f"{self.path}: cannot write here ({error.strerror or error}). Choose another folder."
        )

    def _read(self) -> None:
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: this is a file. A sweep is saved in a folder, so name one.")
        if not (self.path / INDEX).exists():
            if any(self.path.glob(f"case-*-seed-*{RUN_SUFFIX}")):
                raise InputError(
                    f"{self.path}: this holds a sweep's runs, but no {INDEX}. Choose another folder."
                )
            return
        stored, document = _read_index(self.path)
        plan = self._plan
        if reason := _how_it_differs(stored, plan):
            raise InputError(f"{self.path}: this holds a different sweep ({reason}). Choose another folder.")
        if (stored.seconds, stored.evaluations) == (plan.seconds, plan.evaluations):
            self.searched = {each for each in document.searched if self.run_file(*each).exists()}
            self.exchanged = set(document.exchanged)


def read_plan(folder: Path) -> Plan:
    """Return the plan of the sweep that is saved in `folder`."""
    if not (folder / INDEX).is_file():
        raise InputError(f"{folder}: no sweep is saved here. Give the folder that holds its {INDEX}.")
    return _read_index(folder)[0]


def default_folder(plan: Plan) -> Path:
    """Return a folder among the user's data, which is the same whenever this release runs the same sweep."""
    text = json.dumps([version("orbitpool"), _plan_json(replace(plan, seeds=1))])
    return home() / ".sweeps" / hashlib.sha256(text.encode()).hexdigest()[:12]


def _plan_json(plan: Plan) -> dict[str, Any]:
    return {
        "kind": _KIND,
        "format": SWEEP_FORMAT,
        "vary": plan.vary,
        "seed": plan.seed,
        "seeds": plan.seeds,
        "seconds": plan.seconds,
        "evaluations": plan.evaluations,
        "start": plan.start and plan.start.to_json(),
        "study": plan.study.model_dump(mode="json"),
    }


def _read_index(folder: Path) -> tuple[Plan, _Document]:
    source = str(folder / INDEX)
    values = parse_json(decode(read_bytes(source), source), source)
    if not isinstance(values, dict) or values.get("kind") != _KIND:
        raise InputError(f"{source}: this is not a sweep's file. Choose another folder.")
    if isinstance(values.get("format"), int) and values["format"] > SWEEP_FORMAT:
        raise InputError(
            f"{source}: sweep format {values['format']} is newer than this Orbitpool reads. Upgrade "
            "Orbitpool."
        )
    try:
        document = _Document.model_validate(values)
    except ValidationError as error:
        raise explain(error, source) from None
    study = study_from_dict(document.study, source)
    try:
        vary, start = (
            checked_vary(document.vary),
            document.start and kind_of(study).read_design(study, document.start),
        )
    except ValueError as error:
        raise InputError(f"{source}: the file is damaged. {error}") from None
    plan = Plan(
        study,
        vary,
        seed=document.seed,
        seeds=document.seeds,
        seconds=document.seconds,
        evaluations=document.evaluations,
        start=start or None,
    )
    return plan, document


def _how_it_differs(stored: Plan, plan: Plan) -> str | None:
    """Return what keeps `plan` from going on with the runs of `stored`. Its limits and seeds may differ."""
    if list(stored.vary.items()) != list(plan.vary.items()):
        varied = (
            f"{printable(key)}={','.join(map(value_text, values))}" for key, values in stored.vary.items()
        )
        return f"it varies {' and '.join(varied)[:200]}"
    if not same_scores(stored.study, plan.study):
        keys = [printable(each.key) for each in differences(stored.study, plan.study)]
        return f"its study differs in {', '.join(keys[:3]) or 'its launches'}"
    if stored.seed != plan.seed:
        return f"its first seed is {stored.seed}"
    return None
