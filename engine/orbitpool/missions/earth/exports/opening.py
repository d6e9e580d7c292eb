"""A report's first page: what to buy, what it promises, when it flies and what may go wrong."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from orbitpool.evaluation.design import Design
from orbitpool.evaluation.risk.tally import Chance
from orbitpool.metrics.assurance import CHANCE_MET
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.missions.earth.analyses.booked import departures
from orbitpool.missions.earth.analyses.chance import ByCause, chance_of, qualified
from orbitpool.missions.earth.analyses.dispersions import TRACKS_UNHELD, Cause, Spread, slip_days_of
from orbitpool.missions.earth.analyses.formatting import in_prose, loss_span
from orbitpool.missions.earth.analyses.losses import WhatIf, metrics_after_losses
from orbitpool.missions.earth.analyses.summary import service_sentence
from orbitpool.missions.registry import kind_of
from orbitpool.present.figures import bare, over, requirement_table, score
from orbitpool.present.sections import Part, Section, Table
from orbitpool.present.wording import count, money, span
from orbitpool.study import Study
from orbitpool.units import DAY_S

_NOTABLE, _MOST_CAUSES = 0.98, 3
"""A cause is a main risk if it alone takes the chance below this."""
_ROUGH = 0.025
"""A chance with a larger standard error is given with twice that error."""


def opening(
    study: Study,
    design: Design,
    causes: ByCause | None,
    chances: Mapping[str, Chance],
    spreads: Sequence[Spread],
    worst: tuple[list[int], WhatIf] | None = None,
) -> Section:
    """Word the first page. `chances` are those of `own_chances`, and `worst` that of `required_worst`."""
    parts: list[Part | None] = [_purchase(study, design)]
    if study.requirements.listed:
        parts += [_requirements(study, design, causes, chances), _basis(study, design, causes)]
    parts += [_schedule(study, design), service_sentence(design)]
    if risks := [
        *_likely_causes(causes),
        *_untried_causes(study, design, causes, spreads),
        *_worst_loss(study, design, worst),
    ]:
        parts += ["The main risks:", risks]
    return Section("The answer", [part for part in parts if part])


def own_chances(study: Study, design: Design, quick: bool) -> dict[str, Chance]:
    """Return the chance of each requirement on coverage alone, by its metric's key, if there are several."""
    keys = [each.metric.key for each in study.requirements.listed if each.metric.at_points]
    untried = replace(
        design, named={key: each for key, each in design.named.items() if key != CHANCE_MET.key}
    )
    chances = {}
    for key in keys if len(keys) > 1 else ():
        alone = study.changed(requirements={other: None for other in keys if other != key})
        if chance := chance_of(alone, untried, quick):
            chances[key] = chance
    return chances


def _requirements(
    study: Study, design: Design, causes: ByCause | None, chances: Mapping[str, Chance]
) -> Table:
    required = study.requirements.listed
    table, tried = (
        requirement_table(design, required),
        [each.metric.key for each in required if each.metric.at_points],
    )
    if causes is None or (len(tried) > 1 and not chances):
        return table
    # One requirement is met at least as often as all are. Less than that is the trials' noise.
    cells = {key: _percent(max(chances.get(key, causes.chance), causes.chance)) for key in tried}
    rows = [[*row, cells.get(each.metric.key, "")] for row, each in zip(table.rows, required, strict=True)]
    return Table([*table.header, f"Chance over {span(study.window_s / DAY_S)}"], rows)


def _percent(chance: Chance) -> str:
    rough = f" ± {math.ceil(200 * chance.error)}" if chance.error > _ROUGH else ""
    return "over 99%" if chance.share > 0.995 else bare(CHANCE_MET, chance.share) + rough


def _basis(study: Study, design: Design, causes: ByCause | None) -> str | None:
    """Say on what the verdict and the chances rest."""
    if design.meets or causes is None:
        return qualified(study, design, causes and causes.chance)
    return (
        "Each figure is for the fleet as planned. Its chance allows for failures, and for all that is not "
        "held."
    )


