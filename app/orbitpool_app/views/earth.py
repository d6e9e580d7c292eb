"""The main screen for a study of Earth: four linked views and a card."""

from orbitpool_app.state import State
from orbitpool_app.views.base import View, grid
from orbitpool_app.views.card import Card
from orbitpool_app.views.front import FrontTile
from orbitpool_app.views.heatmap import MapTile
from orbitpool_app.views.orbits import GlobeTile
from orbitpool_app.views.timeline import TimelineTile


class EarthView(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        tiles = [self.part(make(state)) for make in (FrontTile, GlobeTile, MapTile, TimelineTile, Card)]
        self.layout = grid(
            ["front front globe card", "map timeline timeline card"],
            "minmax(0, 8fr) minmax(0, 4.2fr) minmax(0, 8.6fr) clamp(362px, 23vw, 430px)",
            "minmax(0, 1.08fr) minmax(0, 1fr)",
            *tiles,
        )
        self.layout.styles = self.layout.styles | {"min-width": "1240px", "min-height": "640px"}
