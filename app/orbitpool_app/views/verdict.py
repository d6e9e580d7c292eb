"""How good the front's answer is, in a line or two under it."""

import math

from orbitpool.missions.earth.analyses.choice import nearest_miss
from orbitpool.missions.earth.kinds import EarthKind
from orbitpool.run import is_improving
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import View


class Verdict(View):
    """The fewest satellites that could do, what held tracks save, or the limit that keeps all designs out."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._least: float | None = None
        self._binding: str | None = None
        self.layout = self.text = self.html(select=state.select_tag)
        self.follow(self._ask_bound, "study")
        self.follow(self._ask_binding, "study", "designs")
        self.follow(self._draw, "study", "designs", "without_tracks", "progress", "limits")

    def _ask_bound(self) -> None:
        study, kind, self._least, self._binding = self.state.study, self.state.kind, None, None

        def take(least: float | None) -> None:
            self._least = least
            self._draw()

        # A study that has no bound because its settings conflict says so elsewhere.
        self.state.jobs.submit(
            "bound", lambda: kind.least_satellites(study), take, lambda _: None, delay_s=0.3
        )

    def _ask_binding(self) -> None:
        study, kind = self.state.study, self.state.kind
        nearest = nearest_miss(study, self.state.designs) if isinstance(kind, EarthKind) else None
        if nearest is None or not isinstance(kind, EarthKind):
            self._binding = None
            return self.state.jobs.cancel("binding")

        def take(binding: str | None) -> None:
            self._binding = binding
            self._draw()

        self.state.jobs.submit("binding", lambda: kind.binding_limit(study, nearest), take)

    def close(self) -> None:
        super().close()
        for job in ("bound", "binding"):
            self.state.jobs.cancel(job)

    def _draw(self) -> None:
        state, progress = self.state, self.state.progress
        star, untracked = None if state.limits else state.cheapest, state.without_tracks
        saves = star and untracked and star.holds_tracks and untracked.cost_usd > star.cost_usd
        at_rest = progress.state in ("stopped", "finished", "paused")
        self.text.html = render(
            "front_verdict.html",
            state=state,
            star=star,
            least=self._least if state.designs and self._least and 1 < self._least < math.inf else None,
            binding=self._binding,
            untracked=untracked if saves else None,
            improving=star
            and star.planes
            and at_rest
            and is_improving(progress.records, progress.evaluations),
        )
