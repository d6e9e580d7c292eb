"""A sweep and a comparison as sections, for the terminal and the app, and a sweep as a CSV table."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from orbitpool.io.common.tables import write_table
from orbitpool.metrics.assurance import LIFE_CYCLE
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.size import COST
from orbitpool.missions.registry import kind_of
from orbitpool.present.charts import least_of_repeats
from orbitpool.present.figures import cell, heading, scope
from orbitpool.present.sections import Chart, Note, Part, Section, Table
from orbitpool.present.wording import count, money
from orbitpool.trades.answers import lacks_requirements, price_usd
from orbitpool.trades.comparison import Comparison
from orbitpool.trades.plan import all_numbers, case_name, value_text
from orbitpool.trades.sweep import Case, SweepResult

_MOST_SETTINGS = 40
_LONGEST_VALUE = 40
_NO_FIGURE = "-"
_SPANS = ("scored_days", "degraded_days")


def sweep_sections(result: SweepResult, titles: Mapping[str, str] | None = None) -> list[Section]:
    """Word the cheapest price of each case, its spread over seeds, and the scores that are required.

    `titles` are names to show for the varied keys.
    """
    cases, several = result.cases, len(result.seeds) > 1
    keys = [(titles or {}).get(key, key) for key in cases[0].changes]
    required = {metric.key: metric for case in cases for metric in _required(case.study) if metric.at_points}
    scopes = {key: _common_scope(cases, metric) for key, metric in required.items()}
    programme = any(hasattr(case.cheapest, LIFE_CYCLE.key) for case in cases)
    price = LIFE_CYCLE.label if programme else "Price"
    header = ["Case", *keys, price]
    header += ["Over seeds"] if several else []
    header += [
        "Satellites",
        *(", ".join(filter(None, [heading(required[key]), scopes[key]])) for key in required),
    ]
    rows = []
    for number, case in enumerate(cases):
        design = case.cheapest
        row = [str(number), *map(_short, case.changes.values()), _price(case)]
        row += [_spread(case)] if several else []
        row += [str(design.satellites) if design else _NO_FIGURE]
        row += [_figure(design, case.study, required[key], scoped=not scopes[key]) for key in required]
        rows.append(row)
    parts: list[Part] = [*_charts(cases, keys[0], price), Table(header, rows, words=1 + len(keys))]
    parts.append(_noise(result))
    parts += [Note(f"{case_name(case.changes)}: {case.problem}") for case in cases if case.problem]
    if any(_ignores_price(case.study) for case in cases):
        parts.append(
            "The search did not rank designs by price, so a cheaper one of the same size may exist. "
            "To have it do so, add cost_usd to search.objectives."
        )
    return [Section("The cheapest design that meets the requirements", parts)]


def _charts(cases: Sequence[Case], setting: str, price: str) -> list[Chart]:
    """Chart the price against the setting if just one number varies, or else against the case's number."""
    prices = [[price_usd(design) / 1e6 for design in case.designs if design] for case in cases]
    if len(cases) < 2 or not any(prices):
        return []
    values = [value for case in cases for value in case.changes.values()]
    joined = len(values) == len(cases) and all_numbers(values)
    x, x_label = (values, setting) if joined else (list(range(len(cases))), "Case")
    panel = least_of_repeats(x, prices, x_label, f"{price} ($M)", joined=joined)
    caption = "Large dots are the cheapest found. Small dots above them are the other seeds' answers."
    return [Chart([panel], caption, "trade")]


def _required(study: Any) -> list[Metric]:
    return [each.metric for each in getattr(getattr(study, "requirements", None), "listed", ())]


def _ignores_price(study: Any) -> bool:
    objectives = getattr(study.search, "objectives", [COST.key])
    return not {COST.key, LIFE_CYCLE.key} & set(objectives or ())


def _has(design: Any | None, study: Any, metric: Metric) -> bool:
    return design is not None and any(each.key == metric.key for each in kind_of(study).metrics(study))


def _common_scope(cases: Sequence[Case], metric: Metric) -> str:
    """Return what a metric's figures cover, or nothing if that differs between the cases."""
    scopes = {
        scope([case.cheapest], metric)
        for case in cases
        if case.cheapest and _has(case.cheapest, case.study, metric)
    }
    return scopes.pop() if len(scopes) == 1 else ""


def _figure(design: Any, study: Any, metric: Metric, *, scoped: bool) -> str:
    if not _has(design, study, metric):
        return _NO_FIGURE
    covers = scope([design], metric) if scoped else ""
    return f"{cell(design, metric)} ({covers})" if covers else cell(design, metric)


def _price(case: Case) -> str:
    if case.cheapest:
        return money(price_usd(case.cheapest))
    return "impossible" if case.problem else "none found" if any(case.runs) else "not searched"


def _spread(case: Case) -> str:
    prices = [price_usd(design) for design in case.designs if design]
    if not prices:
        return _NO_FIGURE
    ends = " to ".join(dict.fromkeys(map(money, (min(prices), max(prices)))))
    return (
        ends if len(prices) == len(case.designs) else f"{ends} ({len(prices)} of {len(case.designs)} seeds)"
    )


