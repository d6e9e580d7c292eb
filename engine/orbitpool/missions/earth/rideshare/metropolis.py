"""The annealer's kernel: random changes to a sketched fleet, kept or refused by Metropolis's rule.

A change that raises the energy E by ΔE is kept with the chance exp(-ΔE / T). With x the logarithms of mean
TAG and of the smoothed longest gaps, as built and after the loss:

    E = Σ weight x + PENALTY Σ max(x - limit, 0)

The most that E may rise is drawn first. So a bad change is refused after a stretch or two, by taking the
stretches that are left to be as they were.
"""

import math
from typing import NamedTuple

from orbitpool.access.sketch.fleet import (
    LONGEST,
    LONGEST_AFTER_LOSS,
    NO_CHANGE,
    ORBIT,
    PHASE,
    POWERS,
    POWERS_AFTER_LOSS,
    SATELLITES,
    SQUARES,
    Change,
    Fleet,
    accept,
    place,
    sweep,
)
from orbitpool.access.sketch.ground import Sketch
from orbitpool.access.sketch.sweep import Smoothing
from orbitpool.arrays import Array, Indices
from orbitpool.compiled import inlined, lean_kernel

REPHASE, SLIP, VARY, STEER, REPLACE, TRANSFER, FOUND, SPLIT = range(8)
"""The moves. A plane gets any phase; a phase near its own; a related orbit at any phase, or in step with the
old one; or any orbit. Some of its satellites go to another plane; or to a new one, in any orbit or a related
one."""
DRAWS = 7
"""So many uniform random numbers make one move."""
PENALTY = 1.0
_ONE_AT_A_TIME = 0.6
"""How often just one satellite leaves a plane."""
_TINY = 1e-30

Figures = tuple[float, float, float]
"""One each for mean TAG, the longest gap, and the longest gap after the loss."""


class Choices(NamedTuple):
    """What the bought planes may become. They are the first `most_planes` rows of the fleet's."""

    families: Indices
    """For each orbit, the first and one past the last of those that are related to it."""
    most_planes: int
    shares: Array
    """The running total of the moves' chances."""


class Energy(NamedTuple):
    weights: Figures
    limits: Figures
    """Logarithms of hours, and infinite where there is no requirement."""
    smoothed_limits: Figures
    """The smoothed figures that answer to those."""
    built: Smoothing
    lost: Smoothing
    doubt: float
    """By how much the stretches that are not yet swept might lower E, if none is."""


@inlined
def _weighed(x: Figures, weights: Figures, limits: Figures) -> float:
    energy = 0.0
    for each in range(3):
        energy += weights[each] * x[each] + PENALTY * max(x[each] - limits[each], 0.0)
    return energy


@lean_kernel
def smoothed(sums: Figures, span_h: float, built: Smoothing, lost: Smoothing) -> Figures:
    """x, from the sums of the gaps' squares and powers."""
    return (
        math.log(max(sums[0], _TINY) / span_h),
        math.log(max(sums[1], _TINY)) / (1 << built.squarings) + math.log(built.typical_h),
        math.log(max(sums[2], _TINY)) / (1 << lost.squarings) + math.log(lost.typical_h),
    )


@inlined
def _energy(sums: Figures, span_h: float, energy: Energy) -> float:
    return _weighed(smoothed(sums, span_h, energy.built, energy.lost), energy.weights, energy.smoothed_limits)


@lean_kernel
def _standing(found: Array, span_h: float, energy: Energy) -> tuple[Figures, float, float]:
    """A fleet's sums and its energy, and then its energy by the gaps themselves, unsmoothed."""
    squares = powers = powers_lost = longest = longest_lost = _TINY
    for stretch in range(len(found)):
        own = found[stretch]
        squares, powers = squares + own[SQUARES], powers + own[POWERS]
        powers_lost, longest = powers_lost + own[POWERS_AFTER_LOSS], max(longest, own[LONGEST])
        longest_lost = max(longest_lost, own[LONGEST_AFTER_LOSS])
    sums = squares, powers, powers_lost
    plain = math.log(squares / span_h), math.log(longest), math.log(longest_lost)
    return sums, _energy(sums, span_h, energy), _weighed(plain, energy.weights, energy.limits)


@lean_kernel
def _some_plane(planes: Array, count: int, draw: float, but: int) -> int:
    """One of the first `count` rows that is in use, other than `but`; or -1."""
    used = 0
    for plane in range(count):
        used += planes[plane, SATELLITES] > 0 and plane != but
    skipped = int(draw * used)
    for plane in range(count):
        skipped -= planes[plane, SATELLITES] > 0 and plane != but
        if skipped < 0:
            return plane
    return -1


