"""The rideshare mission: each segment of a genome books seats on one launch and moves them to one plane."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from orbitpool.access.passes import passes_in_parts
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.evaluation.surrogate import CoverageSurrogate
from orbitpool.missions.earth.dates import late_start_warning
from orbitpool.missions.earth.disposal import slow_disposal
from orbitpool.missions.earth.rideshare.booking import BookingRules
from orbitpool.missions.earth.rideshare.genes import CHANGE, LAUNCH, PHASE, SATELLITES
from orbitpool.missions.earth.rideshare.locking import LockingMoves
from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.missions.earth.rideshare.transfer_model import STAY
from orbitpool.missions.earth.scorer import objectives_of, search_warning
from orbitpool.orbits.fleet import Plane
from orbitpool.search.operators import below, pick, put, random_value
from orbitpool.search.problem import Constructor, DesignProblem, Gene, Genome, Move, Outcome, Segment, Space
from orbitpool.spacecraft.cost import MAX_USD
from orbitpool.study import Study

EDGE_SHARE = 0.7
"""How many random planes are drawn on the edge of reach, where good designs lie."""
RING_SHARE = 0.5
"""How many random designs for a whole mission are rings of locked planes."""
_REMEMBERED = 20_000


class RideshareProblem(DesignProblem):
    def __init__(self, study: Study) -> None:
        self._study, limits = study, study.limits
        if not study.launches.enabled:
            raise InputError(f"The study {study.name!r} has no launches. Add [launches], or switch some on.")
        self._reachable = reachable = ReachableSet(study)
        self._within_reach: set[Segment] = set()
        self._check_launches()
        self._rules = BookingRules(study, reachable.launches, reachable.kinds)
        self._check_sight()
        self.warning = search_warning(
            study, late_start_warning(study), reachable.warning, self._rules.warning, self._slow_disposal()
        )
        self.space = Space(
            (
                Gene("launch", 0, len(reachable.launches) - 1, "choice"),
                Gene("satellites", 1, limits.max_satellites, "count"),
                *reachable.genes,
                Gene("phase", 0, 360, "cycle"),
            ),
            max_segments=limits.max_planes,
        )
        dearest_usd = limits.max_satellites * max(
            self._rules.cost_usd([i], [1]) for i in self._rules.bookable
        )
        if limits.budget_usd is not None and limits.budget_usd <= MAX_USD:
            dearest_usd = limits.budget_usd
        self.objectives = objectives_of(study, dearest_usd)
        self.surrogate: CoverageSurrogate[Segment] = CoverageSurrogate(study, self.objectives, self._plane)
        self._locking = None
        moves: dict[str, Move] = {"stretch": self._stretch, "split": self._split}
        if all(model.adrift for model in reachable.models):
            moves = {"split": self._split, "rebook": self._rebook}
        elif study.horizon == "mission":
            self._locking = LockingMoves(study, reachable, self._rules.bookable)
            moves |= self._locking.named
        else:
            moves["rephase"] = self._rephase
        if len(study.kinds_to_buy) > 1:
            moves["refit"] = self._refit
        self.moves = moves
        self._flown = lru_cache(_REMEMBERED)(self._flown_plane)
        self._dv_m_s = lru_cache(_REMEMBERED)(reachable.confirm)

    def constructor(self) -> Constructor | None:
        if self._study.access.fold > 1 or not any(map(self._reachable.holds_tracks, self._rules.bookable)):
            return None
        from orbitpool.missions.earth.rideshare.tracks.search import TrackSearch

        return TrackSearch(self._study, self._reachable, self._rules, self._plane)

    def draw(self, rng: Generator) -> Genome:
        counts = self._random_counts(rng)
        if self._locking and rng.random() < RING_SHARE and (first := self._fit(self._random_booking(1, rng))):
            planes = min(2 + below(5, rng), self.space.max_segments)
            if ring := self._locking.ring_like(first, sum(counts), planes, rng):
                return ring
        return tuple(self._random_booking(count, rng) for count in counts)

    def donor(self, rng: Generator) -> Genome:
        return (self._random_booking(pick(self._random_counts(rng), rng), rng),)

    def repair(self, genome: Genome, rng: Generator) -> Genome | None:
        segments = self._merged(genome)
        for seats in self._rules.required.values():
            if all(segment[LAUNCH] not in seats for segment in segments):
                segments.append(self._random_segment(pick(seats, rng), 1, rng))
        launches = [int(segment[LAUNCH]) for segment in segments]
        counts = [int(segment[SATELLITES]) for segment in segments]
        if not self._rules.trim(launches, counts, rng):
            return None
        fitted = {
            self._fit(segment if count == segment[SATELLITES] else put(segment, SATELLITES, count))
            for segment, count in zip(segments, counts, strict=True)
            if count
        }
        kept = sorted(filter(None, fitted))
        if self._rules.required and not self._rules.allows(
            *([int(each[gene]) for each in kept] for gene in (LAUNCH, SATELLITES))
        ):
            return None
        return tuple(kept) or None

    def score(self, genomes: Sequence[Genome]) -> Sequence[Outcome]:
        return self.surrogate.outcomes(genomes)

    def confirm(self, genome: Genome) -> bool:
        return all(map(self._flown, genome))

    def may_meet(self, genome: Genome) -> bool:
        return self.surrogate.may_meet(genome)

    def design(self, genome: Genome) -> Design:
        planes = [plane for plane in map(self._flown, genome) if plane]
        assert len(planes) == len(genome), "only a confirmed genome has a design"
        return self.surrogate.design(genome, planes)

    def adopt(self, design: Design) -> Genome | None:
        if not isinstance(design, Design):
            return None
        seats = list(enumerate(zip(self._rules.names, self._reachable.kinds, strict=True)))
        any_kind = {name: seat for seat, (name, _) in reversed(seats)}
        indices = {(name, kind.name): seat for seat, (name, kind) in seats}
        segments = []
        for plane in design.planes:
            if (
                launch := indices.get((plane.launch, plane.spacecraft), any_kind.get(plane.launch))
            ) is not None:
                orbit = plane.advanced((self._study.start - design.epoch).total_seconds()).elements
                phase_deg = (orbit.argp_deg + orbit.mean_anomaly_deg) % 360
                segments.append(
                    (launch, plane.satellites, *self._reachable.change_for(launch, orbit), phase_deg)
                )
        return tuple(segments) or None

    def adopt_unchanged(self, design: Design) -> Genome | None:
        """Repairs go by a cautious estimate of reach, so the full model has the last word here."""
        genome = self.adopt(design)
        if not genome or len(set(genome)) < len(design.planes):
            return None
        seats, counts = ([int(segment[gene]) for segment in genome] for gene in (LAUNCH, SATELLITES))
        same_kinds = [self._reachable.kinds[seat].name for seat in seats] == [
            plane.spacecraft for plane in design.planes
        ]
        if not (same_kinds and self._rules.allows(seats, counts)):
            return None
        if repaired := super().adopt_unchanged(design):
            return repaired
        in_bounds = all(abs(gene) <= 1 for segment in genome for gene in segment[CHANGE])
        return tuple(sorted(genome)) if in_bounds and self.confirm(genome) else None

    def _merged(self, genome: Genome) -> list[Segment]:
        """Return the distinct segments. Satellites with no thruster make one plane on each launch."""
        segments, adrift = [], Counter[int]()
        for segment in dict.fromkeys(genome):
            if self._reachable.models[seat := int(segment[LAUNCH])].adrift:
                adrift[seat] += int(segment[SATELLITES])
            else:
                segments.append(segment)
        return [*segments, *((seat, count, *STAY, 0.0) for seat, count in adrift.items())]

    def _plane(self, segment: Segment, dv_m_s: float = 0.0) -> Plane:
        launch = int(segment[LAUNCH])
        orbit = self._reachable.final_orbit(launch, segment[CHANGE], segment[PHASE])
        name, kind = self._reachable.launches[launch].name, self._reachable.kinds[launch].name
        return Plane(name, int(segment[SATELLITES]), *orbit, dv_m_s, kind)

    def _flown_plane(self, segment: Segment) -> Plane | None:
        """The plane with its delta-v, if the full model reaches it."""
        dv_m_s = self._dv_m_s(int(segment[LAUNCH]), segment[CHANGE], int(segment[SATELLITES]))
        return None if dv_m_s is None else self._plane(segment, dv_m_s)

    def _fit(self, segment: Segment, to_edge: bool = False) -> Segment | None:
        """`segment` within reach. Most come from a parent, and are known to be so already."""
        if not to_edge and segment[:PHASE] in self._within_reach:
            return segment
        launch, satellites = int(segment[LAUNCH]), int(segment[SATELLITES])
        change = self._reachable.fit(launch, segment[CHANGE], satellites, to_edge)
        if change is None:
            return None
        if len(self._within_reach) > _REMEMBERED:
            self._within_reach.clear()
        self._within_reach.add((launch, satellites, *change))
        return launch, satellites, *change, 0.0 if self._reachable.models[launch].adrift else segment[PHASE]

    def _random_counts(self, rng: Generator) -> list[int]:
        satellites = 1 + below(self._study.limits.max_satellites, rng)
        planes = 1 + below(min(satellites, self.space.max_segments), rng)
        return [satellites // planes + (plane < satellites % planes) for plane in range(planes)]

    def _random_booking(self, satellites: int, rng: Generator) -> Segment:
        return self._random_segment(pick(self._rules.bookable, rng), satellites, rng)

    def _random_segment(self, launch: int, satellites: int, rng: Generator) -> Segment:
        """A change in only some elements, since propellant spent on all of them buys little of each."""
        change = (random_value(gene, rng) if rng.random() < 0.6 else 0.0 for gene in self._reachable.genes)
        segment = (launch, satellites, *change, 360 * rng.random())
        return (self._fit(segment, to_edge=True) or segment) if rng.random() < EDGE_SHARE else segment

    def _stretch(self, genome: Genome, rng: Generator) -> Genome:
        """Give up one element's change, or none, and spend what is left on the others."""
        index = below(len(genome), rng)
        segment = genome[index]
        if rng.random() < 0.7:
            locus = CHANGE.start + below(len(self._reachable.genes), rng)
            segment = put(segment, locus, segment[locus] * pick((0.0, 0.5), rng))
        return put(genome, index, self._fit(segment, to_edge=True) or segment)

    def _split(self, genome: Genome, rng: Generator) -> Genome:
        """Send some of a plane's satellites to a new plane, from the same launch or another."""
        index = below(len(genome), rng)
        old = genome[index]
        moved = 1 + below(int(old[SATELLITES]) // 2, rng)
        launch = int(old[LAUNCH]) if rng.random() < 0.5 else int(pick(genome, rng)[LAUNCH])
        left = put(old, SATELLITES, max(1, old[SATELLITES] - moved))
        return put(genome, index, left, self._random_segment(launch, moved, rng))

    def _rebook(self, genome: Genome, rng: Generator) -> Genome:
        """Move some or all of a plane's satellites to any launch."""
        index = below(len(genome), rng)
        old = genome[index]
        moved = int(old[SATELLITES]) if rng.random() < 0.5 else 1 + below(int(old[SATELLITES]), rng)
        left = [put(old, SATELLITES, old[SATELLITES] - moved)] if moved < old[SATELLITES] else []
        return put(genome, index, *left, self._random_booking(moved, rng))

    def _refit(self, genome: Genome, rng: Generator) -> Genome:
        """Fly one plane, or all, with another kind of spacecraft, on the same launches and to the same
        orbits.
        """
        reachable, names = self._reachable, self._rules.names
        kind = pick(self._study.kinds_to_buy, rng)
        for index in range(len(genome)) if rng.random() < 0.2 else [below(len(genome), rng)]:
            old, segment = int(genome[index][LAUNCH]), genome[index]
            for seat in (
                each
                for each in self._rules.bookable
                if names[each] == names[old] and reachable.kinds[each] is kind
            ):
                change = reachable.change_for(seat, reachable.final_orbit(old, segment[CHANGE], 0.0))
                genome = put(genome, index, (seat, segment[SATELLITES], *change, segment[PHASE]))
        return genome

    def _rephase(self, genome: Genome, rng: Generator) -> Genome:
        index = below(len(genome), rng)
        return put(genome, index, (*genome[index][:PHASE], 360 * rng.random()))

    def _check_launches(self) -> None:
        study, reachable = self._study, self._reachable
        for launch in study.launches.enabled:
            if launch.required and launch.booked == 0:
                raise InputError(
                    f"Launch {launch.name!r} is required, but booked = 0 keeps every design off it. "
                    "Remove one of the two."
                )
            if launch.fewest_seats and launch.name in reachable.excluded:
                raise InputError(f"Launch {launch.name!r} is required, but {reachable.excluded[launch.name]}")
        offered = [launch.name for launch in study.launches.enabled if launch.booked != 0]
        if not offered:
            raise InputError(
                "Every launch has booked = 0, which keeps every design off it. "
                "Leave booked out where the search may choose the number of seats."
            )
        if all(name in reachable.excluded for name in offered):
            name, reason = offered[0], reachable.excluded[offered[0]]
            raise InputError(f"None of the launches can be used. Launch {name!r}, for one: {reason}")

    def _slow_disposal(self) -> str | None:
        """Return a warning if the highest low launch would outstay the rule under the forecast Sun."""
        model = max(
            self._reachable.models, key=lambda each: each.launch.perigee_km * (each.launch.perigee_km < 1000)
        )
        return slow_disposal(self._study, model.keeping, model.coasted, model.wait_s)

    def _check_sight(self) -> None:
        study = self._study
        scenario = scenario_of(study).thinned()
        if not any(
            len(found.table) for plane in self._probes() for _, found in passes_in_parts(scenario, [plane])
        ):
            raise InputError(
                f"No launch can see the region of {study.name!r}, even at the edge of reach: the "
                "orbits are too high for the range or resolution limit, or pass too far from the region "
                "or at the wrong time of day. Relax the sensor's limits under [access], or add other "
                "launches."
            )

    def _probes(self) -> Iterator[Plane]:
        """Each bookable launch's own orbit, and then orbits all round the edge of its reach."""
        rng = np.random.default_rng(0)
        launches = self._rules.bookable
        for attempt in range(max(12, 2000 // len(launches))):
            for launch in launches:
                stay = (launch, 1, *(0.0 for _ in self._reachable.genes), 0.0)
                if segment := self._fit(self._random_segment(launch, 1, rng) if attempt else stay):
                    yield replace(self._plane(segment), satellites=4)
