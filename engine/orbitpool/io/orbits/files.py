"""One reader for every kind of orbit file. It tells the format from the content."""

import html
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from orbitpool.errors import InputError
from orbitpool.io.common.sheets import Content, workbook_tables
from orbitpool.io.common.tables import (
    Column,
    InputTable,
    heading_key,
    is_workbook,
    text_table,
)
from orbitpool.io.common.text import MAX_FILE_BYTES, Note, check_count, decode, shown
from orbitpool.io.orbits import almanacs, element_tables, gcat, omm, states, tle, wrapped
from orbitpool.io.orbits import columns as orbit_columns
from orbitpool.io.orbits.columns import Choices
from orbitpool.io.orbits.element_sets import OrbitFile
from orbitpool.io.orbits.extras import account_for_extras
from orbitpool.io.orbits.headings import LOCAL_TIMES, meaning_of
from orbitpool.orbits.bodies import EARTH, Body
from orbitpool.orbits.fleet import MAX_SATELLITES

MAX_PACKING = 200
"""How many times its own size an archive may unpack to."""

# A list of launches with no orbits in it is still a table, and is told what it lacks.
_HEADINGS = (*omm.HEADINGS, *wrapped.TLE_HEADINGS, "vehicle", "rocket", "provider", "launch_site", "payload")
_KINDS = (
    "Give TLEs, CCSDS messages (OMM, OPM or OEM), an STK or GMAT report, a GPS almanac, "
    "or a table headed name,a_km,e,i_deg,raan_deg,argp_deg."
)
_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[\]{])')
_OMM_KEY = re.compile(r'"MEAN_MOTION"', re.IGNORECASE)
_OMM_HINT = re.compile(r'"(?:NORAD_CAT_ID|RA_OF_ASC_NODE)"', re.IGNORECASE)
_TLE_STRING = re.compile(r'(?:"|\\n) {0,9}[12] +[A-Z]?\d{1,9}[A-Z]? .{0,60}\d\.\d{4}', re.IGNORECASE)
_WEB_PAGE = re.compile(r"\s*<(?:!doctype html|html|pre|body|head)\b", re.IGNORECASE)


class NoOrbitsError(InputError):
    """A file gave no orbit. The error carries the bad lines and how each column was read."""

    def __init__(self, message: str, skipped: Iterable[Note] = (), columns: Iterable[Column] = ()) -> None:
        super().__init__(message)
        self.skipped, self.columns = sorted(skipped), tuple(columns)


class _Request(NamedTuple):
    body: Body
    choices: Choices
    fleet: bool
    kinds: Collection[str] = ()


def parse_orbits(
    data: bytes | str,
    source: str,
    body: Body = EARTH,
    *,
    columns: Choices | None = None,
    fleet: bool = False,
    kinds: Collection[str] = (),
) -> OrbitFile:
    """Every orbit in a file. Altitudes are above `body`. Raises `InputError` if there is none.

    `columns` says what a table's headings mean. The orbits of a `fleet` must each have a known node.
    A column that names any of these `kinds` of spacecraft gives them, whatever its heading.
    """
    found = _parse(data, source, _Request(body, columns or {}, fleet, kinds))
    found.skipped.sort()
    found.warnings.sort()
    if not found.sets and not found.rows:
        raise nothing_read(found.skipped, source)
    found.sets = [
        (line, item if item.name else replace(item, name=item.designator or f"Object {item.number or place}"))
        for place, (line, item) in enumerate(found.sets, 1)
    ]
    return found


def columns_of(data: bytes, source: str, body: Body = EARTH) -> list[Column]:
    """How the columns of a fleet's table are taken. Only the start of a long text is read."""
    with warnings.catch_warnings(action="ignore"):  # Reading it whole has given them.
        try:
            start = data if is_workbook(data) else "\n".join(decode(data, source).split("\n", 400)[:400])
            return _parse(start, source, _Request(body, {}, True)).columns
        except InputError:
            return []


def nothing_read(skipped: list[Note], source: str, columns: Iterable[Column] = ()) -> NoOrbitsError:
    if not skipped:
        return NoOrbitsError(f"{source}: it holds no orbits. {_KINDS}", (), columns)
    line, reason = min(skipped)
    message = f"{source}, line {line}: {reason}. No orbit in the file could be read.{_others(skipped)}"
    return NoOrbitsError(message, skipped, columns)


