"""What the search needs to know of a problem, and what it asks of an algorithm."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

from numpy.random import Generator

Segment = tuple[float, ...]
Genome = tuple[Segment, ...]
Scores = tuple[float, ...]
Move = Callable[[Genome, Generator], Genome]


@dataclass(frozen=True)
class Gene:
    """One place in a segment. A count or a choice is whole and includes `high`; a cycle wraps round."""

    name: str
    low: float
    high: float
    kind: Literal["real", "cycle", "count", "choice"] = "real"


@dataclass(frozen=True)
class Space:
    """A genome is a number of segments, each with the same genes."""

    genes: tuple[Gene, ...]
    min_segments: int = 1
    max_segments: int = 1


def fits(space: Space, genome: Genome) -> bool:
    """Whether a genome from a file has this space's shape and bounds."""
    return space.min_segments <= len(genome) <= space.max_segments and all(
        len(segment) == len(space.genes)
        and all(gene.low <= value <= gene.high for gene, value in zip(space.genes, segment, strict=True))
        for segment in genome
    )


@dataclass(frozen=True)
class Objective:
    """A score to minimise. Values within `epsilon` of each other, or that fraction if `relative`, tie.

    The hypervolume is measured from `worst`, and scaled by the distance to `best`.
    """

    key: str
    epsilon: float
    best: float
    worst: float
    relative: bool = False


class Candidate(NamedTuple):
    genome: Genome
    scores: Scores | None
    """None if the genome proved infeasible."""
    archived: bool = False
    gain: float = 0.0
    """If archived, by how many boxes it moved the front."""


class Problem(Protocol):
    """`score` and `confirm` run in several threads at once, and depend on the genome alone."""

    space: Space
    objectives: tuple[Objective, ...]
    moves: Mapping[str, Move]
    """Mutations that use knowledge of the problem, offered beside the general ones."""

    def draw(self, rng: Generator) -> Genome:
        """A random genome, to be repaired."""

    def donor(self, rng: Generator) -> Genome:
        """A random genome of which only one segment will be used, and so which need have no more."""
        return self.draw(rng)

    def repair(self, genome: Genome, rng: Generator) -> Genome | None:
        """A genome like this one within the limits that are cheap to check, or None."""

    def score(self, genomes: Sequence[Genome]) -> Sequence[Scores | None]:
        """The objectives of each repaired genome, or None if it is infeasible."""

    def confirm(self, genome: Genome) -> bool:
        """The costly check that a genome passes before it enters the archive."""


class Mission(Problem, Protocol):
    """A problem whose genomes stand for constellations. Inherit from it, to have its defaults."""

    warning: str | None = None
    """What the user should know about searching this study."""

    def algorithm(self, rng: Generator) -> "Algorithm | None":
        """An algorithm of the mission's own, to be used in place of the study's choice."""
        return None

    def acceptable(self, design: Any) -> bool:
        """False for a design that misses a requirement, and was kept only for want of a better one."""
        return True

    def design(self, genome: Genome) -> Any:
        """The design of a confirmed genome: a frozen object with `to_json()` and `value(key)`."""

    def adopt(self, design: Any) -> Genome | None:
        """A genome, to be repaired, for a design that may come from an earlier version of the study."""


class Algorithm(Protocol):
    """Asks for a batch of repaired genomes to be scored, and is told how they did."""

    def ask(self) -> Sequence[Genome]:
        """The next batch. An empty one ends the search."""

    def tell(self, candidates: Sequence[Candidate]) -> None: ...
