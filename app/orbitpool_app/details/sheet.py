"""The Details and Compare sheets."""

from collections.abc import Callable
from functools import partial

from orbitpool.present.palette import plane_colours
from orbitpool_app.details.analysis import AnalysisView
from orbitpool_app.details.replan import ReplanView
from orbitpool_app.sheets.base import Sheet, body
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View


def tabs_of(state: State) -> dict[str, tuple[Callable[[State], View], ...]]:
    """The makers of each tab's views: one for each analysis of the study's kind."""
    tabs: dict[str, tuple[Callable[[State], View], ...]] = {}
    for analysis in state.kind.analyses():
        if analysis.tab:
            tabs[analysis.tab] = (*tabs.get(analysis.tab, ()), partial(AnalysisView, analysis=analysis))
    return tabs | ({"Re-plan": (ReplanView,)} if state.kind.uses_launches else {})


class Stack(View):
    def __init__(self, state: State, parts: tuple[Callable[[State], View], ...]) -> None:
        super().__init__(state)
        self.layout = body(*(self.part(make(state)) for make in parts))


class DetailsSheet(Sheet):
    def __init__(self, state: State) -> None:
        state.select(state.selected)  # The design must now stay put while the search goes on.
        super().__init__(
            state, "Details", {name: partial(Stack, parts=parts) for name, parts in tabs_of(state).items()}
        )


class Comparison(View):
    def __init__(self, state: State) -> None:
        super().__init__(state)
        self.layout = self.table = self.html(select=lambda index: state.select(state.pinned[int(index)]))
        self.follow(self._draw, "pinned", "selected")

    def _draw(self) -> None:
        state = self.state
        colours = [plane_colours(state.study, design) for design in state.pinned]
        self.table.html = render("details/compare.html", state=state, colours=colours)


class CompareSheet(Sheet):
    def __init__(self, state: State) -> None:
        super().__init__(state, "Compare", {"Compare": partial(Stack, parts=(Comparison,))})