def _others(notes: list[Note]) -> str:
    lines = [str(note.line) for note in sorted(notes)[1:]]
    more = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return f" (Also bad: line{'s' if len(lines) > 1 else ''} {', '.join(lines[:5])}{more}.)" if lines else ""


def bad_lines(notes: list[Note], source: str, columns: Iterable[Column] = ()) -> NoOrbitsError:
    more = f" ({len(notes) - 1:,} more lines are bad too.)" if len(notes) > 1 else ""
    remedy = "A fleet is scored whole, so mend or remove it."
    return NoOrbitsError(f"{source}, line {notes[0].line}: {notes[0].reason}. {remedy}{more}", notes, columns)


def _parse(data: bytes | str, source: str, request: _Request) -> OrbitFile:
    if isinstance(data, bytes) and is_workbook(data):
        if (found := _from_archive(data, source, request)) is not None:
            return found
        return _from_workbook(data, source, request)
    return _from_text(decode(data, source), source, request)


def _from_text(text: str, source: str, request: _Request) -> OrbitFile:
    found = _in_any_format(text, source, request)
    account_for_extras(found, source, request.choices, request.fleet)
    return found


def _in_any_format(text: str, source: str, request: _Request) -> OrbitFile:
    if found := states.read_states(text, source, request.fleet) or almanacs.read_almanac(text, source):
        if request.body is not EARTH:
            raise InputError(
                f"{source}: these are orbits of Earth. For {request.body.name}, give an element table."
            )
        return found
    if _JSON_START.match(text):
        return _from_json(text, source, request)
    if _WEB_PAGE.match(text):
        text = html.unescape(re.sub(r"<[^<>\n]*>", "", re.sub(r"(?i)<br ?/?>\n?", "\n", text)))
    elif re.match(r"\s*<(?:[?!]|(?:\w+:)?(?:ndm|omm)\b)", text) or (
        text.lstrip()[0] == "<" and not tle.has_tles(text)
    ):
        return omm.element_sets(omm.xml_records(text, source), source)
    if omm.is_kvn(text):
        return omm.element_sets(omm.kvn_records(text), source)
    table = text_table(text, source, _HEADINGS, _column_of)
    # Words in a heading above TLEs can look like a header, but name no column for the orbit's size.
    if table and (_gives_size(table) or not tle.has_tles(text)):
        return _from_table(table, request)
    if tle.has_tles(text):
        return tle.read_tles(text, source)
    start = text.lstrip()[:200].partition("\n")[0]
    if start.startswith("No GP data found"):
        raise InputError(
            f"{source}: CelesTrak answered 'No GP data found'. Check the query and download again."
        )
    raise InputError(
        f"{source}, line 1: no orbits are recognised in a file that starts {shown(start)}. {_KINDS}"
    )


def _column_of(heading: str) -> str | None:
    meaning = meaning_of(heading)
    return meaning.name if meaning else None


def _gives_size(table: InputTable) -> bool:
    return any(
        heading_key(heading).endswith(("_km", "mean_motion", "line2", "line_2", "tle2"))
        for heading in table.header
    )


def _from_json(text: str, source: str, request: _Request) -> OrbitFile:
    if not _OMM_KEY.search(text):
        items = list(omm.json_items(text, source))
        if _TLE_STRING.search(text):
            return wrapped.tles_in(items, source)
        if not _OMM_HINT.search(text) and (table := wrapped.json_table(items, source)):
            return _from_table(table, request)
    return omm.element_sets(omm.json_records(text, source), source)


def _from_table(table: InputTable, request: _Request) -> OrbitFile:
    keys, names = set(map(heading_key, table.header)), set(map(_column_of, table.header))
    if request.kinds and "spacecraft" not in names:
        request = request._replace(choices={**_kind_column(table, request.kinds), **request.choices})
    if "mean_motion" not in keys and (lines := wrapped.tle_columns(table)):
        found = lines
    elif "mean_motion" in keys or ("norad_cat_id" in keys and not names & orbit_columns.SIZES):
        found = omm.from_table(table)
    elif request.body is EARTH and gcat.is_gcat(table):
        found = gcat.read_gcat(table, request.fleet)
    else:
        try:
            found = element_tables.read_table(table, request.body, request.choices, request.fleet)
            if not found.rows:
                raise nothing_read(table.skipped, table.source)
        except InputError as error:
            meanings = orbit_columns.meanings(table, request.choices, request.body is EARTH, request.fleet)
            taken = orbit_columns.described(table, meanings)
            skipped = error.skipped if isinstance(error, NoOrbitsError) else ()
            raise NoOrbitsError(str(error), skipped, taken) from None
    account_for_extras(found, table.source, request.choices, request.fleet)
    found.skipped += table.skipped
    found.warnings += table.warnings
    return found


