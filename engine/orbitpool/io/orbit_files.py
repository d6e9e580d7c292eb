"""One reader for every kind of orbit file. It tells the format from the content."""

import html
import re
from dataclasses import replace

from orbitpool.errors import InputError
from orbitpool.io import element_tables, omm, tle
from orbitpool.io.element_sets import OrbitFile
from orbitpool.io.tables import Table, heading_key, is_workbook, text_table, workbook_table
from orbitpool.io.text import Note, decode, shown
from orbitpool.orbits.bodies import EARTH, Body

_HEADINGS = (*element_tables.HEADINGS, *omm.HEADINGS)
_KINDS = "Give TLEs, OMMs (CSV, JSON, XML or KVN) or a table headed name,a_km,e,i_deg,raan_deg,argp_deg."
_JSON_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[\]{])')
_WEB_PAGE = re.compile(r"\s*<(?:!doctype html|html|pre|body|head)\b", re.IGNORECASE)


def parse_orbits(data: bytes | str, source: str, body: Body = EARTH) -> OrbitFile:
    """Every orbit in a file. Altitudes are above `body`. Raises `InputError` if there is none."""
    found = _parse(data, source, body)
    found.skipped.sort()
    found.warnings.sort()
    if not found.sets and not found.rows:
        raise nothing_read(found.skipped, source)
    found.sets = [
        (line, item if item.name else replace(item, name=item.designator or f"Object {item.number or place}"))
        for place, (line, item) in enumerate(found.sets, 1)
    ]
    return found


def nothing_read(skipped: list[Note], source: str) -> InputError:
    if not skipped:
        return InputError(f"{source}: it holds no orbits. {_KINDS}")
    line, reason = min(skipped)
    return InputError(f"{source}, line {line}: {reason}. No orbit in the file could be read.")


def bad_lines(notes: list[Note], source: str) -> InputError:
    more = f" ({len(notes) - 1:,} more lines are bad too.)" if len(notes) > 1 else ""
    return InputError(
        f"{source}, line {notes[0].line}: {notes[0].reason}. "
        f"A fleet is scored whole, so mend or remove it.{more}"
    )


def _parse(data: bytes | str, source: str, body: Body) -> OrbitFile:
    if isinstance(data, bytes) and is_workbook(data):
        table = workbook_table(data, source, _HEADINGS)
        return _from_table(table, body) if table else OrbitFile()
    text = decode(data, source)
    if _JSON_START.match(text):
        return omm.element_sets(omm.json_records(text, source), source)
    if _WEB_PAGE.match(text):
        text = html.unescape(re.sub(r"<[^<>\n]*>", "", re.sub(r"(?i)<br ?/?>\n?", "\n", text)))
    elif re.match(r"\s*<(?:[?!]|(?:\w+:)?(?:ndm|omm)\b)", text) or (
        text.lstrip()[0] == "<" and not tle.has_tles(text)
    ):
        return omm.element_sets(omm.xml_records(text, source), source)
    if omm.is_kvn(text):
        return omm.element_sets(omm.kvn_records(text), source)
    table = text_table(text, source, _HEADINGS)
    # Words in a heading above TLEs can look like a header, but name no column for the orbit's size.
    if table and (_gives_size(table) or not tle.has_tles(text)):
        return _from_table(table, body)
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


def _gives_size(table: Table) -> bool:
    return any(heading_key(heading).endswith(("_km", "mean_motion")) for heading in table.header)


def _from_table(table: Table, body: Body) -> OrbitFile:
    keys = set(map(heading_key, table.header))
    is_omm = "mean_motion" in keys or ("norad_cat_id" in keys and not keys & {"a_km", "altitude_km"})
    found = omm.from_table(table) if is_omm else OrbitFile(rows=element_tables.read_rows(table, body))
    found.skipped += table.skipped
    found.warnings += table.warnings
    return found
