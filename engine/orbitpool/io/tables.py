"""Tables as spreadsheets save them: find the header, then hand over the rows as text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain, islice

from orbitpool.errors import InputError
from orbitpool.io.cells import guarded, iso
from orbitpool.io.text import MAX_CELLS, Note, check_count, nearest, shown, too_many_cells

Row = tuple[int, list[str]]
"""A line number, and that line's cells."""

MAX_COLUMNS = 256
_TITLE_ROWS = 100
_DELIMITERS = ",;\t| "
_UNITS = {"km", "deg", "degrees", "kg"}
_FOREIGN_UNITS = {"m", "mi", "miles", "nmi", "ft", "rad", "radians", "lb"}


@dataclass
class Table:
    source: str
    line: int
    """Where the header is."""
    header: list[str]
    rows: list[Row] = field(default_factory=list)
    skipped: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)

    def columns(self, names: Mapping[str, str], unused: Iterable[str] | None = ()) -> dict[str, int]:
        """Where each known column is. `names` maps every accepted heading to its column.

        Another heading is refused if it looks like a slip for a missing column, and is otherwise warned
        of, unless it is among `unused` or that is None.
        """
        found: dict[str, int] = {}
        keys = [heading_key(heading) for heading in self.header]
        for index, key in enumerate(keys):
            if key in names and found.setdefault(names[key], index) != index:
                first = self.header[found[names[key]]]
                raise self.error(
                    f"the columns {shown(first)} and {shown(self.header[index])} both give "
                    f"{names[key]}. Keep one"
                )
        if unused is None:
            return found
        missing = [key for key, name in names.items() if name not in found and len(key) > 3]
        for heading, key in zip(self.header, keys, strict=True):
            if key and key not in names and key not in unused:
                if meant := nearest(key, missing, 0.82):
                    raise self.error(
                        f"unknown column {shown(heading)}. Did you mean {names[meant]}? "
                        "Rename it, with its values in that unit, or remove it"
                    )
                self.warnings.append(Note(self.line, f"the column {shown(heading)} is not used"))
        return found

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.source}, line {self.line}: {problem}.")


def heading_key(heading: str) -> str:
    """`Altitude (km)` as `altitude_km`."""
    return "_".join(re.findall(r"[^\W_]+", heading[:200].lower().replace("°", " deg")))


def is_workbook(data: bytes | str) -> bool:
    return isinstance(data, bytes) and data.startswith(b"PK\x03\x04")


def text_table(text: str, source: str, headings: Iterable[str]) -> Table | None:
    """The table under the first line that has two or more of `headings`."""
    known = set(headings)
    stream = io.StringIO(text)
    filled = ((number, line) for number, line in enumerate(stream, 1) if line.strip(_DELIMITERS + "\n"))
    candidates = []
    for number, line in islice(filled, _TITLE_ROWS):
        for delimiter in _DELIMITERS:
            try:
                cells = next(_split([line[:20_000]], delimiter, number))[1]
            except InputError:
                continue
            candidates.append((_known(cells, known), -number, -_DELIMITERS.index(delimiter), cells))
    if not candidates or max(candidates)[0] < 2:
        return None
    _, before, choice, header = max(candidates)
    if _DELIMITERS[-choice] != " " and text.count(_DELIMITERS[-choice]) > MAX_CELLS:
        raise too_many_cells(source)
    stream.seek(0)
    rows = _split(islice(stream, -before, None), _DELIMITERS[-choice], 1 - before, source)
    return _filled(Table(source, -before, header), rows)


def _split(lines: Iterable[str], delimiter: str, first: int, source: str = "") -> Iterator[Row]:
    if delimiter == " ":
        lines = (" ".join(line.split()) + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = first
    try:
        for cells in reader:
            if first + reader.line_num - line > 1 and any(
                cell.count(delimiter) > 3 for cell in cells if "\n" in cell
            ):
                raise csv.Error  # The open quote has swallowed whole rows.
            yield line, [cell.strip() for cell in cells]
            line = first + reader.line_num
    except csv.Error:
        raise InputError(
            f"{source}, line {line}: a quotation mark is never closed, or a cell is far too long. Mend it."
        ) from None


def workbook_table(data: bytes, source: str, headings: Iterable[str]) -> Table | None:
    """The table on the first sheet that has one."""
    from orbitpool.io.workbooks import sheets

    known = set(headings)
    table = None
    for title, rows in sheets(data, source, MAX_COLUMNS):
        top = list(islice((row for row in rows if any(row[1])), _TITLE_ROWS))
        scores = [_known(cells, known) for _, cells in top]
        if max(scores, default=0) < 2:
            continue
        at = scores.index(max(scores))
        if table is None:
            table = _filled(Table(source, *top[at]), chain(top[at + 1 :], rows))
        else:
            table.warnings.append(Note(table.line, f"only the first table is read, not sheet {shown(title)}"))
    return table


def _known(cells: list[str], known: set[str]) -> int:
    return len(known.intersection(map(heading_key, cells[:MAX_COLUMNS])))


def _filled(table: Table, rows: Iterable[Row]) -> Table:
    width = len(table.header)
    if width > MAX_COLUMNS:
        raise table.error(f"the table has more than {MAX_COLUMNS} columns. Remove those that are not needed")
    for count, (line, cells) in enumerate(row for row in rows if any(row[1])):
        check_count(count + 1, table.source)
        if count * width > MAX_CELLS:
            raise too_many_cells(table.source)
        if (
            cells == table.header
            or _is_decoration(cells)
            or (not table.rows and _is_units(table, line, cells))
        ):
            continue
        if any(cells[width:]):
            reason = "the row has more cells than the header; put quotes round any value that holds a comma"
            table.skipped.append(Note(line, reason))
        else:
            table.rows.append((line, cells + [""] * (width - len(cells))))
    while table.rows and (footer := _footer(table.rows[-1][1])):
        table.warnings.append(Note(table.rows.pop()[0], f"{shown(footer)} is taken as a footer"))
    return table


def _is_decoration(cells: list[str]) -> bool:
    """A comment, or the rule under a Markdown header."""
    if cells[0].startswith("#") and not any(cells[1:]):
        return True
    return "--" in max(cells[:2], key=len) and not "".join(cells).strip("-=:+")


def _is_units(table: Table, line: int, cells: list[str]) -> bool:
    """Whether a row only repeats the units. Other units are refused, since every value would be misread."""
    if any(character.isdigit() for character in "".join(cells)):
        return False
    units = set(map(heading_key, cells))
    if foreign := sorted(units & _FOREIGN_UNITS):
        raise InputError(
            f"{table.source}, line {line}: a column is in {foreign[0]}. Convert it to km, deg or kg."
        )
    return bool(units & _UNITS)


def _footer(cells: list[str]) -> str | None:
    """The text of a row of totals, or of one that holds words in one cell and nothing else."""
    text, *others = filter(None, cells)
    if heading_key(text) in ("total", "totals", "sum", "grand_total"):
        return text
    return text if not others and sum(map(str.isalpha, text)) > len(text) / 3 else None


def write_table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """CSV with every number in full and every text safe to open in a spreadsheet."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(header)
    writer.writerows([_cell(value) for value in row] for row in rows)
    return out.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return iso(value)
    return guarded(value) if isinstance(value, str) else value
