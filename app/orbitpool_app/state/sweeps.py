"""A sweep as one of the server's searches, and the sweeps that a user has saved."""

import shutil
import threading
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, Self

from pydantic import BaseModel

from orbitpool.errors import InputError
from orbitpool.io.common.keys import field_types, section_of
from orbitpool.storage.locks import WriteLock
from orbitpool.trades.folder import INDEX, default_folder, read_plan
from orbitpool.trades.plan import Plan
from orbitpool.trades.sweep import Sweep, SweepResult
from orbitpool_app.state.library import Library

_MOST_LOOKED_AT = 20


class SweepSnapshot(NamedTuple):
    state: str
    doing: str
    result: SweepResult
    error: Exception | None = None


class BackgroundSweep:
    """A sweep in a thread of its own, which `Searches` can count and stop as it does a run."""

    def __init__(self, sweep: Sweep) -> None:
        self._sweep = sweep
        self._snapshot = SweepSnapshot("starting", "Starting", sweep.result())
        self._thread = threading.Thread(target=self._run, name="orbitpool-sweep", daemon=True)

    def start(self) -> Self:
        self._thread.start()
        return self

    def stop(self) -> None:
        self._sweep.stop()

    def wait(self, timeout: float | None = None) -> bool:
        """Wait for the sweep to end, and say whether it has."""
        self._thread.join(timeout)
        return not self._thread.is_alive()

    def snapshot(self) -> SweepSnapshot:
        return self._snapshot

    def _run(self) -> None:
        try:
            with closing(self._sweep.steps()) as steps:
                for step in steps:
                    result = self._sweep.result() if step.saved else self._snapshot.result
                    self._snapshot = SweepSnapshot("running", step.doing, result)
            self._snapshot = SweepSnapshot("stopped", "", self._sweep.result())
        except Exception as error:  # Whoever reads the snapshots shows it to the user.
            self._snapshot = SweepSnapshot("failed", "", self._sweep.result(), error)


def folder_for(plan: Plan, library: Library) -> Path:
    """Return the user's own folder for a sweep, which is the same whenever it is asked for again."""
    return _sweeps_of(library) / default_folder(plan).name


def saved_sweeps(library: Library) -> dict[Path, Plan]:
    """Return the plans of the sweeps that the user last worked on, by their folders, the latest first."""
    indexes = sorted(_sweeps_of(library).glob(f"*/{INDEX}"), key=lambda file: -file.stat().st_mtime_ns)
    found = {}
    for index in indexes[:_MOST_LOOKED_AT]:
        with suppress(InputError):
            found[index.parent] = read_plan(index.parent)
    return found


def delete_sweep(folder: Path) -> None:
    """Delete a saved sweep. Raises InputError while it is being written."""
    if folder.exists():
        WriteLock(folder / INDEX).release()
        shutil.rmtree(folder)


def _sweeps_of(library: Library) -> Path:
    return library.folder.with_name("sweeps")


def variable_settings(study: BaseModel) -> dict[str, dict[str, str]]:
    """Return the title of each setting that is one number, date or choice, by its section and its key."""
    sections = {"": study} | {key: value for key, value in study if isinstance(value, BaseModel)}
    found = {}
    for name in sorted(sections, key=lambda name: name != "requirements"):
        title = (type(study).model_fields[name].title or name) if name else "Study"
        lead = "Required: " if name == "requirements" else ""
        found[title] = {
            f"{name}.{key}".removeprefix("."): lead + text for key, text in _single_values(sections[name])
        }
    return {title: settings for title, settings in found.items() if settings}


def _single_values(section: BaseModel) -> Iterator[tuple[str, str]]:
    model = type(section)
    for key, field in model.model_fields.items():
        kinds = field_types(model, key) - {type(None)}
        listed = "tuple" in str(field.annotation) or section_of(model, key)
        if kinds <= {int, float, bool, datetime} and not listed and key not in ("format", "mission"):
            yield key, field.title or key
