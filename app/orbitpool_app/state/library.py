"""One user's saved studies and runs."""

import hashlib
import re
import secrets
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from orbitpool.errors import InputError
from orbitpool.folders import home
from orbitpool.missions.registry import kind_of
from orbitpool.storage.runs import (
    RUN_SUFFIX,
    SavedRun,
    dump_run,
    is_run,
    parse_run,
    read_run,
    write_atomically,
)
from orbitpool.storage.studies import dump_study, parse_study
from orbitpool_app.state.differences import differences, outline_of

_KEY = re.compile(r"\d{8}-\d{6}-[0-9a-f]{6}")
RUN, STUDY, RIVAL = RUN_SUFFIX, ".toml", f".walker{RUN_SUFFIX}"


class Saved(NamedTuple):
    """A study, with its run and its Walker rival's if it has them."""

    key: str
    study: Any
    run: SavedRun | None = None
    rival: SavedRun | None = None


class Entry(NamedTuple):
    key: str
    name: str
    saved_at: datetime
    designs: int | None = None
    evaluations: int = 0
    problem: str = ""
    region: str = ""
    settings: Mapping[str, str] = MappingProxyType({})
    differs: str = ""
    """From the last one of the same name that was saved before it."""


class Library:
    """A folder of files named by key. Keys are made here and checked here, so none can name another file."""

    def __init__(self, user: str | None = None) -> None:
        own = "." if user is None else f"users/{hashlib.sha256(user.encode()).hexdigest()[:32]}"
        self.folder = home() / own / "runs"

    @staticmethod
    def new_key() -> str:
        return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"

    def path(self, key: str, kind: str) -> Path:
        if not _KEY.fullmatch(key):
            raise InputError("That link names no saved study. Choose one under Files.")
        return self.folder / f"{key}{kind}"

    def file(self, key: str) -> Path:
        """The run if there is one, since it holds the study too."""
        for kind in (RUN, STUDY):
            if (path := self.path(key, kind)).is_file():
                return path
        raise InputError("That study is not among your saved ones. Choose one under Files.")

    def open(self, key: str) -> Saved:
        path, rival = self.file(key), self.path(key, RIVAL)
        run = read_run(path) if path.name.endswith(RUN) else None
        study = run.study if run else parse_study(path.read_bytes(), path.name)
        other = read_run(rival) if rival.is_file() else None
        current = other is not None and other.study == kind_of(study).rival(study)
        return Saved(key, study, run, other if current else None)

    def save_study(self, key: str, study: Any) -> None:
        self._write(self.path(key, STUDY), dump_study(study).encode())

    def save_run(self, path: Path, run: SavedRun) -> None:
        self._write(path, dump_run(run))

    def add(self, data: bytes, source: str) -> Saved:
        """Check an uploaded study or run, and keep it."""
        run = parse_run(data, source) if is_run(data) else None
        saved = Saved(self.new_key(), run.study if run else parse_study(data, source), run)
        self._write(self.path(saved.key, RUN if run else STUDY), data)
        return saved

    def delete(self, key: str) -> None:
        for kind in (RUN, STUDY, RIVAL):
            self.path(key, kind).unlink(missing_ok=True)

    def entries(self) -> list[Entry]:
        """What is saved, newest first."""
        keys = {path.name.partition(".")[0] for path in self.folder.glob("*")}
        found = []
        for key in filter(_KEY.fullmatch, keys):
            try:
                path = self.file(key)
                found.append(_entry(key, path, path.stat().st_mtime))
            except (InputError, FileNotFoundError):  # Another tab has just deleted it.
                continue
        entries, before = [], dict[str, Entry]()
        for entry in sorted(found, key=lambda entry: (entry.key[:15], entry.saved_at)):
            older = before.get(entry.name)
            entries.append(
                entry._replace(differs=differences(entry.settings, older.settings)) if older else entry
            )
            before[entry.name] = entry
        return sorted(entries, key=lambda entry: entry.saved_at, reverse=True)

    def latest(self) -> Entry | None:
        """What was saved last, if it can be read."""
        try:
            path = max(self.folder.glob("[0-9]*"), key=lambda path: path.stat().st_mtime)
            key = path.name.partition(".")[0]
            path = self.file(key)
            entry = _entry(key, path, path.stat().st_mtime)
        except (ValueError, InputError, FileNotFoundError):  # There is none, or it has just been deleted.
            return None
        return None if entry.problem else entry

    def _write(self, path: Path, data: bytes) -> None:
        try:
            write_atomically(path, data)
        except OSError as error:
            raise InputError(
                f"Could not save in {self.folder}: {error.strerror}. Make room, or set ORBITPOOL_HOME."
            ) from error


@lru_cache(maxsize=4096)
def _entry(key: str, path: Path, modified: float) -> Entry:
    saved_at = datetime.fromtimestamp(modified, UTC)
    try:
        run = read_run(path) if path.name.endswith(RUN) else None
        study = run.study if run else parse_study(path.read_bytes(), path.name)
    except InputError as error:
        return Entry(key, path.name, saved_at, problem=str(error))
    region = kind_of(study).place(study)
    if run is None:
        return Entry(key, study.name, saved_at, region=region, settings=outline_of(study))
    return Entry(
        key,
        study.name,
        saved_at,
        len(run.designs),
        run.evaluations,
        region=region,
        settings=outline_of(study),
    )
