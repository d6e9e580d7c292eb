"""The name under which missions written for earlier releases import their surrogate."""

from typing import Self

from orbitpool.evaluation.cache import K
from orbitpool.evaluation.surrogate import CoverageSurrogate


class _Scorer(CoverageSurrogate[K]):
    @property
    def estimator(self) -> Self:
        return self


scorer_for = _Scorer
