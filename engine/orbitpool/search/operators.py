"""Ways to vary a genome of segments. Each returns a child that still has to be repaired.

An `index` picks a segment of a genome, and a `locus` a gene of a segment.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

from numpy.random import Generator

from orbitpool.search.problem import Gene, Genome, Move, Problem, Segment

T = TypeVar("T")
Operator = Callable[[Genome, Genome, Generator], Genome]
"""From a parent and a mate to a child."""


def below(count: int, rng: Generator) -> int:
    """Return a random index. Several times quicker than `Generator.integers`."""
    return int(rng.random() * count)


def pick(items: Sequence[T], rng: Generator) -> T:
    return items[int(rng.random() * len(items))]


def put(items: tuple[T, ...], index: int, *new: T) -> tuple[T, ...]:
    """Return `items` with the one at `index` replaced by `new`."""
    return (*items[:index], *new, *items[index + 1 :])


def step_between(low: float, high: float, rng: Generator) -> float:
    """Return a Gaussian step whose deviation is drawn from `low` to `high`, on a logarithmic scale."""
    return float(low * (high / low) ** rng.random() * rng.standard_normal())


def random_value(gene: Gene, rng: Generator) -> float:
    if gene.kind in ("count", "choice"):
        return gene.low + below(int(gene.high - gene.low) + 1, rng)
    return gene.low + (gene.high - gene.low) * rng.random()


def bounded(gene: Gene, value: float) -> float:
    if gene.kind == "cycle":
        return gene.low + (value - gene.low) % (gene.high - gene.low)
    value = min(gene.high, max(gene.low, value))
    return value if gene.kind == "real" else round(value)


def splice(parent: Genome, mate: Genome, rng: Generator) -> Genome:
    """Variable-length crossover: cut each parent anywhere, and join one's head to the other's tail."""
    return parent[: 1 + below(len(parent), rng)] + mate[below(len(mate) + 1, rng) :]


def remix(parent: Genome, mate: Genome, rng: Generator) -> Genome:
    """Uniform crossover: keep the segments that both have, and each other one by the toss of a coin."""
    shared = set(parent).intersection(mate)
    return (
        tuple(each for each in dict.fromkeys(parent + mate) if each in shared or rng.random() < 0.5) or parent
    )


def _as_operator(move: Move) -> Operator:
    return lambda parent, _, rng: move(parent, rng)


class Operators:
    """The general operators that suit a problem's genes, and the problem's own moves."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.genes = problem, problem.space.genes
        self.smooth = [index for index, gene in enumerate(self.genes) if gene.kind in ("real", "cycle")]
        self.counts = [index for index, gene in enumerate(self.genes) if gene.kind == "count"]
        self.named: dict[str, Operator] = {
            "redraw": self.redraw,
            "renew": self.renew,
            "borrow": self.borrow,
            "blend": self.blend,
        }
        if self.smooth:
            mutations = self.mutate_gene, self.mutate_segment, self.mutate_two_genes
            self.named |= {each.__name__: each for each in mutations}
        if self.counts:
            self.named["recount"] = self.recount
        if problem.space.max_segments > problem.space.min_segments:
            self.named |= {"splice": splice, "remix": remix, "grow": self.grow, "drop": self.drop}
            if self.counts:
                self.named |= {
                    each.__name__: each for each in (self.rescale, self.level, self.absorb, self.share)
                }
        self.named |= {name: _as_operator(move) for name, move in problem.moves.items()}

    def mutate_gene(self, parent: Genome, _: Genome, rng: Generator) -> Genome:
        """Give one gene a Gaussian step, of any scale."""
        index = below(len(parent), rng)
        return put(parent, index, self._jitter(parent[index], [pick(self.smooth, rng)], -3.0, -0.5, rng))

    def mutate_segment(self, parent: Genome, _: Genome, rng: Generator) -> Genome:
        """Give all the smooth genes of one segment a Gaussian step."""
        index = below(len(parent), rng)
        return put(parent, index, self._jitter(parent[index], self.smooth, -2.5, -0.7, rng))

    def mutate_two_genes(self, parent: Genome, mate: Genome, rng: Generator) -> Genome:
        """Mutate two genes at once, to leave a corner where no single move helps."""
        return self.mutate_gene(self.mutate_gene(parent, mate, rng), mate, rng)

    def redraw(self, parent: Genome, _: Genome, rng: Generator) -> Genome:
        index, locus = below(len(parent), rng), below(len(self.genes), rng)
        return put(parent, index, put(parent[index], locus, random_value(self.genes[locus], rng)))

    def renew(self, parent: Genome, _: Genome, rng: Generator) -> Genome:
        """Swap a segment for a random one."""
        return self._swap(parent, self.problem.donor(rng), rng)

    def borrow(self, parent: Genome, mate: Genome, rng: Generator) -> Genome:
        """Swap a segment for one of the mate's."""
        return self._swap(parent, mate, rng)

    def blend(self, parent: Genome, mate: Genome, rng: Generator) -> Genome:
        """Take some genes of one segment from the mate."""
        index = below(len(parent), rng)
        theirs = mate[index] if len(mate) == len(parent) else pick(mate, rng)
        mixed = tuple(a if rng.random() < 0.5 else b for a, b in zip(parent[index], theirs, strict=True))
        return put(parent, index, mixed)

    def recount(self, parent: Genome, _: Genome, rng: Generator) -> Genome:
        """Raise or lower a count by one, or move one from a segment to another."""
        locus, step = pick(self.counts, rng), pick((-1, 1), rng)
        for change in (step, -step)[: 1 + below(2, rng)]:
            index = below(len(parent), rng)
            count = parent[index][locus] + change
            if count < self.genes[locus].low and len(parent) > self.problem.space.min_segments:
                parent = put(parent, index)
            else:
                parent = put(parent, index, self._counted(parent[index], locus, count))
        return parent

    def grow(self, parent: Genome, mate: Genome, rng: Generator) -> Genome:
        return (*parent, self._stranger(mate, rng))

    def drop(self, parent: Genome, _: Genome, rng: Generator) -> Genome:
        return put(parent, below(len(parent), rng)) or parent

    def rescale(self, parent: Genome, _: Genome, rng: Generator) -> Genome:
        """Multiply every count by one factor, which carries a good arrangement to a distant niche."""
        locus, factor = pick(self.counts, rng), 2 ** (2 * rng.random() - 1)
        return tuple(self._counted(each, locus, each[locus] * factor + rng.random() - 0.5) for each in parent)

    def level(self, parent: Genome, _: Genome, rng: Generator) -> Genome:
        """Make the counts about equal."""
        locus = pick(self.counts, rng)
        mean = sum(each[locus] for each in parent) / len(parent)
        return tuple(self._counted(each, locus, mean + rng.random() - 0.5) for each in parent)

    def absorb(self, parent: Genome, _: Genome, rng: Generator) -> Genome:
        """Drop a segment, and give its count to another."""
        index, locus = below(len(parent), rng), pick(self.counts, rng)
        if not (rest := put(parent, index)):
            return parent
        heir = below(len(rest), rng)
        return put(rest, heir, self._counted(rest[heir], locus, rest[heir][locus] + parent[index][locus]))

    def share(self, parent: Genome, mate: Genome, rng: Generator) -> Genome:
        """Give half of a large count to a new segment."""
        locus = pick(self.counts, rng)
        index = max((below(len(parent), rng) for _ in range(2)), key=lambda each: parent[each][locus])
        count = parent[index][locus]
        new = self._counted(self._stranger(mate, rng), locus, count // 2)
        return put(parent, index, self._counted(parent[index], locus, count - new[locus]), new)

    def _counted(self, segment: Segment, locus: int, count: float) -> Segment:
        return put(segment, locus, bounded(self.genes[locus], count))

    def _with_counts(self, segment: Segment, of: Segment) -> Segment:
        for locus in self.counts:
            segment = put(segment, locus, of[locus])
        return segment

    def _stranger(self, mate: Genome, rng: Generator) -> Segment:
        return pick(mate if rng.random() < 0.6 else self.problem.donor(rng), rng)

    def _swap(self, parent: Genome, donor: Genome, rng: Generator) -> Genome:
        index = below(len(parent), rng)
        if self.problem.space.min_segments == self.problem.space.max_segments:
            return put(parent, index, donor[index])
        new = pick(donor, rng)
        if rng.random() < 0.7:  # Keeping the counts keeps the child in its parent's niche.
            new = self._with_counts(new, parent[index])
        return put(parent, index, new)

    def _jitter(
        self, segment: Segment, loci: Sequence[int], low: float, high: float, rng: Generator
    ) -> Segment:
        """Take a Gaussian step, with a deviation between 10**low and 10**high of each gene's range."""
        scale, values = 10 ** (low + (high - low) * rng.random()), list(segment)
        for locus in loci:
            gene = self.genes[locus]
            values[locus] = bounded(
                gene, values[locus] + scale * (gene.high - gene.low) * rng.standard_normal()
            )
        return tuple(values)
