"""Finding the sheet of a workbook that holds the table that is wanted."""

import re
from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain, islice
from typing import Literal, NamedTuple

from orbitpool.errors import InputError, shown, warn
from orbitpool.io.common.tables import (
    MAX_COLUMNS,
    TITLE_ROWS,
    InputTable,
    Recogniser,
    filled,
    heading_counter,
    in_words,
)
from orbitpool.io.common.text import NamedSheet

Content = Literal["targets", "stations", "launches", "fleet"]

_TITLES: dict[Content, str] = {
    "stations": r"station|gateway|downlink|antenna|teleport|ground.?(?:site|segment|network)|\bgs\b|^ground$",
    "targets": r"target|\bpoints?\b|\b[ap]ois?\b|region|interest",
    "launches": r"launch|schedule|offer|rideshare|manifest",
    "fleet": r"fleet|satellite|constellation|\bplanes\b|in.orbit|spacecraft",
}
"""Words of a sheet's title that say what it holds. The first that is found decides."""
_MANIFEST = ["Planes", "Bookings"]
"""The first sheets of our own export. The rest only restate the first."""
_PERIOD = re.compile(r"(?:19|20)\d\d|\b[qh][1-4]\b|(?<=[fc]y) ?\d\d\b")


class _Sheet(NamedTuple):
    title: str
    header: list[str]
    read: Callable[[], InputTable]


def workbook_tables(
    data: bytes,
    source: str,
    wanted: Content,
    *,
    headings: Iterable[str],
    recognise: Recogniser | None = None,
    fits: Callable[[list[str]], bool],
    holds: Callable[[list[str]], Content | None] = lambda _: None,
) -> list[InputTable]:
    """Return the table on the sheet that is named or that fits, or one for each year of a launch schedule.

    `fits` says whether a header has the columns that are needed, and `holds` what else it shows of the sheet.
    Raises InputError if the choice is not clear. With no sheet that fits, the likeliest is returned, so that
    its reader can say what it lacks.
    """
    found, titles = _headed_sheets(data, source, heading_counter(headings, recognise))
    fitting = [sheet for sheet in found if fits(sheet.header)]
    if len(titles) == 1 or titles[:2] == _MANIFEST or not fitting:
        return [sheet.read() for sheet in (fitting or found)[:1]]
    contents = {sheet.title: _titled(sheet.title) or holds(sheet.header) for sheet in fitting}
    unmarked = [sheet for sheet in fitting if contents[sheet.title] is None]
    chosen = [sheet for sheet in fitting if contents[sheet.title] == wanted] or unmarked
    if wanted == "launches":
        dated = [sheet for sheet in (*chosen, *unmarked) if _PERIOD.search(sheet.title.lower())]
        if len({_undated(sheet.title) for sheet in dated}) == 1 and all(sheet in dated for sheet in chosen):
            return _read([sheet for sheet in fitting if sheet in dated], unmarked, source, wanted)
    if len(chosen) != 1:
        names = [sheet.title for sheet in chosen or fitting]
        problem = (
            f"the sheets {in_words(names)} could each hold the {wanted}"
            if chosen
            else f"no sheet is of {wanted}, since {shown(names[0])} seems to hold the {contents[names[0]]}"
        )
        raise InputError(
            f"{source}: {problem}. Name the sheet after the file, as in book.xlsx#{names[0]}, or save it "
            "alone."
        )
    return _read(chosen, unmarked, source, wanted)


def _read(chosen: list[_Sheet], unmarked: list[_Sheet], source: str, wanted: Content) -> list[InputTable]:
    if passed_over := [sheet.title for sheet in unmarked if sheet not in chosen]:
        used = in_words([sheet.title for sheet in chosen])
        warn(f"{source}: of its sheets, {used} gave the {wanted}, and not {in_words(passed_over)}.")
    return [sheet.read() for sheet in chosen]


def _titled(title: str) -> Content | None:
    words = title.lower().replace("_", " ")
    return next((content for content, pattern in _TITLES.items() if re.search(pattern, words)), None)


def _undated(title: str) -> str:
    return re.sub(r"[\W_]", "", _PERIOD.sub("", title.lower()))


def _headed_sheets(
    data: bytes, source: str, count: Callable[[list[str]], int]
) -> tuple[list[_Sheet], list[str]]:
    """Return the sheets that have at least two known headings, and all sheets' titles."""
    from orbitpool.io.common.workbooks import sheets

    every = list(sheets(data, source, MAX_COLUMNS, data.sheet if isinstance(data, NamedSheet) else None))
    found = []
    for title, rows in every:
        top = list(islice((row for row in rows if any(row[1])), TITLE_ROWS))
        counts = [count(cells) for _, cells in top]
        if max(counts, default=0) >= 2:
            at = counts.index(max(counts))
            above = "\n".join(" ".join(cells) for _, cells in top[:at])
            where = f"{source}, sheet {shown(title)}" if len(every) > 1 else source
            table = InputTable(where, *top[at], title=above, sheet=title)
            found.append(_Sheet(title, table.header, partial(filled, table, chain(top[at + 1 :], rows))))
    return found, [title for title, _ in every]
