"""A constellation with its scores."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache
from typing import TYPE_CHECKING, Any, Literal

from pydantic import TypeAdapter

from orbitpool.metrics.metric import Metric
from orbitpool.metrics.registry import METRICS
from orbitpool.metrics.revisit import DEGRADED_MAX_REVISIT
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.time import as_utc
from orbitpool.units import DAY_S


@dataclass(frozen=True)
class Gap:
    """A stretch without coverage at one point, in hours from the design's epoch."""

    lat_deg: float
    lon_deg: float
    start_h: float
    end_h: float


@dataclass(frozen=True)
class Design:
    satellites: int
    """The number of satellites bought. Those in `existing_planes` are not counted."""
    mean_tag_h: float
    max_revisit_h: float
    degraded_max_revisit_h: float
    removed: list[int]
    """The worst loss. Satellites are numbered from 0 along `planes`, then along `existing_planes`."""
    cost_usd: float
    planes: tuple[Plane, ...]
    existing_planes: tuple[Plane, ...]
    epoch: datetime
    """When the planes' elements hold and scoring starts."""
    passes: int
    longest_gap: Gap
    degraded_gap: Gap
    degraded_bound_h: float
    """An upper bound over all losses. Above `degraded_max_revisit_h` only if a time limit cut the proof."""
    dedicated: bool = False
    """Whether each plane has a launch of its own, as in a Walker design."""
    pattern: str | None = None
    """The Walker pattern that a search chose, such as `delta 53:12/3/1`."""
    scored_days: float | None = None
    """The span that the scores cover, from `epoch`."""
    degraded_days: float | None = None
    """The span within which the worst loss was sought."""
    named: dict[str, float] = field(default_factory=dict)
    """The other metrics that the study names, by key. Each is also an attribute."""
    meets: bool | None = None
    """Whether it meets the study's requirements; None if there are none."""

    unknown_nodes: tuple[str, ...] = ()
    """The launches whose node is unknown and affects the scores, which hold only for the nodes assumed."""
    over_area: dict[str, Literal["proved", "found"]] = field(default_factory=dict)
    """The longest gaps that cover the whole area, by key: each a proved bound, or else the worst found."""
    season: tuple[int, int] | None = None
    """The first and the last month that the scores count, if not all do."""
    under_cloud: bool = False
    """Whether cloud thins its looks and lengthens its responses. Its gaps are still those of a clear sky."""
    over_budget: str | None = None
    """Why a design that an earlier release saved no longer closes its delta-v budget, if it does not."""

    if not TYPE_CHECKING:

        def __getattr__(self, key: str) -> float:
            if key in vars(self).get("named", ()):
                return self.named[key]
            raise AttributeError(f"The design has no {key!r}. A metric must be named by its study.")

    @property
    def all_planes(self) -> tuple[Plane, ...]:
        return self.planes + self.existing_planes

    @property
    def fleet(self) -> Fleet:
        """The bought planes, for `evaluate` to score on another study."""
        return Fleet(self.planes, self.epoch, dedicated=self.dedicated)

    @property
    def launches(self) -> int:
        return len({plane.booked_on for plane in self.planes})

    @property
    def holds_tracks(self) -> bool:
        return any(plane.repeat for plane in self.planes)

    @property
    def dv_m_s(self) -> float:
        """The mean delta-v that a bought satellite spends on its transfer."""
        return sum(plane.dv_m_s * plane.satellites for plane in self.planes) / (self.satellites or 1)

    @property
    def degraded_exact(self) -> bool:
        return self.degraded_bound_h <= self.degraded_max_revisit_h

    def value(self, key: str) -> float:
        """The value of one metric, by its key."""
        return len(self.planes) if key == "planes" else getattr(self, key)

    def bounds(self, key: str) -> tuple[float, float]:
        """The least and the most that a metric can be. They differ only if a time limit cut a proof short."""
        value = self.value(key)
        return value, max(value, self.degraded_bound_h) if key == DEGRADED_MAX_REVISIT.key else value

    def days_of(self, metric: Metric) -> float | None:
        """The span that a metric's value covers. One of size or cost has none."""
        if metric.of_procurement:
            return None
        return self.degraded_days if metric.after_loss else self.scored_days

    def to_json(self) -> dict[str, Any]:
        optional = "named", "meets", "unknown_nodes", "over_area", "over_budget", "season", "under_cloud"
        own = {key: value for key, value in vars(self).items() if key not in optional}
        return (
            own
            | self.named
            | ({} if self.meets is None else {"meets": self.meets})
            | ({"unknown_nodes": list(self.unknown_nodes)} if self.unknown_nodes else {})
            | ({"over_area": dict(self.over_area)} if self.over_area else {})
            | ({"season": list(self.season)} if self.season else {})
            | ({"under_cloud": True} if self.under_cloud else {})
            | ({"over_budget": self.over_budget} if self.over_budget else {})
            | {
                "removed": list(self.removed),
                "longest_gap": dict(vars(self.longest_gap)),
                "degraded_gap": dict(vars(self.degraded_gap)),
                "planes": list(map(self._plane_json, self.planes)),
                "existing_planes": list(map(self._plane_json, self.existing_planes)),
                "epoch": self.epoch.isoformat().replace("+00:00", "Z"),
                "degraded_exact": self.degraded_exact,
            }
        )

    def _plane_json(self, plane: Plane) -> dict[str, Any]:
        span_s = (self.scored_days or 0.0) * DAY_S
        launched = not (plane.decay and plane.decay.from_s > span_s)
        last = plane.orbit_at(span_s) if launched and plane.down_s(span_s) > span_s else None
        return plane.to_json() | {
            "in_service_days": [each / DAY_S for each in plane.working_s(span_s)],
            "at_end": last and {"a_km": last.a_km, "i_deg": last.i_deg, "raan_deg": last.raan_deg},
        }

    def __hash__(self) -> int:
        return hash((self.planes, self.epoch))

    @staticmethod
    def from_json(data: dict[str, Any]) -> "Design":
        """Read a design that `to_json` wrote. Raises ValueError if `data` cannot be one."""
        named = {key: data[key] for key, metric in METRICS.items() if key in data and not metric.standard}
        design = _adapter().validate_python(data | {"named": named})
        satellites = sum(plane.satellites for plane in design.all_planes)
        figures = [design.value(key) for key, metric in METRICS.items() if metric.standard]
        if not all(0 <= figure < math.inf for figure in figures):
            raise ValueError("a score is negative or not a number")
        if not design.all_planes or not all(plane.possible for plane in design.all_planes):
            raise ValueError("it has no planes, or an impossible one")
        if design.satellites != sum(plane.satellites for plane in design.planes):
            raise ValueError("its planes do not add up to its satellites")
        if not all(0 <= satellite < satellites for satellite in design.removed):
            raise ValueError("it removes a satellite that it does not have")
        return replace(design, epoch=as_utc(design.epoch))


@cache
def _adapter() -> TypeAdapter[Design]:
    return TypeAdapter(Design)
