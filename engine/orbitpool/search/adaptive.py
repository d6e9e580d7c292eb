"""The default algorithm: breed from the archive, choosing operators by recent success as Borg does."""

import math
from bisect import bisect
from collections import deque
from collections.abc import Sequence
from functools import partial
from itertools import accumulate, groupby
from typing import NamedTuple

from numpy.random import Generator

from orbitpool.search.archive import Archive
from orbitpool.search.batch import BATCH, NO_GENOME, LazyBatch
from orbitpool.search.chains import LEGS_A_BATCH, Chain, Chains
from orbitpool.search.climbers import COARSE, FINE, Aim, Climbers, Parents
from orbitpool.search.operators import Operators, below, pick
from orbitpool.search.problem import Algorithm, Candidate, Genome, Member, Problem

RANDOM_BATCHES = 4
FIRST_BATCH = 8
"""Batches double from this size, so that a front shows at once."""
MEMORY = 0.98, 0.99
"""By stage, how much of an operator's record survives each batch."""
FLOOR = 0.2, 0.05
"""By stage, the share of effort that is spread evenly, so that no operator dies out."""
TOKEN_GAIN = 0.02
"""What entering the archive is worth, beside how far it moves the front, in a search without climbers."""
CLIMBING_SHARE = 0.95
"""Of children, those bred from climbers. The others come from all over the front, and are not screened."""
BROAD_BATCHES = 120
"""That share is reached by degrees over so many batches, so that the whole front takes shape first."""
FINE_SHARE, FINE_FROM, FINE_BY = 0.9, 140, 260
"""Of those, the share bred from the fine stage's climbers, and the batches over which it is reached."""
ANNEAL_FROM = 40
"""Chains of annealing start after so many batches."""
LEG_COST = 32
"""A leg of annealing takes about as long as this many children, and so takes their places in its batch."""
ANNEALING_BATCH = (LEGS_A_BATCH + 1) * LEG_COST
CHAMPION_SHARE = 0.5
STANDS_IN: Genome = ((),)
"""Fills a place that a leg has taken. It counts as a design, and is never scored."""
_SEEN_LIMIT = 200_000
_FRONT_EVERY = 8
"""Once few children are bred from the whole front, it is sorted into niches only every so many batches."""


class _Front(NamedTuple):
    """The archive's members, and its champions, by niche."""

    niches: list[list[Member]]
    champions: list[list[Member]]

    def pair(self, rng: Generator) -> tuple[Genome, Genome]:
        """A parent from a random niche, so that effort is spread over them, and a mate from near it."""
        count = len(self.niches)
        niche = below(count, rng)
        near = min(count - 1, max(0, niche + round(rng.standard_normal() * count / 8)))
        pool = self.champions if rng.random() < CHAMPION_SHARE else self.niches
        return pick(pool[niche], rng).genome, pick(self.niches[near], rng).genome


class _Origin(NamedTuple):
    """How a child was bred."""

    operator: int
    aim: Aim | None
    """That of the climber that was its parent, if one was."""


class _Generation(NamedTuple):
    """What a batch is bred from. News of the batch before it changes none of this."""

    front: _Front | None
    climbers: Parents | None
    shares: list[list[float]]
    """By stage."""
    seen: dict[int, int]
    told: int
    """Genomes in `seen` count only up to this batch."""
    chains: Sequence[Chain]
    """Their legs have the first places."""
    origins: list[_Origin | None]
    """Each place's, once a child is bred there."""

    @property
    def first_child(self) -> int:
        return LEG_COST * len(self.chains)

    def source(self, rng: Generator) -> tuple[Parents | None, int]:
        """For one child: the climbers, unless it is bred from the whole front, and their stage."""
        if not self.climbers or rng.random() >= CLIMBING_SHARE * min(self.told / BROAD_BATCHES, 1.0):
            return None, COARSE
        fine = FINE_SHARE * min((self.told - FINE_FROM) / (FINE_BY - FINE_FROM), 1.0)
        return self.climbers, self.climbers.last_stage if rng.random() < fine else COARSE


class _Record:
    """How well each operator has done lately."""

    def __init__(self, operators: int, stage: int) -> None:
        self._memory, self._floor = MEMORY[stage], FLOOR[stage]
        self.tries, self.wins = [1.0] * operators, [1.0] * operators

    def fade(self) -> None:
        self.tries = [self._memory * tries + 0.01 for tries in self.tries]
        self.wins = [self._memory * wins + 1e-4 for wins in self.wins]

    def shares(self) -> list[float]:
        """The running total of the operators' shares of effort."""
        rates = [wins / tries for wins, tries in zip(self.wins, self.tries, strict=True)]
        even = self._floor / (1 - self._floor) * sum(rates) / len(rates)
        return list(accumulate(rate + even for rate in rates))


