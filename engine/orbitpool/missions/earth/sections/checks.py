"""Can the scores be trusted? Other places, other phases, dispersions, another propagator, and the rival."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitpool.evaluation.area import OFF_GRID_TOLERANCE, is_much_longer
from orbitpool.evaluation.design import Design
from orbitpool.metrics.metric import Metric
from orbitpool.missions.earth.analyses import durability
from orbitpool.missions.earth.analyses.coverage import flying
from orbitpool.missions.earth.analyses.durability import Dispersions, Spread
from orbitpool.missions.earth.analyses.finer import Finer, finer_scores
from orbitpool.missions.earth.analyses.luck import PHASING_TOLERANCE, Luck, luck
from orbitpool.missions.earth.analyses.rival import cheapest_match
from orbitpool.missions.earth.sections.cells import Earth, figures, in_prose, loss_span, spread_json
from orbitpool.missions.registry import kind_of
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import bare, cautious, cell, heading, score_table, with_unit
from orbitpool.present.sections import Note, Part, Table
from orbitpool.present.wording import count, money, place, span
from orbitpool.units import DAY_S

_QUICK_POINT_DAYS = 6e6
"""Satellites times points times days: a second or two of work."""
_QUICK_SATELLITE_DAYS = 2e5


def _own_span(subject: Earth) -> str:
    return span(subject.study.window_s / DAY_S)


def _spans(subject: Earth, metrics: Sequence[Metric]) -> str:
    own, after_loss = _own_span(subject), loss_span(subject.study)
    differs = own != after_loss and any(metric.after_loss for metric in metrics)
    return f"Over {own}" + f" (losses: {after_loss})" * differs


def _between_the_points(subject: Earth, scores: dict[str, float]) -> list[Part]:
    """A caution if `scores`, from other places, have a much longer gap or miss a requirement that is met."""
    design, required = subject.design, {each.metric: each for each in subject.study.requirements.listed}
    worse = []
    for metric in (each for each in subject.study.reported_metrics if each.key in scores):
        there, shown, limit = scores[metric.key], cautious(design, metric), required.get(metric)
        reaches = f"{metric.in_prose} reaches {with_unit(metric, there)}"
        if limit and limit.margin(there) < 0 <= limit.margin(shown):
            worse.append(f"{reaches}, which misses its requirement")
        elif metric.longest_gap and is_much_longer(there, shown):
            worse.append(reaches)
    return [Note(f"The scores are for the study's points. Between them, {'; '.join(worse)}.")] * bool(worse)


def _work_luck(subject: Earth) -> Luck | None:
    satellite_days = flying(subject.design) * subject.study.window_s / DAY_S
    if not subject.quick:
        return luck(subject.study, subject.design)
    if satellite_days > _QUICK_SATELLITE_DAYS:
        return None
    return luck(
        subject.study, subject.design, int(min(max(_QUICK_POINT_DAYS / max(satellite_days, 1), 16), 600))
    )


def _luck(subject: Earth, found: Luck | None) -> list[Part]:
    if found is None:
        return []
    parts: list[Part] = []
    if found.by_place:
        worse = in_prose(found.by_place, found.as_designed)
        parts.append(Note(f"The scores depend on the grid. At other places in the region, {worse}."))
    elif subject.quick and found.elsewhere:  # A report has this from the finer grid.
        parts += _between_the_points(subject, found.as_designed)
    if found.by_phasing:
        worse = in_prose(found.by_phasing, found.redrawn)
        parts.append(Note(f"The scores depend on the phasing between planes. With it redrawn, {worse}."))
    tried = []
    if found.elsewhere:
        tried.append(f"{OFF_GRID_TOLERANCE:.0%} at {count(found.places, 'other place')} in the region")
    if found.redrawn:
        tried.append(f"{PHASING_TOLERANCE:.0%} with the planes' phases redrawn")
    if not tried:
        return []
    metrics = found.metrics
    if found.holds:
        parts.append(f"The revisit figures hold to within {', and to within '.join(tried)}.")
    where = f"At {count(found.places, 'other place' if found.elsewhere else 'place')}"
    rows = [
        ["As scored", *(cell(subject.design, each) for each in metrics)],
        [where, *figures(metrics, found.as_designed)],
    ]
    if found.redrawn:
        rows.append(["At a few, with the worst redrawn phases", *figures(metrics, found.redrawn)])
    return [*parts, Table((_spans(subject, metrics), *map(heading, metrics)), rows)]


def _luck_json(_: Earth, found: Luck | None) -> dict[str, Any] | None:
    return found and {
        "holds": found.holds,
        "places": found.places,
        "elsewhere": found.as_designed if found.elsewhere else None,
        "phases_redrawn": found.redrawn or None,
    }


def _finer(subject: Earth, finer: Finer | None) -> list[Part]:
    if finer is None:
        return ["This region is a list of places, and each of them is scored."]
    study, design = subject.study, subject.design
    metrics = [metric for metric in study.reported_metrics if metric.at_points]
    rows = [
        [
            f"The study's {count(len(study.region.coordinates), 'point')}",
            *(cell(design, each) for each in metrics),
        ],
        [count(finer.points, "point"), *figures(metrics, finer.scores)],
    ]
    parts: list[Part] = [
        f"On a grid of {finer.spacing_km:,.3g} km{' and along the border' * bool(study.region.outline)}, the "
        f"longest gap is at {place(finer.lat_deg, finer.lon_deg)}. If the rows differ much, lower the grid "
        "spacing.",
        Table((_spans(subject, metrics), *map(heading, metrics)), rows),
    ]
    return parts + _between_the_points(subject, finer.scores)


def _finer_json(_: Earth, finer: Finer | None) -> dict[str, Any] | None:
    return finer and {key: value for key, value in finer._asdict().items() if key != "scores"} | finer.scores


def _dispersions(subject: Earth, spreads: list[Spread]) -> list[Part]:
    study, sizes, metrics = subject.study, Dispersions(), subject.study.as_built_metrics

    def middle_and_worst(spread: Spread) -> list[str]:
        cells = []
        for each in metrics:
            middle, worst = np.percentile(spread.scores[each.key], [50, 100 * (each.sense == "min")]).tolist()
            cells.append(f"{bare(each, middle)} ({bare(each, worst)})")
        return cells

    rows = [["As planned", *(cell(subject.design, each) for each in metrics)]]
    rows += [[spread.cause, *middle_and_worst(spread)] for spread in spreads]
    errors = (
        "Insertion errors are trimmed to anywhere within each plane's tolerance of height."
        if study.horizon == "mission"
        else f"Insertion errors go uncorrected, with standard deviations of {sizes.a_km:g} km, "
        f"{sizes.i_deg:g}° of inclination and {sizes.raan_deg:g}° of node."
    )
    trials = len(spreads[0].scores[metrics[0].key])
    return [
        f"The median (and the worst) of {trials} random trials of each cause, over {_own_span(subject)}.",
        Table(("Cause", *map(heading, metrics)), rows),
        f"Launches slip by up to {sizes.max_slip_days:g} days, and fly their routes unchanged. {errors} "
        "Unheld phasing puts each satellite anywhere along its orbit.",
        *[
            "The last row draws each launch's height, inclination, node and date from its quoted ranges, "
            "and an "
            "unknown node from every value. Each plane then makes for its planned orbit as best it can."
        ]
        * (spreads[-1].cause == durability.OWN_RANGES),
    ]


def _work_sgp4(subject: Earth) -> dict[str, Design]:
    """SGP4 is too slow for years, so both score the study's window."""
    study, fleet = subject.study.changed(horizon="window"), subject.design.fleet
    kind = kind_of(study)
    return {"Orbitpool": kind.evaluate(study, fleet), "SGP4": kind.evaluate_sgp4(study, fleet)}


