"""A disk cache for compiled kernels that cannot go stale, and whose faults cost only the time to compile.

numba compiles callees and module constants into a kernel, but watches only the kernel's own file. Here a
cached kernel is named for a digest of its module and of every module of its package that this imports,
however indirectly. After an edit to any of them the old machine code is not found, and is deleted.

Each kernel is one file that begins with its checksum, since damaged machine code would crash the process.
Kernels are read from beside their source even where that is read-only, and from the user's cache folder.
NUMBA_CACHE_DIR replaces both, but for the kernels that a read-only install ships with.
"""

import hashlib
import os
import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

import numba
from numba.core import config
from numba.core.caching import NullCache, UserProvidedCacheLocator, UserWideCacheLocator
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_IMPORT = re.compile(rb"^(?:from +([\w.]+) +import +(\([^)]*\)|.*)|import +(.*))", re.MULTILINE)
"""At module level only: a kernel cannot see a name that is imported inside a function."""
_DIGEST_LENGTH = 12
_CHECKSUM_BYTES = 32


def _file_of(module: str, root: Path) -> Path | None:
    path = root.joinpath(*module.split("."))
    return next((each for each in (path.with_suffix(".py"), path / "__init__.py") if each.is_file()), None)


def _imported(source: bytes) -> Iterator[str]:
    """Every dotted name in the imports of `source` that could be a module."""
    for parent, members, modules in _IMPORT.findall(source):
        yield from re.findall(r"[\w.]+", modules.decode())
        if parent:
            yield parent.decode()
            yield from (f"{parent.decode()}.{name}" for name in re.findall(r"\b[a-z_]\w*", members.decode()))


@cache
def _source(module: str, root: Path) -> tuple[bytes, frozenset[str]]:
    """A module's text, read once so that it is what this process loaded, and its imports from its package."""
    file = _file_of(module, root)
    text = b"" if file is None else file.read_bytes()
    package = module.partition(".")[0]
    return text, frozenset(name for name in _imported(text) if name.startswith(f"{package}."))


@cache
def source_digest(module: str) -> str:
    """A digest of a loaded module and of all that it imports from its own package."""
    file = Path(sys.modules[module].__file__ or "")
    root = file.parents[module.count(".") + (file.stem == "__init__")]
    needed, waiting = {module}, [module]
    while waiting:
        new = _source(waiting.pop(), root)[1] - needed
        needed |= new
        waiting += new
    return hashlib.sha256(b"\0".join(_source(name, root)[0] for name in sorted(needed))).hexdigest()[
        :_DIGEST_LENGTH
    ]


def _folders(function: Any) -> list[Path]:
    """Return the folders that may hold a function's kernels, in the order in which they are tried."""
    source = function.__code__.co_filename
    beside = Path(source).parent / "__pycache__"
    if config.CACHE_DIR:
        chosen = Path(UserProvidedCacheLocator(function, source).get_cache_path())
        return [chosen] if _can_write(beside) else [chosen, beside]
    own = Path(UserWideCacheLocator(function, source).get_cache_path())
    return [beside, own] if own.is_absolute() else [beside]  # It is relative for an account with no home.


def _can_write(folder: Path) -> bool:
    """Return whether files can be made in `folder`, which need not exist yet."""
    nearest = next((each for each in (folder, *folder.parents) if os.access(each, os.F_OK)), folder)
    return os.access(nearest, os.W_OK)


def _write(file: Path, data: bytes) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f"{uuid4().hex[:16]}.tmp")
    try:
        draft.write_bytes(data)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


class KernelCache(NullCache):
    """The cache of one function, which takes the place of its numba dispatcher's own."""

    suffix = ""
    """Sets apart the files of another form of the same function."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self._module = Path(function.__code__.co_filename).stem
        self._digest = source_digest(function.__module__)
        name = re.sub("[<>]", "", function.__qualname__)
        self._stem = f"{self._module}.{name}{self.suffix}-{function.__code__.co_firstlineno}.{self._digest}"

    @classmethod
    def of(cls, function: Any) -> NullCache:
        """Return a function's cache. One that is typed at a prompt has no file to be cached by."""
        return cls(function) if Path(function.__code__.co_filename).is_file() else NullCache()

    def is_empty(self) -> bool:
        """Return whether no folder holds the kernel, for any types of argument."""
        return not any(_listed(folder, f"{self._stem}.*.nbc") for folder in _folders(self._function))

    def can_save(self) -> bool:
        return any(map(_can_write, _folders(self._function)))

    def load_overload(self, sig: Any, target_context: Any) -> CompileResult | None:
        """Return the kernel for these types of argument, or None if it has to be compiled."""
        target_context.refresh()
        name = self._file_name(sig, target_context.codegen())
        for folder in _folders(self._function):
            try:
                stored = (folder / name).read_bytes()
            except OSError:
                continue
            checksum, data = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(data).digest():
                stored_sig, parts = pickle.loads(data)
                if stored_sig == sig:  # Two types may print alike.
                    return self._unpacked(parts, target_context)
        return None

    def save_overload(self, sig: Any, compiled: CompileResult) -> None:
        """Keep a kernel in the first folder that takes it. If none does, the next process compiles it too."""
        if compiled.library.has_dynamic_globals:  # It holds addresses that are valid in this process alone.
            return
        name, data = self._file_name(sig, compiled.codegen), dumps((sig, self._packed(compiled)))
        for folder in _folders(self._function):
            with suppress(OSError):
                for file in _listed(folder, f"{self._module}.*.nb[ic]"):
                    if self._digest not in file.name:
                        file.unlink(missing_ok=True)
            with suppress(OSError):
                return _write(folder / name, hashlib.sha256(data).digest() + data)

    def _packed(self, compiled: CompileResult) -> Any:
        return compiled._reduce()

    def _unpacked(self, parts: Any, context: Any) -> CompileResult:
        return CompileResult._rebuild(context, *parts)

    def _file_name(self, sig: Any, codegen: Any) -> str:
        """Return a name for all that decides the machine code: source, types, processor and versions."""
        captured = [cell.cell_contents for cell in self._function.__closure__ or ()]
        key = sig, codegen.magic_tuple(), numba.__version__, sys.implementation.cache_tag
        identity = repr(key).encode() + self._function.__code__.co_code + dumps(captured)
        return f"{self._stem}.{hashlib.sha256(identity).hexdigest()[:_DIGEST_LENGTH]}.nbc"


def _listed(folder: Path, pattern: str) -> list[Path]:
    try:
        return list(folder.glob(pattern))
    except OSError:
        return []
