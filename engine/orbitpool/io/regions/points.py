"""Tables of ground points."""

from orbitpool.errors import InputError
from orbitpool.io.common import cells
from orbitpool.io.common.tables import InputTable
from orbitpool.io.common.text import Note, warn_of
from orbitpool.io.regions import coordinates
from orbitpool.io.regions.attributes import AttributeTable, Purpose, meaning_of, read_attributes
from orbitpool.io.regions.shapes import Shapes
from orbitpool.orbits.bodies import MAX_POINTS

HEADINGS = (*coordinates.HEADINGS, "name", "station", "station_name", "weight", "weights", "weighting")
"""The headings by which a table of points is recognised."""


def read_points(table: InputTable, purpose: Purpose) -> Shapes:
    """Return every row's place and attributes. A bad row would change the scores, so it refuses the table."""
    placing = coordinates.Coordinates(table)
    if not 0 < len(table.rows) + len(table.skipped) <= MAX_POINTS:
        raise table.error(f"the table has {len(table.rows):,} points. Give from 1 to {MAX_POINTS:,}")
    points = []
    for line, row in table.rows:
        try:
            points.append(placing.place(row))
        except ValueError as error:
            table.skipped.append(Note(line, str(error)))
    if table.skipped:
        line, reason = min(table.skipped)
        raise InputError(f"{table.source}, line {line}: {reason}.")
    warn_of(table.warnings, table.source)
    used, columns = placing.used, []
    for index, heading in enumerate(table.header):
        given = {at: cells.unguarded(row[index]) for at, (_, row) in enumerate(table.rows) if row[index]}
        if index not in used and (heading or given):
            columns.append((heading or f"no. {index + 1}", given))
    mark = cells.decimal_mark(
        (row[index] for _, row in table.rows for index in used),
        (text for heading, given in columns if meaning_of(heading) == "weight" for text in given.values()),
    )
    wheres = [f"{table.source}, line {line}" for line, _ in table.rows]
    attributes = read_attributes(AttributeTable(table.source, "column", wheres, columns, mark), purpose)
    return Shapes(None, tuple(points), tuple(attributes))
