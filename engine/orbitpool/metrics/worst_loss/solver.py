"""Mixed-integer linear programs, solved by CBC where `mip` is installed and by scipy's HiGHS elsewhere."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import NamedTuple

from orbitpool.stopping import stoppably

_RELATIVE_GAP = 1e-9


@dataclass(frozen=True)
class Linear:
    """A constant plus a coefficient for each of some variables, by their indices."""

    terms: dict[int, float] = field(default_factory=dict)
    constant: float = 0.0

    def __add__(self, other: "Linear | float") -> "Linear":
        return total([self, other if isinstance(other, Linear) else Linear({}, other)])

    def __rmul__(self, factor: float) -> "Linear":
        return Linear({index: factor * each for index, each in self.terms.items()}, factor * self.constant)

    def __sub__(self, other: "Linear | float") -> "Linear":
        return self + -1 * other

    def __rsub__(self, other: float) -> "Linear":
        return -1 * self + other

    def __le__(self, other: "Linear | float") -> "Constraint":
        difference = self - other
        return Constraint(difference.terms, -math.inf, -difference.constant)

    def __ge__(self, other: "Linear | float") -> "Constraint":
        difference = self - other
        return Constraint(difference.terms, -difference.constant, math.inf)

    def equals(self, other: "Linear | float") -> "Constraint":
        difference = self - other
        return Constraint(difference.terms, -difference.constant, -difference.constant)


def total(parts: Iterable[Linear]) -> Linear:
    terms: dict[int, float] = {}
    constant = 0.0
    for part in parts:
        constant += part.constant
        for index, coefficient in part.terms.items():
            terms[index] = terms.get(index, 0.0) + coefficient
    return Linear(terms, constant)


class Constraint(NamedTuple):
    terms: dict[int, float]
    low: float
    high: float


class Solution(NamedTuple):
    values: list[float] | None
    """The best point found, if any."""
    proved: bool
    """Whether that point is optimal or, without one, whether the program is infeasible."""
    bound: float = math.inf
    """An upper bound on the objective."""

    def is_set(self, binary: Linear) -> bool:
        (index,) = binary.terms
        return self.values is not None and self.values[index] > 0.5


class Program:
    def __init__(self) -> None:
        self._most: list[float] = []
        self._integral: list[bool] = []
        self._constraints: list[Constraint] = []

    def continuous(self, most: float) -> Linear:
        """A new variable, from 0 to `most`."""
        self._most.append(most)
        self._integral.append(False)
        return Linear({len(self._most) - 1: 1.0})

    def binary(self) -> Linear:
        variable = self.continuous(1.0)
        self._integral[-1] = True
        return variable

    def require(self, constraint: Constraint) -> None:
        self._constraints.append(constraint)

    def maximize(self, objective: Linear, deadline: float, any_point: bool = False) -> Solution:
        """Solve until `deadline`, on the clock of `time.monotonic`. The objective's constant is left out.

        With `any_point` the first feasible point will do, and the objective only guides the search.
        """
        solve = self._by_cbc if has_cbc() else self._by_highs
        return stoppably(lambda: solve(objective.terms, deadline, any_point))

    def _by_cbc(self, gains: dict[int, float], deadline: float, any_point: bool) -> Solution:
        import mip

        model = mip.Model(solver_name=mip.CBC)
        model.verbose, model.threads, model.max_mip_gap = 0, 1, _RELATIVE_GAP
        variables = [
            model.add_var(ub=most, var_type=mip.BINARY if integral else mip.CONTINUOUS)
            for most, integral in zip(self._most, self._integral, strict=True)
        ]

        def expression(terms: dict[int, float]) -> mip.LinExpr:
            return mip.LinExpr([variables[index] for index in terms], list(terms.values()))

        for terms, low, high in self._constraints:
            row = expression(terms)
            model.add_constr(row == low if low == high else row >= low if high == math.inf else row <= high)
        model.objective = mip.maximize(expression(gains))
        model.optimize(max_seconds=_seconds_to(deadline), **({"max_solutions": 1} if any_point else {}))
        # Cut short, CBC may call its best point the bound, or a feasible program infeasible.
        status, finished = mip.OptimizationStatus, time.monotonic() < deadline
        if not model.num_solutions:
            return Solution(None, finished and model.status in (status.INFEASIBLE, status.INT_INFEASIBLE))
        proved = finished and model.status == status.OPTIMAL and not any_point
        return Solution([each.x for each in variables], proved, model.objective_value if proved else math.inf)

    def _by_highs(self, gains: dict[int, float], deadline: float, any_point: bool) -> Solution:
        from scipy.optimize import Bounds, LinearConstraint, milp
        from scipy.sparse import csr_matrix

        terms, lows, highs = zip(*self._constraints, strict=True)
        rows = [row for row, each in enumerate(terms) for _ in each]
        columns = [index for each in terms for index in each]
        entries = [coefficient for each in terms for coefficient in each.values()]
        matrix = csr_matrix((entries, (rows, columns)), (len(terms), len(self._most)))
        result = milp(
            [-gains.get(index, 0.0) for index in range(len(self._most))],
            integrality=self._integral,
            bounds=Bounds(0, self._most),
            constraints=LinearConstraint(matrix, lows, highs),
            options={
                "time_limit": _seconds_to(deadline),
                "mip_rel_gap": math.inf if any_point else _RELATIVE_GAP,
            },
        )
        optimal, infeasible = 0, 2
        if result.x is None:
            return Solution(None, result.status == infeasible)
        bound = math.inf if result.mip_dual_bound is None else -result.mip_dual_bound
        return Solution(result.x.tolist(), result.status == optimal and not any_point, bound)


def has_cbc() -> bool:
    return find_spec("mip") is not None


def _seconds_to(deadline: float) -> float:
    return min(1e6, max(0.01, deadline - time.monotonic()))
