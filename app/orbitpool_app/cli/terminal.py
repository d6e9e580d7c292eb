"""Sections in the terminal. Notes go to standard error, and charts are left to their tables."""

from collections.abc import Iterable

from rich import box
from rich.table import Table as RichTable
from rich.text import Text

from orbitpool.errors import printable
from orbitpool.present.sections import Note, Section, Table
from orbitpool_app.cli.console import out
from orbitpool_app.cli.output import caution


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
    drawn = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column, heading in enumerate(table.header):
        drawn.add_column(
            printable(heading), justify="left" if column < table.words else "right", overflow="fold"
        )
    for row in table.rows:
        drawn.add_row(*(Text(printable(str(cell)), style="bold red" if cell == "NO" else "") for cell in row))
    if table.caption:
        out.print()
        out.print(Text(printable(table.caption), style="italic"))
    out.print(drawn)
