"""One user's saved studies and runs."""

import hashlib
import re
import secrets
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from orbitpool.errors import InputError
from orbitpool.folders import home
from orbitpool.missions.registry import kind_of
from orbitpool.storage.locks import Locked, WriteLock
from orbitpool.storage.runs import (
    RUN_SUFFIX,
    SavedRun,
    is_run,
    parse_run,
    read_run,
    write_atomically,
)
from orbitpool.storage.studies import parse_study
from orbitpool_app.state.differences import differences, outline_of
from orbitpool_app.state.writer import settle

_KEY = re.compile(r"\d{8}-\d{6}-[0-9a-f]{6}")
RUN, STUDY, RIVAL = RUN_SUFFIX, ".toml", f".walker{RUN_SUFFIX}"
_VERSION = re.compile(rf"\.(\d+)\.(edit|rename|undo){re.escape(RUN)}")


class Version(NamedTuple):
    """A version of a study other than the present one."""

    number: int
    left_by: str
    """What replaced it: an `edit`, a `rename` or an `undo`. After a rename the front lived on."""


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
    kept: int = 0
    """How many designs its notebook holds."""
    pinned: int = 0


class Library:
    """A folder of files named by key. Keys are made here and checked here, so none can name another file."""

    def __init__(self, user: str | None = None) -> None:
        own = "." if user is None else f"users/{hashlib.sha256(user.encode()).hexdigest()[:32]}"
        self.folder = home() / own / "runs"

    @staticmethod
    def new_key() -> str:
        return f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"

    def path(self, key: str, kind: str, version: Version | None = None) -> Path:
        if not _KEY.fullmatch(key):
            raise InputError("That link names no saved study. Choose one under Files.")
        return self.folder / f"{key}{f'.{version.number}.{version.left_by}' if version else ''}{kind}"

    def versions(self, key: str) -> list[Version]:
        """A study's other versions, oldest first."""
        names = (path.name.removeprefix(key) for path in self.folder.glob(f"{key}.*{RUN}"))
        return sorted(Version(int(found[1]), found[2]) for found in map(_VERSION.fullmatch, names) if found)

    def version_entries(self, key: str, study: Any) -> dict[Version, Entry]:
        """The versions with a front of their own, newest first, and how each differs from `study`."""
        settle(self.path(key, RUN))
        found, present = {}, outline_of(study)
        for version in reversed(self.versions(key)):
            with suppress(FileNotFoundError):  # Undo has just made it the present one.
                path = self.path(key, RUN, version)
                if version.left_by != "rename":
                    entry = _entry(key, path, path.stat().st_mtime_ns)
                    found[version] = entry._replace(differs=differences(entry.settings, present, "now"))
        return found

    def file(self, key: str) -> Path:
        """The run if there is one, since it holds the study too."""
        settle(self.path(key, RUN))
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

    def add(self, data: bytes, source: str) -> Saved:
        """Check an uploaded study or run, and keep it."""
        run = parse_run(data, source) if is_run(data) else None
        saved = Saved(self.new_key(), run.study if run else parse_study(data, source), run)
        self._write(self.path(saved.key, RUN if run else STUDY), data)
        return saved

    def delete(self, key: str) -> None:
        """Delete a study with its notebook and all its versions, unless some server has it open."""
        try:
            with WriteLock(self.path(key, RUN)):
                for path in self.folder.glob(f"{key}.*"):
                    path.unlink(missing_ok=True)
        except Locked:
            raise InputError("That study is open in a tab. Close it there, then delete it.") from None

    def entries(self) -> list[Entry]:
        """What is saved, newest first."""
        settle()
        keys = {path.name.partition(".")[0] for path in self.folder.glob("*")}
        found = []
        for key in filter(_KEY.fullmatch, keys):
            try:
                path = self.file(key)
                found.append(_entry(key, path, path.stat().st_mtime_ns))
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
        settle()
        try:
            path = max(self.folder.glob("[0-9]*"), key=lambda path: path.stat().st_mtime_ns)
            key = path.name.partition(".")[0]
            path = self.file(key)
            entry = _entry(key, path, path.stat().st_mtime_ns)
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
def _entry(key: str, path: Path, modified_ns: int) -> Entry:
    saved_at = datetime.fromtimestamp(modified_ns / 1e9, UTC)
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
        len(run.designs) if run.designs or run.evaluations else None,
        run.evaluations,
        region=region,
        settings=outline_of(study),
        kept=len(run.notebook) or sum(bool(each.name or each.note or each.pinned) for each in run.kept),
        pinned=sum(bool(each.letter) for each in run.notebook) or sum(each.pinned for each in run.kept),
    )
