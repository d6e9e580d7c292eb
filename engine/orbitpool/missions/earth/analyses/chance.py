"""On what assumptions a design meets its requirements, its chance of doing so, and which cause costs most."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

from orbitpool.evaluation.design import Design
from orbitpool.evaluation.risk.draws import CALM, Causes
from orbitpool.evaluation.scoring import Scoring
from orbitpool.metrics.assurance import CHANCE_MET
from orbitpool.missions.earth.analyses.booked import as_scored
from orbitpool.missions.earth.analyses.formatting import EarthSubject, own_span
from orbitpool.present.analysis import Analysis
from orbitpool.present.figures import bare
from orbitpool.present.sections import Part, Table
from orbitpool.present.wording import listed, span
from orbitpool.study import Study
from orbitpool.study.risk import PRESETS, Hazards
from orbitpool.units import DAY_S, YEAR_DAYS

if TYPE_CHECKING:
    from orbitpool.evaluation.risk.tally import Chance

_QUICK_PASSES, _QUICK_ORBITS = 1e7, 12
"""The most passes of a design that is tried while a user waits, and the most draws of its orbits then."""


class ByCause(NamedTuple):
    chance: "Chance"
    alone: dict[str, float]
    """The chance if only this cause acts."""
    without: dict[str, float]
    """The chance if all the others do."""


def hazards_of(study: Study) -> Hazards:
    """Return the study's risks. If it states none, and does not score the chance, they are the published
    ones."""
    return study.hazards if study.risk.stated or CHANCE_MET in study.reported_metrics else PRESETS["smallsat"]


def _scoring(study: Study, design: Design) -> Scoring:
    return Scoring(as_scored(study, design), design.dedicated)


def chance_of(study: Study, design: Design, quick: bool = False) -> "Chance | None":
    """Return a design's chance, or None if there is no requirement to try, or it cannot be `quick`."""
    from orbitpool.evaluation.risk.tally import Chance, Effort

    if not study.can_score(CHANCE_MET):
        return None
    if CHANCE_MET.key in design.named:
        return Chance(design.value(CHANCE_MET.key), 0.0, 0)
    if quick and design.passes > _QUICK_PASSES:
        return None
    effort = Effort(trials=512, most_orbits=_QUICK_ORBITS) if quick else Effort()
    return _scoring(study, design).chance(design, causes=Causes(hazards_of(study)), effort=effort)


def assumptions(study: Study, design: Design) -> str:
    """Return the words that must follow "met"."""
    required = [each.metric for each in study.requirements.listed if each.metric.at_points]
    losing = any(metric.after_loss for metric in required)
    words = "if no more satellites fail than in the worst loss" if losing else "if no satellite fails"
    words += " and every launch flies as planned" if design.planes else ""
    sensors = (study.spacecraft_of(plane.spacecraft).sensor for plane in design.all_planes)
    optical = design.under_cloud or any(sensor.min_sun_elevation_deg is not None for sensor in sensors)
    clear = [each.in_prose for each in required if optical and not (design.under_cloud and each.under_cloud)]
    return words + (f", with a clear sky for {listed(clear)}" if clear else "")


def _in_percent(chance: "Chance") -> str:
    rough = f", give or take {math.ceil(200 * chance.error)}," if chance.error > 0.025 else ""
    return ("over 99%" if chance.share > 0.995 else bare(CHANCE_MET, chance.share)) + rough


def qualified(study: Study, design: Design, chance: "Chance | None") -> str | None:
    """Say on what a design's meeting its requirements rests, with its chance if that is known."""
    if not design.meets or not study.can_score(CHANCE_MET):
        return None
    text = f"The requirements are met {assumptions(study, design)}."
    if chance is None:
        return f'{text} For the chance with failures, add "chance_met" to the metrics.'
    risks = "the published failure rates of small satellites"
    if hazards_of(study) == study.hazards:
        risks = (
            "the study's risks" if study.risk.stated else "no failures, but with all that is not held redrawn"
        )
    return f"{text} With {risks}, the chance is {_in_percent(chance)} over {span(study.window_s / DAY_S)}."


