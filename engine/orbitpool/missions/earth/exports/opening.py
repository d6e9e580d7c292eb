"""A report's first page: what to buy, what it promises, when it flies and what may go wrong."""

from datetime import timedelta

from orbitpool.evaluation.design import Design
from orbitpool.metrics.assurance import CHANCE_MET
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT, MAX_REVISIT
from orbitpool.missions.earth.analyses.booked import departures
from orbitpool.missions.earth.analyses.chance import ByCause, qualified
from orbitpool.missions.earth.analyses.summary import service_sentence
from orbitpool.missions.registry import kind_of
from orbitpool.present.figures import bare, over, requirement_table, score
from orbitpool.present.sections import Part, Section
from orbitpool.present.wording import count, money, span
from orbitpool.study import Study
from orbitpool.units import DAY_S

_NOTABLE, _MOST_CAUSES = 0.98, 3
"""A cause is a main risk if it alone takes the chance below this."""


def opening(study: Study, design: Design, causes: ByCause | None) -> Section:
    parts: list[Part | None] = [_purchase(study, design)]
    if requirements := study.requirements.listed:
        parts += [requirement_table(design, requirements), qualified(study, design, causes and causes.chance)]
    parts += [_schedule(study, design), service_sentence(design)]
    if risks := _risks(design, causes):
        parts += ["The main risks:", risks]
    return Section("The answer", [part for part in parts if part])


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


def _risks(design: Design, causes: ByCause | None) -> list[str]:
    alone = sorted(causes.alone.items(), key=lambda cause: cause[1]) if causes else []
    risks = [
        f"{name}: with this alone, the chance of meeting the requirements is {bare(CHANCE_MET, share)}."
        for name, share in alone[:_MOST_CAUSES]
        if share < _NOTABLE
    ]
    if design.removed:
        risks.append(
            f"The worst loss of {count(len(design.removed), 'satellite')} leaves a gap of "
            f"{score(design, DEGRADED_MAX_REVISIT)} over {over(design, DEGRADED_MAX_REVISIT)}. With none "
            f"lost, the longest is {score(design, MAX_REVISIT)} over {over(design, MAX_REVISIT)}."
        )
    return risks
