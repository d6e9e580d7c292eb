"""One attempt to cover the region from one family of slots, with at most so many satellites."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from orbitpool.access.margins import sure_hours
from orbitpool.access.scenario import Scenario
from orbitpool.arrays import Array
from orbitpool.evaluation.anywhere import LONGEST_GAPS, Anywhere
from orbitpool.evaluation.area import covering_places, places_along_parallel
from orbitpool.evaluation.scoring import Scoring, loss_case_of
from orbitpool.metrics.metric import Metric
from orbitpool.missions.earth.rideshare.tracks.annealing import (
    COUNT,
    SEAT,
    SHARED,
    TRACK,
    WEIGHT,
    Cooling,
    LookTable,
    anneal,
)
from orbitpool.missions.earth.rideshare.tracks.families import Family, joined
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import Plane
from orbitpool.orbits.time import days_since_j2000
from orbitpool.stopping import check_stop
from orbitpool.units import DAY_S, HOUR_S

LATE_SHARE = 0.1
"""The share of requests that a goal on anything but a longest gap may answer late."""


class Goal(NamedTuple):
    """Requests are to be answered within `limit_h`: all if `metric` is a longest gap, or else most."""

    metric: Metric
    limit_h: float
    delivered: bool = False
    """Whether a request is answered only once its data is on the ground."""
    risk: float = 0.0
    """For a longest gap, the most that failures may put it at risk, as `cut_sets` counts. 0 ignores them."""


def allowed_risk(goals: Sequence[Goal]) -> float:
    """Return the risk from failures that `goals` allow, or 0 if they ignore failures."""
    return max(goal.risk for goal in goals)


class Effort(NamedTuple):
    steps_a_plane: int = 36
    hopeless: float = 0.03
    """An attempt ends after a brief annealing if it then misses more than this share of the requests."""
    proofs: int = 14
    """How often places at which the proof fails are added, and the slots annealed again."""
    places: int = 96
    more_places: int = 128
    """The most places from failed proofs that a family keeps."""
    row: int = 160
    """The most places in a close row along a parallel, which is added after every third failed proof."""
    margin_km: float = 1.0
    """In an area, a look must see this far round a place, since the proof gives away some footprint."""
    cooling: Cooling = Cooling()


Mixture = tuple[Family, ...]
"""One family, or two at different inclinations. Two drift through every timing, so their misses multiply."""


class Attempt(NamedTuple):
    mixture: Mixture
    seats: tuple[int, ...]
    goals: tuple[Goal, ...]
    slots: Array
    """Where it starts. Their counts add up to the most satellites that it may use."""
    dear: frozenset[int] = frozenset()
    """The seats to give up first."""
    launch_risks: Mapping[int, float] | None = None
    """Each seat's chance of being lost, if spares are to make up for that. Slots are then bound to seats."""
    diligence: float = 1.0
    """The share of the usual moves with which spares are placed."""

    @property
    def risk(self) -> float:
        return allowed_risk(self.goals)

    @property
    def bands(self) -> Array:
        """The shifts that the slots may take, if they are all of one family."""
        return self.mixture[0].bands(self.seats, bound=self.slots[0, SEAT] >= 0)

    def family_of(self, seat: float) -> Family:
        return next((each for each in self.mixture if seat in each.reach_s), self.mixture[0])

    def planes(self, slots: Array) -> list[Plane]:
        return [self.family_of(seat).plane(*slot) for *slot, seat in slots.tolist()]


class Result(NamedTuple):
    proved: Array | None
    """The slots of the smallest fleet that was found to meet the goals."""
    missed: float
    nearest: Array
    """If none was, the share of requests that the best slots miss, or ln(risk / goal); and those slots."""
    weak_places: Array


class Tabled:
    """The places of one attempt, of which the first are `sampled`, and each family's looks at them."""

    def __init__(
        self, tables: dict[Family, LookTable], places: Array, scenario: Scenario, margin_km: float
    ) -> None:
        self.tables, self.places, self.sampled = tables, places, len(places)
        self._scenario, self._margin_km = scenario, margin_km

    def add(self, places: Array) -> None:
        """Table more places for the first family. A mixture of two is never given any."""
        if len(places):
            family, table = next(iter(self.tables.items()))
            self.tables[family] = joined(table, family.look_table(self._scenario, places, self._margin_km))
            self.places = np.concatenate([self.places, places])