def _kind_column(table: InputTable, kinds: Collection[str]) -> Choices:
    """Return the choice that makes a column of declared kinds, such as `Type`, the column `spacecraft`."""
    known = {kind.casefold() for kind in kinds}
    for index, heading in enumerate(table.header):
        texts = {row[index].casefold() for _, row in table.rows} - {""}
        if texts & known and not _column_of(heading) and not omm.is_standard(heading):
            return {heading: "spacecraft"}
    return {}


def _from_workbook(data: bytes, source: str, request: _Request) -> OrbitFile:
    """Return the orbits on the sheet that fits, or on each year's sheet of a schedule."""
    wanted: Content = "fleet" if request.fleet else "launches"
    tables = workbook_tables(
        data, source, wanted, headings=_HEADINGS, recognise=_column_of, fits=_gives_orbits
    )
    if len(tables) == 1:
        return _from_table(tables[0], request)
    whole = OrbitFile()
    for table in tables:
        headings = {heading.casefold() for heading in table.header}
        own = {key: name for key, name in request.choices.items() if key.strip().casefold() in headings}
        if table.rows or table.skipped:
            found = _from_table(table, request._replace(choices=own))
            _extend(whole, found, f"sheet {shown(table.sheet)}", source)
            whole.columns = list(dict.fromkeys([*whole.columns, *found.columns]))
    return whole


def _gives_orbits(header: list[str]) -> bool:
    names, keys = set(map(_column_of, header)), set(map(heading_key, header))
    sized = names & {*orbit_columns.SIZES, "orbit"} and names & {
        "i_deg",
        "orbit",
        "sun_synchronous",
        *LOCAL_TIMES,
    }
    return bool(sized or names >= orbit_columns.STATE or keys & {"mean_motion", *wrapped.TLE_HEADINGS})


def _extend(whole: OrbitFile, found: OrbitFile, part: str, source: str) -> None:
    """Add the orbits of one file of an archive, or of one sheet."""
    whole.sets += found.sets
    whole.rows += found.rows
    whole.skipped += [Note(line, f"in {part}, {reason}") for line, reason in found.skipped]
    whole.warnings += [Note(line, f"in {part}, {reason}") for line, reason in found.warnings]
    check_count(len(whole.sets) + len(whole.rows), source)
    if whole.sets and whole.rows:
        raise InputError(f"{source}: it mixes element sets with other orbits. Keep one kind.")


def _from_archive(data: bytes, source: str, request: _Request) -> OrbitFile | None:
    """The orbits of every file in a zip archive, or None if it is a workbook."""
    whole = None
    for name, content in _members(data, source):
        inner = f"{source}, in {shown(name)}"
        found, whole = _from_text(decode(content, inner), inner, request), whole or OrbitFile()
        if not found.sets and not found.rows:
            raise nothing_read(found.skipped, inner)
        _extend(whole, found, shown(name), source)
    return whole


def _members(data: bytes, source: str) -> Iterator[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            if any(part.filename.startswith(("xl/", "[Content_Types]", "mimetype")) for part in parts):
                return
            limit = min(MAX_FILE_BYTES, max(MAX_PACKING * len(data), 2**22))
            if len(parts) > MAX_SATELLITES or sum(part.file_size for part in parts) > limit:
                raise InputError(
                    f"{source}: the archive unpacks to over {limit / 2**20:,.0f} MB or {MAX_SATELLITES:,} "
                    "files, which is the limit. Use a smaller one."
                )
            for part in parts:
                if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise NotImplementedError  # Other methods are unpacked without a bound.
                if not part.is_dir() and not re.search(r"(?:^|/)(?:\.[^/.]|__MACOSX/)", part.filename):
                    with archive.open(part) as file:
                        yield part.filename, file.read(part.file_size)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError):
        raise InputError(
            f"{source}: the workbook or archive is damaged, locked or oddly packed. "
            "Save it again, or unpack it."
        ) from None
