"""Why a design is what it is: its place on the front, each launch's worth, its limits, and what less buys."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from orbitpool.evaluation.design import Design
from orbitpool.metrics.metric import Metric, Requirement
from orbitpool.metrics.size import COST, SATELLITES
from orbitpool.missions.earth.analyses.answer import answer_sentences, gain_sentence
from orbitpool.missions.earth.analyses.booked import as_scored
from orbitpool.missions.earth.analyses.choice import (
    cheaper_designs,
    cheapest_that_meets,
    leading_first,
    preferred,
    price_usd,
)
from orbitpool.missions.earth.analyses.formatting import (
    EarthSubject,
    booking_names,
    figures,
    own_span,
    spans_heading,
)
from orbitpool.missions.earth.analyses.losses import WhatIf, metrics_after_losses, without_each_launch
from orbitpool.missions.earth.analyses.margins import NEAR, Margin, margins
from orbitpool.missions.earth.analyses.over_area import extent_json, extent_words
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import cautious, cell, heading, needed, score, with_unit
from orbitpool.present.sections import Keyed, Part, Table
from orbitpool.present.wording import count, listed, money
from orbitpool.spacecraft.cost import bookings
from orbitpool.study import Study

_MOST_COLUMNS = 6
_BY_COUNT = ("mean_revisit_h", "median_revisit_h", "p90_revisit_h")
"""The metrics that weigh every gap alike."""
_STATES = {"room": "has room", "reached": "reached", "broken": "BROKEN"}


class LaunchWorth(NamedTuple):
    """What is booked on a launch, and the scores of the other satellites without it."""

    launch: str
    satellites: int
    cost_usd: float
    without: WhatIf


class Reasons(NamedTuple):
    launches: list[LaunchWorth]
    limits: list[Margin]
    cheaper: list[Design]
    """The best design of each of the next few sizes that cost less, the dearest first."""


def reasons(subject: EarthSubject) -> Reasons:
    study, design = subject.study, subject.design
    worth = []
    if design.launches > 1 and not subject.quick:
        cases = without_each_launch(study, design, study.window_s)
        worth = [
            LaunchWorth(each.launch, each.satellites, each.cost_usd + each.build_usd, cases[each.launch])
            for each in bookings(as_scored(study, design), design.planes, design.dedicated)
        ]
    others = [*subject.front, *subject.findings.near_misses]
    return Reasons(worth, margins(study, design), cheaper_designs(study, design, others))


def _standing(subject: EarthSubject) -> list[str]:
    """Say where the design stands among those that the search found."""
    study, design, front, findings = subject.study, subject.design, subject.front, subject.findings
    cheapest, said = cheapest_that_meets(front), []
    kind = "Walker design" if findings.rideshare is not None else "design"
    if design.meets and not design.planes:
        said.append("The fleet in orbit meets the requirements, so nothing need be bought.")
    elif cheapest and design.meets:
        more_usd = price_usd(design) - price_usd(cheapest)
        said.append(
            f"It costs {money(more_usd)} more than the cheapest {kind} found that meets the requirements."
            if more_usd >= 1
            else f"No cheaper {kind} was found that meets the requirements."
        )
    elif len(front) > 1 and design.meets is None and design == preferred(study, front):
        said.append(
            f"Of the {count(len(front), kind)} found, it best balances the size of the fleet against "
            "coverage."
        )
    if shared := cheapest_that_meets(findings.rideshare or ()):
        more_usd = price_usd(design) - price_usd(shared)
        said.append(
            f"It costs {money(abs(more_usd))} {'less' if more_usd < 0 else 'more'} than the cheapest "
            "rideshare "
            f"design that meets the requirements, which has {count(shared.satellites, 'satellite')} for "
            f"{money(price_usd(shared))}."
        )
    if findings.in_orbit and design.planes:
        said.append(gain_sentence(study, design, findings.in_orbit))
    return said + (answer_sentences(study, design, findings) if design == cheapest else [])


def _launch_parts(subject: EarthSubject, launches: Sequence[LaunchWorth]) -> list[Part]:
    if not launches:
        return []
    design, metrics, keyed = subject.design, metrics_after_losses(subject.study)[:2], booking_names(subject)
    rows: list[list[str | Keyed]] = [
        [
            keyed[each.launch],
            f"{each.satellites:,}",
            money(each.cost_usd),
            *figures(metrics, each.without.scores),
        ]
        for each in launches
    ]
    header = ["Launch", "Satellites", "Cost", *(f"{heading(each)} without it" for each in metrics)]
    whole = listed([f"{each.in_prose} is {score(design, each)}" for each in metrics])
    improved = [
        metric.in_prose
        for metric in metrics
        if metric.key in _BY_COUNT
        and any(each.without.scores[metric.key] < design.value(metric.key) for each in launches)
    ]
    oddity = f" A loss can lower {listed(improved)}, which counts a long gap as just one." if improved else ""
    return [
        Table(header, rows, f"What each launch is worth, over {own_span(subject)}"),
        f"With every launch, {whole}. Without one, the other satellites stay where they are: a fleet that is "
        f"planned without it may do better.{oddity}{extent_words(launches[0].without.over_area)}",
    ]


def _margin_share(design: Design, requirement: Requirement) -> float:
    """Return a requirement's margin as a share of its limit."""
    return requirement.margin(cautious(design, requirement.metric)) / (requirement.limit or 1.0)