class Coverer:
    """Anneals on a sample of places, and proves the result everywhere. `cover` may run in any thread."""

    def __init__(self, scoring: Scoring, effort: Effort) -> None:
        self._study, self._scenario, self._effort = scoring.study, scoring.evaluator.scenario, effort
        self._sample = covering_places(self._study.region, effort.places)
        self._margin_km = effort.margin_km if self._study.region.scored_as_area else 0.0
        self._tables: dict[Family, LookTable] = {}
        self._weak: dict[Family, Array] = {}
        self._lit: dict[tuple[str | None, int], tuple[float, float]] = {}

    def remember(self, family: Family, weak_places: Array) -> None:
        """Keep places at which a proof failed, for later attempts. No attempt may be running."""
        known = self._weak.get(family, np.empty((0, 2)))
        self._weak[family] = np.concatenate([known, weak_places])[-self._effort.more_places :]

    def tabled(self, mixture: Mixture) -> Tabled:
        """Return the looks of a mixture at the sample, for one attempt to add to."""
        for family in (each for each in mixture if each not in self._tables):
            self._tables[family] = family.look_table(self._scenario, self._sample.points, self._margin_km)
        tables = {family: self._tables[family] for family in mixture}
        return Tabled(tables, self._sample.points, self._scenario, self._margin_km)

    def cover(self, attempt: Attempt, rng: Generator) -> Result:
        """Anneal the slots, take one satellite away while they meet the goals, and prove the smallest."""
        effort, first, weak = self._effort, attempt.mixture[0], np.empty((0, 2))
        tabled = self.tabled(attempt.mixture)

        def annealed(slots: Array, steps: int, cooling: Cooling = effort.cooling) -> tuple[float, int]:
            return self._annealed(attempt._replace(slots=slots), tabled, steps, cooling, rng)

        tabled.add(self._weak.get(first, weak) if len(attempt.mixture) == 1 else weak)
        slots, covering = attempt.slots.copy(), []
        left = effort.steps_a_plane * max(len(slots), 6)
        missed, _ = annealed(slots, left // 4)
        while missed < effort.hopeless and len(slots) and left > 0:
            missed, steps = annealed(slots, left)
            if missed:
                break
            covering.append(slots := slots[slots[:, TRACK] >= 0])
            slots, left = without_one(slots, attempt.dear, rng), left - steps
        cool = effort.cooling._replace(first_noise=effort.cooling.last_noise)
        for slots in covering[:-3:-1]:
            for proof in range(effort.proofs):
                if not len(failing := self.failing_places(attempt, slots)):
                    return Result(slots, 0.0, slots, weak)
                tabled.add(failing)
                if self._margin_km and proof % 3 == 2:  # A strip that keeps moving aside cannot cross a row.
                    tabled.add(
                        places_along_parallel(self._study.region, failing[0], 2 * self._margin_km, effort.row)
                    )
                weak = np.concatenate([weak, failing])
                if missed := annealed(slots, effort.steps_a_plane * max(len(slots) // 2, 4), cool)[0]:
                    break
        return Result(None, max(missed, 1e-6), slots, weak)

    def _annealed(
        self,
        attempt: Attempt,
        tabled: Tabled,
        steps: int,
        cooling: Cooling,
        rng: Generator,
    ) -> tuple[float, int]:
        """Improve the attempt's slots in place. Return the share of requests missed, and the steps taken.

        In a mixture each family is annealed in turn, for the requests that the other leaves unanswered.
        """
        slots, unanswered = attempt.slots, dict[Family, Array]()
        owners = [attempt.family_of(seat) for seat in slots[:, SEAT]]
        families, missed, taken = list(dict.fromkeys(owners)), 1.0, 0
        turns = [(each, steps // 2) for each in families * 2] if families[1:] else [(families[0], steps)]
        for family, most in [(each, 0) for each in families[1:]] + turns:
            check_stop()
            rows = np.array([owner is family for owner in owners])
            own, demands = slots[rows], self.demands(family, attempt, tabled.places)
            whole_s, shared_s = (
                demands[:, WEIGHT] @ np.c_[np.ones(len(demands)), demands[:, SHARED]] * family.cycle_s
            )
            for other in unanswered.keys() - {family}:
                demands[:, WEIGHT] *= unanswered[other] + 1e-6
            seats = [seat for seat in attempt.seats if attempt.family_of(seat) is family]
            bands = family.bands(seats, bound=own[0, SEAT] >= 0)
            missed_s, used, totals_s = anneal(
                tabled.tables[family],
                demands,
                LATE_SHARE * shared_s,
                bands,
                own,
                int(most * rows.mean()),
                cooling,
                rng,
            )
            slots[rows], unanswered[family], missed, taken = (
                own,
                totals_s / family.cycle_s,
                missed_s / whole_s,
                taken + used,
            )
            if not missed:
                break
        return missed, taken

    def is_often_late(self, attempt: Attempt, tabled: Tabled, rng: Generator) -> bool:
        """Return whether the attempt's slots, as they stand, miss a goal that lets some requests be late."""
        shared = attempt._replace(
            goals=tuple(goal for goal in attempt.goals if goal.metric not in LONGEST_GAPS)
        )
        return bool(shared.goals and self._annealed(shared, tabled, 0, self._effort.cooling, rng)[0])

    def failing_places(self, attempt: Attempt, slots: Array, most: int = 6) -> Array:
        """Return places at which `slots` cannot be proved to meet the goals on longest gaps."""
        anywhere = Anywhere(
            self._study.region, self._scenario, attempt.planes(slots), loss_case_of(self._study)
        )
        found = [
            anywhere.places_over(goal.metric, goal.limit_h, most)
            for goal in attempt.goals
            if goal.metric in LONGEST_GAPS
        ]
        return np.concatenate([np.empty((0, 2)), *(each for each in found if each is not None)])

    def demands(self, family: Family, attempt: Attempt, places: Array) -> Array:
        """Return a row for each goal and place, with the columns that `anneal` takes."""
        kind, satellites, rows = family.kind, int(attempt.slots[:, COUNT].sum()), []
        late_s = 2 * kind.bus.track_tolerance_km / (EARTH.radius_km * EARTH.spin_rad_s) + 2
        weights = np.zeros(len(places))
        weights[: len(self._sample)] = self._sample.weights / self._sample.weights.mean()
        lit_s = self._lit_s(family, places)
        for metric, limit_h, delivered, _ in attempt.goals:
            shared = metric not in LONGEST_GAPS
            need = 1 + (self._study.loss.lost(satellites) if metric.after_loss else 0)
            limit_s = limit_h * HOUR_S - (0.0 if shared else late_s)
            columns = (
                np.arange(len(places)),
                limit_s,
                need,
                2 if delivered else 0,
                weights if shared else 1.0,
                shared,
            )
            rows.append(np.column_stack([*np.broadcast_arrays(*columns), lit_s]))
        demands = np.concatenate(rows)
        return np.asarray(demands[demands[:, WEIGHT] > 0], float)

    def _lit_s(self, family: Family, places: Array) -> Array:
        """Return when (s from the start) and for how long the Sun is sure to allow a look each day."""
        kind, scenario = family.kind, self._scenario
        if not kind.sensor.depends_on_time:
            return np.tile([0.0, DAY_S], (len(places), 1))
        keys: Sequence[tuple[str | None, int]] = [
            (kind.name, lat) for lat in np.floor(places[:, 0]).astype(int).tolist()
        ]
        for key in set(keys).difference(self._lit):
            self._lit[key] = sure_hours(
                kind.sensor, np.array([key[1], key[1] + 1]), scenario.epoch, scenario.span_s, scenario.season
            )
        from_h, length_h = np.array([self._lit[key] for key in keys]).T
        start_s = (days_since_j2000(scenario.epoch) + 0.5) * DAY_S
        return np.column_stack([((from_h - places[:, 1] / 15) * HOUR_S - start_s) % DAY_S, length_h * HOUR_S])


def without_one(slots: Array, dear: frozenset[int], rng: Generator) -> Array:
    """Return `slots` less one satellite: from a dear seat if there is one, and from the fullest plane."""
    slots = slots.copy()
    fullness = slots[:, COUNT] + rng.random(len(slots))
    slots[np.lexsort((fullness, np.isin(slots[:, SEAT], list(dear))))[-1], COUNT] -= 1
    return np.asarray(slots[slots[:, COUNT] > 0])
