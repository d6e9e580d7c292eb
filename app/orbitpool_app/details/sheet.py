"""The Details and Compare sheets."""

from collections.abc import Callable
from functools import partial

from orbitpool_app.details.analysis import AnalysisView
from orbitpool_app.details.compare import Comparison
from orbitpool_app.details.replan import ReplanView
from orbitpool_app.sheets.base import Sheet, body
from orbitpool_app.state import State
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


class CompareSheet(Sheet):
    def __init__(self, state: State) -> None:
        super().__init__(state, "Compare", {"Compare": partial(Stack, parts=(Comparison,))})
