"""Which design the Mars tiles show."""

from collections.abc import Callable
from typing import Any

import param

from orbitpool.missions.mars.design import MarsDesign
from orbitpool.missions.mars.scoring import evaluate_mars
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.present.palette import launch_colours
from orbitpool_app.state import State
from orbitpool_app.views.base import View


class Shown(param.Parameterized):
    """The selected design, or until there is one the study's baseline."""

    study: Any = param.Parameter(doc="The state's, which stays a Mars study while the page changes over.")
    baseline: Any = param.Parameter(None, doc="None while it is scored, or if there is none.")
    design: Any = param.Parameter(None)

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state

    @property
    def colours(self) -> dict[str, str]:
        """Of each satellite type. Mars is orange, so the palette's first colour is passed over."""
        return launch_colours(["", *(kind.name for kind in self.study.types)])

    def refresh(self) -> None:
        state, study = self.state, self.state.study
        if not isinstance(study, MarsStudy):
            return
        if study is self.study:
            self.design = state.selected or self.baseline
            return
        self.param.update(study=study, baseline=None, design=state.selected)
        state.jobs.cancel("mars baseline")
        if study.baseline:
            state.jobs.submit("mars baseline", lambda: evaluate_mars(study), self._take)

    def _take(self, baseline: MarsDesign) -> None:
        self.param.update(baseline=baseline, design=self.state.selected or baseline)


class MarsTile(View):
    def __init__(self, shown: Shown) -> None:
        super().__init__(shown.state)
        self.shown = shown

    def follow_design(self, draw: Callable[[], object]) -> None:
        """Call `draw` now, and whenever the study, its baseline or the design on show changes."""
        self.shown.param.watch(lambda *_: draw(), ["study", "baseline", "design"])
        draw()
