"""A design's manifest and scores as a workbook. Its first sheet is an element table, which reads back as the
fleet."""

import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime

import openpyxl
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from orbitpool.errors import printable
from orbitpool.evaluation.design import Design
from orbitpool.io.common.cells import guarded, iso, unguarded
from orbitpool.missions.earth.analyses.booked import booked_offers
from orbitpool.missions.earth.analyses.chance import assumptions
from orbitpool.missions.earth.analyses.choice import leading_first
from orbitpool.missions.earth.analyses.manifest_section import MANIFEST
from orbitpool.missions.earth.analyses.summary import score_notes
from orbitpool.missions.earth.exports.tables import plane_rows
from orbitpool.present.analysis import Subject
from orbitpool.present.figures import cautious, needed, scope
from orbitpool.present.sections import Note, Table
from orbitpool.spacecraft.cost import bookings
from orbitpool.study import Study

_FIGURE = re.compile(r"[+-]?\d[\d,]*(?:\.\d+)?")
_MAX_WIDTH = 100


def manifest_workbook(study: Study, design: Design, name: str = "") -> bytes:
    book = openpyxl.Workbook()
    book.remove(book.active)
    _add_sheet(book, "Planes", *plane_rows(study, design))
    dates = {
        launch: offer.date and offer.date.date() for launch, offer in booked_offers(study, design).items()
    }
    _add_sheet(
        book,
        "Bookings",
        ("Launch", "Launch date", "Satellites", "Mass (kg)", "Fare ($)", "Build ($)", "Total ($)"),
        (
            (each.launch, dates.get(each.launch), *each[1:5], each[3] + each[4])
            for each in bookings(study, design.planes, design.dedicated)
        ),
    )
    _add_scores(book, study, design, f"{study.name}: {name}" if name else study.name)
    parts = MANIFEST.section(Subject(study, design)).parts
    for table in parts:
        if isinstance(table, Table) and table.caption not in book.sheetnames:
            rows = (
                [str(cell) if place < table.words else _number(str(cell)) for place, cell in enumerate(row)]
                for row in table.rows
            )
            _add_sheet(book, re.split(r",| \(", table.caption)[0][:31], table.header, rows, table.caption)
    said = [*score_notes(study, design), *parts]
    notes = [part.text if isinstance(part, Note) else part for part in said if isinstance(part, Note | str)]
    if design.meets:
        notes.insert(0, f"The requirements are met {assumptions(study, design)}.")
    _add_sheet(book, "Notes", (study.name,), ([note] for note in notes))
    book.save(out := io.BytesIO())
    return out.getvalue()


def _add_scores(book: openpyxl.Workbook, study: Study, design: Design, caption: str) -> None:
    """Add the scores as numbers. One that is not proved exactly is given at its worse bound."""
    required, rows = {each.metric: each for each in study.requirements.listed}, []
    for metric in leading_first(study, study.reported_metrics):
        value, unit = cautious(design, metric), "share" if metric.is_share else metric.unit
        row: list[object] = [metric.label, value, unit, scope([design], metric)]
        if requirement := required.get(metric):
            margin = requirement.margin(value)
            row += [needed(requirement), margin, "NO" if margin < 0 else "yes, as planned"]
        rows.append(row)
    header = ("Metric", "Value", "Unit", "Over", *(("Needed", "Margin", "Met") if required else ()))
    _add_sheet(book, "Scores", header, rows, caption)


def _number(text: str) -> float | str:
    return float(text.replace(",", "")) if _FIGURE.fullmatch(text) else text


def _add_sheet(
    book: openpyxl.Workbook,
    title: str,
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    caption: str = "",
) -> None:
    sheet, widths = book.create_sheet(title), [8] * len(header)
    top = [[caption], header] if caption not in ("", title) else [header]
    for line, row in enumerate((*top, *rows), 1):
        for place, value in enumerate(row):
            cell = sheet.cell(line, place + 1)
            if isinstance(value, str | datetime):
                # A spreadsheet would round a moment to the millisecond, so that is text too.
                text = iso(value) if isinstance(value, datetime) else printable(value)
                cell.value = text if unguarded(text) == text else guarded(text)
                cell.data_type, cell.quotePrefix = "s", True  # Never a formula, even once it is edited.
            else:
                cell.value = value
            if line <= len(top):
                cell.font = Font(bold=True)
            if line >= len(top):
                widths[place] = max(widths[place], len(str(cell.value)))
    for place, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(place)].width = min(width + 2, _MAX_WIDTH)
    sheet.freeze_panes = f"A{len(top) + 1}"
