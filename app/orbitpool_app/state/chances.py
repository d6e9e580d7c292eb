"""What goes beside "meets": its assumptions, and the chance once satellites and launches can fail."""

from typing import NamedTuple

from orbitpool.evaluation.design import Design
from orbitpool.metrics.assurance import CHANCE_MET
from orbitpool.missions.earth.analyses.chance import assumptions, chance_of, qualified
from orbitpool.present.figures import bare
from orbitpool.study import Study


class Assurance(NamedTuple):
    sentence: str
    chance: str = ""
    """In percent, or empty while it is not known."""


def needs_assurance(study: Study, design: object) -> bool:
    """Return whether a design meets requirements that failures could make it miss."""
    return isinstance(design, Design) and bool(design.meets) and study.can_score(CHANCE_MET)


def before_trials(study: Study, design: Design) -> Assurance:
    return Assurance(f"The requirements are met {assumptions(study, design)}. Working out the chance…")


def after_trials(study: Study, design: Design) -> Assurance:
    """Try a design against failures, which can take seconds."""
    chance = chance_of(study, design, quick=True)
    return Assurance(qualified(study, design, chance) or "", bare(CHANCE_MET, chance.share) if chance else "")
