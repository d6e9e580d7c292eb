"""The cells of an xlsx workbook, as text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, time
from itertools import islice
from typing import Any

import openpyxl

from orbitpool.errors import InputError, shown
from orbitpool.io.common.cells import unmistakable
from orbitpool.io.common.tables import in_words
from orbitpool.io.common.text import MAX_CELLS, MAX_FILE_BYTES, check_size, too_many_cells

MAX_PARTS = 2000
MAX_PACKING = 200
"""How many times its own size a workbook may unpack to. Real ones reach about 20."""
_CELLS_A_ROW = 12
"""The cells that an empty row counts as, so that the size limit also bounds a file of far-apart rows."""


def sheets(
    data: bytes, source: str, columns: int, named: str | None = None
) -> Iterator[tuple[str, Iterator[tuple[int, list[str]]]]]:
    """Yield the title and numbered rows of each visible sheet, or of the one that is `named`.

    A formula gives the value that was saved with it.
    """
    check_size(data, source)
    with _refusing_damage(source):
        _check_archive(data, source)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    if named is not None:
        visible = [sheet for sheet in book.worksheets if sheet.title.strip().casefold() == named.casefold()]
        if not visible:
            raise InputError(
                f"{source}: no sheet is called {shown(named)}. It has {in_words(book.sheetnames)}."
            )
    cells = 0

    def rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
        nonlocal cells
        for line, row in enumerate(_values(sheet, source), 1):
            if (cells := cells + max(len(row), _CELLS_A_ROW)) > MAX_CELLS:
                raise too_many_cells(source)
            if row:
                yield line, [_text(value) for value in row[:columns]]

    for sheet in visible:
        yield sheet.title, rows(sheet)


def _check_archive(data: bytes, source: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
    if not any(part.filename.startswith("xl/") for part in parts):
        raise InputError(
            f"{source}: this archive is not an xlsx workbook. Unpack it, or save it as xlsx or CSV."
        )
    # zipfile never unpacks more than the size that a part declares.
    unpacked = sum(part.file_size for part in parts)
    if len(parts) > MAX_PARTS or unpacked > min(MAX_FILE_BYTES, max(MAX_PACKING * len(data), 2**22)):
        raise InputError(
            f"{source}: the workbook unpacks to {unpacked / 2**20:,.0f} MB in {len(parts):,} parts, "
            "which is over the limit. Save the table alone as CSV."
        )


def _values(sheet: Any, source: str) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some writers state them wrongly, which would hide rows.
    rows = sheet.iter_rows(values_only=True)
    while True:
        with _refusing_damage(source):
            batch = list(islice(rows, 500))
        if not batch:
            return
        yield from batch


def _text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, float):
        return unmistakable(value)
    return "" if value is None else str(value).strip()


@contextmanager
def _refusing_damage(source: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions.
            yield
    except InputError:
        raise
    except Exception:  # openpyxl lets through whatever its zip, XML and style readers raise.
        raise InputError(
            f"{source}: the workbook is damaged, or declares XML entities. Save it again as xlsx or CSV."
        ) from None
