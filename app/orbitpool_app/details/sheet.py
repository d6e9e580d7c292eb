"""The Details and Compare sheets."""

from collections.abc import Callable
from functools import partial

from orbitpool.present.palette import plane_colours
from orbitpool_app.details.durability import BuildUp, Dispersions, FinerGrid, Monthly, WholeLaunch
from orbitpool_app.details.losses import Criticality, EveryLoss, RandomLosses
from orbitpool_app.details.reach import Reach
from orbitpool_app.details.tables import Manifest, SecondOpinion
from orbitpool_app.sheets.base import Sheet, body
from orbitpool_app.state import State
from orbitpool_app.style import OBJECTIVE_LABELS, render
from orbitpool_app.views.base import View

TABS = {
    "Manifest": (Manifest,),
    "Losses": (EveryLoss, Criticality, RandomLosses),
    "Reach": (Reach,),
    "Build-up": (BuildUp,),
    "Will it hold?": (Monthly, FinerGrid, Dispersions, WholeLaunch),
    "Check with SGP4": (SecondOpinion,),
}


class Stack(View):
    def __init__(self, state: State, parts: tuple[Callable[[State], View], ...]) -> None:
        super().__init__(state)
        self.layout = body(*(self.part(make(state)) for make in parts))


class DetailsSheet(Sheet):
    def __init__(self, state: State) -> None:
        state.select(state.selected)  # The design must now stay put while the search goes on.
        super().__init__(
            state, "Details", {name: partial(Stack, parts=parts) for name, parts in TABS.items()}
        )


class Comparison(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.layout = self.table = self.html(select=lambda index: state.select(state.pinned[int(index)]))
        self.follow(self._draw, "pinned", "selected")

    def _draw(self) -> None:
        state = self.state
        colours = [plane_colours(state.study, design) for design in state.pinned]
        self.table.html = render("details/compare.html", state=state, keys=OBJECTIVE_LABELS, colours=colours)


class CompareSheet(Sheet):
    def __init__(self, state: State) -> None:
        super().__init__(state, "Compare", {"Compare": partial(Stack, parts=(Comparison,))})
