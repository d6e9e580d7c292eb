"""Launches from pasted text, a file or CelesTrak. The list changes only when the user says so."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import panel_material_ui as pmui

from orbitpool.errors import InputError
from orbitpool.io import celestrak
from orbitpool.io.flags import orbit_flags, quoted_ranges
from orbitpool.io.launches import LaunchList, parse_launches
from orbitpool.io.orbit_columns import IGNORE
from orbitpool.io.orbit_files import TableError
from orbitpool.io.orbit_headings import COLUMNS
from orbitpool.io.tables import Column
from orbitpool.io.text import Note, decode
from orbitpool.present.wording import count
from orbitpool_app.components.editor import Editor
from orbitpool_app.sheets.base import body, hint, row, upload
from orbitpool_app.state import State
from orbitpool_app.state.launches import add_launches, debris_off, replace_launches
from orbitpool_app.style import render
from orbitpool_app.views.base import View

SOURCE = "The text"
MAX_SHOWN_BYTES = 400_000
_HINT = "Paste TLEs, OMMs or a table such as\n\nname,altitude_km,i_deg,raan_deg\nMy launch,550,53,120"


class _Reading(NamedTuple):
    data: bytes | str
    text: str | None
    found: LaunchList | None = None
    problem: str = ""
    columns: tuple[Column, ...] = ()


def _reading(data: bytes | str, text: str | None, source: str, choices: dict[str, str]) -> _Reading:
    try:
        found = parse_launches(data, source, choices)
    except InputError as error:
        return _Reading(data, text, None, str(error), error.columns if isinstance(error, TableError) else ())
    return _Reading(data, text, found, "", found.columns)


class TextTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.found: LaunchList | None = None
        self.problem = self.outcome = ""
        self.source, self.reading = SOURCE, False
        self._then: Callable[[], object] | None = None
        self.columns: tuple[Column, ...] = ()
        self.choices: dict[str, str] = {}
        self._data: bytes | str = ""
        self.editor = Editor(
            value=state.pasted,
            label="Launch text",
            placeholder=_HINT,
            sizing_mode="stretch_width",
            height=300,
            margin=0,
        )
        self.report = self.html(
            go=lambda line: self.editor.go_to(int(line)),
            column=self._choose,
            add=lambda: self._use(add_launches, "Added or updated"),
            replace=lambda: self._use(replace_launches, "The list now holds"),
        )
        fetch = pmui.Button(
            label="Fetch recent launches", icon="cloud_download", variant="outlined", margin=0,
            on_click=self.on_event(lambda _: self._read(celestrak.fetch_recent, celestrak.SOURCE)),
        )  # fmt: skip
        file = upload("Upload a file", lambda data, name: self._read(lambda: data, name))
        self.layout = body(
            row(
                file,
                fetch,
                hint("A table, TLEs, CCSDS, STK or GMAT. Fetching asks CelesTrak for the last 30 days."),
            ),
            self.editor,
            self.report,
        )
        self.editor.param.watch(self.on_event(self._typed), "value")
        self._read_text()

    def _typed(self, event: Any) -> None:
        if event.new != self.state.pasted:
            self.state.pasted = event.new
            self._read_text()

    def _read_text(self) -> None:
        text = self.state.pasted
        if text.strip():
            self._read(lambda: text, SOURCE)
        else:
            self.state.jobs.cancel("launch text")
            self._take(_Reading(text, text))

    def _choose(self, place: str, meaning: str) -> None:
        """Read the same table again, with the user's word on what one of its columns gives."""
        if int(place) < len(self.columns):
            data, taken = self._data, self.columns
            displaced = {each.heading: IGNORE for each in taken if each.meaning == meaning}
            self.choices |= displaced | {taken[int(place)].heading: meaning}
            self._read(lambda: data, self.source)

    def _read(self, get: Callable[[], bytes | str], source: str) -> None:
        choices = dict(self.choices)

        def work() -> _Reading:
            data = get()
            text = data if isinstance(data, str) else None
            if isinstance(data, bytes) and len(data) <= MAX_SHOWN_BYTES:
                with suppress(InputError):  # A workbook has no text to show.
                    text = decode(data, source)
            reading = _reading(data, text, source, {})
            # A correction lasts for as long as its heading is there.
            kept = {
                each.heading: choices[each.heading] for each in reading.columns if each.heading in choices
            }
            return _reading(data, text, source, kept) if kept else reading

        def failed(error: Exception) -> None:
            self.reading, self._then = False, None
            self.state.report(error)
            self._draw()

        self.source, self.reading, self.outcome = source, True, ""
        self._draw()
        self.state.jobs.submit("launch text", work, self._take, failed)

    def _take(self, read: _Reading) -> None:
        self._data, text, self.found, self.problem, self.columns = read
        headings = {column.heading for column in self.columns}
        self.choices = {heading: name for heading, name in self.choices.items() if heading in headings}
        self.reading, self._in_editor = False, text is not None
        if self.source != SOURCE and text is not None:
            self.state.pasted = text
            self.editor.value = text
        self._draw()
        then, self._then = self._then, None
        if then:
            then()

    def _use(self, apply: Callable[[State, Any], None], verb: str) -> None:
        if self.reading:  # The click came hard on the heels of the typing.
            self._then = lambda: self._use(apply, verb)
        elif self.found:
            launches = debris_off(self.found.launches)
            apply(self.state, launches)
            self.outcome = f"{verb} {count(len(launches), 'launch')}."
            if off := sum(new != old for new, old in zip(launches, self.found.launches, strict=True)):
                self.outcome += f" Switched off as debris: {off}."
            self._draw()

    def _notes(self) -> list[tuple[Note, str]]:
        if self.found:
            kinds = (("error", self.found.skipped), ("warning", self.found.warnings))
            return [(note, kind) for kind, notes in kinds for note in notes]
        line = re.match(rf"{re.escape(self.source)}, line (\d+): (.*)", self.problem, re.DOTALL)
        return [(Note(int(line[1]), line[2]), "error")] if line else []

    def _draw(self) -> None:
        notes = self._notes()
        if not self.reading:
            self.editor.marks = [[note.line, kind] for note, kind in notes[:2000] if self._in_editor]
        self.report.html = render(
            "sheets/launch_text.html",
            view=self,
            found=self.found,
            notes=notes,
            meanings=COLUMNS if all(each.meaning in (None, *COLUMNS) for each in self.columns) else (),
            ignore=IGNORE,
            flags=orbit_flags(self.found.launches) if self.found else {},
            ranges=quoted_ranges,
        )
