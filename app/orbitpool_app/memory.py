"""Keeping the server's resident memory near what it uses. Only glibc's allocator needs the help."""

import ctypes
import gc
import platform

_GLIBC = platform.libc_ver()[0] == "glibc"
_M_ARENA_MAX, _ARENAS = -8, 2


def share_heaps() -> None:
    """Call before any thread starts.

    glibc gives threads up to eight heaps a core, and each keeps its largest size. Every background job has
    a thread, so a few clicks would leave a dozen of them, at 40 MB each.
    """
    if _GLIBC:
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, _ARENAS)


def release_freed() -> None:
    """Hand back to the system what is no longer used."""
    gc.collect()
    if _GLIBC:
        ctypes.CDLL(None).malloc_trim(0)
