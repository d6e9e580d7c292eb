"""The main screen for a study of Mars."""

from orbitpool_app.mars.card import BudgetTile, CardTile
from orbitpool_app.mars.heatmap import MapTile
from orbitpool_app.mars.orbits import GlobeTile
from orbitpool_app.mars.search import SearchTile
from orbitpool_app.mars.shown import Shown
from orbitpool_app.state import State
from orbitpool_app.views.base import View, grid


class Screen(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        shown = Shown(state)
        self.follow(shown.refresh, "study", "selected")
        self.layout = grid(
            ["search globe card", "map links card"],
            "minmax(0, 1fr) minmax(0, 1.12fr) clamp(400px, 28vw, 500px)",
            "minmax(0, 1fr) minmax(0, 1fr)",
            *(self.part(make(shown)) for make in (SearchTile, GlobeTile, MapTile, BudgetTile, CardTile)),
        )
