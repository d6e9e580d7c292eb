"""What a sweep varies, the study of each case, and the order in which the cases are searched."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from pydantic_core import PydanticSerializationError, to_jsonable_python

from orbitpool.arguments import as_count, as_number, wrong_type
from orbitpool.errors import InputError, printable, shown
from orbitpool.run import DEFAULT_SECONDS
from orbitpool.study.messages import UNSET
from orbitpool.trades.keys import with_changes

MOST_CASES = 500
MOST_SEEDS = 100
_EXAMPLE = '{"satellite.propellant_kg": [1, 2]}'


@dataclass(frozen=True)
class Plan:
    """A sweep's inputs. Its cases are every combination of the values in `vary`, the last key's fastest."""

    study: Any
    vary: dict[str, list[Any]]
    """The values of each setting, as JSON."""
    seed: int = 0
    seeds: int = 1
    seconds: float | None = None
    evaluations: int | None = None
    """With `seconds`, the limit of one search: of one case with one seed."""
    start: Any | None = None
    """A design of the user's own, from which each seed's first search starts."""

    def with_options(self, *, seed: Any, seeds: Any, seconds: Any, evaluations: Any) -> Self:
        """Return the plan with the options that are not None, checked. Either limit replaces both."""
        if seconds is None and evaluations is None:
            evaluations = self.evaluations
            seconds = self.seconds or (None if evaluations else DEFAULT_SECONDS)
        remedy = "Give a finite number above zero."
        if seconds is not None and not 0 < as_number("seconds", seconds, remedy) < math.inf:
            raise InputError(f"seconds is {seconds:g}. {remedy}")
        return replace(
            self,
            seed=self.seed if seed is None else as_count("seed", seed, 0),
            seeds=self.seeds if seeds is None else as_count("seeds", seeds, 1, MOST_SEEDS),
            seconds=None if seconds is None else float(seconds),
            evaluations=None if evaluations is None else as_count("evaluations", evaluations, 1),
        )

    @cached_property
    def changes(self) -> list[dict[str, Any]]:
        return [
            dict(zip(self.vary, values, strict=True)) for values in itertools.product(*self.vary.values())
        ]

    @cached_property
    def studies(self) -> list[Any]:
        """Each case's study. Raises InputError, naming the case, if one is not valid."""
        studies = []
        for changes in self.changes:
            try:
                studies.append(with_changes(self.study, changes))
            except InputError as error:
                raise InputError(f"The case {case_name(changes)}: {error}") from None
        return studies

    @property
    def seed_numbers(self) -> range:
        return range(self.seed, self.seed + self.seeds)

    @cached_property
    def _places(self) -> list[tuple[int, ...]]:
        """Each case's place in the grid. Numbers are ranked by size, and other values stay as given."""
        ranks = [
            [sorted(values).index(each) for each in values] if all_numbers(values) else range(len(values))
            for values in self.vary.values()
        ]
        return list(itertools.product(*ranks))

    @property
    def order(self) -> list[int]:
        """The cases from the middle of the grid outwards, so that all but the first follow a neighbour."""
        middle = [(len(values) - 1) // 2 for values in self.vary.values()]
        return sorted(range(len(self._places)), key=lambda case: _steps(self._places[case], middle))

    def nearest(self, case: int, among: Iterable[int]) -> list[int]:
        """Return those of the other cases `among` that are the fewest steps from `case`."""
        steps = {each: _steps(self._places[case], self._places[each]) for each in among if each != case}
        fewest = min(steps.values(), default=0)
        return [each for each in sorted(steps) if steps[each] == fewest]


def _steps(one: Sequence[int], other: Sequence[int]) -> int:
    return sum(abs(a - b) for a, b in zip(one, other, strict=True))


def all_numbers(values: Iterable[Any]) -> bool:
    return all(isinstance(each, int | float) and not isinstance(each, bool) for each in values)


def value_text(value: Any) -> str:
    """Format a setting's JSON value as it would be typed."""
    if value is None or isinstance(value, str):
        return UNSET if value is None else printable(value)
    return f"{value:.12g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def case_name(changes: Mapping[str, Any]) -> str:
    return ", ".join(f"{printable(key)[:120]}={value_text(value)[:60]}" for key, value in changes.items())


def checked_vary(vary: Any) -> dict[str, list[Any]]:
    """Return a mapping of keys to their values as JSON, or raise InputError if it cannot make a sweep."""
    if not isinstance(vary, Mapping):
        raise wrong_type("vary", vary, f"Give each key's values, such as {_EXAMPLE}.")
    if not vary:
        raise InputError(f"Nothing is varied. Give a key and its values, such as {_EXAMPLE}.")
    checked = {key: _checked_values(key, values) for key, values in vary.items()}
    if (cases := math.prod(map(len, checked.values()))) > MOST_CASES:
        raise InputError(f"These values make {cases:,} cases. Give at most {MOST_CASES} in one sweep.")
    return checked


def _checked_values(key: Any, given: Any) -> list[Any]:
    if not isinstance(key, str):
        raise wrong_type("A key of vary", key, f"Give text, as in {_EXAMPLE}.")
    name = printable(key)[:120]
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise wrong_type(name, given, "Give a list of its values, such as [1, 2].")
    try:
        listed = list(itertools.islice(given, MOST_CASES + 1))
        values: list[Any] = to_jsonable_python(listed, fallback=lambda array: array.tolist())
        json.dumps(values, allow_nan=False)
    except (AttributeError, PydanticSerializationError, ValueError):
        raise InputError(f"{name}: give finite numbers, text, dates or lists, as in a study file.") from None
    if not values:
        raise InputError(f"{name} has no values. Give one or more.")
    if twice := [value for place, value in enumerate(values) if value in values[:place]]:
        raise InputError(f"{name} has the value {shown(twice[0])} twice. Give each once, and use more seeds.")
    return values
