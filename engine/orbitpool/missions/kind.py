"""What a kind of mission gives the rest of Orbitpool. `docs/architecture.md` shows how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

from orbitpool.errors import InputError
from orbitpool.io.common.keys import checked, misplaced
from orbitpool.metrics.metric import Metric
from orbitpool.orbits.bodies import EARTH, Body
from orbitpool.orbits.fleet import Fleet
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import Scored, cell, heading, score_table
from orbitpool.present.findings import Findings
from orbitpool.present.kept import Kept
from orbitpool.present.sections import Section, Table
from orbitpool.study.base import BaseStudy

if TYPE_CHECKING:
    from orbitpool.access.propagator import Propagator
    from orbitpool.search.problem import DesignProblem
    from orbitpool.study import Launch

Opener = Callable[[str, Any], tuple[bytes, str]]
"""A function from a key and its value to the bytes and the name of the file that it names."""


class AnyDesign(Scored, Protocol):
    """The interface of every kind's designs, which are frozen and hashable."""

    def value(self, key: str) -> float:
        """The value of one of the kind's metrics."""

    def to_json(self) -> dict[str, Any]: ...


S = TypeVar("S", bound=BaseStudy)
D = TypeVar("D", bound=AnyDesign)


class MissionKind(ABC, Generic[S, D]):
    """One value of a study's `mission` key, with studies of type S and designs of type D.

    Every kind is imported to load any study, so a method imports what is heavy only when it is called.
    """

    name: str
    body: Body = EARTH
    screen: str = "views"
    """The app's package whose `screen.Screen` shows this kind. The default needs Earth's `Design`."""
    uses_launches: bool = False
    """Whether designs of this kind book seats on the study's launches."""
    design_type: type = object
    export_formats: tuple[str, ...] = ()
    """The formats, among `orbitpool.exports.FORMATS`, that `export` writes."""

    @property
    @abstractmethod
    def study_type(self) -> type[S]: ...

    @abstractmethod
    def metrics(self, study: S) -> Sequence[Metric]:
        """The figures that the study's designs have, in the order in which they are shown."""

    @abstractmethod
    def problem(self, study: S) -> "DesignProblem":
        """Return the optimisation problem that the search solves for `study`."""

    @abstractmethod
    def evaluate(self, study: S, fleet: Fleet | None) -> D:
        """Score `fleet`, or with None the study's own design."""

    @abstractmethod
    def read_design(self, study: S, data: dict[str, Any]) -> D:
        """Rebuild the design whose `to_json` gave `data`. Raises ValueError if `data` is not a design."""

    def read_study(self, values: dict[str, Any], source: str, opener: Opener) -> S:
        """The study with these keys, from the file `source`. `opener` reads any file that a key names."""
        misplaced(self.study_type, values, source)
        return self.study_type.model_validate(checked(self.study_type, values, source))

    def cautions(self, study: S) -> list[str]:
        """Return a sentence on each setting that is valid, but is unlikely to be what was meant."""
        return []

    def keys_to_write(self, study: S, values: dict[str, Any]) -> dict[str, Any]:
        """Return the keys to save in a study file, given `values`, which has them all."""
        return values

    def read_fleet(self, data: bytes | str, source: str, study: S) -> Fleet:
        """The fleet in an orbit file, for `evaluate`."""
        from orbitpool.io.orbits.fleets import parse_fleet

        return parse_fleet(data, source)

    def place(self, study: S) -> str:
        """Where the study is, in a word or two."""
        return self.body.name

    def offers(self, study: S) -> "Sequence[Launch]":
        """Return the launches on offer, in a study that has any."""
        return ()

    def rival(self, study: S) -> S | None:
        """A study of another way to meet the same need, whose front is drawn beside this one's."""
        return None

    def evaluate_with(self, study: S, fleet: Fleet | None, propagator: "Propagator") -> D:
        """Score as `evaluate` does, but with another propagator and the sampled pass finder."""
        raise InputError(f"{propagator.name} models orbits of Earth only. Score this study without it.")

    def rescore(self, study: S, design: D) -> D:
        """Score under `study` a design that a search found for an earlier version of it.

        Raises InputError, with the reason, if the study no longer permits the design.
        """
        raise InputError("It was found for an earlier version of the study.")

    def summary(self, study: S, designs: dict[str, D]) -> list[Section]:
        """Word one design for the terminal. `designs` has each scoring of it, by column heading."""
        return [Section("", [score_table(dict(designs), self.metrics(study))])]

    def front(
        self, study: S, designs: Sequence[D], hurried: bool = False, findings: Findings | None = None
    ) -> list[Section]:
        """Word a search's result for the terminal. If `hurried`, skip any further checks."""
        metrics = self.metrics(study)
        rows = [
            [str(index), *(cell(design, each) for each in metrics)] for index, design in enumerate(designs)
        ]
        return [Section("", [Table(["Design", *map(heading, metrics)], rows, "Front", words=0)])]

    def analyses(self) -> Sequence[Analysis[Any]]:
        """Return the analyses of a design that `inspect`, the report and the app show."""
        return ()

    def why_not_rivals(self, study: S, other: BaseStudy) -> str | None:
        """Return why the designs of `other` cannot be compared with those of `study`, or None if they can."""
        return "this kind of study has no rival"

    def without_purchase(self, study: S) -> D | None:
        """Return the design that buys nothing, if the study has a fleet in orbit."""
        return None

    def least_satellites(self, study: S) -> float | None:
        """Return a number of satellites that any design needs to meet the requirements, if one is proved."""
        return None

    def shortfall(self, study: S, designs: Sequence[D]) -> str:
        """Return the message for a front on which no design meets the requirements."""
        return "No design that meets every requirement was found. Search longer, or relax them."

    def preferred(self, study: S, designs: Sequence[D]) -> D:
        """The design of a front to show first."""
        return designs[0]

    def report(
        self,
        study: S,
        designs: Sequence[D],
        index: int,
        kept: Sequence[Kept],
        study_text: str,
        findings: Findings | None = None,
    ) -> str | bytes:
        """The `report` export, which may show the designs that the user `kept`, and the study as TOML."""
        return self.export(study, designs, index, "report", ".html")

    def workbook(self, study: S, designs: Sequence[D], index: int, name: str) -> str | bytes:
        """The `xlsx` export, which may show the design's `name`."""
        return self.export(study, designs, index, "xlsx", ".xlsx")

    def export(self, study: S, designs: Sequence[D], index: int, format: str, suffix: str) -> str | bytes:
        """The content of design `index` in one of `export_formats`, for a file that ends in `suffix`."""
        raise NotImplementedError(format)
