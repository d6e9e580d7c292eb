"""Tables as spreadsheets save them: find the header, then hand over the rows as text."""

import csv
import io
import re
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from orbitpool.errors import InputError, printable
from orbitpool.io.common.cells import guarded, iso
from orbitpool.io.common.text import MAX_CELLS, Note, check_count, shown, too_many_cells

Row = tuple[int, list[str]]
"""A line number, and that line's cells."""

MAX_COLUMNS = 256
TITLE_ROWS = 100
_MOST_NAMED = 20
_MARKS = ",;\t|"
_GAPS, _SPACES = "  ", " "
"""Aligned columns are split at gaps of two spaces or more, and failing that at every space."""
_WORD = re.compile(r'"[^"]*"|\d\d? [A-Za-z]{3} \d{4} \d\d:[\d:.]+|\S+(?: [(\[][^\s()\[\]]{1,12}[)\]])?')
_NEEDS_QUOTES = re.compile(r'[,;"]')
_QUALIFIERS = {"site", "target", "station", "point", "geodetic", "decimal", "dd", "wgs84"}
_UNITS = {"km", "deg", "degrees", "kg"}
_FOREIGN_UNITS = {"m", "mi", "miles", "nmi", "ft", "rad", "radians", "lb"}

Recogniser = Callable[[str], object]
"""A function that returns what a heading stands for, or None."""


class Column(NamedTuple):
    """A column's heading, and the meaning that the reader gave it."""

    heading: str
    meaning: str | None
    """The name that the column was read as, or None if it is not used."""
    note: str = ""


@dataclass
class InputTable:
    source: str
    line: int
    """The header's line number."""
    header: list[str]
    rows: list[Row] = field(default_factory=list)
    skipped: list[Note] = field(default_factory=list)
    warnings: list[Note] = field(default_factory=list)
    title: str = ""
    """The text above the header."""
    delimiter: str = ""
    captions: list[Note] = field(default_factory=list)
    """The line of each repeat of the header, and the text just above it."""
    cut_short: dict[int, int] = field(default_factory=dict)
    """For each line with too few separators, how many cells it has."""
    sheet: str = ""
    """The title of its sheet, if it is in a workbook."""

    def columns(self, names: Mapping[str, str]) -> dict[str, int]:
        """Return where each known column is. `names` maps every accepted heading to its column."""
        found: dict[str, int] = {}
        for index, heading in enumerate(self.header):
            if (key := known_key(heading, names)) and found.setdefault(names[key], index) != index:
                first = self.header[found[names[key]]]
                raise self.error(
                    f"the columns {shown(first)} and {shown(heading)} both give {names[key]}. Keep one"
                )
        return found

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.source}, line {self.line}: {problem}.")


def heading_key(heading: str) -> str:
    """Normalise a heading: `Altitude (km)` becomes `altitude_km`."""
    return "_".join(re.findall(r"[^\W_]+", heading[:200].lower().replace("°", " deg")))


def known_key(heading: str, known: Container[str]) -> str | None:
    """The key among `known` that a heading has, perhaps behind a qualifier, as in `Site latitude`."""
    key = heading_key(heading)
    bare = "_".join(word for word in key.replace("degrees", "deg").split("_") if word not in _QUALIFIERS)
    return key if key in known else bare if bare in known else None


def in_words(names: Sequence[str]) -> str:
    """Quote names as `'a', 'b' and 'c'`. Of very many, the last are only counted."""
    *first, last = [*map(shown, names[:_MOST_NAMED])] + (
        [f"{len(names) - _MOST_NAMED:,} more"] if len(names) > _MOST_NAMED else []
    )
    return f"{', '.join(first)} and {last}" if first else last


def not_used(names: Sequence[str], noun: str = "column") -> str:
    """Return the clause that tells a user which columns or attributes play no part."""
    return (
        f"the {noun}s {in_words(names)} are not used"
        if names[1:]
        else f"the {noun} {in_words(names)} is not used"
    )


def is_workbook(data: bytes | str) -> bool:
    return isinstance(data, bytes) and data.startswith(b"PK\x03\x04")


def heading_counter(headings: Iterable[str], recognise: Recogniser | None) -> Callable[[list[str]], int]:
    """Return a function that counts the distinct known headings in a row."""
    known = set(headings)

    def meaning(cell: str) -> object:
        return (recognise and recognise(cell)) or known_key(cell, known)

    return lambda cells: len({meaning(cell) for cell in cells[:MAX_COLUMNS] if cell} - {None})


def text_table(
    text: str, source: str, headings: Iterable[str], recognise: Recogniser | None = None
) -> InputTable | None:
    """The table under the line that has the most of `headings`, and at least two.

    `recognise` knows further headings. A line is split on spaces only if no separator splits it.
    """
    score = heading_counter(headings, recognise)
    stream = io.StringIO(text)
    written = ((number, line[:20_000]) for number, line in enumerate(stream, 1) if line.strip(_MARKS + " \n"))
    top = list(islice(written, TITLE_ROWS))
    candidates = []
    for place, (number, line) in enumerate(top):
        below = [later for _, later in top[place + 1 : place + 5]]
        for rank, (delimiter, cells) in enumerate(_readings(line, below)):
            if (known := score(cells)) >= 2:
                fits = delimiter in _MARKS or any(_aligned(row, len(cells)) for row in below)
                candidates.append((fits, known, -number, -rank, delimiter, cells))
    if not candidates:
        return None
    _, _, before, _, delimiter, header = max(candidates)
    if delimiter in _MARKS and text.count(delimiter) > MAX_CELLS:
        raise too_many_cells(source)
    title = "".join(line for number, line in top if number < -before)
    table = InputTable(source, -before, header, title=title, delimiter=delimiter)
    stream.seek(0)
    lines = islice(stream, table.line, None)
    if delimiter in _MARKS:
        return filled(table, _split(lines, delimiter, table.line + 1, source))
    rows = enumerate(lines, table.line + 1)
    return filled(table, ((at, _aligned(row, len(header)) or _at_gaps(row)) for at, row in rows))


