"""A sweep of five cases, against one search and against five separate ones.

python benchmarks/sweep.py [--seconds S] [--seeds N] [TRADE ...]

The targets: a sweep takes at most 3 times one search, and its prices are within 7% of the separate ones.
"""

import argparse
import statistics
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from common import print_table, timed

import orbitpool
from orbitpool.trades.answers import cheapest
from orbitpool.trades.keys import with_changes

THERMAL = Path(__file__).parent / "studies" / "thermal.toml"
BY_PRICE = {"search.objectives": ["cost_usd", "max_revisit_h"]}
TRADES: dict[str, tuple[Any, dict[str, Any], str, list[float]]] = {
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
    "mission": (THERMAL, BY_PRICE, "requirements.max_revisit_h", [4, 5, 6, 7, 8]),
}
"""By name: a study, changes to it, and the key to vary with its values."""


def searched(study: Any, seed: int, seconds: float) -> float | None:
    *_, last = orbitpool.optimize(study, seed, seconds=seconds)
    return (design := cheapest(last.designs)) and design.cost_usd


def swept(study: Any, vary: dict[str, list[float]], seed: int, seconds: float) -> list[float | None]:
    with tempfile.TemporaryDirectory() as folder:
        *_, last = orbitpool.sweep(study, vary, seed=seed, seconds=seconds, out=folder)
    return [case.costs_usd[0] for case in last.cases]


def millions(prices_usd: list[float | None]) -> str:
    return ", ".join("none" if each is None else f"{each / 1e6:.1f}" for each in prices_usd)


def row(name: str, seed: int, seconds: float) -> list[object]:
    source, changes, key, values = TRADES[name]
    study = with_changes(orbitpool.load_study(source), changes)
    cases = [with_changes(study, {key: value}) for value in values]
    searched(cases[0], seed, 0.5)  # Loads the kernels.
    times_s, apart = zip(*(timed(partial(searched, case, seed, seconds)) for case in cases), strict=True)
    sweep_s, together = timed(partial(swept, study, {key: values}, seed, seconds))
    ratios = [(ours or float("inf")) / theirs for ours, theirs in zip(together, apart, strict=True) if theirs]
    return [
        name,
        seed,
        f"{statistics.mean(times_s):.1f}",
        f"{sweep_s / statistics.mean(times_s):.2f}",
        millions(list(apart)),
        millions(together),
        f"{statistics.mean(ratios) - 1:+.1%}" if ratios else "",
        f"{max(ratios) - 1:+.1%}" if ratios else "",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "trades", nargs="*", metavar="TRADE", help=f"Any of {', '.join(TRADES)}; by default all."
    )
    parser.add_argument("--seconds", type=float, default=6, help="The limit of one search.")
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore", orbitpool.InputWarning)
    headings = ["Trade", "Seed", "One search (s)", "Sweep / one search", "Separate ($M)", "Sweep ($M)"]
    print_table(
        [*headings, "Mean price", "Worst case"],
        (
            row(name, seed, options.seconds)
            for name in options.trades or TRADES
            for seed in range(options.seeds)
        ),
    )


if __name__ == "__main__":
    main()
