"""How a study flies its planes: when each is in service, and whether its orbit is held or decays."""

import math
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from functools import cached_property

from orbitpool.orbits.elements import advance
from orbitpool.orbits.fleet import ON_STATION_KM, Decay, Plane, Service
from orbitpool.orbits.repeat import cycle_of, is_geostationary, repeating_a_km
from orbitpool.orbits.time import days_since_j2000
from orbitpool.study import Launch, Study
from orbitpool.study.spacecraft import Satellite
from orbitpool.units import DAY_S, YEAR_DAYS

_FIRST_IN_ORBIT = 1000
"""Planes in orbit are numbered from here for their draws of spacing, so that no purchase changes those."""


def launch_service(study: Study, bus: Satellite, launched_s: float) -> Service:
    """Return when a satellite works that is launched so long after the start, or before it if negative."""
    from_s = launched_s + study.deployment.length.total_seconds() if study.service_start else 0.0
    return Service(from_s if from_s > 0 else None, life_ends_s(bus, launched_s))


def life_ends_s(bus: Satellite, launched_s: float) -> float | None:
    return launched_s + bus.life_years * YEAR_DAYS * DAY_S if bus.life_years else None


def transfer_days(study: Study, launch: Launch, bus: Satellite) -> float:
    """Return the length of a slow route from `launch`, or 0 if the transfer is short or there is none."""
    from orbitpool.transfers.drift import MAX_ECCENTRICITY

    adrift = bus.keeping == "none" and not bus.can_maneuver
    return 0.0 if adrift or launch.e > MAX_ECCENTRICITY else study.deployment.days or 0.0


def decay_of(study: Study, bus: Satellite, epoch: datetime) -> Decay:
    return Decay(bus.ballistic_m2_kg, study.lifetime.solar_activity, days_since_j2000(epoch))