class Adaptive(Algorithm):
    breeds_ahead = True

    def __init__(self, problem: Problem, archive: Archive, rng: Generator) -> None:
        self._problem, self._archive = problem, archive
        self._rng, self._generators = rng, (rng.spawn(BATCH), rng.spawn(BATCH))
        operators = Operators(problem)
        self._operators = [*operators.named.values(), *(operators.for_climbers if archive.leading else ())]
        self._records = [_Record(len(self._operators), stage) for stage in (COARSE, FINE)]
        self._seen: dict[int, int] = {}
        self._out: deque[_Generation] = deque()
        self._asked = self._told = 0
        self._front, self._version = _Front([], []), -1
        self._climbers = Climbers(problem, archive) if archive.leading else None
        self._chains: Chains | None = None
        self._annealing = False

    def ask(self) -> Sequence[Genome]:
        self._asked += 1
        settled = self._climbers and self._told > BROAD_BATCHES
        if self._version != self._archive.version and not (settled and self._asked % _FRONT_EVERY):
            self._front, self._version = _by_niche(self._archive), self._archive.version
        front = self._front if self._front.niches and self._asked > RANDOM_BATCHES else None
        shares = [record.shares() for record in self._records]
        # While chains serve the favoured niches, children are spread over them all.
        climbers = self._climbers.parents(0.0 if self._annealing else 1.0) if self._climbers else None
        chains = self._chains.next(climbers) if self._chains and climbers else []
        self._annealing = bool(chains)
        size = ANNEALING_BATCH if chains else BATCH
        generation = _Generation(front, climbers, shares, self._seen, self._told, chains, [None] * size)
        self._out.append(generation)
        generators = self._generators[self._asked % 2][: min(FIRST_BATCH << min(self._asked - 1, 8), size)]
        return LazyBatch(partial(self._breed, generation), generators, partial(_sifted, generation))

    def tell(self, candidates: Sequence[Candidate]) -> None:
        self._told += 1
        for record in self._records:
            record.fade()
        if len(self._seen) > _SEEN_LIMIT:
            self._seen = {}
        generation = self._out.popleft()
        origins = generation.origins[: len(candidates)]
        if self._chains:
            self._chains.resume(generation.chains)
        elif self._told == ANNEAL_FROM and self._climbers and (annealer := self._problem.annealer()):
            self._chains = Chains(self._problem, annealer, self._rng)
            for generators in self._generators:
                generators += self._rng.spawn(ANNEALING_BATCH - BATCH)
        for candidate, origin, credit in zip(
            candidates, origins, self._credits(candidates, origins), strict=True
        ):
            self._seen.setdefault(hash(candidate.genome), self._told)
            if origin is not None:
                record = self._records[origin.aim.stage if origin.aim else COARSE]
                record.tries[origin.operator] += 1
                record.wins[origin.operator] += credit

    def inherit(self, candidates: Sequence[Candidate]) -> None:
        if self._climbers:
            self._climbers.tell(candidates)

    def _credits(self, candidates: Sequence[Candidate], origins: Sequence[_Origin | None]) -> list[float]:
        """Among climbers, the root keeps one lucky stroke from outweighing many small steps."""
        if self._climbers is None:
            return [each.archived * (each.gain + TOKEN_GAIN) for each in candidates]
        bred_for = [each.aim for each in origins if each and each.aim]
        last_stage = FINE if self._chains or self._told >= FINE_FROM else COARSE
        gains = self._climbers.tell(candidates, bred_for, last_stage)
        return list(map(math.sqrt, gains))

    def _breed(self, generation: _Generation, index: int, rng: Generator) -> Genome | None:
        if index < (first_child := generation.first_child):
            chain, place = generation.chains[index // LEG_COST], index % LEG_COST
            return STANDS_IN if place else chain.run(rng)
        for _ in range(4):
            if generation.front is None:
                child = self._problem.draw(rng)
            else:
                operator_draw = rng.random()
                climbers, stage = generation.source(rng)
                shares = generation.shares[stage]
                operator = bisect(shares, operator_draw * shares[-1])
                # Siblings then stand together, and find their parent's passes still in the processor's cache.
                share = (index - first_child + rng.random()) / (len(generation.origins) - first_child)
                aim, parent, mate = (
                    climbers.pair(stage, share, rng) if climbers else (None, *generation.front.pair(rng))
                )
                generation.origins[index] = _Origin(operator, aim)
                child = self._operators[operator](parent, mate, rng)
            repaired = self._problem.repair(child, rng)
            if repaired and generation.seen.get(hash(repaired), generation.told + 1) > generation.told:
                return repaired
        return None


def _sifted(generation: _Generation, indices: range, genomes: Sequence[Genome]) -> Sequence[Genome]:
    genomes = [NO_GENOME if genome is STANDS_IN else genome for genome in genomes]
    aims = {
        place: origin.aim
        for place, index in enumerate(indices)
        if genomes[place] and (origin := generation.origins[index]) and origin.aim
    }
    if not aims or generation.climbers is None:
        return genomes
    verdicts = generation.climbers.promising([genomes[place] for place in aims], list(aims.values()))
    worthy = dict(zip(aims, verdicts, strict=True))
    return [genome if worthy.get(place, True) else NO_GENOME for place, genome in enumerate(genomes)]


def _by_niche(archive: Archive) -> _Front:
    misses = [[miss] for miss in sorted(archive.misses, key=lambda miss: miss.scores)]
    front = archive.front() if archive.boxed else []
    if len(archive.objectives) == 1:
        whole = misses + [front] * bool(front)
        return _Front(whole, whole)
    # A niche whose members are all dominated keeps its champions as parents, and so can catch up.
    champions: dict[int, list[Member]] = {}
    for (niche, _), member in sorted(archive.champions.items(), key=lambda item: item[0]):
        champions.setdefault(niche, []).append(member)
    members = {niche: list(group) for niche, group in groupby(front, lambda each: archive.niche(each.scores))}
    niches = [members.get(niche, holders) for niche, holders in champions.items()]
    return _Front(misses + niches, misses + list(champions.values()))
