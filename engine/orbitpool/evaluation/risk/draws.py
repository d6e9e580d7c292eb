"""Random trials of a fleet: its orbits as flown, and when each satellite works.

The chance of meeting the requirements, the failures at random and the dispersions all take their trials here.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from orbitpool.evaluation.risk import orbits
from orbitpool.evaluation.risk.lives import (
    Flags,
    Lives,
    Passenger,
    draw_lives,
    launch_windows_days,
    slips_days,
)
from orbitpool.orbits.fleet import Plane, Service
from orbitpool.stopping import check_stop
from orbitpool.study import Study
from orbitpool.study.risk import Hazards

_MOST_LIVES = 8192
"""After so many trials the same lives come round again, on new orbits, since they are dear to draw."""
_MOST_STRATA = 48
"""Each run of so many draws has a slip from each equal part of the range, as the draws may stop early."""


class Causes(NamedTuple):
    """What varies from trial to trial."""

    hazards: Hazards
    ranges: bool = True
    """Whether launches fall anywhere in their quoted ranges."""
    insertion: bool = True
    """Whether each launcher adds an error of its own."""
    phasing: bool = True
    spacing: bool = False
    """Whether satellites also lose their even spacing in a plane, which a study takes to be held."""


CALM = Causes(Hazards(), ranges=False, insertion=False, phasing=False)


class Batch(NamedTuple):
    """One draw of the orbits, and the trials that share it."""

    planes: list[Plane]
    lives: Lives
    varies: bool
    """Whether another draw of the orbits would differ."""


class Draws:
    """Draws trials of one study's fleets. A fleet ends with the `in_orbit` planes that have been launched."""

    def __init__(self, study: Study, dedicated: bool = False) -> None:
        self._study, self._start, self._dedicated = study, study.start, dedicated
        self._offers = {} if dedicated else {launch.name: launch for launch in study.launches.offers}

    def passengers(self, planes: Sequence[Plane], in_orbit: int, ranges: bool = True) -> list[Passenger]:
        """Return what the risks of `planes` depend on."""
        numbers, found = dict[str, int](), []
        for index, plane in enumerate(planes):
            flown = index >= len(planes) - in_orbit
            launch = -1 if flown else numbers.setdefault(plane.booked_on, len(numbers))
            offer = None if flown else self._offers.get(plane.launch)
            if offer and offer.date:
                launched_s = (offer.date - self._start).total_seconds()
                ready_s = launched_s + self._study.deployment.length.total_seconds()
                window_days = offer.date_within_days if ranges else 0.0
                found.append(Passenger(plane.satellites, launch, launched_s, ready_s, window_days))
            elif plane.in_service_from:
                ready_s = (plane.in_service_from - self._start).total_seconds()
                found.append(Passenger(plane.satellites, launch, ready_s, ready_s))
            else:
                found.append(Passenger(plane.satellites, launch, 0.0, -math.inf))
        return found

    def batches(
        self,
        planes: Sequence[Plane],
        in_orbit: int,
        causes: Causes,
        *,
        count: int,
        trials: int,
        trials_if_fixed: int | None = None,
        seed: int = 0,
    ) -> Iterator[Batch]:
        """Yield `count` draws of the orbits with `trials` each, or `trials_if_fixed` if no draw differs."""
        hazards, split = causes.hazards, len(planes) - in_orbit
        bought, flying = planes[:split], planes[split:]
        passengers = self.passengers(planes, in_orbit, causes.ranges)
        windows_days = launch_windows_days(passengers)
        turning = [
            bool(hazards.slip_days or each.window_days)
            and plane.launch in self._offers
            and orbits.moves_with_a_slip(plane)
            for plane, each in zip(bought, passengers, strict=False)
        ]
        ranges = causes.ranges and any(
            orbits.is_off_nominal(each, self._offers.get(each.launch)) for each in bought
        )
        insertion = causes.insertion and not all(map(self._trims_out, bought))
        phasing = causes.phasing and orbits.has_free_phasing(bought, flying, self._dedicated)
        varies = ranges or insertion or phasing or causes.spacing or any(turning)
        trials, rng = trials if varies else trials_if_fixed or trials, np.random.default_rng([seed, 0])
        strata = min(count, _MOST_STRATA)
        # A whole batch shares a slip that moves a node. Single trials spread their slips over the batches.
        slipping = zip(passengers, turning, strict=False)
        shared = sorted({each.launch for each, turns in slipping if turns or trials == 1})
        for batch in range(count):
            check_stop()
            luck = seed, 1, batch % max(_MOST_LIVES // trials, 1)
            late_days = slips_days(hazards, windows_days, luck, trials)
            by_orbits_days = slips_days(hazards, windows_days, (seed, 0, batch // strata), strata)
            late_days[shared] = by_orbits_days[shared, batch % strata, None]
            flown = [
                orbits.slipped(plane, late_days[each.launch, 0]) if turns else plane
                for plane, each, turns in zip(bought, passengers, turning, strict=False)
            ]
            flown = orbits.as_launched(flown, self._offers, rng) if ranges else flown
            flown = orbits.rephased(flown, rng, self._dedicated) if phasing else flown
            flown = self._inserted(flown, rng) if insertion else flown
            flown = orbits.scattered(flown, rng) if causes.spacing else flown
            lives = draw_lives(passengers, hazards, luck, trials, late_days)
            yield Batch([*flown, *flying], lives, varies)

    def lives(
        self, planes: Sequence[Plane], in_orbit: int, hazards: Hazards, trials: int, seed: int
    ) -> Lives:
        """Return the lives of a seed's first batch, as they are where no draw of the orbits differs."""
        passengers, luck = self.passengers(planes, in_orbit), (seed, 1, 0)
        late_days = slips_days(hazards, launch_windows_days(passengers), luck, trials)
        return draw_lives(passengers, hazards, luck, trials, late_days)

    def fleets(
        self, planes: Sequence[Plane], in_orbit: int, causes: Causes, *, count: int, seed: int = 0
    ) -> Iterator[Batch]:
        """Yield `count` single trials, each with orbits of its own."""
        return self.batches(planes, in_orbit, causes, count=count, trials=1, seed=seed)

    def out_at_the_end(
        self, planes: Sequence[Plane], in_orbit: int, hazards: Hazards, *, trials: int, seed: int = 0
    ) -> Flags:
        """Return which satellites fail within their service and the span, shaped (trials, satellites)."""
        causes = CALM._replace(hazards=hazards._replace(slip_days=0.0))
        (batch,) = self.batches(planes, in_orbit, causes, count=1, trials=trials, seed=seed)
        ends_s = [plane.working_s(self._study.window_s)[1] for plane in planes]
        return np.asarray(np.repeat(ends_s, [plane.satellites for plane in planes]) > batch.lives.until_s.T)

    def _trims_out(self, plane: Plane) -> bool:
        """Return whether holding a plane's track, or its phase over a mission, leaves no insertion error."""
        mission = self._study.horizon == "mission"
        return bool(plane.repeat) or (mission and orbits.keeps_phase(plane, self._dedicated))

    def _inserted(self, planes: Sequence[Plane], rng: np.random.Generator) -> list[Plane]:
        """Return `planes` with their launchers' errors, as far as they are left uncorrected.

        Over a mission a held plane pays to trim them to its tolerance. Over a window it keeps them, and they
        have drifted since its launch.
        """
        study, found = self._study, []
        errors = {name: orbits.insertion_error(rng) for name in dict.fromkeys(p.booked_on for p in planes)}
        held = [plane for plane in planes if study.horizon == "mission" and not plane.decay]
        trimmed = iter(
            orbits.trimmed([plane for plane in held if not self._trims_out(plane)], study.mission_s, rng)
        )
        for plane in planes:
            if self._trims_out(plane):
                found.append(plane)
            elif study.horizon == "mission" and not plane.decay:
                found.append(next(trimmed))
            else:
                offer, flown_s = self._offers.get(plane.launch), 0.0
                if offer and study.horizon == "window":
                    flown_s = (self._start - study.departure(offer, self._start)).total_seconds()
                found.append(orbits.with_injection_error(plane, errors[plane.booked_on], flown_s))
        return found


def arriving_late(batch: Batch) -> list[Plane]:
    """Return the planes of a single trial, each in service only from when its launch has brought it."""
    first = np.cumsum([0, *(plane.satellites for plane in batch.planes[:-1])])
    found = []
    for plane, from_s in zip(batch.planes, batch.lives.from_s[first, 0].tolist(), strict=True):
        service = plane.service or Service()
        late = from_s > max(service.interval_s[0], 0.0)
        from_s = min(from_s, service.interval_s[1])
        found.append(replace(plane, service=service._replace(from_s=from_s)) if late else plane)
    return found
