"""A batch whose genomes are bred by the threads that score them."""

from collections.abc import Callable, Sequence
from typing import Any

from numpy.random import Generator

from orbitpool.search.problem import Genome

BATCH = 64
NO_GENOME: Genome = ()
"""Stands in a batch where breeding gave nothing new."""


class LazyBatch(Sequence[Genome]):
    """Each place has a generator of its own, so its genome does not depend on which thread asks, or when."""

    def __init__(
        self, breed: Callable[[int, Generator], Genome | None], generators: Sequence[Generator]
    ) -> None:
        self._breed, self._generators = breed, generators

    def __len__(self) -> int:
        return len(self._generators)

    def __getitem__(self, place: Any) -> Any:
        return self._breed(place, self._generators[place]) or NO_GENOME
