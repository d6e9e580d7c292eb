"""Sections in the terminal. Notes go to standard error, and charts are left to their tables."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.table import Table as RichTable
from rich.text import Text

from orbitpool.errors import printable
from orbitpool.present.sections import Note, Section, Table
from orbitpool_app.cli.console import out
from orbitpool_app.cli.output import caution

_SHORT_CELL = 16


def show(sections: Iterable[Section]) -> None:
    said: set[str] = set()
    for section in sections:
        if section.title and any(not isinstance(part, Note) for part in section.parts):
            out.print()
            out.print(Text(section.title, style="bold"))
        for part in section.parts:
            if isinstance(part, Note):
                if part.text not in said:
                    caution(printable(part.text))
                said.add(part.text)
            elif isinstance(part, str | list):
                for line in [part] if isinstance(part, str) else (f"- {point}" for point in part):
                    out.print(printable(line))
            elif isinstance(part, Table) and not part.folded:
                _show_table(part)


def _show_table(table: Table) -> None:
    """Words go to the left, and figures to the right. A cell that says NO is red."""
    if table.caption:
        out.print()
        out.print(Text(printable(table.caption), style="italic"))
    texts = [list(map(str, cells)) for cells in zip(table.header, *table.rows, strict=False)]
    widths = list(map(_least_width, texts))
    for columns in _fitting(widths, out.width):
        drawn = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
        tight = sum(max(map(len, texts[column])) + 2 for column in columns) > out.width
        for column in columns:
            words = column < table.words
            drawn.add_column(
                printable(table.header[column]),
                justify="left" if words else "right",
                overflow="fold",
                width=widths[column] if tight and not words else None,
            )
        for row in table.rows:
            cells = (row[column] for column in columns)
            drawn.add_row(
                *(Text(printable(str(cell)), style="bold red" if cell == "NO" else "") for cell in cells)
            )
        out.print(drawn)


def _least_width(texts: Sequence[str]) -> int:
    """Return the width at which a heading and its cells break no word, and no short cell."""
    longest = max((len(word) for text in texts for word in text.split()), default=1)
    return max([longest, *(min(len(text), _SHORT_CELL) for text in texts[1:])])


def _fitting(widths: Sequence[int], room: int) -> list[list[int]]:
    """Deal the columns into tables in which no figure is broken. Each begins with the first column."""
    tables = [[0]]
    for column in range(1, len(widths)):
        if tables[-1][1:] and sum(widths[each] + 2 for each in (*tables[-1], column)) > room:
            tables.append([0])
        tables[-1].append(column)
    return tables