def _tightest(subject: EarthSubject) -> Requirement | None:
    required = subject.study.requirements.listed
    return min(required, key=lambda each: _margin_share(subject.design, each), default=None)


def _limit_parts(subject: EarthSubject, limits: Sequence[Margin]) -> list[Part]:
    if not limits:
        return []
    design, said = subject.design, []
    rows = [
        [
            each.label,
            each.figure(each.used),
            f"at {'least' if each.is_floor else 'most'} {each.figure(each.allowed)}",
            _STATES[each.state],
        ]
        for each in sorted(limits, key=lambda each: each.state == "room")
    ]
    if all(each.state == "room" for each in limits):
        said.append("The design reaches none of these limits.")
    said.append(
        f"A limit is reached if it has no room for one more or, for delta-v and orbits, if under {NEAR:.0%} "
        "of it is left. Only a new search shows what easing one would gain."
    )
    if design.meets and (tightest := _tightest(subject)):
        metric, margin = tightest.metric, tightest.margin(cautious(design, tightest.metric))
        which = "tightest requirement" if len(subject.study.requirements.listed) > 1 else "requirement"
        said.insert(
            0,
            f"The {which}, {metric.in_prose} of {needed(tightest)}, has {with_unit(metric, margin)} to "
            "spare.",
        )
    return [Table(("Limit", "Design", "Allowed", "State"), rows, "Which limits bind"), " ".join(said)]


def _worse_in(study: Study, design: Design, than: Design) -> list[Metric]:
    """Return the metrics of service in which `design` is worse, by enough to show in their figures."""
    return [
        each
        for each in leading_first(study, study.reported_metrics)
        if not each.of_procurement
        and score(design, each) != score(than, each)
        and (cautious(design, each) > cautious(than, each)) == (each.sense == "min")
    ]


def _cheaper_parts(subject: EarthSubject, cheaper: Sequence[Design]) -> list[Part]:
    study, design = subject.study, subject.design
    if not cheaper:
        return ["The search kept no cheaper design."] if len(subject.front) > 1 and design.planes else []
    first = cheaper[0]
    verdict = {None: "", True: " It meets the requirements.", False: " It misses the requirements."}
    said = (
        f"The next cheaper design found has {count(first.satellites, 'satellite')} and saves "
        f"{money(price_usd(design) - price_usd(first))}.{verdict[first.meets]}"
    )
    worse, better = _worse_in(study, first, design), _worse_in(study, design, first)
    for word, differing in (("worse", worse), ("better", better)):
        changes = [f"{each.in_prose} ({score(first, each)}, not {score(design, each)})" for each in differing]
        said += f" It is {word} in {listed(changes)}." if changes else ""
    if not worse:
        said += " It is no worse in any figure of coverage."
    shown = [design, *cheaper]
    if any("found" in each.over_area.values() for each in shown):
        said += extent_words("found")
    required = [each.metric for each in study.requirements.listed]
    metrics = list(
        dict.fromkeys([SATELLITES, COST, *required, *metrics_after_losses(study), *worse, *better])
    )
    metrics = metrics[: max(_MOST_COLUMNS, 2 + len(required))]
    rows = [
        [
            "This design" if each is design else f"{money(price_usd(design) - price_usd(each))} less",
            *(cell(each, metric) for metric in metrics),
            *(["yes" if each.meets else "NO"] if required else []),
        ]
        for each in shown
    ]
    header = ["", *map(heading, metrics), *(["Meets, as planned"] if required else [])]
    return [Table(header, rows, f"What less money buys, {spans_heading(subject, metrics).lower()}"), said]


def _parts(subject: EarthSubject, found: Reasons) -> list[Part]:
    standing = " ".join(_standing(subject))
    return [
        *([standing] if standing else []),
        *_launch_parts(subject, found.launches),
        *_limit_parts(subject, found.limits),
        *_cheaper_parts(subject, found.cheaper),
    ]


def _json(subject: EarthSubject, found: Reasons) -> dict[str, Any]:
    design, tightest = subject.design, _tightest(subject)
    return {
        "launches": [
            each._asdict() | {"without": each.without.scores | extent_json(each.without.over_area)}
            for each in found.launches
        ],
        "limits": [
            {key: getattr(each, key) for key in ("key", "label", "used", "allowed", "is_floor", "state")}
            for each in found.limits
        ],
        "least_margin": tightest
        and {
            "metric": tightest.metric.key,
            "limit": tightest.limit,
            "margin": tightest.margin(cautious(design, tightest.metric)),
        },
        "cheaper": [
            {
                "saves_usd": price_usd(design) - price_usd(each),
                "worse_in": [metric.key for metric in _worse_in(subject.study, each, design)],
                "design": each.to_json(),
            }
            for each in found.cheaper
        ],
    }


WHY = Analysis("Why this design", "why", "Manifest", reasons, _parts, _json, choice="front", warns=False)
