"""The Details and Notebook sheets."""

from collections.abc import Callable
from functools import partial

from orbitpool_app.details.analysis import AnalysisView
from orbitpool_app.details.compare import Comparison
from orbitpool_app.details.notebook import NotebookView
from orbitpool_app.details.replan import ReplanView
from orbitpool_app.details.trade import TradeView
from orbitpool_app.sheets.base import Sheet, body
from orbitpool_app.state import State
from orbitpool_app.views.base import View


def tabs_of(state: State) -> dict[str, tuple[Callable[[State], View], ...]]:
    """The makers of each tab's views: one for each analysis of the study's kind."""
    tabs: dict[str, tuple[Callable[[State], View], ...]] = {}
    for analysis in state.kind.analyses():
        if analysis.tab:
            tabs[analysis.tab] = (*tabs.get(analysis.tab, ()), partial(AnalysisView, analysis=analysis))
    if state.kind.uses_launches:
        tabs["Re-plan"] = (ReplanView,)
    if hasattr(state.study, "requirements"):
        tabs["Trade"] = (TradeView,)
    return tabs


class Stack(View):
    def __init__(self, state: State, parts: tuple[Callable[[State], View], ...]) -> None:
        super().__init__(state)
        self.layout = body(*(self.part(make(state)) for make in parts))


class DetailsSheet(Sheet):
    def __init__(self, state: State) -> None:
        state.hold_selection()
        super().__init__(
            state, "Details", {name: partial(Stack, parts=parts) for name, parts in tabs_of(state).items()}
        )


class NotebookSheet(Sheet):
    def __init__(self, state: State) -> None:
        state.hold_selection()
        tabs = {"Designs": NotebookView, "Compare": Comparison}
        super().__init__(
            state, "Notebook", {name: partial(Stack, parts=(view,)) for name, view in tabs.items()}
        )
