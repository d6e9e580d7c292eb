"""The other versions of a study, each with the front that it had. Undo and Redo step through them."""

from pathlib import Path
from typing import Any, NamedTuple

from orbitpool.errors import InputError
from orbitpool.storage.runs import SavedRun
from orbitpool_app.state.front import found_by
from orbitpool_app.state.library import RIVAL, RUN, Library, Version
from orbitpool_app.state.writer import Writer


class Fronts(NamedTuple):
    """A version's own front, and its Walker rival's if it has one."""

    own: SavedRun
    rival: SavedRun | None = None


class Versions:
    """The files of one saved study. No version that has a front of its own is ever dropped."""

    def __init__(self, library: Library, key: str) -> None:
        """Raises `Locked` if another server has the study open."""
        self._library, self.key = library, key
        self.writer = Writer(library.path(key, RUN))
        self.listed = library.versions(key)

    @property
    def last(self) -> Version | None:
        """The version that Undo goes back to."""
        return next((each for each in reversed(self.listed) if each.left_by != "undo"), None)

    def save(self, present: Fronts) -> None:
        self.writer.save(self._files(present, None))

    def put_away(self, fronts: Fronts, left_by: str) -> Version:
        version = Version(max((each.number for each in self.listed), default=0) + 1, left_by)
        self.listed = [*self.listed, version]
        self.writer.save(self._files(fronts, version))
        return version

    def read(self, version: Version) -> Fronts:
        paths = [self._library.path(self.key, kind, version) for kind in (RUN, RIVAL)]
        own, rival = map(self.writer.read, paths) if version in self.listed else (None, None)
        if own is None:
            self.listed = [each for each in self.listed if each != version]
            raise InputError("That version of the study is no longer there.")
        return Fronts(own, rival)

    def remove(self, version: Version) -> None:
        """Drop a version that has been saved as the present one."""
        self.listed = [each for each in self.listed if each != version]
        self.writer.save({self._library.path(self.key, kind, version): None for kind in (RUN, RIVAL)})

    def latest_front(self) -> tuple[Any, tuple[Any, ...]] | None:
        """The study and the designs of the nearest earlier version that has any."""
        for version in reversed(self.listed):
            try:
                own = self.read(version).own if version.left_by == "edit" else None
            except InputError:  # A damaged file must not keep the present version from being searched.
                continue
            if own and own.designs:
                return own.study, found_by(own)
        return None

    def _files(self, fronts: Fronts, version: Version | None) -> dict[Path, SavedRun | None]:
        own, rival = (self._library.path(self.key, kind, version) for kind in (RUN, RIVAL))
        return {own: fronts.own, rival: fronts.rival}
