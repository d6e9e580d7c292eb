"""A batch whose genomes are bred by the threads that score them."""

from collections.abc import Callable, Sequence
from typing import Any

from numpy.random import Generator

from orbitpool.search.problem import Genome

BATCH = 64
NO_GENOME: Genome = ()
"""Stands in a batch where breeding gave nothing new."""


class LazyBatch(Sequence[Genome]):
    """Each index has a generator of its own, so its genome does not depend on which thread asks, or when."""

    def __init__(
        self, breed: Callable[[int, Generator], Genome | None], generators: Sequence[Generator]
    ) -> None:
        self._breed, self._generators = breed, generators

    def __len__(self) -> int:
        return len(self._generators)

    def __getitem__(self, index: Any) -> Any:
        return self._breed(index, self._generators[index]) or NO_GENOME
