"""A sweep of five cases, against one search and against five separate ones.

python benchmarks/sweep.py [--seconds S] [--seeds N] [TRADE ...]

The targets: a sweep takes at most 3 times one search, and its prices are within 7% of the separate ones.
The last column is the search's own noise: the worst case of five separate searches against another seed's.
"""

import argparse
import math
import statistics
import sys
import tempfile
import warnings
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

from common import print_table, timed
from repeat import median_with_range

import orbitpool
from orbitpool.trades.answers import cheapest
from orbitpool.trades.keys import with_changes

NEEDS = Path(__file__).parent / "studies" / "needs"
BY_PRICE = {"search.objectives": ["cost_usd", "max_revisit_h"]}
TRADES: dict[str, tuple[Any, dict[str, Any], str, list[float]]] = {
    "portugal-revisit": (NEEDS / "portugal.toml", {}, "requirements.max_revisit_h", [4, 5, 6, 8, 12]),
    "greece-tank": (NEEDS / "greece.toml", {}, "satellite.propellant_kg", [0.6, 0.9, 1.2, 1.6, 2]),
    "revisit": ("california", BY_PRICE, "requirements.max_revisit_h", [4, 4.5, 5, 5.5, 6]),
    "tank": (
        "california",
        BY_PRICE | {"requirements.max_revisit_h": 5},
        "satellite.propellant_kg",
        [0.2, 0.5, 0.9, 1.4, 2],
    ),
    "out-of-reach": (  # The smaller tanks meet nothing, and such a case is searched to its limit.
        "california",
        BY_PRICE | {"requirements.max_revisit_h": 4},
        "satellite.propellant_kg",
        [0.2, 0.5, 0.9, 1.4, 2],
    ),
}
"""By name: a study, changes to it, and the key to vary with its values."""


def searched(study: Any, seed: int, seconds: float) -> float | None:
    *_, last = orbitpool.optimize(study, seed, seconds=seconds)
    return (design := cheapest(last.designs)) and design.cost_usd


def swept(study: Any, vary: dict[str, list[float]], seed: int, seconds: float) -> list[float | None]:
    with tempfile.TemporaryDirectory() as folder:
        *_, last = orbitpool.sweep(study, vary, seed=seed, seconds=seconds, out=folder)
    return [case.costs_usd[0] for case in last.cases]


def excess(prices_usd: list[float | None], others_usd: list[float | None]) -> list[float]:
    """Return by what share each price is above the other, in the cases in which that one has an answer."""
    pairs = zip(prices_usd, others_usd, strict=True)
    return [(ours or math.inf) / theirs - 1 for ours, theirs in pairs if theirs] or [0.0]


def percent(shares: Iterable[float]) -> str:
    return median_with_range([f"{100 * each:+.0f}" for each in shares])


def row(name: str, seeds: int, seconds: float) -> list[str]:
    source, changes, key, values = TRADES[name]
    study = with_changes(orbitpool.load_study(source), changes)
    cases = [with_changes(study, {key: value}) for value in values]
    searched(cases[0], 0, 2.0)  # Loads the kernels.
    ratios, separate, dearer = [], [], []
    for seed in range(seeds):
        times_s, apart = zip(*(timed(partial(searched, case, seed, seconds)) for case in cases), strict=True)
        sweep_s, together = timed(partial(swept, study, {key: values}, seed, seconds))
        print(name, seed, apart, together, file=sys.stderr)
        ratios.append(f"{sweep_s / statistics.mean(times_s):.1f}")
        separate.append(list(apart))
        dearer.append(excess(together, separate[-1]))
    noise = map(excess, separate, [*separate[1:], separate[0]])
    worst = percent(map(max, dearer)), percent(map(max, noise))
    return [name, median_with_range(ratios), percent(map(statistics.mean, dearer)), *worst]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "trades", nargs="*", metavar="TRADE", help=f"Any of {', '.join(TRADES)}; by default all."
    )
    parser.add_argument("--seconds", type=float, default=6, help="The limit of one search.")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    warnings.simplefilter("ignore", orbitpool.InputWarning)
    headings = ["Time, over one search's", "Mean price (%)", "Worst case (%)", "The same of another seed (%)"]
    print_table(
        ["Trade", *headings], (row(name, options.seeds, options.seconds) for name in options.trades or TRADES)
    )


if __name__ == "__main__":
    main()
