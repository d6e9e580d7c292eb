"""Bundled examples, and the user's saved studies and runs."""

from collections.abc import Callable
from functools import partial

from orbitpool.storage.runs import dump_run
from orbitpool.storage.studies import bundled_studies, dump_study, load_study
from orbitpool_app.components.html import Html
from orbitpool_app.sheets.base import Sheet, body, hint, row, upload
from orbitpool_app.sheets.compare_runs import CompareRunsTab
from orbitpool_app.state import State
from orbitpool_app.state.library import RUN, Entry, Saved, Version
from orbitpool_app.style import render
from orbitpool_app.views.base import View


class FilesSheet(Sheet):
    def __init__(self, state: State) -> None:
        super().__init__(state, "Files", {"Saved": FilesTab, "Compare runs": CompareRunsTab})


class FilesTab(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        library = state.library
        self.examples = bundled_studies()
        self.listing: Html = self.html(
            example=self._open_example,
            open=lambda key: self._open(lambda: library.open(key)),
            run=lambda key: self._download(f"{key}{RUN}", self._run_file(key)),
            restore=self._restore,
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
        self._draw((None, {}))
        self.follow(self._list, "key", "study", "notebook")

    def _list(self) -> None:
        library, key, study = self.state.library, self.state.key, self.state.study
        self.state.jobs.submit(
            "files",
            lambda: (library.entries(), library.version_entries(key, study) if key else {}),
            self._draw,
        )

    def _draw(self, listed: tuple[list[Entry] | None, dict[Version, Entry]]) -> None:
        entries, versions = listed
        self.listing.html = render(
            "sheets/files.html", state=self.state, examples=self.examples, entries=entries, versions=versions
        )

    def _restore(self, version: str) -> None:
        number, left_by = version.split()
        self.state.restore(Version(int(number), left_by))

    def _run_file(self, key: str) -> Callable[[], bytes]:
        """The open study comes from memory, so that it can be rescued from a full disk."""
        if key == self.state.key:
            return partial(dump_run, self.state.shared.saved_run())
        return lambda: self.state.library.file(key).read_bytes()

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
        self.state.library.delete(key)
        self._list()
