"""Bundled examples, and the user's saved studies and runs."""

from collections.abc import Callable

from orbitpool.errors import InputError
from orbitpool.storage.studies import bundled_studies, dump_study, load_study
from orbitpool_app.components.html import Html
from orbitpool_app.sheets.base import Sheet, body, hint, row, upload
from orbitpool_app.state import State
from orbitpool_app.state.library import RUN, Entry, Saved
from orbitpool_app.style import render
from orbitpool_app.views.base import View


class FilesSheet(Sheet):
    def __init__(self, state: State) -> None:
        super().__init__(state, "Files", {"Files": FilesTab})


class FilesTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        library = state.library
        self.examples = bundled_studies()
        self.listing: Html = self.html(
            example=self._open_example,
            open=lambda key: self._open(lambda: library.open(key)),
            run=lambda key: self._download(f"{key}{RUN}", lambda: library.file(key).read_bytes()),
            study=self._download_study,
            delete=self._delete,
        )
        file = upload(
            "Upload a study or a run",
            lambda data, name: self._open(lambda: library.add(data, name)),
        )
        self.layout = body(
            row(file, hint("A .toml study that names no other file, or a .orbitpool.json run.")), self.listing
        )
        self._draw(None)
        self.follow(self._list, "key")

    def _list(self) -> None:
        self.state.jobs.submit("files", self.state.library.entries, self._draw)

    def _draw(self, entries: list[Entry] | None) -> None:
        self.listing.html = render(
            "sheets/files.html", state=self.state, examples=self.examples, entries=entries
        )

    def _open(self, load: Callable[[], Saved]) -> None:
        self.state.jobs.submit("open", load, self.state.open)

    def _open_example(self, name: str) -> None:
        if name in self.examples:
            self._open(lambda: Saved("", load_study(name)))

    def _download(self, filename: str, make: Callable[[], bytes]) -> None:
        self.state.jobs.submit(
            f"download {filename}", make, lambda data: self.listing.download(filename, data)
        )

    def _download_study(self, key: str = "") -> None:
        library, study = self.state.library, self.state.study
        self._download(
            f"{key or 'study'}.toml", lambda: dump_study(library.open(key).study if key else study).encode()
        )

    def _delete(self, key: str) -> None:
        state = self.state
        if key == state.key or state.searches.writes(state.library.path(key, RUN)):
            raise InputError("That study is open. Open another in its place, then delete it.")
        state.library.delete(key)
        self._list()
