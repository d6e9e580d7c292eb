"""What the search needs to know of a problem, and what it asks of an algorithm."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from orbitpool.metrics.metric import Extent, Metric

Segment = tuple[float, ...]
Genome = tuple[Segment, ...]
Scores = tuple[float, ...]
"""One for each objective, and all to be minimised: a value of which more is better is negated."""
Move = Callable[[Genome, Generator], Genome]


@dataclass(frozen=True)
class Gene:
    """One variable of a segment. A count or a choice is whole and includes `high`; a cycle wraps round."""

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
    """A figure to trade off. Values within `epsilon` of each other, or that fraction if `relative`, tie.

    Its values lie from about `least` to `most`, which is the box in which the hypervolume is measured.
    """

    key: str
    epsilon: float
    least: float
    most: float
    relative: bool = False
    sign: Literal[1, -1] = 1
    """The score is the value times this: -1 if more is better."""

    @classmethod
    def of(cls, metric: Metric, extent: Extent, fraction: float) -> "Objective":
        """The objective for a metric. Unless it has its own epsilon, values within `fraction` tie."""
        least, most = metric.value_range(extent)
        sign: Literal[1, -1] = 1 if metric.sense == "min" else -1
        return cls(metric.key, metric.epsilon or fraction, least, most, metric.epsilon is None, sign)


class Outcome(NamedTuple):
    """How a genome did."""

    scores: Scores
    violation: float = 0.0
    """How far it is from meeting the requirements. Any genome at 0 ranks before any above it."""
    guides: "tuple[Outcome, ...]" = ()
    """Stand-ins that change more smoothly with the genome: a coarse one and a fine one, or none."""


class Member(NamedTuple):
    genome: Genome
    outcome: Outcome
    design: Any

    @property
    def scores(self) -> Scores:
        return self.outcome.scores


class Candidate(NamedTuple):
    genome: Genome
    outcome: Outcome | None
    """None if the genome stands for nothing that can be built, or was screened out."""
    archived: bool = False
    gain: float = 0.0
    """If archived, by how many boxes it moved the front."""


class Leg(NamedTuple):
    """One of the `legs` over which a genome is annealed, from hot to cold."""

    genome: Genome
    weights: tuple[float, ...]
    """Of the logarithm of each objective."""
    others: Sequence[Genome]
    """Good genomes, mostly of other niches, to borrow from."""
    number: int
    """From 0."""
    legs: int


class Annealer(Protocol):
    """What a problem offers if it can estimate a small change far more quickly than it can score a genome."""

    def takes(self, genome: Genome) -> bool:
        """Whether the estimates hold for it."""

    def anneal(self, leg: Leg, rng: Generator) -> tuple[Genome, Genome]:
        """The genome at the end of `leg` and the best on the way, to be repaired. Any thread may call it."""


class Problem(Protocol):
    """`score` and `confirm` run in several threads at once, and depend on the genome alone."""

    space: Space
    objectives: tuple[Objective, ...]
    moves: Mapping[str, Move]
    """Mutations that use knowledge of the problem, offered beside the general ones."""
    fine_moves: Sequence[Move] = ()
    """More of them, which pay only in a search with climbers."""

    def annealer(self) -> Annealer | None:
        """A new one, if this problem can be annealed."""
        return None

    def draw(self, rng: Generator) -> Genome:
        """A random genome, to be repaired."""

    def donor(self, rng: Generator) -> Genome:
        """A random genome of which only one segment will be used, and so which need have no more."""
        return self.draw(rng)

    def repair(self, genome: Genome, rng: Generator) -> Genome | None:
        """A genome like this one within the limits that are cheap to check, or None."""

    def score(self, genomes: Sequence[Genome]) -> Sequence[Outcome | None]:
        """The outcome of each repaired genome, or None if it cannot be built."""

    def guided(self, genomes: Sequence[Genome]) -> Sequence[Outcome | None]:
        """`score`, with the guides that climbers go by."""
        return self.score(genomes)

    def screen(self, genomes: Sequence[Genome]) -> Sequence[Outcome] | None:
        """A much quicker and rougher `guided`, whose outcomes compare only with each other; or None."""
        return None

    def favour(self, genome: Genome, objective: Objective) -> float:
        """The effort that a genome like this deserves for `objective`."""
        return 1.0

    def confirm(self, genome: Genome) -> bool:
        """A costly check that a genome must pass before it enters the archive."""
        return True


class Estimator(Protocol):
    """What a problem offers if its `score` only estimates, while its `design` has the true scores."""

    cost_ratio: float
    """About how many estimates take as long as one design."""
    check_cost: float
    """About how many designs take as long as one call of `holds`."""

    def true_outcome(self, design: Any) -> Outcome: ...

    def holds(self, design: Any) -> bool:
        """False if its scores, though true, rest on luck. The search then does not publish it."""

    def resample(self, designs: Sequence[Any], rng: Generator) -> None:
        """Estimate differently from now on, having learnt from the best designs. Nothing else is running."""


class DesignProblem(Problem, Protocol):
    """A problem whose genomes stand for constellations. Inherit from it, to have its defaults."""

    warning: str | None = None
    """What the user should know about searching this study."""
    estimator: Estimator | None = None

    def algorithm(self, rng: Generator) -> "Algorithm | None":
        """An algorithm of the problem's own, to be used in place of the study's choice."""
        return None

    def design(self, genome: Genome) -> Any:
        """The design of a confirmed genome."""

    def adopt(self, design: Any) -> Genome | None:
        """A genome, to be repaired, for a design that may come from an earlier version of the study."""

    def adopt_unchanged(self, design: Any) -> Genome | None:
        """Return the genome of a design that needs no repair, or None for any other."""
        adopted = self.adopt(design)
        repaired = adopted and self.repair(adopted, np.random.default_rng(0))
        if adopted and repaired and len(repaired) == len(adopted):
            return repaired if np.allclose(sorted(repaired), sorted(adopted), rtol=0, atol=1e-7) else None
        return None


class Algorithm(Protocol):
    """Asks for a batch of repaired genomes to be scored, and is told how they did."""

    breeds_ahead: bool = False
    """Whether it may be asked for one more batch before it is told of the last."""

    def ask(self) -> Sequence[Genome]:
        """The next batch. An empty one ends the search."""

    def tell(self, candidates: Sequence[Candidate]) -> None:
        """The results of the oldest batch that is still out, in its order."""

    def inherit(self, candidates: Sequence[Candidate]) -> None:
        """Take in scored genomes from an earlier run or another island.

        An algorithm that breeds straight from the archive has nothing to do.
        """
        return None

    def forget(self) -> None:
        """Drop any scores that it holds, which no longer compare with new ones."""
        return None
