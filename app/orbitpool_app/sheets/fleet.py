"""The fleet that is in orbit already, and a design to score, from uploaded files."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import panel_material_ui as pmui

from orbitpool.errors import InputError
from orbitpool.io.orbits.fleets import is_held, planes_and_columns, staleness
from orbitpool.present.wording import count
from orbitpool.study.inputs import GivenPlane
from orbitpool.study.public_sensors import matches, public_sensors, recognised
from orbitpool_app.sheets.base import body, hint, row, upload
from orbitpool_app.sheets.catalogue import Catalogue, Planes, named
from orbitpool_app.sheets.columns import ColumnMenus, Reading, attempt
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View

_UPLOADS = {"fleet": "Upload a fleet in orbit", "baseline": "Upload a design to score"}


def _satellites(planes: Planes) -> str:
    return count(sum(plane.satellites for plane in planes), "satellite")


def joined(old: Planes, new: Planes) -> tuple[Planes, Planes]:
    """Return two fleets as one, and the old planes that new ones stand for: by their orbit, or by name.

    A bare number is no name, since a table with no names has its rows numbered.
    """
    orbits = {(plane.elements, plane.epoch) for plane in new}
    names = {plane.name for plane in new if not plane.name.isdecimal()}
    kept, renewed = list[GivenPlane](), list[GivenPlane]()
    for plane in old:
        (renewed if plane.name in names or (plane.elements, plane.epoch) in orbits else kept).append(plane)
    kinds = {plane.name: plane.spacecraft for plane in renewed}
    new = tuple(
        each.model_copy(update={"spacecraft": each.spacecraft or kinds.get(each.name)}) for each in new
    )
    return (*kept, *new), tuple(renewed)


class FleetTab(View):
    """A file never takes the place of planes that are there until the user says so."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.table = self.html(
            clear=lambda: self._keep(()),
            clear_baseline=lambda: state.edit(baseline={"planes": (), "walker": None, "a_km": None}),
            score=lambda which: state.score_given(with_baseline=which == "baseline"),
            search=state.search_from_baseline,
            kind=self._set_kind,
            remove=self._remove,
            find=self._find,
            own_sensors=lambda: self._keep(state.study.fleet.planes, list(self._offered())),
        )
        uploads = (upload(label, partial(self._upload, key)) for key, label in _UPLOADS.items())
        self._menus, self._file = ColumnMenus(), ("fleet", b"", "")
        self.columns = self.html(column=self._choose)
        self.question = self.html(use=self._use)
        self._found: Planes = ()
        self._applied: tuple[Planes, Planes, str] | None = None
        """The planes before and after the file was used, and how it was."""
        self._query, self.catalogue = "", Catalogue(state, self._pick)
        fetch = pmui.Button(
            label="Pick from CelesTrak", variant="outlined", margin=0, height=32,
            on_click=self.on_event(lambda _: self.catalogue.fetch()),
        )  # fmt: skip
        picking = row(upload("Pick from a catalogue file", self.catalogue.open), fetch)
        self.layout = body(
            row(*uploads, hint("Any orbit file.")),
            picking,
            self.question,
            self.columns,
            self.part(self.catalogue),
            self.table,
        )
        self.follow(self._draw, "study")

    def _draw(self) -> None:
        self.table.html = render(
            "sheets/fleet.html",
            planes=self.state.study.fleet.planes,
            stale=self._staleness(),
            query=self._query,
            found=named(self.state.study.fleet.planes, self._query),
            offered=self._offered(),
            sensors=public_sensors(),
            study=self.state.study,
            searchable=self.state.kind.uses_launches,
        )

    def _remove(self, index: str) -> None:
        planes = self.state.study.fleet.planes
        self._keep(tuple(each for at, each in enumerate(planes) if at != int(index)))

    def _find(self, query: str) -> None:
        self._query = query.strip()
        self._draw()

    def _staleness(self) -> str | None:
        study = self.state.study
        epochs = [
            plane.epoch
            for plane in study.fleet.planes
            if plane.epoch
            and is_held(study, plane.spacecraft or study.kind_matching(plane.name) or study.fleet.spacecraft)
        ]
        return staleness(epochs, study.start)

    def _offered(self) -> dict[str, list[str]]:
        """Return the bundled sensors of satellites that are scored with the study's, and those satellites."""
        study = self.state.study
        names = (
            plane.name for plane in study.fleet.planes if not (plane.spacecraft or study.fleet.spacecraft)
        )
        return recognised(name for name in names if not study.kind_matching(name))

    def _pick(self, picked: Planes, sensors: Sequence[str]) -> None:
        self._keep(joined(self.state.study.fleet.planes, picked)[0], sensors)

    def _keep(self, planes: Planes, sensors: Sequence[str] = ()) -> None:
        """Make `planes` the fleet in orbit, and declare the bundled `sensors` and any that the planes name.

        A bundled sensor goes when its last satellite does.
        """
        study = self.state.study
        given, declared = (
            (*planes, *study.baseline.planes),
            {kind.name.casefold() for kind in study.spacecraft},
        )
        used = {study.fleet.spacecraft, study.baseline.spacecraft}
        used |= {plane.spacecraft or study.kind_matching(plane.name) for plane in given}
        wanted = {str(name).casefold() for name in (*used, *sensors)}
        kinds: list[Any] = [
            kind
            for kind in study.spacecraft
            if not kind.preset or kind.max_count or kind.name.casefold() in wanted
        ]
        kinds += [{"preset": name} for name in public_sensors() if name.casefold() in wanted - declared]
        for name in (
            name for name in sensors if name.casefold() in declared
        ):  # The user's own, by that name.
            patterns = tuple(public_sensors()[name].match)
            planes = tuple(
                plane.changed(spacecraft=plane.spacecraft or name) if matches(plane.name, patterns) else plane
                for plane in planes
            )
        self.state.edit(fleet={"planes": planes}, spacecraft=kinds)

    def _set_kind(self, which: str, name: str) -> None:
        planes = self.state.study.fleet.planes
        changed = [
            each.changed(spacecraft=name or None) if which in ("all", str(at)) else each
            for at, each in enumerate(planes)
        ]
        self.state.edit(
            fleet={
                "planes": changed,
                "spacecraft": None if which == "all" else self.state.study.fleet.spacecraft,
            }
        )

    def _upload(self, section: str, data: bytes, name: str) -> None:
        self._menus, self._file = ColumnMenus(), (section, data, name)
        self._applied = None
        self._read()

    def _use(self, how: str) -> None:
        if how == "cancel":
            self.columns.html = ""
        else:
            self._apply(getattr(self.state.study, self._file[0]).planes, how)
        self.question.html = ""

    def _apply(self, before: Planes, how: str) -> None:
        section, _, name = self._file
        planes, gone = joined(before, self._found) if how == "add" else (self._found, before)
        if section == "fleet":
            self._keep(planes)
        else:
            self.state.edit(baseline={"planes": planes})
        self._applied = before, getattr(self.state.study, section).planes, how
        instead = f", in place of {_satellites(gone)}" if gone else ""
        if gone and how == "add":
            instead += " of the same name or orbit"
        self.state.tell(f"{name} gave {_satellites(self._found)}{instead}.")

    def _choose(self, place: str, meaning: str) -> None:
        self._menus.choose(place, meaning)
        self._read()

    def _read(self) -> None:
        (section, data, name), choices = self._file, dict(self._menus.choices)

        def take(read: Reading[Any]) -> None:
            self._menus.show(read.columns)
            self.columns.html = self._menus.html()
            self.question.html = ""
            if read.found is None:
                raise InputError(read.problem)
            self._found, held = read.found, getattr(self.state.study, section)
            if self._applied and self._applied[1] == held.planes:  # A column was corrected.
                self._apply(self._applied[0], self._applied[2])
            elif held.planes or getattr(held, "walker", None):
                self.question.html = render(
                    "sheets/fleet_question.html", name=name, section=section, found=_satellites(read.found)
                )
            else:
                self._apply((), "add")

        self.state.jobs.submit(
            "fleet", lambda: attempt(lambda: planes_and_columns(data, name, choices)), take
        )
