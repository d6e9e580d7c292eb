"""The tiles of figures: a design's scores, margins and costs, and its link budgets."""

import json

from orbitpool.missions.mars import tables as mars_tables
from orbitpool_app.mars.shown import MarsTile, Shown
from orbitpool_app.style import render
from orbitpool_app.views.base import heading, tile
from orbitpool_app.views.exporting import export_design, export_menu

MEANINGS = {
    "voice_coverage": "The fewest half-power beams over any user at any time.",
    "voice_capacity": "The most users on one satellite, against its channels. Overlapping beams share users.",
    "voice_downlink": "Energy per bit over noise at the beam's edge, against its limit plus the margin.",
    "voice_uplink": "Energy per bit over noise from a handset at the beam's edge.",
    "voice_gap": "The longest wait for a beam: none if proven, or else from passes at seven latitudes.",
    "navigation_fold": "The fewest navigation signals strong enough to use, anywhere at any time.",
    "gdop": "Geometric dilution of precision: the error of a fix over the error of one range.",
    "navigation_link": "Energy per bit over noise for the weakest signal that is counted.",
    "navigation_gap": "The longest lack of signals: none if proven, or else from passes at seven latitudes.",
    "relay_coverage": "The fewest relays that the station on Mars ever sees.",
    "earth_link": "The errors of all hops to Earth, as the energy per bit over noise of a single hop.",
    "launch": "One satellite, against what the largest launcher delivers.",
    "separation": "The closest approach of two satellites over the checked days. Some patterns collide.",
    "budget": "The cost, against the budget of a search for the front.",
    "keep_out": "From the nearest orbit to the radii that Phobos or Deimos sweeps.",
}


class CardTile(MarsTile):
    def __init__(self, shown: Shown) -> None:
        super().__init__(shown)
        self.head = heading(self, side=self._choose, save=self._save, export=self._export)
        self.body = self.html("stretch_both")
        self.layout = tile("card", self.head, self.body)
        self.follow_design(self._draw)
        self.follow(self._label, "designs")

    def _choose(self, side: str) -> None:
        self.state.select(self.shown.baseline if side == "Baseline" else None)
        self.state.poll()

    def _save(self) -> None:
        if self.shown.design:
            self.head.download("mars-design.json", json.dumps(self.shown.design.to_json(), indent=1).encode())

    def _export(self, kind: str) -> None:
        if self.shown.design:
            export_design(self.state, self.shown.design, kind, self.head)

    def _label(self) -> None:
        self.head.html = render(
            "mars/card_head.html", shown=self.shown, formats=export_menu(self.shown.study)
        )

    def _draw(self) -> None:
        self._label()
        self.body.html = render("mars/card.html", shown=self.shown, tables=mars_tables, meanings=MEANINGS)


class BudgetTile(MarsTile):
    def __init__(self, shown: Shown) -> None:
        super().__init__(shown)
        self.head, self.body = heading(self), self.html("stretch_both")
        self.layout = tile("links", self.head, self.body)
        self.follow_design(self._draw)

    def _draw(self) -> None:
        design = self.shown.design
        header, rows = mars_tables.budgets(design.links) if design and design.links else ([], [])
        self.head.html = render("mars/budgets_head.html", shown=self.shown)
        self.body.html = render("mars/budgets.html", header=header, rows=rows)
