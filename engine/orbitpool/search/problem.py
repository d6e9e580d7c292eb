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
    """Return whether a genome from a file has this space's shape and bounds."""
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
        """Return a metric's objective. Unless it has its own epsilon, values within `fraction` tie."""
        least, most = metric.value_range(extent)
        sign: Literal[1, -1] = 1 if metric.sense == "min" else -1
        return cls(metric.key, metric.epsilon or fraction, least, most, metric.epsilon is None, sign)


class Outcome(NamedTuple):
    """A genome's scores, and its miss of the requirements."""

    scores: Scores
    violation: float = 0.0
    """How far it is from meeting the requirements. Any genome at 0 ranks before any above it."""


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
    """None if the genome stands for nothing that can be built."""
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
        """Return a random genome, to be repaired."""

    def donor(self, rng: Generator) -> Genome:
        """Return a random genome from which to take one segment. It need have no more than one."""
        return self.draw(rng)

    def repair(self, genome: Genome, rng: Generator) -> Genome | None:
        """Return a genome like this one within the limits that are cheap to check, or None."""

    def score(self, genomes: Sequence[Genome]) -> Sequence[Outcome | None]:
        """Return the surrogate's outcome for each repaired genome, or None if it cannot be built."""

    def confirm(self, genome: Genome) -> bool:
        """Run the costly check that a genome must pass before it enters the archive."""
        return True


class Surrogate(Protocol):
    """How a problem's `score`, which ranks genomes, stands to the true scores of its `design`."""

    exact: bool
    """Whether they are the same. The methods are then never called."""
    description: str
    """What designs are ranked by, for the user."""
    cost_ratio: float
    """Cost of one true score, as a multiple of one by the surrogate."""
    proves: bool = False
    """Whether a true score also takes a proof, which costs far more than `cost_ratio` says."""

    def true_outcome(self, design: Any) -> Outcome:
        """Return the outcome by a design's true scores."""

    def further_cost(self) -> float:
        """Return what true scores have cost beyond `cost_ratio` since this was last asked, in its unit."""
        return 0.0

    def is_robust(self, design: Any) -> bool:
        """Return whether a design that meets the requirements still does when all that is not held varies."""
        return True

    def misleads(self, design: Any) -> bool:
        """Return whether a bred design owes its true scores to where they are taken, and so is not shown."""
        return False

    def resample(self, designs: Sequence[Any], rng: Generator) -> None:
        """Estimate differently from now on, having learnt from the best designs. Nothing else is running."""


class Constructor(Protocol):
    """Builds designs of a kind that breeding cannot find, and that the surrogate cannot rank."""

    progressing: bool
    """Whether its next rounds are likely to find a better answer."""

    def construct(
        self,
        published: Sequence[Member],
        rng: Generator,
        side_by_side: Callable[[Sequence[Callable[[], Any]]], list[Any]],
    ) -> list[Genome]:
        """Do one round of work, and return any genomes that are worth scoring truly.

        `published` is the front and the near misses. `side_by_side` runs jobs in threads, and returns their
        results in order, up to any interruption.
        """

    def tell(self, verified: Sequence[Member]) -> None:
        """Take the true scores of the last round's genomes."""

    def is_constructed(self, genome: Genome) -> bool:
        """Return whether a genome, wherever it came from, is of this constructor's kind."""


class DesignProblem(Problem, Protocol):
    """A problem whose genomes stand for constellations. Inherit from it, to have its defaults."""

    warning: str | None = None
    """What the user should know about searching this study."""
    surrogate: Surrogate | None = None
    """None if `score` is the true score by its nature."""

    @property
    def estimator(self) -> Surrogate | None:
        """The name of `surrogate` in earlier releases."""
        return self.surrogate

    @estimator.setter
    def estimator(self, surrogate: Surrogate | None) -> None:
        self.surrogate = surrogate

    def algorithm(self, rng: Generator) -> "Algorithm | None":
        """Return any algorithm of the problem's own, to be used in place of the study's choice."""
        return None

    def constructor(self) -> Constructor | None:
        """Return a new constructor, to work beside the algorithm, if the problem has any."""
        return None

    def may_meet(self, genome: Genome) -> bool:
        """Return False if a test, much quicker than `design`, shows that a genome misses the requirements."""
        return True

    def design(self, genome: Genome) -> Any:
        """Return the design of a confirmed genome, with its true scores."""

    def adopt(self, design: Any) -> Genome | None:
        """Return a genome, to be repaired, for a design of this study or of an earlier version."""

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
        """Return the next batch. An empty one ends the search."""

    def tell(self, candidates: Sequence[Candidate]) -> None:
        """Take the results of the oldest batch that is still out, in its order."""

    def inherit(self, candidates: Sequence[Candidate]) -> None:
        """Take in scored genomes from an earlier run or another island.

        An algorithm that breeds straight from the archive has nothing to do.
        """
        return None

    def forget(self) -> None:
        """Drop any scores that it holds, which no longer compare with new ones."""
        return None
