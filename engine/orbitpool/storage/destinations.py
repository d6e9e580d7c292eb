"""Guards on writing files, so that no study and no run is ever lost to another file.

| To write | Call | Over a study | Over a run | Over another file |
|---|---|---|---|---|
| A run | `claim_for_run`, as `Run.start` does | refused | a copy is kept | refused |
| An export | `write_export` | refused | refused | replaced |

Both are refused while another writer has the file's `WriteLock`.
"""

import itertools
import re
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from orbitpool.errors import InputError, warn
from orbitpool.io.common.text import read_bytes
from orbitpool.storage.locks import Locked, WriteLock
from orbitpool.storage.runs import RUN_SUFFIX, SavedRun, is_run, parse_run, same_study, write_atomically

_STUDY_KEY = re.compile(
    rb"(?m)^(?:\xef\xbb\xbf|\xff\xfe)?[ \t]*(?:\[ *region *[\].]|(?:region|mission) *[.=])"
)
"""A pattern that finds a study file: every study has a region or names its mission."""
_EXPORT_START = re.compile(
    rb"""(?ix) <!doctype\ html | <\?xml | PK\x03\x04 | CCSDS_\w+_VERS | stk\.v\. | ORBITPOOL-\d+\ .*\n1\ \d
    | \{"type":\ ?"FeatureCollection" | \[\s*\{ | \w+,\w+,"""
)
"""The first bytes of our exports. Only the start tells them apart, since a report quotes its study."""
_HEAD_BYTES = 32 * 2**20


def write_export(path: Path, data: bytes) -> None:
    """Write an exported file, making its folder. Raises InputError if `path` holds a study or a run."""
    try:
        if path.exists() and not path.is_file():  # A pipe or a terminal cannot be replaced.
            path.write_bytes(data)
            return
        with WriteLock(path):
            if work := _work_in(path):
                raise InputError(f"{path}: this is {work}, which would be lost. Choose another name.")
            write_atomically(path, data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another place.") from None


def check_destination(path: Path) -> None:
    """Refuse a place where a run cannot be saved, that holds some other file, or that is being written."""
    _check_place(path)
    WriteLock(path).release()


def claim_for_run(path: Path, continued: SavedRun | None) -> WriteLock:
    """Make `path` safe for a search to save to, or raise InputError as `check_destination` does.

    Returns the file's lock, for the search to release after its last save. `continued` is the run that the
    search goes on from with its study unchanged, if there is one. Any other run in `path` is first copied to
    NAME.1.orbitpool.json (or .2, and so on), and a warning says so.
    """
    _check_place(path)
    lock = WriteLock(path)
    try:
        if path.exists() and (data := read_bytes(path)) and not _is_save_of(data, continued):
            warn(f"{path} held an earlier run, which is kept as {_keep_copy(path, data)}.")
    except BaseException:
        lock.release()
        raise
    return lock


def _check_place(path: Path) -> None:
    try:
        if path.exists() and not (path.is_file() and (not path.stat().st_size or is_run(read_bytes(path)))):
            what = "is a study, not a run file" if _work_in(path) else "exists and is not a run file"
            raise InputError(f"{path}: this {what}. Choose another name, such as run{RUN_SUFFIX}.")
        path.parent.mkdir(parents=True, exist_ok=True)
        # Not `tempfile`, which on Windows tries name after name in a folder that it may not write.
        probe = path.parent / f".{uuid4().hex[:8]}.tmp"
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot write here ({error.strerror}). Choose another folder.") from None


def _keep_copy(path: Path, data: bytes) -> Path:
    """Return a numbered file beside `path` that holds `data`, writing one if there is none."""
    suffix = RUN_SUFFIX if path.name.endswith(RUN_SUFFIX) else path.suffix
    for number in itertools.count(1):
        copy = path.with_name(f"{path.name.removesuffix(suffix)}.{number}{suffix}")
        try:
            with suppress(Locked), WriteLock(copy):
                if not copy.exists():
                    write_atomically(copy, data)
                    break
                if copy.is_file() and copy.stat().st_size == len(data) and copy.read_bytes() == data:
                    break
        except OSError as error:
            raise InputError(
                f"{path}: this holds another run, and no copy of it can be kept ({error.strerror}). "
                "Choose another name."
            ) from None
    return copy


def _is_save_of(data: bytes, run: SavedRun | None) -> bool:
    if run is None:
        return False
    try:
        stored = parse_run(data, "")
    except InputError:
        return False
    # A run handed over in memory has no time of saving. Its file may be a few seconds behind it.
    return same_study(stored.study, run.study) and run.saved_at in (None, stored.saved_at)


def _work_in(path: Path) -> str | None:
    """Return "a run" or "a study" if the file holds one, even a damaged one, or else None."""
    if not path.is_file():
        return None
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if _EXPORT_START.match(head):
        return None
    if is_run(head):
        return "a run"
    named_as_study = bool(head.strip()) and path.suffix.lower() == ".toml"
    return "a study" if named_as_study or _STUDY_KEY.search(head.replace(b"\0", b"")) else None
