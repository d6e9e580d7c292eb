"""Seats for a wanted plane: the launch that gets nearest to its node, at just its size and inclination."""

import math
from collections.abc import Iterable, Sequence

from orbitpool.missions.earth.rideshare.reachable import ReachableSet
from orbitpool.orbits.elements import Elements
from orbitpool.search.problem import Segment
from orbitpool.study import Study

_LAUNCHES_TRIED = 3
_HALVINGS = 3
_TILT = 2


def _turn_deg(from_deg: float, to_deg: float) -> float:
    return (to_deg - from_deg + 180) % 360 - 180


class Placer:
    """Finds the launch and transfer that come nearest to a wanted plane.

    Size, shape and inclination fix a plane's drift, so they are kept exactly. Only the node may differ.
    """

    def __init__(self, study: Study, reachable: ReachableSet) -> None:
        self._reachable, self._start = reachable, study.start
        self._models = reachable.models

    def placed(self, orbit: Elements, satellites: int, launches: Iterable[int]) -> Segment | None:
        """The segment for `orbit`, at the study's start, or None if none of `launches` will do."""
        options = []
        for launch in launches:
            if (free := self._free_turns_deg(launch, orbit)) is not None:
                least_deg = min(map(abs, free)) if free[0] * free[1] > 0 else 0.0
                options.append((least_deg, abs(free[0] + free[1]), launch, free))
        best, best_deg = None, math.inf
        for least_deg, _, launch, free in sorted(options)[:_LAUNCHES_TRIED]:
            if best_deg <= least_deg / 2:
                break
            if (found := self._nearest(launch, orbit, satellites, free)) and found[0] < best_deg:
                best_deg, best = found
        return best

    def node_range(self, launch: int, orbit: Elements, halvings: int = 8) -> tuple[float, float] | None:
        """Return the first and last node (deg) at which one satellite from `launch` can reach `orbit`."""
        if (free := self._free_turns_deg(launch, orbit)) is None:
            return None

        def reaches(turn_deg: float) -> bool:
            change = self._reachable.change_for(launch, orbit._replace(raan_deg=orbit.raan_deg + turn_deg))
            return self._reachable.allows(launch, change, 1)

        if (middle_deg := next(filter(reaches, (sum(free) / 2, *free)), None)) is None:
            return None
        ends_deg = []
        for outside_deg in (middle_deg - 180, middle_deg + 180):
            inside_deg = middle_deg
            for _ in range(halvings):
                half_deg = (inside_deg + outside_deg) / 2
                inside_deg, outside_deg = (
                    (half_deg, outside_deg) if reaches(half_deg) else (inside_deg, half_deg)
                )
            ends_deg.append(inside_deg)
        first_deg = (orbit.raan_deg + ends_deg[0]) % 360
        return first_deg, first_deg + ends_deg[1] - ends_deg[0]

    def _free_turns_deg(self, launch: int, orbit: Elements) -> tuple[float, float] | None:
        """Return the range of nodes that drift alone reaches, as offsets (deg) from the wanted node.

        Its ends come from making the transfer last, and from making it first.

        None if the orbit is plainly beyond the launch's reach.
        """
        model = self._models[launch]
        if abs(model.change_to(model.coasted._replace(i_deg=orbit.i_deg))[_TILT]) > 1:
            return None
        arrival = model.arrival_of(orbit, self._start)
        late_deg = _turn_deg(arrival.raan_deg, model.coasted.raan_deg)
        sweep_deg = model.drifted(arrival, 1.0).raan_deg - arrival.raan_deg
        middle_deg = _turn_deg(0.0, late_deg + sweep_deg / 2)
        return middle_deg - 0.47 * sweep_deg, middle_deg + 0.47 * sweep_deg

    def _nearest(
        self, launch: int, orbit: Elements, satellites: int, free: Sequence[float]
    ) -> tuple[float, Segment] | None:
        """Return the least miss of the wanted node (deg) from this launch, and the segment that gives it."""

        def segment(turn_deg: float) -> Segment | None:
            change = self._reachable.change_for(launch, orbit._replace(raan_deg=orbit.raan_deg + turn_deg))
            if not self._reachable.allows(launch, change, satellites):
                return None
            return launch, satellites, *change, (orbit.argp_deg + orbit.mean_anomaly_deg) % 360

        if found := segment(0.0):
            return 0.0, found
        inside_deg, outside_deg = min(max(0.0, min(free)), max(free)), 0.0
        if not inside_deg or not (found := segment(inside_deg)):
            inside_deg, outside_deg = (free[0] + free[1]) / 2, inside_deg
            if inside_deg == outside_deg or not (found := segment(inside_deg)):
                return None
        for _ in range(_HALVINGS):
            if nearer := segment(middle_deg := (inside_deg + outside_deg) / 2):
                inside_deg, found = middle_deg, nearer
            else:
                outside_deg = middle_deg
        return abs(inside_deg), found
