"""Files as bytes and as text, and the limits that every reader shares."""

import codecs
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from orbitpool.errors import InputError
from orbitpool.errors import nearest as nearest
from orbitpool.errors import printable as printable
from orbitpool.errors import shown as shown
from orbitpool.errors import warn as warn

MAX_FILE_BYTES = 256 * 2**20
MAX_OBJECTS = 500_000
MAX_LINES = 16_000_000
MAX_DEPTH = 32
MAX_CELLS = 30_000_000
"""The most cells in a table, or values in a JSON file."""
MAX_BRACKETS = 5_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as plain .xlsx or as CSV",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"PK\x03\x04": "a zip archive. Unpack it first",
    b"%PDF": "a PDF. Copy its contents into a text file",
}
_NOTES_SHOWN = 5


class Note(NamedTuple):
    """Something to say about one line of a file."""

    line: int
    reason: str


class NamedSheet(bytes):
    """A workbook's bytes, with the title of the sheet that the user asked for."""

    sheet: str


def read_bytes(path: str | Path) -> bytes:
    """Read a file. `book.xlsx#Stations` names one sheet of a workbook, unless a file has just that name."""
    for mark in re.finditer("#", "" if os.path.exists(path) else str(path)):  # noqa: PTH110
        if os.path.isfile(book := str(path)[: mark.start()]):  # noqa: PTH113
            named = NamedSheet(read_bytes(book))
            if not named.startswith(b"PK") or b"xl/workbook" not in named:
                raise InputError(
                    f"{printable(book)}: only an xlsx workbook has sheets. Remove the # and what follows."
                )
            named.sheet = str(path)[mark.end() :].strip()
            return named
    try:
        with Path(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{printable(str(path))}: no such file. Check the path.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"{printable(str(path))}: cannot be read ({reason}). Name a readable file."
        ) from None
    check_size(data, str(path))
    return data


def check_size(data: bytes | str, source: str, limit: int = MAX_FILE_BYTES) -> None:
    if len(data) > limit:
        raise InputError(f"{source}: the file is over the limit of {limit // 2**20} MB. Use a smaller one.")


def decode(data: bytes | str, source: str) -> str:
    """The text of a file in any common encoding, with every line ending as a line feed."""
    check_size(data, source)
    text = data if isinstance(data, str) else _decoded(data, source)
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{source}: this is not a text file. Save it as UTF-8 text.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "```" in text:  # The fence round a block that was copied from a chat or a wiki.
        text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{source}: the file has over {MAX_LINES:,} lines. Use a smaller one.")
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty. Check that it was saved or downloaded whole.")
    return text


def _decoded(data: bytes, source: str) -> str:
    for start, problem in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{source}: this is {problem}.")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError:
        if marked or b"\x00" in data:
            raise InputError(
                f"{source}: this is not a text file, or is cut short. Save it as UTF-8."
            ) from None
    if declared := re.match(rb"\s*<\?xml[^>]{0,80}encoding=[\"']([\w.-]{1,30})", data):
        try:
            return data.decode(declared[1].decode())
        except (LookupError, ValueError):
            pass
    encoding = _code_page(data)
    warn(f"{source}: not valid UTF-8, so it was read as {encoding}. If names look wrong, save it again.")
    return data.decode(encoding, errors="replace")


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes) -> str:
    """Guess a legacy encoding: scattered accents mean Western text, and whole non-ASCII words another."""
    sample = data[:1_000_000].decode("utf-8", errors="replace")
    if len(sample) - len(sample.encode("ascii", "ignore")) > 3 * sample.count("\ufffd"):
        return "utf-8"  # With a few stray bytes.
    words = re.findall(rb"[\x80-\xff]{4,}", data[:1_000_000].replace(b"\xa0", b" "))
    if not words:
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = [line for line in data[:1_000_000].splitlines() if not line.isascii()]
    pages = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950", "cp1252"]
    best = from_bytes(b"\n".join(lines), cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


def check_json_size(text: str, source: str) -> None:
    """Refuse JSON with too many values, since parsing can take thirty times the memory of the text."""
    if text.count("[") + text.count("{") > MAX_BRACKETS or text.count(",") > MAX_CELLS:
        raise InputError(
            f"{source}: it holds over {MAX_BRACKETS:,} lists and objects or {MAX_CELLS:,} values. "
            "Use a smaller file."
        )


def too_many_cells(source: str) -> InputError:
    return InputError(f"{source}: it has over {MAX_CELLS:,} cells. Remove the rows and columns not needed.")


def parse_json(text: str, source: str) -> Any:
    check_json_size(text, source)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}: this is not valid JSON ({error.msg}, column {error.colno}). "
            "Mend it, or download it again."
        ) from None
    except RecursionError:
        raise too_deep(source) from None
    except ValueError:
        raise InputError(f"{source}: a number has thousands of digits. Shorten it.") from None


def too_deep(source: str) -> InputError:
    return InputError(f"{source}: it is nested more than {MAX_DEPTH} levels deep. Flatten it.")


def check_count(count: int, source: str) -> None:
    if count > MAX_OBJECTS:
        raise InputError(f"{source}: it holds more than {MAX_OBJECTS:,} objects or rows. Split the file.")


def warn_of(notes: Iterable[Note], source: str, prefix: str = "") -> None:
    """Warn of the first few notes, and count the rest."""
    notes = list(notes)
    for line, reason in notes[:_NOTES_SHOWN]:
        warn(f"{source}, line {line}: {prefix}{reason}.")
    if len(notes) > _NOTES_SHOWN:
        warn(
            f"{source}: {prefix}{len(notes) - _NOTES_SHOWN:,} more. `orbitpool launches FILE` lists them all."
        )
