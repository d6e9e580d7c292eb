"""The whole manifest with its burn plans, and a second opinion from SGP4."""

from typing import Any

from orbitpool.api import evaluate_sgp4
from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analysis.manifest import manifest
from orbitpool.orbits.fleet import Fleet
from orbitpool.present.palette import plane_colours
from orbitpool.spacecraft.cost import bookings
from orbitpool.study import Study
from orbitpool_app.details.base import Analysis


class Manifest(Analysis):
    title = "What to book"

    def work(self, study: Study, design: Design) -> Any:
        colours = dict(
            zip((plane.launch for plane in design.planes), plane_colours(study, design), strict=False)
        )
        return {
            "study": study,
            "rows": manifest(study, design),
            "bookings": bookings(study, design.planes, design.dedicated),
            "colours": colours,
            "dates": {launch.name: launch.date for launch in study.launches.offers if launch.date},
        }

    def draw(self, found: Any) -> None:
        self.show("manifest", **found)


class SecondOpinion(Analysis):
    title = "The same orbits, flown by SGP4"

    def work(self, study: Study, design: Design) -> Design:
        return evaluate_sgp4(study, Fleet(design.planes, design.epoch, dedicated=design.dedicated))

    def draw(self, found: Design) -> None:
        self.show("sgp4", checked=found)