def _purchase(study: Study, design: Design) -> str:
    region = study.region
    where = region.name or count(len(region.coordinates), "point" if region.has_area else "place")
    need = f"To watch {where} for {span(study.window_s / DAY_S)}"
    if not design.planes:
        return f"{need}, this design buys nothing, and uses the fleet in orbit."
    launches = count(design.launches, "launch")
    if kind_of(study).uses_launches and not design.dedicated and study.launches.enabled:
        launches += f" (of {len(study.launches.enabled):,} on offer)"
    budget = ""
    if usd := study.limits.budget_usd:
        budget = f", {'over' if design.cost_usd > usd else 'within'} a budget of {money(usd)}"
    missed = " It does not meet the requirements." if design.meets is False else ""
    return (
        f"{need}, this design buys {count(design.satellites, 'satellite')} on {launches}, for "
        f"{money(design.cost_usd)}{budget}.{missed}"
    )


def _schedule(study: Study, design: Design) -> str:
    end = design.epoch + timedelta(seconds=study.window_s)
    scored = f"Service is scored from {design.epoch:%Y-%m-%d} to {end:%Y-%m-%d}."
    dated = {launch.name for launch in study.launches.offers if launch.date}
    days = sorted(f"{date:%Y-%m-%d}" for name, date in departures(study, design).items() if name in dated)
    if len(days) != design.launches or not days:
        return scored
    if days[1:]:
        return f"The launches fly from {days[0]} to {days[-1]}. {scored}"
    return f"The launch flies on {days[0]}. {scored}"


def _likely_causes(causes: ByCause | None) -> list[str]:
    alone = sorted(causes.alone.items(), key=lambda cause: cause[1]) if causes else []
    return [
        f"{name}: with this alone, the chance of meeting the requirements is {bare(CHANCE_MET, share)}."
        for name, share in alone[:_MOST_CAUSES]
        if share < _NOTABLE
    ]


def _untried_causes(
    study: Study, design: Design, causes: ByCause | None, spreads: Sequence[Spread]
) -> list[str]:
    """Word the causes that the chance leaves out, if they break a requirement in most trials."""
    tried, risks = causes.alone if causes else {}, []
    leads = {
        Cause.SLIPS.value: f"If launches slip, by a median of {slip_days_of(study):g} days,",
        TRACKS_UNHELD: "If the ground tracks are not held,",
    }
    for spread in spreads if design.meets else ():
        medians = {key: float(np.median(values)) for key, values in spread.scores.items()}
        missed = [
            each.metric
            for each in study.requirements.listed
            if each.metric.key in medians and each.margin(medians[each.metric.key]) < 0
        ]
        if missed and spread.cause in leads and spread.cause not in tried:
            risks.append(
                f"{leads[spread.cause]} most trials miss the requirements. In the median trial, "
                f"{in_prose(missed, medians)}"
                f"{' or worse' if spread.over_area == 'found' else ''}. The chance does not count this."
            )
    return risks


def _worst_loss(study: Study, design: Design, worst: tuple[list[int], WhatIf] | None) -> list[str]:
    if not design.removed:
        return []
    if worst:
        metric, lost = metrics_after_losses(study)[0], count(len(design.removed), "satellite")
        return [
            f"After the worst loss of {lost} that was found, {in_prose([metric], worst[1].scores)} over "
            f"{loss_span(study)}. With none lost, it is {score(design, metric)} over {over(design, metric)}."
        ]
    return [
        f"The worst loss of {count(len(design.removed), 'satellite')} leaves a gap of "
        f"{score(design, DEGRADED_MAX_REVISIT)} over {over(design, DEGRADED_MAX_REVISIT)}. With none "
        f"lost, the longest is {score(design, MAX_REVISIT)} over {over(design, MAX_REVISIT)}."
    ]
