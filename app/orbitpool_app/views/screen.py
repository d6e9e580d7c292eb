"""The main screen for a study of Earth: four linked views and a card."""

from orbitpool_app.state import State
from orbitpool_app.views.base import View, grid
from orbitpool_app.views.card import Card
from orbitpool_app.views.front import FrontTile
from orbitpool_app.views.heatmap import MapTile
from orbitpool_app.views.orbits import GlobeTile
from orbitpool_app.views.timeline import TimelineTile

_TOP = "front front front globe card"
_MAP_AREAS = {False: "map timeline timeline timeline card", True: "map map timeline timeline card"}
"""The bottom row, by whether the region is wide."""


class Screen(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.map = MapTile(state)
        views = (FrontTile(state), GlobeTile(state), self.map, TimelineTile(state), Card(state))
        self.layout = grid(
            [_TOP, _MAP_AREAS[False]],
            "minmax(0, 8fr) minmax(0, 2.6fr) minmax(0, 1.4fr) minmax(0, 8.6fr) clamp(362px, 23vw, 430px)",
            "minmax(0, 1.08fr) minmax(0, 1fr)",
            *map(self.part, views),
        )
        self.follow(self._arrange, "study")

    def _arrange(self) -> None:
        areas = f'"{_TOP}" "{_MAP_AREAS[self.map.land.wide]}"'
        self.layout.styles = self.layout.styles | {
            "grid-template-areas": areas,
            "min-width": "1240px",
            "min-height": "560px",
        }