def _causes(whole: Hazards) -> dict[str, tuple[Causes, Causes]]:
    """Return each cause alone, and all but it."""
    none = Hazards()
    keys = {
        "Failures in orbit": ("scale_years", "shape"),
        "Dead on arrival": ("dead_on_arrival",),
        "Launches lost": ("launch_success",),
        "Launch slips": ("slip_days",),
    }
    found = {
        name: (
            CALM._replace(hazards=none._replace(**{key: getattr(whole, key) for key in own})),
            Causes(whole._replace(**{key: getattr(none, key) for key in own})),
        )
        for name, own in keys.items()
        if getattr(whole, own[0]) != getattr(none, own[0])
    }
    return found | {
        "The launches' ranges and errors": (
            CALM._replace(ranges=True, insertion=True),
            Causes(whole, ranges=False, insertion=False),
        ),
        "Phasing that is not held": (CALM._replace(phasing=True), Causes(whole, phasing=False)),
    }


def by_cause(study: Study, design: Design) -> ByCause | None:
    """Return the chance, and what it would be with each cause that acts alone or taken away."""
    from orbitpool.evaluation.risk.tally import Effort

    if not study.can_score(CHANCE_MET):
        return None
    scoring, hazards, effort = (
        _scoring(study, design),
        hazards_of(study),
        Effort(512, most_orbits=48, error=0.03),
    )
    whole = scoring.chance(design, causes=Causes(hazards))
    calm = scoring.chance(design, causes=CALM, effort=effort).share
    alone, without = {}, {}
    for name, (only, others) in _causes(hazards).items() if calm else ():
        if (
            share := scoring.chance(design, causes=only, effort=effort).share
        ) < 1 or only.hazards != Hazards():
            alone[name] = max(share, whole.share)  # Less than that is the trials' noise.
            without[name] = max(scoring.chance(design, causes=others, effort=effort).share, whole.share)
    return ByCause(whole, alone, without)


def _risks_sentence(study: Study) -> str:
    hazards, years = hazards_of(study), study.lifetime.mission_years or study.days / YEAR_DAYS
    said = [
        f"{hazards.survival(years):.0%} of the satellites still work {span(years * YEAR_DAYS)} after launch",
        f"{100 * hazards.launch_success:.3g}% of the launches reach orbit",
        f"their median slip is {hazards.slip_days:g} days" if hazards.slip_days else "none is late",
    ]
    source = "" if hazards == study.hazards else " These are published figures; state your own under [risk]."
    return f"In the trials {listed(said)}.{source}"


def _parts(subject: EarthSubject, found: ByCause | None) -> list[Part]:
    if found is None:
        return []
    study, (chance, alone, without) = subject.study, found
    lead = (
        f"Every requirement on coverage is met over {own_span(subject)} in {_in_percent(chance)} of "
        f"{chance.trials:,} trials. {_risks_sentence(study)}"
    )
    if chance.proved:
        lead += " Over its last days, when the most have failed, the trials are proved all over the area."
    elif subject.design.over_area:
        lead += " Trials are scored at several hundred places, and not proved between them."
    ranked = sorted(alone, key=lambda name: (alone[name], -without[name]))
    if not ranked:
        return [lead]
    rows = [[name, *(bare(CHANCE_MET, each[name]) for each in (alone, without))] for name in ranked]
    most = f" The cause that costs most: {ranked[0].lower()}." if alone[ranked[0]] < 0.995 else ""
    return [lead + most, Table(("Cause", "Chance with it alone", "Chance without it"), rows)]


def _json(subject: EarthSubject, found: ByCause | None) -> dict[str, Any] | None:
    return found and {
        CHANCE_MET.key: found.chance.share,
        "standard_error": found.chance.error,
        "trials": found.chance.trials,
        "published_risks": hazards_of(subject.study) != subject.study.hazards,
        "causes": [
            {"cause": name, "alone": share, "without": found.without[name]}
            for name, share in found.alone.items()
        ],
    }


ASSUMPTIONS = Analysis(
    "What it takes to meet the requirements",
    "hold",
    "Will it hold?",
    lambda at: qualified(
        at.study, at.design, chance_of(at.study, at.design, at.quick) if at.design.meets else None
    ),
    lambda _, said: [said] if said else [],
    lambda _, said: said,
    "assumptions",
    headline=True,
    warns=False,
)
CAUSES = Analysis(
    "The chance of meeting the requirements",
    "losses",
    "Losses",
    lambda at: by_cause(at.study, at.design),
    _parts,
    _json,
    "chance",
)