class Flying:
    """Sets the `service`, `repeat` and `decay` of planes whose elements hold at the study's start.

    With `on_offers`, a plane that names a launch on offer takes its dates from that launch.
    """

    def __init__(self, study: Study, on_offers: bool = True) -> None:
        self._study, self._start, self._on_offers = study, study.start, on_offers

    @cached_property
    def _offers(self) -> dict[str, Launch]:
        return {launch.name: launch for launch in self._study.launches.offers} if self._on_offers else {}

    def fleet(self, planes: Iterable[Plane], first_number: int = 0) -> tuple[Plane, ...]:
        """Return `planes` as they fly. Their order does not change what any of them draws."""
        flown = [self._flown(plane) for plane in planes]
        unheld = [index for index, plane in enumerate(flown) if plane.decay]
        unheld.sort(
            key=lambda index: (round(flown[index].i_deg, 1), flown[index].raan_deg, flown[index].elements)
        )
        for number, index in enumerate(unheld, first_number):
            flown[index] = self._scattered(flown[index], number)
        return tuple(flown)

    def plane(self, plane: Plane, number: int) -> Plane:
        """Return one plane as it flies. Planes with different numbers scatter independently."""
        return self._scattered(self._flown(plane), number)

    def _scattered(self, plane: Plane, number: int) -> Plane:
        from orbitpool.orbits.scatter import typical_seed

        if plane.decay is None:
            return plane
        seed = typical_seed(number, plane.satellites, self._study.window_s)
        return replace(plane, decay=plane.decay._replace(seed=seed))

    def _flown(self, plane: Plane) -> Plane:
        bus = self._study.spacecraft_of(plane.spacecraft).bus
        if (service := self._service(plane, bus)) != plane.service:
            plane = replace(plane, service=service)
        return self._unheld(plane, bus) if bus.keeping == "none" else self._held(plane, bus)

    def _since_start_s(self, moment: datetime) -> float:
        return (moment - self._start).total_seconds()

    def _launched_s(self, plane: Plane) -> float | None:
        offer = self._offers.get(plane.launch)
        return self._since_start_s(self._study.departure(offer, self._start)) if offer else None

    def _service(self, plane: Plane, bus: Satellite) -> Service | None:
        dates = plane.in_service_from, plane.in_service_until
        if not (self._study.service_start or bus.life_years or any(dates)):
            return None
        given = Service(*(date and self._since_start_s(date) for date in dates))  # type: ignore[arg-type]
        if (launched_s := self._launched_s(plane)) is None:
            own = Service(None, life_ends_s(bus, given.from_s or 0.0))
        else:
            own = launch_service(self._study, bus, launched_s)
        from_s = max(given.interval_s[0], own.interval_s[0])
        until_s = min(given.interval_s[1], own.interval_s[1])
        service = Service(from_s if from_s > 0 else None, until_s if until_s < math.inf else None)
        return None if service == Service() else service

    def _held(self, plane: Plane, bus: Satellite) -> Plane:
        """Keep a geostationary plane in its slot, and make a track that is held repeat exactly."""
        if is_geostationary(plane.elements, ON_STATION_KM):
            a_km, carried_s = repeating_a_km("1/1", plane.e, plane.i_deg), self._carried_s(plane) or 0.0
            if abs(a_km - plane.a_km) > 1e-7:
                then = advance(plane.elements, carried_s)._replace(a_km=a_km)
                plane = plane.with_orbit(advance(then, -carried_s))
        if cycle := cycle_of(plane.elements) if bus.keeping == "track" else None:
            a_km = repeating_a_km(cycle, plane.e, plane.i_deg)
            plane = plane if abs(a_km - plane.a_km) < 1e-7 else replace(plane, a_km=a_km)
        if (plane.repeat, plane.decay, plane.carried_from) == (cycle, None, None):
            return plane
        return replace(plane, repeat=cycle, decay=None, carried_from=None)

    def _carried_s(self, plane: Plane) -> float | None:
        return self._since_start_s(plane.carried_from) if plane.carried_from else None

    def _unheld(self, plane: Plane, bus: Satellite) -> Plane:
        """Let a plane fly free from its own epoch, or else from its first day, but not before its launch."""
        study, carried_s = self._study, self._carried_s(plane)
        launched_s = self._launched_s(plane) if study.service_start else None
        if launched_s is not None:
            moving_s = transfer_days(study, self._offers[plane.launch], bus) * DAY_S
            free_s = max(carried_s or 0.0, launched_s + moving_s)
        else:
            free_s = carried_s if carried_s is not None else (plane.service and plane.service.from_s) or 0.0
        decay = decay_of(study, bus, self._start)
        if free_s >= 0:
            later = plane.carried_from if free_s == carried_s and free_s else None
            return replace(plane, repeat=None, decay=decay._replace(from_s=free_s), carried_from=later)
        then = decay._replace(epoch_days=decay.epoch_days + free_s / DAY_S)
        earlier = plane.with_orbit(advance(plane.elements, free_s), decay=then)
        return plane.with_orbit(earlier.orbit_at(-free_s), repeat=None, decay=decay, carried_from=None)


def as_flown(study: Study, planes: Iterable[Plane], dedicated: bool = False) -> tuple[Plane, ...]:
    """Return bought planes, whose elements hold at the study's start, as the study flies them."""
    return Flying(study, on_offers=not dedicated).fleet(planes)


def existing_planes(study: Study) -> tuple[Plane, ...]:
    """The fleet in orbit when scoring starts. Undated planes drift from the study's epoch, as launches do."""
    start = study.start
    epoch, planes = study.undated_epoch(start), []
    for given in study.fleet.planes:
        plane = given.plane_at(epoch).advanced((start - epoch).total_seconds())
        planes.append(replace(plane, carried_from=given.epoch or max(epoch, given.in_service_from or epoch)))
    return Flying(study, on_offers=False).fleet(
        study.with_kinds(planes, study.fleet.spacecraft), _FIRST_IN_ORBIT
    )
