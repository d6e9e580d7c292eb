"""The two kinds of Earth mission, which share their study, their design and their analyses."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from orbitpool.evaluation.design import Design
from orbitpool.metrics.metric import Metric
from orbitpool.missions.kind import MissionKind, Opener
from orbitpool.orbits.fleet import Fleet
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import misses
from orbitpool.present.findings import Findings
from orbitpool.present.kept import Kept
from orbitpool.present.sections import Section
from orbitpool.study import Launch, Study
from orbitpool.study.base import BaseStudy
from orbitpool.units import DAY_S

if TYPE_CHECKING:
    from orbitpool.access.propagator import Propagator
    from orbitpool.search.problem import DesignProblem


class EarthKind(MissionKind[Study, Design]):
    design_type = Design
    export_formats = (
        "csv",
        "tle",
        "omm",
        "oem",
        "stk",
        "xlsx",
        "czml",
        "geojson",
        "passes",
        "front",
        "report",
    )

    @property
    def study_type(self) -> type[Study]:
        return Study

    def metrics(self, study: Study) -> Sequence[Metric]:
        return study.reported_metrics

    def evaluate(self, study: Study, fleet: Fleet | None) -> Design:
        from orbitpool.evaluation.scoring import score_planes
        from orbitpool.missions.earth.given import given_fleet

        study, fleet = given_fleet(study, fleet, self.uses_launches)
        return score_planes(study, fleet.planes_at(study.start), fleet.dedicated)

    def evaluate_with(self, study: Study, fleet: Fleet | None, propagator: "Propagator") -> Design:
        from orbitpool.missions.earth.given import given_fleet
        from orbitpool.missions.earth.propagated import score_propagated

        study, fleet = given_fleet(study, fleet, self.uses_launches)
        return score_propagated(study, fleet, propagator)

    def rescore(self, study: Study, design: Design) -> Design:
        from orbitpool.missions.earth.analyses.rescore import rescored

        return rescored(study, design)

    def read_design(self, study: Study, data: dict[str, Any]) -> Design:
        design = Design.from_json(data)
        if design.scored_days is None:  # The first release did not write the spans, which were the study's.
            design = replace(
                design, scored_days=study.window_s / DAY_S, degraded_days=study.loss_window_s / DAY_S
            )
        if study.lifetime.mission_years and any("at_end" not in plane for plane in data["planes"]):
            from orbitpool.missions.earth.analyses.manifest import over_budget

            # A release that wrote no `at_end` did not charge for the Sun's tilt either.
            return replace(design, over_budget=over_budget(study, design))
        return design

    def read_study(self, values: dict[str, Any], source: str, opener: Opener) -> Study:
        from orbitpool.missions.earth.study_file import read_study

        return read_study(self.study_type, values, source, opener)

    def cautions(self, study: Study) -> list[str]:
        from orbitpool.missions.earth.cautions import study_cautions

        return study_cautions(study)

    def keys_to_write(self, study: Study, values: dict[str, Any]) -> dict[str, Any]:
        from orbitpool.missions.earth.study_file import fewest_keys

        return fewest_keys(study, values)

    def read_fleet(self, data: bytes | str, source: str, study: Study) -> Fleet:
        from orbitpool.io.orbits.fleets import parse_fleet

        return parse_fleet(data, source, study)

    def place(self, study: Study) -> str:
        return study.region.name or ""

    def offers(self, study: Study) -> Sequence[Launch]:
        return study.launches.offers

    def summary(self, study: Study, designs: dict[str, Design]) -> list[Section]:
        from orbitpool.missions.earth.analyses.summary import summary

        return summary(study, designs)

    def front(
        self, study: Study, designs: Sequence[Design], hurried: bool = False, findings: Findings | None = None
    ) -> list[Section]:
        from orbitpool.missions.earth.analyses.front import front_sections

        return front_sections(study, designs, hurried, findings or Findings())

    def analyses(self) -> Sequence[Analysis[Any]]:
        from orbitpool.missions.earth.analyses.registry import ANALYSES

        return ANALYSES

    def why_not_rivals(self, study: Study, other: BaseStudy) -> str | None:
        from orbitpool.missions.earth.analyses.rival import why_not_rivals

        return why_not_rivals(study, other)

    def without_purchase(self, study: Study) -> Design | None:
        from orbitpool.evaluation.scoring import score_planes
        from orbitpool.missions.earth.rules import fleet_problems

        if not study.fleet.planes:
            return None
        design = score_planes(study, (), not self.uses_launches)
        committed = fleet_problems(study, (), not self.uses_launches)
        return replace(design, meets=False) if design.meets and committed else design

    def binding_limit(self, study: Study, nearest: Design | None) -> str | None:
        """Return what keeps every design from the requirements, if that is known."""
        return None

    def shortfall(self, study: Study, designs: Sequence[Design]) -> str:
        from orbitpool.missions.earth.analyses.choice import nearest_miss

        nearest = nearest_miss(study, designs)
        missed = [note.text for note in misses(nearest, study.requirements.listed)] if nearest else []
        cause = self.binding_limit(study, nearest)
        said = f"No design meets every requirement. {cause}" if cause else super().shortfall(study, designs)
        return f"{said} In the nearest: {' '.join(missed)}" if missed else said

    def preferred(self, study: Study, designs: Sequence[Design]) -> Design:
        from orbitpool.missions.earth.analyses.choice import preferred

        return preferred(study, designs)

    def report(
        self,
        study: Study,
        designs: Sequence[Design],
        index: int,
        kept: Sequence[Kept],
        study_text: str,
        findings: Findings | None = None,
    ) -> str:
        from orbitpool.missions.earth.exports.report import report_html

        return report_html(study, designs, index, kept, study_text, findings or Findings())

    def workbook(self, study: Study, designs: Sequence[Design], index: int, name: str) -> bytes:
        from orbitpool.missions.earth.exports.workbook import manifest_workbook

        return manifest_workbook(study, designs[index], name)

    def export(
        self, study: Study, designs: Sequence[Design], index: int, format: str, suffix: str
    ) -> str | bytes:
        from orbitpool.missions.earth.exports import export_file

        return export_file(study, designs, index, format, suffix)


class RideshareKind(EarthKind):
    name = "rideshare"
    uses_launches = True

    def problem(self, study: Study) -> "DesignProblem":
        from orbitpool.missions.earth.rideshare.problem import RideshareProblem

        return RideshareProblem(study)

    def least_satellites(self, study: Study) -> float | None:
        from orbitpool.missions.earth.analyses.bounds import least_satellites

        return least_satellites(study)

    def binding_limit(self, study: Study, nearest: Design | None) -> str | None:
        from orbitpool.missions.earth.analyses.bounds import binding_limit

        return binding_limit(study, nearest)

    def rival(self, study: Study) -> Study:
        from orbitpool.missions.earth.analyses.rival import walker_study

        return walker_study(study)


class WalkerKind(EarthKind):
    name = "walker"

    def problem(self, study: Study) -> "DesignProblem":
        from orbitpool.missions.earth.walker import WalkerProblem

        return WalkerProblem(study)
