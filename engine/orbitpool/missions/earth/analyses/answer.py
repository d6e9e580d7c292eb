"""How good a search's answer is: the bound on it, what held tracks save, and what less money buys."""

import math
from collections.abc import Sequence

from orbitpool.evaluation.design import Design
from orbitpool.metrics.metric import Metric
from orbitpool.metrics.size import COST, SATELLITES
from orbitpool.missions.earth.analyses.choice import cheaper_designs, cheapest_that_meets, telling_metric
from orbitpool.missions.registry import kind_of
from orbitpool.present.figures import cautious, cell, heading, score, with_unit
from orbitpool.present.findings import Findings
from orbitpool.present.sections import Part, Table
from orbitpool.present.wording import count, money
from orbitpool.study import Study


def answer_parts(study: Study, designs: Sequence[Design], findings: Findings) -> list[Part]:
    """Word what is known about the cheapest design that meets the requirements, if there is one."""
    cheapest = cheapest_that_meets(designs)
    if cheapest is None or not cheapest.planes:
        return []
    return [
        *answer_sentences(study, cheapest, findings),
        *_near_misses(study, cheapest, findings.near_misses),
    ]


def answer_sentences(study: Study, cheapest: Design, findings: Findings) -> list[str]:
    """Say how far from the best the cheapest design that meets the requirements may be."""
    if not cheapest.planes:
        return []
    said = [_bound(study, cheapest), _saving(cheapest, findings.without_tracks)]
    if findings.improving:
        said.append("The search was still improving as it stopped, so a longer one may find a better design.")
    return list(filter(None, said))


def gain(design: Design, in_orbit: Design, metric: Metric) -> str:
    """Format by how much `design` betters the fleet in orbit in one metric."""
    change = cautious(in_orbit, metric) - cautious(design, metric)
    change *= 1 if metric.sense == "min" else -1
    return ("-" if change < 0 else "") + with_unit(metric, abs(change))


def gain_sentence(study: Study, design: Design, in_orbit: Design) -> str:
    metric = telling_metric(study, mapped=True)
    return (
        f"With the fleet in orbit alone, {metric.in_prose} is {score(in_orbit, metric)}. This design makes "
        f"it {score(design, metric)}, a gain of {gain(design, in_orbit, metric)}."
    )


def _bound(study: Study, cheapest: Design) -> str | None:
    least = kind_of(study).least_satellites(study)
    if least is None or not 1 < least < math.inf:
        return None
    if least == cheapest.satellites:
        return f"No design can meet the requirements with fewer than these {count(int(least), 'satellite')}."
    return f"No design can meet the requirements with fewer than {int(least):,} satellites; it may take more."


def _saving(cheapest: Design, without: Design | None) -> str | None:
    if without is None or not cheapest.holds_tracks:
        return None
    more_usd = without.cost_usd - cheapest.cost_usd
    more = f"{money(more_usd)} more" if more_usd >= 1 else "no more"
    return (
        f"Without held tracks, the cheapest design found has {count(without.satellites, 'satellite')} for "
        f"{money(without.cost_usd)}, which is {more}."
    )


def _near_misses(study: Study, cheapest: Design, misses: Sequence[Design]) -> list[Part]:
    """Tabulate the nearest miss of each size, for the few that cost just less than the answer."""
    required, shown = study.requirements.listed, cheaper_designs(study, cheapest, misses)
    metrics = list(dict.fromkeys([SATELLITES, COST, *(each.metric for each in required)]))
    rows = [[cell(miss, each) for each in metrics] for miss in shown]
    caption = "Cheaper designs that miss the requirements"
    return [Table(list(map(heading, metrics)), rows, caption, words=0)] if rows else []
