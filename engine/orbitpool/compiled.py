"""How kernels are compiled: without the GIL, and cached on disk."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from orbitpool.linking import Kernel, LinkedKernel

F = TypeVar("F", bound=Callable[..., Any])

# Reordering and fusing arithmetic lets loops vectorise. Infinities and NaN keep their meaning.
_FAST_MATH = {"contract", "reassoc", "arcp", "nsz"}


class _Watch(event.Listener):
    """Counts the compilations under way. Loading a kernel from the cache is not one."""

    depth, done, began, spent_s = 0, 0, 0.0, 0.0

    def on_start(self, _: event.Event) -> None:
        if not self.depth:
            self.began = time.monotonic()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        if self.depth == 1:
            self.spent_s += time.monotonic() - self.began
        self.depth, self.done = self.depth - 1, self.done + 1


_WATCH = _Watch()
event.register("numba:compile", _WATCH)


def compiling() -> bool:
    return _WATCH.depth > 0


def reserved_compiler() -> AbstractContextManager[Any]:
    """While a thread is within this, no other compiles or loads a kernel."""
    return cast(AbstractContextManager[Any], global_compiler_lock)


def is_cached(function: Any) -> bool:
    """Whether a kernel is on disk in any form. With no folder to keep it in, there is nothing to wait for."""
    return not function._cache.is_empty() or not function._cache.can_save()


def functions_compiled() -> int:
    """By this process so far. A first search needs some 100."""
    return _WATCH.done


def working_clock() -> float:
    """Like `time.monotonic`, but it stands still while a kernel is compiled."""
    return (_WATCH.began if compiling() else time.monotonic()) - _WATCH.spent_s


def _compile(function: F, kind: type[Kernel | LinkedKernel] = Kernel, **changes: Any) -> F:
    options = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    options["_nrt"] = True  # Or else it would follow whichever caller is compiled first.
    return cast(F, kind(function, options | changes))


def kernel(function: F) -> F:
    """Compile `function` with strict floating point."""
    return _compile(function)


def brief_kernel(function: F) -> F:
    """Compile a function of a few microseconds, which keeps the GIL: getting it back would take longer."""
    return _compile(function, nogil=False)


def vector_kernel(function: F) -> F:
    """Compile `function`, allowing arithmetic to be reordered."""
    return _compile(function, fastmath=_FAST_MATH)


def inlined(function: F) -> F:
    """Compile a small helper into each kernel that calls it. Python cannot call it."""
    return _compile(function, LinkedKernel, fastmath=_FAST_MATH, forceinline=True)


def borrowing(function: F) -> F:
    """As `inlined`, for a helper that only reads and writes its caller's arrays, and makes or returns none.

    It counts no references to them, which in a branching helper can take longer than its work.
    """
    return _compile(function, LinkedKernel, fastmath=_FAST_MATH, forceinline=True, _nrt=False)


@inlined
def address_of(array: Any) -> Any:
    """Where a contiguous array's data lies, so that a kernel can read a varying number of arrays uncopied."""
    return array.ctypes.data


def _pointer_to(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return numba.types.voidptr(address), generate


pointer_to = cast(Callable[[int], Any], intrinsic(_pointer_to))
"""Inside a kernel, an address as the pointer that `numba.carray` takes."""


def _prefetch(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer, int32 = builder.inttoptr(arguments[0], cgutils.voidptr_t), cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [pointer.type, int32, int32, int32])
        for_reading, keep_near, as_data = int32(0), int32(2), int32(1)
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer.type], kind)
        builder.call(function, [pointer, for_reading, keep_near, as_data])
        return context.get_dummy_value()

    return numba.types.none(address), generate


prefetch = cast(Callable[[int], None], intrinsic(_prefetch))
"""Inside a kernel, a hint that this address will soon be read. It does no harm if there is nothing there."""