def _noise(result: SweepResult) -> str:
    by_case = [[price_usd(design) for design in case.designs if design] for case in result.cases]
    spreads = [max(prices) / min(prices) - 1 for prices in by_case if len(prices) > 1 and min(prices) > 0]
    if not spreads:
        return "No case has a price from two seeds, so the search's noise is not known. More seeds show it."
    if max(spreads) < 0.0005:
        return "The seeds agree on every price. A longer search may still find a lower one."
    return f"Seeds differ by up to {max(spreads):.1%} in a case. A smaller step between cases may be noise."


def sweep_csv(result: SweepResult, *, files: bool = True) -> str:
    """Tabulate each case and seed, with its cheapest design's metrics and the spans that they cover.

    With `files`, the last column is the run's path.
    """
    metrics = {each.key: None for case in result.cases for each in kind_of(case.study).metrics(case.study)}
    figures = [*metrics, *_SPANS]
    rows = [
        [
            number,
            *(
                value_text(each) if isinstance(each, list | dict | None) else each
                for each in case.changes.values()
            ),
            seed,
            *map(_figures(design, case.study).get, figures),
            *([file and str(file)] if files else []),
        ]
        for number, case in enumerate(result.cases)
        for seed, design, file in zip(result.seeds, case.designs, case.runs, strict=True)
    ]
    return write_table(
        ["case", *result.cases[0].changes, "seed", *figures, *(["run"] if files else [])], rows
    )


def _figures(design: Any | None, study: Any) -> dict[str, float | None]:
    if design is None:
        return {}
    spans = {key: getattr(design, key, None) for key in _SPANS}
    return {metric.key: design.value(metric.key) for metric in kind_of(study).metrics(study)} | spans


def comparison_sections(comparison: Comparison, names: Sequence[str]) -> list[Section]:
    """Word two runs side by side, as A and B. `names` say which is which."""
    searches = [
        f"{letter}: {name}, seed {run.seed}, {count(run.evaluations, 'design')} scored in {run.seconds:.0f} s"
        for letter, name, run in zip("AB", names, comparison.runs, strict=True)
    ]
    return [
        Section("", [searches]),
        Section("Settings that differ", _settings(comparison)),
        Section("The cheapest design that meets the requirements", _answers(comparison)),
    ]


def _settings(comparison: Comparison) -> list[Part]:
    settings = comparison.settings
    if not settings:
        return ["None. Any difference below comes from the searches, and not from the studies."]
    rows = [[key, *_told_apart(a, b)] for key, a, b in settings[:_MOST_SETTINGS]]
    parts: list[Part] = [Table(["Setting", "A", "B"], rows, words=3)]
    if len(settings) > len(rows):
        parts.append(f"And {len(settings) - len(rows):,} more, which `orbitpool compare --json` lists.")
    return parts


def _told_apart(a: Any, b: Any) -> list[str]:
    if isinstance(a, dict) != isinstance(b, dict):
        return ["present" if isinstance(each, dict) else "absent" for each in (a, b)]
    return [_short(a), f"{_short(b)}, edited" if _short(a) == _short(b) else _short(b)]


def _short(value: Any) -> str:
    text = value_text(value)
    if len(text) <= _LONGEST_VALUE:
        return text
    return count(len(value), "item") if isinstance(value, list) else f"{text[: _LONGEST_VALUE - 3]}..."


def _answers(comparison: Comparison) -> list[Part]:
    designs, studies = comparison.cheapest, [run.study for run in comparison.runs]
    parts: list[Part] = []
    for letter, design, run in zip("AB", designs, comparison.runs, strict=True):
        if design is None:
            parts.append(f"{letter}: {kind_of(run.study).shortfall(run.study, run.designs)}")
        elif lacks_requirements(run.study):
            parts.append(f"{letter} has no requirements, so this is just its cheapest design.")
        elif getattr(design, "over_budget", None):
            parts.append(Note(f"{letter}: {design.over_budget}"))
    if not any(designs):
        return parts
    pairs = list(zip(designs, studies, strict=True))
    rows = []
    for metric in {each.key: each for study in studies for each in kind_of(study).metrics(study)}.values():
        scored = [design for design, study in pairs if design and _has(design, study, metric)]
        scopes = {scope([design], metric) for design in scored}
        alike = len(scopes) == 1
        figures = [_figure(design, study, metric, scoped=not alike) for design, study in pairs]
        change = _change(*(each.value(metric.key) for each in scored)) if alike and len(scored) == 2 else ""
        if scored:
            rows.append([heading(metric), scopes.pop() if alike else "differs", *figures, change])
    parts.append(Table(["", "Over", "A", "B", "Change"], rows, words=2))
    seats = [
        _seats(design) if design and kind_of(study).uses_launches else Counter() for design, study in pairs
    ]
    if launches := list(seats[0] | seats[1]):
        booked = [[name, *(str(each[name] or _NO_FIGURE) for each in seats)] for name in launches]
        parts.append(Table(["Launch", "A", "B"], booked, "Seats booked"))
    return parts


def _change(a: float, b: float) -> str:
    return "same" if a == b else f"{b / a - 1:+.1%}" if a else ""


def _seats(design: Any) -> Counter[str]:
    seats: Counter[str] = Counter()
    for plane in design.planes:
        seats[plane.booked_on] += plane.satellites
    return seats
