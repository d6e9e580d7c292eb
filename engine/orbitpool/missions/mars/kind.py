"""Mars in the registry of missions."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from orbitpool.metrics.metric import Metric
from orbitpool.missions.kind import MissionKind
from orbitpool.missions.mars.metrics import METRICS
from orbitpool.orbits.bodies import MARS
from orbitpool.orbits.fleet import Fleet
from orbitpool.present.findings import Findings
from orbitpool.present.sections import Section, Table

if TYPE_CHECKING:
    from orbitpool.missions.mars.design import MarsDesign
    from orbitpool.missions.mars.study import MarsStudy
    from orbitpool.search.problem import DesignProblem


class MarsKind(MissionKind["MarsStudy", "MarsDesign"]):
    name = screen = "mars"
    body = MARS
    export_formats = ("csv", "front", "report")

    @property
    def study_type(self) -> type["MarsStudy"]:
        from orbitpool.missions.mars.study import MarsStudy

        return MarsStudy

    def metrics(self, study: "MarsStudy") -> Sequence[Metric]:
        return METRICS

    def problem(self, study: "MarsStudy") -> "DesignProblem":
        from orbitpool.missions.mars.problem import MarsProblem

        return MarsProblem(study)

    def evaluate(self, study: "MarsStudy", fleet: Fleet | None) -> "MarsDesign":
        from orbitpool.missions.mars.scoring import evaluate_mars

        return evaluate_mars(study, fleet)

    def read_design(self, study: "MarsStudy", data: dict[str, Any]) -> "MarsDesign":
        from orbitpool.missions.mars.design import MarsDesign

        return MarsDesign.from_json(data)

    def read_fleet(self, data: bytes | str, source: str, study: "MarsStudy") -> Fleet:
        from orbitpool.io.orbits.fleets import whole_file
        from orbitpool.missions.mars.fleets import mars_fleet

        return mars_fleet(whole_file(data, source, MARS), source, study)

    def summary(self, study: "MarsStudy", designs: dict[str, "MarsDesign"]) -> list[Section]:
        from orbitpool.missions.mars import tables

        (design,) = designs.values()
        return [Section("", [*tables.summary(design).splitlines()]), *tables.design_sections(design)]

    def front(
        self,
        study: "MarsStudy",
        designs: Sequence["MarsDesign"],
        hurried: bool = False,
        findings: Findings | None = None,
    ) -> list[Section]:
        """Word one design in full, or several as a table, numbered as `--design` counts them."""
        from orbitpool.missions.mars import tables

        if len(designs) == 1:
            return self.summary(study, {"": designs[0]})
        return [Section("Front", [Table(*tables.front(designs), words=2), tables.COST_BASIS])]

    def export(
        self, study: "MarsStudy", designs: Sequence["MarsDesign"], index: int, format: str, suffix: str
    ) -> str:
        if format == "report":
            from orbitpool.missions.mars.report import mars_report_html

            return mars_report_html(study, designs, index)
        from orbitpool.missions.mars.fleets import design_table, front_table

        return front_table(designs) if format == "front" else design_table(designs[index])
