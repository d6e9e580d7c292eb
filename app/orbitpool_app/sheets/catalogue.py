"""A catalogue of satellites, from a file or from CelesTrak, to pick the fleet in orbit from by name."""

from collections.abc import Callable, Sequence
from functools import partial

from orbitpool.io.orbits.celestrak import CATALOGUE_SOURCE, fetch_catalogue
from orbitpool.io.orbits.fleets import planes_and_columns
from orbitpool.study.inputs import GivenPlane
from orbitpool.study.public_sensors import matches, recognised
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View

Planes = tuple[GivenPlane, ...]
_MOST_SHOWN = 30


def named(planes: Sequence[GivenPlane], query: str) -> list[tuple[int, GivenPlane]]:
    """Return the planes whose names hold any of the comma-separated parts of `query`, with their indices."""
    patterns = tuple(f"*{part}*" for part in query[:200].split(",") if part.strip()) or ("*",)
    return [(index, plane) for index, plane in enumerate(planes) if matches(plane.name, patterns)]


class Catalogue(View):
    """`add` takes the satellites that are picked, and the bundled sensors that they are to have."""

    def __init__(self, state: State, add: Callable[[Planes, Sequence[str]], object]) -> None:
        super().__init__(state)
        self._add, self._source, self._query = add, "", ""
        self._planes: Planes = ()
        self._public: dict[str, list[str]] = {}
        self.layout = self.text = self.html(
            find=self._find,
            pick=lambda index: add((self._planes[int(index)],), ()),
            pick_all=lambda: add(tuple(plane for _, plane in named(self._planes, self._query)), ()),
            pick_public=self._pick_public,
            close=partial(self._show, "", ()),
        )
        self.follow(self._draw, "study")

    def open(self, data: bytes, name: str) -> None:
        self._read(lambda: data, name)

    def fetch(self) -> None:
        self._read(fetch_catalogue, CATALOGUE_SOURCE)

    def _read(self, get: Callable[[], bytes], source: str) -> None:
        self.state.jobs.submit(
            "catalogue", lambda: planes_and_columns(get(), source, {})[0], partial(self._show, source)
        )

    def _show(self, source: str, planes: Planes) -> None:
        self._source, self._planes, self._query = source, planes, ""
        self._public = recognised(plane.name for plane in planes)
        self._draw()

    def _find(self, query: str) -> None:
        self._query = query.strip()
        self._draw()

    def _pick_public(self, sensor: str) -> None:
        self._add(tuple(plane for plane in self._planes if plane.name in self._public[sensor]), [sensor])

    def _draw(self) -> None:
        found = named(self._planes, self._query) if self._query or len(self._planes) <= _MOST_SHOWN else []
        self.text.html = render(
            "sheets/catalogue.html",
            source=self._source,
            size=len(self._planes),
            query=self._query,
            found=len(found),
            shown=found[:_MOST_SHOWN],
            public=self._public,
            listed={(plane.name, plane.epoch) for plane in self.state.study.fleet.planes},
        )
