"""Warnings about sensors: limits that undo one another or allow no look, and kinds that go unused."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from orbitpool.access.constraints import AccessConstraints
from orbitpool.errors import shown, warn
from orbitpool.io.common.tables import in_words
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements, period_s
from orbitpool.orbits.fleet import Plane
from orbitpool.study import Study
from orbitpool.study.public_sensors import recognised

_MOST_ORBITS = 200
_LATITUDES = 9


def study_cautions(study: Study) -> list[str]:
    """Return a sentence for each doubt about a study's sensors, or its own planes and launches under them."""
    given = given_planes(study)
    found = [*_conflicts(study), *_without_looks(study, given)]
    if study.dated_start:
        found += _without_light(study)
    if given:
        found += _unused_kinds(study, given, for_sale=False)
    if orbits := [launch.elements for launch in study.launches.enabled]:
        for kind in study.kinds_to_buy:
            reasons = [_cut_band(kind.sensor, orbit) for orbit in orbits[:_MOST_ORBITS]]
            found += (
                [f"{_subject(kind.name)}: from the launches on offer, {reasons[0]}"] if all(reasons) else []
            )
    return [f"{clause}." for clause in found]


def warn_of_fleet(study: Study, planes: Sequence[Plane], newly_dated: bool) -> None:
    """Warn of what `study_cautions` could not know before this fleet was given."""
    found = [*_without_looks(study, planes), *(_without_light(study) if newly_dated else ())]
    if not study.fleet.planes and not study.baseline.planes:
        found += _unused_kinds(study, planes, for_sale=any(plane.spacecraft is None for plane in planes))
    for clause in found:
        warn(f"{clause}.")
    offer_public_sensors(planes)


def given_planes(study: Study) -> list[Plane]:
    """Return the fleet in orbit and the baseline, with their kinds, each plane at its own epoch."""
    return [
        plane
        for section in (study.fleet, study.baseline)
        for plane in study.with_kinds((each.plane_at(None) for each in section.planes), section.spacecraft)
    ]


def offer_public_sensors(planes: Sequence[Plane]) -> None:
    """Warn of satellites of a public fleet that are scored with the study's sensor, and not their own."""
    if found := recognised(plane.launch for plane in planes if plane.spacecraft is None):
        satellites = in_words([name for names in found.values() for name in names])
        keys = "; ".join(f'[[spacecraft]] preset = "{sensor}"' for sensor in found)
        warn(
            f"The sensor of [access] is taken for {satellites}. For the real one, end the study with these, "
            f"each heading on a line of its own: {keys}."
        )


def _subject(kind: str | None) -> str:
    return "access" if kind is None else f"spacecraft {shown(kind)}"


def _conflicts(study: Study) -> Iterator[str]:
    yield from (f"access: {doubt}" for doubt in study.access.doubts)
    for kind in study.spacecraft:
        access, left = kind.sensor(study.access)
        yield from (
            f"{_subject(kind.name)}: {each}" for each in access.doubts if each not in study.access.doubts
        )
        if left:
            yield (
                f"{_subject(kind.name)} does not take {' or '.join(left)} from [access], which would make it "
                'another kind of sensor. Give it its own, or write "none"'
            )


def _unused_kinds(study: Study, planes: Sequence[Plane], for_sale: bool) -> Iterator[str]:
    used = {plane.spacecraft for plane in planes}
    if idle := [
        each.name for each in study.spacecraft if each.name not in used and (for_sale or each.max_count == 0)
    ]:
        yield (
            f"no given satellite is of the kind{'s' if idle[1:] else ''} {in_words(idle)}. Name a kind in a "
            "fleet's column spacecraft, or list its satellites' names in its key match"
        )


def _without_looks(study: Study, planes: Sequence[Plane]) -> Iterator[str]:
    """Yield, for each kind, the limits that blind its satellites or cut their band, with the first so hit."""
    hit: dict[str | None, list[tuple[str, str]]] = defaultdict(list)
    distinct = {(plane.spacecraft, round(plane.a_km, -1), round(plane.e, 2)): plane for plane in planes}
    for plane in list(distinct.values())[:_MOST_ORBITS]:
        sensor = study.spacecraft_of(plane.spacecraft).sensor
        reason = _too_coarse(study, plane) or _out_of_reach(sensor, plane.elements)
        if reason := reason or _cut_band(sensor, plane.elements):
            hit[plane.spacecraft].append((plane.launch, reason))
    for kind, ((name, reason), *others) in hit.items():
        first = shown(name) if name else "a plane with no name"
        yield f"{_subject(kind)}: for {first}{' and others' if others else ''}, {reason}"


