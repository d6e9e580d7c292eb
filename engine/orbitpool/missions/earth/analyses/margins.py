"""How near a design is to each of its study's limits, and which of them it has reached."""

import math
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analyses.booked import as_scored, booked_offers
from orbitpool.missions.earth.analyses.manifest import manifest
from orbitpool.missions.earth.rules import ROUNDING_KM, ROUNDING_SHARE, FleetRules, distinct_orbits
from orbitpool.orbits.bodies import EARTH
from orbitpool.present.wording import launch, money
from orbitpool.spacecraft.cost import by_launch, loads_of
from orbitpool.study import Study

NEAR = 0.02
"""A limit on delta-v or on an orbit is reached if less than this share of it is left."""
_UNITS: dict[str, Callable[[float], str]] = {
    "": "{:,.3g}".format,
    "count": "{:,.0f}".format,
    "$": money,
    "kg": "{:,.1f} kg".format,
    "km": "{:,.0f} km".format,
    "m/s": "{:,.1f} m/s".format,
    "deg": "{:.1f}°".format,
}


class Margin(NamedTuple):
    """A design's use of one limit."""

    key: str
    """The setting that states the limit."""
    label: str
    used: float
    allowed: float
    unit: str = "count"
    step: float = 1.0
    """The limit is reached if less than this is left."""
    is_floor: bool = False
    slack: float = 1e-6
    """How far rounding may take a design past the limit."""

    @property
    def state(self) -> Literal["room", "reached", "broken"]:
        left = self.used - self.allowed if self.is_floor else self.allowed - self.used
        return "broken" if left < -self.slack else "reached" if left < max(self.step - 1e-6, 1e-9) else "room"

    def figure(self, value: float) -> str:
        return _UNITS[self.unit](value)


def margins(study: Study, design: Design) -> list[Margin]:
    """Return the design's use of each limit that applies to it. One that buys nothing has none."""
    if not design.planes:
        return []
    study = as_scored(study, design)
    return [*_tanks(study, design), *_purchase(study, design), *_orbits(study, design)]


def _tanks(study: Study, design: Design) -> Iterator[Margin]:
    """Yield the delta-v of the plane that needs most, for each kind of spacecraft that has a thruster."""
    rows = [row for row in manifest(study, design) if row.budget_m_s and row.total_m_s is not None]
    for kind in dict.fromkeys(row.spacecraft for row in rows):
        own = [row for row in rows if row.spacecraft == kind]
        allowed = own[0].budget_m_s
        yield Margin(
            "spacecraft.propellant_kg" if kind else "satellite.propellant_kg",
            f"Most delta-v of any {kind or 'satellite'}",
            used=max(row.total_m_s or 0.0 for row in own),
            allowed=allowed,
            unit="m/s",
            step=NEAR * allowed,
            slack=ROUNDING_SHARE * allowed,
        )


def _purchase(study: Study, design: Design) -> Iterator[Margin]:
    """Yield the limits on what is bought. One is reached if it has no room for one more satellite."""
    limits, rules, loads = study.limits, FleetRules(study, design.dedicated), loads_of(study, design.planes)
    yield Margin("limits.max_satellites", "Satellites", design.satellites, limits.max_satellites)
    # A search counts each row as a plane. A given fleet may have a row for each satellite.
    planes = len(design.planes) if len(design.planes) <= limits.max_planes else distinct_orbits(design.planes)
    yield Margin("limits.max_planes", "Planes", planes, limits.max_planes)
    if limits.max_launches:
        yield Margin("limits.max_launches", "Launches", design.launches, limits.max_launches)
    if limits.budget_usd:
        usd = rules.prices.cost_usd(loads)
        one_more_usd = min(rules.prices.cost_usd([*loads, (name, kind, 1)]) for name, kind, _ in loads) - usd
        yield Margin("limits.budget_usd", "Cost", usd, limits.budget_usd, unit="$", step=one_more_usd)
    for capped, most in rules.max_counts.items():
        if bought := sum(number for _, kind, number in loads if kind.name == capped):
            yield Margin("spacecraft.max_count", f"Satellites of {capped}", bought, most)
    offers = booked_offers(study, design)
    for name, (seats, mass_kg, _) in by_launch(loads).items():
        if (capacity_kg := rules.prices.capacity_kg(name)) is not None:
            yield Margin(
                "cost.dedicated_capacity_kg" if design.dedicated else "launches.capacity_kg",
                f"Mass on {launch(name)}",
                used=mass_kg,
                allowed=capacity_kg,
                unit="kg",
                step=min(kind.launched_kg for on, kind, _ in loads if on == name),
            )
        if offer := offers.get(name):
            label = f"Seats on {launch(name)}"
            if offer.booked is not None:
                yield Margin("launches.booked", f"{label}, as booked", seats, offer.booked)
            elif offer.min_seats:
                yield Margin("launches.min_seats", label, seats, offer.min_seats, is_floor=True)


def _orbits(study: Study, design: Design) -> Iterator[Margin]:
    """Yield the limits on final orbits. An orbit that is not held is its launch's, and is not chosen."""
    planes, limits, walker = [plane for plane in design.planes if not plane.decay], study.limits, study.walker
    if not planes:
        return
    low_km = min(plane.a_km * (1 - plane.e) for plane in planes) - EARTH.radius_km
    high_km = max(plane.a_km * (1 + plane.e) for plane in planes) - EARTH.radius_km
    floors = {"limits.min_perigee_km": limits.min_perigee_km}
    caps = {"limits.max_apogee_km": limits.max_apogee_km or math.inf}
    if design.pattern:
        floors["walker.min_altitude_km"] = walker.min_altitude_km
        caps["walker.max_altitude_km"] = walker.max_altitude_km
    floor, cap = max(floors, key=floors.__getitem__), min(caps, key=caps.__getitem__)
    for key, label, used, allowed in (
        (floor, "Lowest perigee", low_km, floors[floor]),
        (cap, "Highest apogee", high_km, caps[cap]),
    ):
        if allowed < math.inf:
            yield Margin(
                key, label, used, allowed, "km", step=NEAR * allowed, is_floor=key == floor, slack=ROUNDING_KM
            )
    if most := limits.max_eccentricity:
        e = max(plane.e for plane in planes)
        yield Margin("limits.max_eccentricity", "Eccentricity", e, most, "", step=NEAR * most, slack=1e-5)
    if design.pattern:
        for key, allowed, is_floor in (("min", walker.min_i_deg, True), ("max", walker.max_i_deg, False)):
            if allowed % 180:
                yield Margin(
                    f"walker.{key}_i_deg",
                    "Inclination",
                    used=planes[0].i_deg,
                    allowed=allowed,
                    unit="deg",
                    step=NEAR * allowed,
                    is_floor=is_floor,
                )
