"""Two saved studies side by side: the settings that differ, and the cheapest design of each."""

from orbitpool.present.sections import Section
from orbitpool.storage.runs import SavedRun, read_run
from orbitpool.trades.comparison import Comparison
from orbitpool.trades.wording import comparison_sections
from orbitpool_app.sheets.base import body
from orbitpool_app.state import State
from orbitpool_app.state.library import RUN, Entry, Version
from orbitpool_app.style import render
from orbitpool_app.views.base import View

_JOB = "files compared"


class CompareRunsTab(View):
    """A is the open study's last other version or the saved run before it, and B the open one, at first."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.chosen: dict[str, str] = {}
        self._names: dict[str, str] | None = None
        self._versions: dict[str, tuple[str, Version]] = {}
        self.text = self.html(A=lambda key: self._choose(A=key), B=lambda key: self._choose(B=key))
        self.layout = body(self.text)
        self._draw([])
        self.follow(self._list, "key", "study")

    def close(self) -> None:
        super().close()
        self.state.jobs.cancel(_JOB)

    def _list(self) -> None:
        library, key, study = self.state.library, self.state.key, self.state.study
        self.state.jobs.submit(
            _JOB, lambda: (library.entries(), library.version_entries(key, study) if key else {}), self._offer
        )

    def _offer(self, listed: tuple[list[Entry], dict[Version, Entry]]) -> None:
        entries, versions = listed
        own, names = self.state.key, {}
        self._versions = {f"{own}.{version.number}": (own, version) for version in versions}
        for key, entry in zip(self._versions, versions.values(), strict=True):
            if entry.designs:
                names[key] = f"Another version, {entry.saved_at:%Y-%m-%d %H:%M}: {entry.differs[:60]}"
        for entry in entries:
            if entry.designs:
                when = "open" if entry.key == own else f"{entry.saved_at:%Y-%m-%d %H:%M}"
                names[entry.key] = f"{entry.name[:60]}, {when}"
        self._names = names
        if len(names) < 2:
            return self._draw([])
        newer = own if own in names else next(iter(names))
        self._choose(A=next(key for key in names if key != newer), B=newer)

    def _choose(self, **chosen: str) -> None:
        names = self._names or {}
        self.chosen |= {side: key for side, key in chosen.items() if key in names}
        a, b = self.chosen["A"], self.chosen["B"]
        self._draw([])
        self.state.jobs.submit(
            _JOB,
            lambda: comparison_sections(Comparison((self._run(a), self._run(b))), [names[a], names[b]]),
            self._draw,
        )

    def _run(self, key: str) -> SavedRun:
        library = self.state.library
        if key in self._versions:
            study_key, version = self._versions[key]
            return read_run(library.path(study_key, RUN, version))
        return read_run(library.file(key))

    def _draw(self, sections: list[Section]) -> None:
        self.text.html = render(
            "sheets/compare_runs.html", names=self._names, chosen=self.chosen, sections=sections
        )