def _too_coarse(study: Study, plane: Plane) -> str | None:
    own = (kind.sensor(study.access)[0] for kind in study.spacecraft if kind.name == plane.spacecraft)
    limit_m, bus = next(own, study.access).max_gsd_m, study.spacecraft_of(plane.spacecraft).bus
    if not (limit_m and bus.gsd_m and bus.gsd_altitude_km):
        return None
    best_m = bus.gsd_m * (plane.a_km * (1 - plane.e) - EARTH.radius_km) / bus.gsd_altitude_km
    coarse = f"no look is possible: it resolves {best_m:,.3g} m at best, and max_gsd_m is {limit_m:g}"
    return coarse if best_m > limit_m else None


def _out_of_reach(sensor: AccessConstraints, orbit: Elements) -> str | None:
    lowest_km = orbit.a_km * (1 - orbit.e) - EARTH.radius_km
    if sensor.max_range_km and sensor.max_range_km < lowest_km:
        return (
            f"no look is possible: max_range_km allows {sensor.max_range_km:,.0f} km, and it "
            f"flies at {lowest_km:,.0f} km or higher"
        )
    slowest_rad_s = math.tau / period_s(orbit.a_km) * (1 - 2 * orbit.e) - EARTH.spin_rad_s
    if sensor.min_pass_s and not sensor.scans and slowest_rad_s > EARTH.spin_rad_s:
        width_km = 2 * float(
            sensor.footprint_km(orbit.a_km * (1 + orbit.e) + EARTH.radius_km * EARTH.flattening)
        )
        if (longest_s := width_km / EARTH.radius_km / slowest_rad_s) < sensor.min_pass_s:
            return (
                f"no look is possible: within the other limits no pass lasts over {longest_s:,.0f} s, short "
                "of min_pass_s"
            )
    return None


def _cut_band(sensor: AccessConstraints, orbit: Elements) -> str | None:
    """Return how a limit on pointing or on range cuts into a radar's band of incidence, if one does."""
    if sensor.max_elevation_deg == 90 or orbit.e > 0.1:
        return None
    near_km, far_km = (
        sensor.blind_km(orbit.a_km),
        AccessConstraints(sensor.min_elevation_deg).footprint_km(orbit.a_km),
    )
    limits = {
        "max_off_nadir_deg": AccessConstraints(max_off_nadir_deg=sensor.max_off_nadir_deg),
        "max_range_km or max_gsd_m": AccessConstraints(max_range_km=sensor.max_range_km),
    }
    edge_km, key = min((float(limit.footprint_km(orbit.a_km)), key) for key, limit in limits.items())
    if edge_km <= near_km:
        return f"no look is possible: {key} ends before min_incidence_deg begins"
    left = (edge_km - near_km) / (far_km - near_km)
    return f"{key} leaves only {left:.0%} of the incidence band" if left < 0.95 else None


def _without_light(study: Study) -> Iterator[str]:
    from orbitpool.access.margins import sun_ever_suits

    said = set()
    for name in (None, *(kind.name for kind in study.spacecraft)):
        sensor = study.spacecraft_of(name).sensor
        limits = {
            key: getattr(sensor, key)
            for key in ("min_sun_elevation_deg", "max_sun_elevation_deg", "local_time_h")
        }
        keys = [key for key, value in limits.items() if value is not None]
        if keys in ([], ["local_time_h"]) or tuple(limits.values()) in said:
            continue
        said.add(tuple(limits.values()))
        lats_deg = [lat for lat, _ in study.region.coordinates]
        sampled_deg = np.linspace(
            min(lats_deg), max(lats_deg), _LATITUDES + int(max(lats_deg) - min(lats_deg)) // 2
        )
        if not sun_ever_suits(sensor, sampled_deg, study.start, study.window_s, study.season):
            unmet = " and ".join(keys)
            yield f"{_subject(name)}: no look is possible: the region never meets {unmet} in the time scored"
