"""The one writer of a saved study's files."""

import threading
from pathlib import Path
from weakref import WeakValueDictionary

from orbitpool.storage.locks import WriteLock
from orbitpool.storage.runs import SavedRun, dump_run, read_run, write_atomically

_writers: WeakValueDictionary[Path, "Writer"] = WeakValueDictionary()


def settle(path: Path | None = None) -> None:
    """Wait for what is on its way to the files of the study at `path`, or of every study."""
    for writer in [_writers.get(path)] if path else list(_writers.values()):
        if writer is not None:
            writer.flush()


class Writer:
    """Saves in a thread, in the order asked. What cannot be written is held, and tried with the next save.

    Until closed, it locks the study whose main file is `path`. Raises `Locked` if another process has that.
    """

    def __init__(self, path: Path) -> None:
        self.problem = ""
        """Why the last save failed, if it did."""
        self._waiting: dict[Path, SavedRun | None] = {}
        self._listing, self._writing = threading.Lock(), threading.Lock()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            self._fail(path, error)
        self._lock = WriteLock(path)
        _writers[path] = self

    def save(self, files: dict[Path, SavedRun | None]) -> None:
        """Write each file in turn. None deletes it."""
        with self._listing:
            for path, run in files.items():
                self._waiting.pop(path, None)
                self._waiting[path] = run
        threading.Thread(target=self.flush, name="orbitpool-save").start()

    def read(self, path: Path) -> SavedRun | None:
        """What `path` will hold once all is written."""
        with self._listing:
            if path in self._waiting:
                return self._waiting[path]
        return read_run(path) if path.is_file() else None

    def flush(self) -> None:
        with self._writing:
            while first := self._first():
                path, run = first
                try:
                    if run is None:
                        path.unlink(missing_ok=True)
                    else:
                        write_atomically(path, dump_run(run))
                except OSError as error:
                    return self._fail(path, error)
                with self._listing:
                    if path in self._waiting and self._waiting[path] is run:
                        del self._waiting[path]
            self.problem = ""

    def close(self) -> None:
        self._lock.release()

    def _first(self) -> tuple[Path, SavedRun | None] | None:
        with self._listing:
            return next(iter(self._waiting.items()), None)

    def _fail(self, path: Path, error: OSError) -> None:
        self.problem = (
            f"Could not save in {path.parent}: {error.strerror or error}. Your work is held until the server "
            "stops, and is saved as soon as there is room. Or download it under Files."
        )
