"""A disk cache for compiled kernels that cannot go stale.

numba compiles callees and module constants into a kernel, but watches only the kernel's own file. Here a
cached kernel is named for a digest of its module and of every module of its package that this imports,
however indirectly. After an edit to any of them the old machine code is not found, and is deleted.
"""

import hashlib
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache

_IMPORT = re.compile(rb"^(?:from +([\w.]+) +import +(\([^)]*\)|.*)|import +(.*))", re.MULTILINE)
"""At module level only: a kernel cannot see a name that is imported inside a function."""
_DIGEST_LENGTH = 12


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


class _NamedForSource(CompileResultCacheImpl):
    def __init__(self, function: Any) -> None:
        self.digest = source_digest(function.__module__)
        super().__init__(function)

    def get_filename_base(self, fullname: str, abiflags: str) -> str:
        return f"{super().get_filename_base(fullname, abiflags)}.{self.digest}"


class KernelCache(FunctionCache):
    """Takes the place of a numba dispatcher's own cache."""

    _impl_class: Any = _NamedForSource

    def save_overload(self, sig: Any, data: Any) -> None:
        module = self._impl.filename_base.partition(".")[0]
        with suppress(OSError):
            for file in Path(self.cache_path).glob(f"{module}.*.nb[ic]"):
                if self._impl.digest not in file.name:
                    file.unlink(missing_ok=True)
        super().save_overload(sig, data)
