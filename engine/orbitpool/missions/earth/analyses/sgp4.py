"""A second opinion: the same scores from SGP4, with skyfield's Earth and a pass finder of their own.

Nothing here shares code with `orbitpool.access`'s search for passes. The gaps and the worst loss are
then scored as usual.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from orbitpool.access.contacts import Contacts
from orbitpool.access.passes import Passes
from orbitpool.access.scenario import Scenario
from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.scoring import Scoring
from orbitpool.io.common.text import warn
from orbitpool.io.orbits.element_sets import drag_free_set
from orbitpool.missions.earth.analyses.sgp4_flight import Flight, Ground
from orbitpool.orbits.fleet import ElementSet, Fleet, Plane, satellite_orbits
from orbitpool.study import Study
from orbitpool.units import DAY_S

MAX_SATELLITE_DAYS = 1e5
MAX_SATELLITE_POINT_DAYS = 5e6
_CELLS = 4_000_000
"""How many pairs of a point and a time are held at once."""


def score_by_sgp4(study: Study, fleet: Fleet) -> Design:
    """Score `fleet` from its own element sets, drag and all, or else from drag-free ones of its planes."""
    planes, scoring = fleet.planes_at(study.start), Scoring(study, fleet.dedicated)
    sets = [
        *(fleet.element_sets or _drag_free(planes, study.start)),
        *_drag_free(scoring.existing, study.start),
    ]
    scenario, every = scoring.evaluator.scenario, (*planes, *scoring.existing)
    kinds = [plane.spacecraft for plane in every for _ in range(plane.satellites)]

    def contacts() -> Contacts:
        assert scenario.downlink is not None
        return Contacts.of(sgp4_passes(scenario.downlink, sets), len(sets), scenario.downlink)

    return scoring.design(
        planes, scoring.evaluator.measure_passes(every, sgp4_passes(scenario, sets, kinds), contacts)
    )


def _drag_free(planes: Sequence[Plane], epoch: datetime) -> list[ElementSet]:
    return [
        drag_free_set(plane.launch, orbit, epoch, 0)
        for plane in planes
        for orbit in satellite_orbits([plane])
    ]


def sgp4_passes(scenario: Scenario, sets: Sequence[ElementSet], kinds: Sequence[str | None] = ()) -> Passes:
    """Every pass of every set. A satellite that re-enters makes none from then on, and is warned of."""
    points, satellite_days = len(scenario.points), len(sets) * scenario.span_s / DAY_S
    if satellite_days > MAX_SATELLITE_DAYS or satellite_days * points > MAX_SATELLITE_POINT_DAYS:
        raise InputError(
            f"{len(sets):,} satellites over {points:,} points is too much for SGP4. Keep satellites x "
            f"days within {MAX_SATELLITE_DAYS:,.0f} and satellites x points x days within "
            f"{MAX_SATELLITE_POINT_DAYS:,.0f}: shorten `days` or widen `region.spacing_km`."
        )
    grounds = {
        kind: Ground(replace(scenario, constraints=sensor)) for kind, sensor in scenario.sensors.items()
    }
    grounds[None] = Ground(scenario)
    found, down = [np.empty((0, 4))], []
    for number, item in enumerate(sets):
        flight = Flight(item, grounds[kinds[number] if kinds else None])
        if flight.end_s < scenario.span_s:
            down.append((flight.end_s, item.name))
        if flight.end_s > 0:
            for chunk in np.array_split(np.arange(points), math.ceil(points * len(flight.times_s) / _CELLS)):
                point, rise_s, set_s = flight.passes(chunk)
                found.append(np.column_stack([point, rise_s, set_s, np.full(len(point), number)]))
    if down:
        end_s, name = min(down)
        when = f"on day {end_s / DAY_S:.1f} of the window" if end_s else "before the window starts"
        warn(f"By SGP4, {len(down):,} of {len(sets):,} satellites re-enter. The first is {name}, {when}.")
    rows = np.concatenate(found)
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    return Passes(np.ascontiguousarray(rows[:, 1:]), np.searchsorted(rows[:, 0], np.arange(points + 1)))