@lean_kernel
def _proposed(sketch: Sketch, planes: Array, choices: Choices, draws: Array) -> tuple[Change, Change]:
    """The changes of one move. The first is NO_CHANGE if the move cannot be made."""
    move, plane = 0, _some_plane(planes, choices.most_planes, draws[1], NO_CHANGE.plane)
    while draws[0] > choices.shares[move]:
        move += 1
    old, satellites, phase = int(planes[plane, ORBIT]), int(planes[plane, SATELLITES]), draws[2]
    first, stop = choices.families[old, 0], choices.families[old, 1]
    related, stranger = first + int(draws[3] * (stop - first)), int(draws[3] * len(choices.families))
    orbit = stranger if move in (REPLACE, FOUND) else old if move in (REPHASE, SLIP) else related
    other = NO_CHANGE
    if move == SLIP:
        phase = planes[plane, PHASE] + 0.03 * 10 ** draws[3] * (2 * draws[2] - 1) / satellites
    elif move == STEER:  # The two orbits are in step at some time within the span that matters most.
        when_h = draws[2] * (sketch.loss_span_h or sketch.span_h)
        phase = planes[plane, PHASE] + (sketch.turns_h[old] - sketch.turns_h[orbit]) * when_h
    elif move >= TRANSFER:
        moved = 1 + int(max(draws[4] - _ONE_AT_A_TIME, 0.0) / (1 - _ONE_AT_A_TIME) * satellites)
        if move == TRANSFER:
            heir = _some_plane(planes, choices.most_planes, draws[3], plane)
            orbit = int(planes[heir, ORBIT])
        else:
            heir, orbit = choices.most_planes - 1, old if move == SPLIT and draws[5] < 0.5 else orbit
            while heir >= 0 and planes[heir, SATELLITES]:
                heir -= 1
        if heir < 0 or (move == SPLIT and moved == satellites):
            return NO_CHANGE, NO_CHANGE
        other = Change(heir, orbit, int(planes[heir, SATELLITES]) + moved, 2 * draws[5] % 1)
        satellites -= moved
    idle = move == STEER and orbit == old
    if idle or math.isnan(sketch.most_visits[orbit]):
        return NO_CHANGE, NO_CHANGE
    return Change(plane, orbit if other.plane < 0 else old, satellites, phase % 1), other


@lean_kernel
def anneal(
    sketch: Sketch,
    fleet: Fleet,
    choices: Choices,
    energy: Energy,
    temperatures: tuple[float, float],
    draws: Array,
    most_visits: int,
    best: Array,
) -> None:
    """Try a move for each row of `draws`, or until `most_visits` are swept, as the temperature falls.

    `fleet` must have been measured with the same smoothing. `best` gets the planes that were best by their
    unsmoothed gaps.
    """
    span_h, stretches, swept = sketch.span_h, len(sketch.stretches), 0
    sums, now, least = _standing(fleet.found[fleet.copy[0]], span_h, energy)
    for step in range(len(draws)):
        done = max(step / len(draws), swept / most_visits)
        if done >= 1:
            break
        one, other = _proposed(sketch, fleet.planes, choices, draws[step])
        if one.plane < 0:
            continue
        temperature = temperatures[0] * (temperatures[1] / temperatures[0]) ** done
        most, (squares, powers, powers_lost) = now - temperature * math.log(1 - draws[step, -1]), sums
        old, new = fleet.found[fleet.copy[0]], fleet.found[1 - fleet.copy[0]]
        for stretch in range(stretches):
            swept += place(sketch, fleet, stretch, one, other)
            sweep(sketch, fleet, stretch, one, other, energy.built, energy.lost)
            squares += new[stretch, SQUARES] - old[stretch, SQUARES]
            powers += new[stretch, POWERS] - old[stretch, POWERS]
            powers_lost += new[stretch, POWERS_AFTER_LOSS] - old[stretch, POWERS_AFTER_LOSS]
            doubt = energy.doubt * (1 - (stretch + 1) / stretches)
            if _energy((squares, powers, powers_lost), span_h, energy) > most + doubt:
                break
        else:
            accept(fleet, one, other)
            sums, now, plain = _standing(new, span_h, energy)
            if plain < least:
                least = plain
                for plane in range(len(best)):
                    for column in (ORBIT, SATELLITES, PHASE):
                        best[plane, column] = fleet.planes[plane, column]
