"""Launches from pasted text, a file or CelesTrak. The list changes only when the user says so."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import panel_material_ui as pmui

from orbitpool.errors import InputError
from orbitpool.io import celestrak
from orbitpool.io.flags import orbit_flags, quoted_ranges
from orbitpool.io.launches import LaunchList
from orbitpool.io.text import Note, decode
from orbitpool.present.wording import count
from orbitpool_app.components.editor import Editor
from orbitpool_app.sheets.base import body, hint, row, upload
from orbitpool_app.sheets.columns import ColumnMenus, Reading, launches_in
from orbitpool_app.state import State
from orbitpool_app.state.launches import add_launches, debris_off, replace_launches
from orbitpool_app.style import render
from orbitpool_app.views.base import View

SOURCE = "The text"
MAX_SHOWN_BYTES = 400_000
_HINT = "Paste TLEs, OMMs or a table such as\n\nname,altitude_km,i_deg,raan_deg\nMy launch,550,53,120"


class TextTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.found: LaunchList | None = None
        self.problem = self.outcome = ""
        self.source, self.reading = SOURCE, False
        self._then: Callable[[], object] | None = None
        self.menus = ColumnMenus()
        self._bad_lines: Sequence[Note] = ()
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
            self._take((text, text, Reading()))

    def _choose(self, place: str, meaning: str) -> None:
        """Read the same table again, with the user's word on what one of its columns gives."""
        data = self._data
        self.menus.choose(place, meaning)
        self._read(lambda: data, self.source)

    def _read(self, get: Callable[[], bytes | str], source: str) -> None:
        choices = dict(self.menus.choices)

        def work() -> tuple[bytes | str, str | None, Reading[LaunchList]]:
            data = get()
            text = data if isinstance(data, str) else None
            if isinstance(data, bytes) and len(data) <= MAX_SHOWN_BYTES:
                with suppress(InputError):  # A workbook has no text to show.
                    text = decode(data, source)
            reading = launches_in(data, source, {})
            kept = {
                each.heading: choices[each.heading] for each in reading.columns if each.heading in choices
            }
            return data, text, launches_in(data, source, kept) if kept else reading

        def failed(error: Exception) -> None:
            self.reading, self._then = False, None
            self.state.report(error)
            self._draw()

        self.source, self.reading, self.outcome = source, True, ""
        self._draw()
        self.state.jobs.submit("launch text", work, self._take, failed)

    def _take(self, read: tuple[bytes | str, str | None, Reading[LaunchList]]) -> None:
        self._data, text, (self.found, columns, self.problem, self._bad_lines) = read
        self.menus.show(columns)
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
        if self._bad_lines:
            return [(note, "error") for note in self._bad_lines]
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
            columns=self.menus.html(),
            flags=orbit_flags(self.found.launches) if self.found else {},
            ranges=quoted_ranges,
        )
