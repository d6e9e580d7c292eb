"""One writer for a file, among threads and processes."""

import os
import threading
from contextlib import suppress
from pathlib import Path
from typing import Self

from orbitpool.errors import InputError


class Locked(InputError):
    """Another search, command or server is writing the file."""


class WriteLock:
    """The sole right to write `path`, taken without waiting. Raises `Locked` if another writer has it.

    The operating system holds the lock, so it ends with its process. It is held on a hidden file beside
    `path`, since saving replaces `path` itself. Releasing the lock removes that file. Where no lock can be
    taken, as on some network drives, the writer goes ahead without one.
    """

    def __init__(self, path: str | Path) -> None:
        from filelock import FileLock, Timeout  # Slow to import, and most commands write nothing.

        real = Path(os.path.realpath(path))
        self._file = real.parent / f".{real.name}.lock"
        self._releasing = threading.Lock()
        # Any account that shares the folder must be able to open it. A soft lock would outlive a crash.
        self._lock = FileLock(self._file, mode=0o666, thread_local=False, fallback_to_soft=False)
        try:
            self._lock.acquire(blocking=False)
        except Timeout:
            raise Locked(
                f"{path}: another Orbitpool command or app is writing this file. "
                "Wait for it to end, or choose another name."
            ) from None
        except PermissionError:
            pass  # The folder is read-only, or the lock's file is another account's to remove.
        except OSError:
            self._remove_file()

    def release(self) -> None:
        """Give the lock up. Any thread may call this, any number of times."""
        with self._releasing:
            if self._lock.is_locked:
                # Removed first, so that the next writer cannot lock a file that is about to vanish.
                # Windows refuses to remove an open file, and there `filelock` removes it afterwards.
                self._remove_file()
                with suppress(OSError):
                    self._lock.release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    def _remove_file(self) -> None:
        with suppress(OSError):
            self._file.unlink()
