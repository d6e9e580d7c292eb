"""What Orbitpool raises and warns of when the input is at fault, and how a message quotes that input."""

import difflib
import re
import warnings
from collections.abc import Iterable

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class InputError(ValueError):
    """Bad input. The message names the file, line, key or argument at fault, and the remedy."""


class InputTypeError(InputError, TypeError):
    """An argument of the wrong type. Both `except InputError` and `except TypeError` catch it."""


class InputWarning(UserWarning):
    """Input that was used, but deserves a second look. It is issued through `warnings`."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def printable(text: str) -> str:
    """`text` on one line, without the characters that steer a terminal."""
    return _CONTROLS.sub(" ", text)


def shown(value: object) -> str:
    """A user's value, quoted and short enough for a message."""
    text = repr(value[:80] if isinstance(value, str) else value)
    return text if len(text) <= 60 else text[:57] + "..."


def nearest(word: str, options: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The option that `word` most likely misspells, if any is close."""
    return next(iter(difflib.get_close_matches(word[:100].lower(), list(options), 1, cutoff)), None)