def _sgp4(subject: Earth, designs: dict[str, Design]) -> list[Part]:
    table = score_table(dict(designs), [each for each in subject.study.reported_metrics if each.at_points], 3)
    passes = ["Passes", "", *(f"{design.passes:,}" for design in designs.values())]
    return [
        "Orbitpool moves orbits at their secular rates. Here skyfield's SGP4 flies them, with its "
        "short-period "
        "terms and no drag. A longest gap can jump if one grazing pass comes or goes.",
        Table(table.header, [*table.rows, passes], words=table.words),
    ]


def _rival(_: Earth, match: Design | None) -> list[Part]:
    if match is None:
        return ["No design of the Walker run does as well in every figure of coverage."]
    return [
        f"The cheapest Walker design that does as well is the {match.pattern} at "
        f"a = {match.planes[0].a_km:,.0f} km, for {money(match.cost_usd)}."
    ]


LUCK = Analysis(
    "Does it rest on luck?", "hold", "Will it hold?", _work_luck, _luck, _luck_json, "luck", headline=True
)
FINER_GRID = Analysis(
    "Between the points",
    "hold",
    "Will it hold?",
    lambda at: finer_scores(at.study, at.design),
    _finer,
    _finer_json,
    "finer_grid",
)
DISPERSIONS = Analysis(
    "When things go astray",
    "hold",
    "Will it hold?",
    lambda at: durability.perturbed_spread(
        at.study, at.design, durability.affordable_trials(at.study, at.design)
    ),
    _dispersions,
    lambda _, spreads: [
        {"cause": each.cause, **{key: spread_json(values) for key, values in each.scores.items()}}
        for each in spreads
    ],
    "upsets",
)
SGP4 = Analysis(
    "The same orbits, flown by SGP4",
    "sgp4",
    "SGP4",
    _work_sgp4,
    _sgp4,
    lambda _, designs: designs["SGP4"].to_json() | {"secular": designs["Orbitpool"].to_json()},
)
RIVAL = Analysis(
    "The Walker rival",
    "rival",
    "",
    lambda at: cheapest_match(at.design, at.rivals or ()),
    _rival,
    lambda _, match: match and match.to_json(),
    choice="rivals",
)
