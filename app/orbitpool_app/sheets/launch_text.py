"""Launches from pasted text, a file or CelesTrak. The list changes only when the user says so."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import panel_material_ui as pmui

from orbitpool.errors import InputError
from orbitpool.io.common.text import Note, decode
from orbitpool.io.orbits import celestrak
from orbitpool.io.orbits.flags import orbit_flags, quoted_ranges
from orbitpool.io.orbits.launches import LaunchList
from orbitpool.present.wording import count
from orbitpool.study import Launch
from orbitpool_app.components.editor import Editor
from orbitpool_app.sheets.base import body, hint, row, upload
from orbitpool_app.sheets.columns import ColumnMenus, Reading, launches_in
from orbitpool_app.sheets.launch_table import local_time
from orbitpool_app.state import State
from orbitpool_app.state.launch_updates import is_debris, summary, updates_to
from orbitpool_app.state.launches import add_launches, debris_off, replace_launches
from orbitpool_app.style import render
from orbitpool_app.views.base import View

SOURCE = "The text"
MAX_SHOWN_BYTES = 400_000
_GROUPED = (
    "A launch of several objects has the orbit of the most typical one. To move it, edit it under List, or "
    "paste one object alone."
)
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
            height=220,
            margin=0,
        )
        self.report = self.html(
            go=lambda line: self.editor.go_to(int(line)),
            column=self._choose,
            add=lambda: self._use(self._add),
            replace=lambda: self._use(self._replace),
            restore=self._restore,
        )
        fetch = pmui.Button(
            label="Fetch recent launches", variant="outlined", margin=0, height=32,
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
        self._in_editor = False
        self._read_text()
        self.follow(self._follow_study, "study")

    def _follow_study(self) -> None:
        self.outcome = ""  # After Undo it would no longer be true.
        self._draw()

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

    def _use(self, apply: Callable[[list[Launch]], str]) -> None:
        if self.reading:  # The click came hard on the heels of the typing.
            self._then = lambda: self._use(apply)
        elif self.found:
            self.outcome = apply(debris_off(self.found.launches))
            self._draw()

    def _columns(self) -> set[str]:
        return {each.meaning for each in self.menus.columns if each.meaning}

    def _add(self, launches: list[Launch]) -> str:
        updates = add_launches(self.state, launches, self._columns())
        grouped = any(each.outcome == "same" and each.launch.objects > 1 for each in updates)
        if grouped and not any(each.outcome in ("added", "changed") for each in updates):
            return f"{summary(updates)} {_GROUPED}"
        return summary(updates)

    def _replace(self, launches: list[Launch]) -> str:
        had_baseline = bool(self.state.study.baseline.planes)
        replace_launches(self.state, launches)
        said = f"The list now holds {count(len(launches), 'launch')}."
        if off := sum(is_debris(each) and not each.enabled for each in launches):
            said += f" Switched off as debris: {off}."
        if had_baseline and not self.state.study.baseline.planes:
            said += " The design to score rode the old launches, and went with them."
        return said

    def _restore(self, name: str) -> None:
        """Put back a launch that was removed from the list."""
        self._use(lambda launches: self._add([each for each in launches if each.name == name]))

    def _notes(self) -> list[tuple[Note, str]]:
        if self.found:
            kinds = (("error", self.found.skipped), ("warning", self.found.warnings))
            return [(note, kind) for kind, notes in kinds for note in notes]
        if self._bad_lines:
            return [(note, "error") for note in self._bad_lines]
        line = re.match(rf"{re.escape(self.source)}, line (\d+): (.*)", self.problem, re.DOTALL)
        return [(Note(int(line[1]), line[2]), "error")] if line else []

    def _draw(self) -> None:
        notes, study = self._notes(), self.state.study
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
            updates=updates_to(study.launches, debris_off(self.found.launches), self._columns())
            if self.found
            else [],
            local_time=partial(local_time, study),
        )