def _readings(line: str, below: list[str]) -> Iterator[tuple[str, list[str]]]:
    """The ways in which a header could be split."""
    separated = False
    for mark in _MARKS:
        if mark in line:
            with suppress(InputError):
                cells = next(_split([line], mark, 1))[1]
                separated |= sum(map(bool, cells)) > 1 and any(mark in row for row in below or [line])
                yield mark, cells
    if not separated:
        cells = _at_gaps(line)
        yield _GAPS, cells
        if len(cells) < 2 or not any(len(_at_gaps(row)) == len(cells) == len(_words(row)) for row in below):
            yield _SPACES, _words(line)


def _at_gaps(line: str) -> list[str]:
    return [cell.strip('"') for cell in re.split(r"\s{2,}|\t", line.strip())]


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in _WORD.findall(" ".join(line[:20_000].split()))]


def _aligned(line: str, width: int) -> list[str] | None:
    """The cells of a row that is set out with spaces, if it has just `width` of them."""
    if len(cells := _at_gaps(line)) == width:
        return cells
    # Where gaps set most cells apart, a single space lies inside a cell, and one cell is missing.
    words = _words(line)
    return words if len(words) == width and not 2 < len(cells) == width - 1 else None


def _split(lines: Iterable[str], delimiter: str, first: int, source: str = "") -> Iterator[Row]:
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


def filled(table: InputTable, rows: Iterable[Row]) -> InputTable:
    """Return `table` with the rows under its header, less units, rules, comments and footers."""
    width, spaced = len(table.header), table.delimiter in (_GAPS, _SPACES)
    if width > MAX_COLUMNS:
        raise table.error(f"the table has more than {MAX_COLUMNS} columns. Remove those that are not needed")
    for count, (line, cells) in enumerate(row for row in rows if any(row[1])):
        check_count(count + 1, table.source)
        if count * width > MAX_CELLS:
            raise too_many_cells(table.source)
        if cells == table.header:
            caption = table.rows and _footer(table.rows[-1][1])
            table.captions.append(Note(line, " ".join(table.rows.pop()[1]).strip() if caption else ""))
        elif _is_decoration(cells) or (not table.rows and _is_units(table, line, cells)):
            continue
        elif spaced and len(cells) != width:
            if _footer([" ".join(cells)]):
                table.rows.append((line, [" ".join(cells)] + [""] * (width - 1)))
            else:
                reason = "spaces do not show which column each value is in; separate them by commas or tabs"
                table.skipped.append(Note(line, reason))
        elif any(cells[width:]):
            reason = "the row has more cells than the header; put quotes round any value that holds a comma"
            table.skipped.append(Note(line, reason))
        else:
            if len(cells) < width and table.delimiter in (",", ";"):
                table.cut_short[line] = len(cells)
            table.rows.append((line, cells + [""] * (width - len(cells))))
    while table.rows and (footer := _footer(table.rows[-1][1])):
        table.warnings.append(Note(table.rows.pop()[0], f"{shown(footer)} is taken as a footer"))
    return table


def _is_decoration(cells: list[str]) -> bool:
    """Whether a row is a comment, or the rule under a Markdown header."""
    if cells[0].startswith("#") and not any(cells[1:]):
        return True
    return "--" in max(cells[:2], key=len) and not "".join(cells).strip("-=:+")


def _is_units(table: InputTable, line: int, cells: list[str]) -> bool:
    """Whether a row only repeats the units. Other units are refused, since every value would be misread."""
    if any(character.isdigit() for character in "".join(cells)):
        return False
    units = set(map(heading_key, cells))
    news = {
        unit
        for heading, unit in zip_longest(
            map(heading_key, table.header), map(heading_key, cells), fillvalue=""
        )
        if not heading.endswith(f"_{unit}")
    }
    if foreign := sorted(news & _FOREIGN_UNITS):
        raise InputError(
            f"{table.source}, line {line}: a column is in {foreign[0]}. Convert it to km, deg or kg."
        )
    return bool(units & {*_UNITS, *_FOREIGN_UNITS, "min", "sec"}) or not "".join(cells).strip("-–°[]()")


def _footer(cells: list[str]) -> str | None:
    """The text of a row of totals, or of one that holds words in one cell and nothing else."""
    text, *others = filter(None, cells)
    if heading_key(text) in ("total", "totals", "sum", "grand_total"):
        return text
    return text if not others and sum(map(str.isalpha, text)) > len(text) / 3 else None


def write_table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """CSV with every number in full and every text safe to open in a spreadsheet or print in a terminal."""
    return "".join(",".join(map(_cell, row)) + "\n" for row in chain([header], rows))


def _cell(value: object) -> str:
    if isinstance(value, str):
        text = guarded(printable(value))
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if isinstance(value, bool):
        return str(value).lower()
    return iso(value) if isinstance(value, datetime) else "" if value is None else str(value)
