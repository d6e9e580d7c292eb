"""Each link of a Mars constellation, at its worst geometry."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from orbitpool.missions.mars.catalogue import Radio
from orbitpool.missions.mars.design import Group
from orbitpool.missions.mars.link import Hop, antenna_gain_dbi, db
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.orbits.bodies import MARS
from orbitpool.units import AU_KM

MARS_FROM_SUN_KM = 1.5237 * AU_KM


class Relay(NamedTuple):
    group: Group
    radio: Radio


def _horizon_deg(study: MarsStudy, a_km: float) -> float:
    """Return the off-nadir angle to the ground points that see the satellite at the minimum elevation."""
    cos_mask = math.cos(math.radians(study.links.min_elevation_deg))
    return math.degrees(math.asin(MARS.radius_km * cos_mask / a_km))


def _slant_km(a_km: float, off_nadir_deg: float) -> float:
    """The slant range to the ground at off-nadir angle η: a cos η - √(R² - a² sin² η)."""
    angle = math.radians(off_nadir_deg)
    return a_km * math.cos(angle) - math.sqrt(max(MARS.radius_km**2 - (a_km * math.sin(angle)) ** 2, 0))


def _gain_dbi(study: MarsStudy, beamwidth_deg: float) -> float:
    return antenna_gain_dbi(beamwidth_deg, study.links.antenna_efficiency)


def _g_over_t_db_k(study: MarsStudy, gain_dbi: float) -> float:
    return gain_dbi - db(study.links.noise_temperature_k)


def _handset_hop(
    study: MarsStudy, name: str, a_km: float, radio: Radio, off_nadir_deg: float, *, voice: bool, up: bool
) -> Hop:
    """Return the link with a handset `off_nadir_deg` off the beam's axis, or at the horizon if nearer."""
    links, service = study.links, study.voice if voice else study.navigation
    off_nadir_deg = min(off_nadir_deg, _horizon_deg(study, a_km))
    satellite_dbi, handset_dbi = _gain_dbi(study, radio.beamwidth_deg), study.voice.handset_gain_dbi
    return Hop(
        name=name,
        frequency_ghz=radio.frequency_ghz,
        range_km=_slant_km(a_km, off_nadir_deg),
        power_w=study.voice.handset_power_w if up else radio.power_w,
        channels=1 if up else radio.channels,
        transmit_gain_dbi=handset_dbi if up else satellite_dbi,
        beam_loss_db=links.edge_loss_db * (2 * off_nadir_deg / radio.beamwidth_deg) ** 2,
        line_loss_db=links.line_loss_db,
        atmosphere_loss_db=links.atmosphere_loss_db,
        path_loss_db=links.path_loss_db,
        g_over_t_db_k=_g_over_t_db_k(study, satellite_dbi if up else handset_dbi),
        rate_bit_s=service.rate_bit_s,
        max_ber=service.max_ber,
    )


def voice_link(study: MarsStudy, name: str, a_km: float, radio: Radio, *, up: bool) -> Hop:
    """The voice uplink or downlink, for a user at the edge of the half-power beam."""
    name = f"Voice {'up' if up else 'down'}link, {name}"
    return _handset_hop(study, name, a_km, radio, radio.beamwidth_deg / 2, voice=True, up=up)


def navigation_link(study: MarsStudy, group: Group, radio: Radio) -> tuple[Hop, float]:
    """Return the link budget at the widest off-nadir angle that closes, and that angle (0 if none does).

    The signal has one channel's power. It is trusted to twice the half-power angle, short of the first null.
    """

    def at(off_nadir_deg: float) -> Hop:
        name = f"Navigation, {group.type}"
        return _handset_hop(study, name, group.a_km, radio, off_nadir_deg, voice=False, up=False)

    closes, fails = 0.0, min(radio.beamwidth_deg, 90.0)
    if (widest := at(fails)).margin_db >= 0:
        return widest, fails
    if at(closes).margin_db >= 0:
        for _ in range(14):
            middle = (closes + fails) / 2
            closes, fails = (middle, fails) if at(middle).margin_db >= 0 else (closes, middle)
    return at(closes), closes


def relay_paths(relays: Sequence[Relay]) -> Iterator[tuple[Relay, ...]]:
    """Every route to Earth: a type at Mars, then optionally a second, then optionally a solar ring."""
    at_mars = [relay for relay in relays if relay.group.centre == "mars"]
    at_sun = [relay for relay in relays if relay.group.centre == "sun"]
    for first in at_mars:
        # Mars hides a lone satellite from Earth for part of each orbit.
        seconds = [(other,) for other in at_mars if other is not first and other.group.satellites > 1]
        for second in [(), *seconds]:
            for ring in [(), *((relay,) for relay in at_sun)]:
                yield first, *second, *ring


def _chord_km(first_km: float, second_km: float, angle_rad: float) -> float:
    return math.hypot(first_km - second_km, 2 * math.sqrt(first_km * second_km) * math.sin(angle_rad / 2))


def earth_hops(study: MarsStudy, path: Sequence[Relay]) -> tuple[Hop, ...]:
    """The budget of each hop at its longest range, from the station on Mars along `path` to Earth."""
    earth, links = study.earth_link, study.links

    def hop(name: str, sender: Radio, to: Radio | None, range_km: float, atmosphere_db: float = 0.0) -> Hop:
        return Hop(
            name=name,
            frequency_ghz=sender.frequency_ghz,
            range_km=range_km,
            power_w=sender.power_w,
            channels=1,
            transmit_gain_dbi=_gain_dbi(study, sender.beamwidth_deg),
            beam_loss_db=0.0,
            line_loss_db=links.line_loss_db,
            atmosphere_loss_db=atmosphere_db,
            path_loss_db=links.path_loss_db,
            g_over_t_db_k=(
                _g_over_t_db_k(study, _gain_dbi(study, to.beamwidth_deg)) if to else earth.earth_g_over_t_db_k
            ),
            rate_bit_s=earth.rate_bit_s,
            max_ber=earth.max_ber,
        )

    first, last = path[0], path[-1]
    station = Radio.model_construct(  # A station may be stronger than any radio that flies.
        payload="station",
        frequency_ghz=first.radio.frequency_ghz,
        power_w=earth.station_power_w,
        beamwidth_deg=earth.station_beamwidth_deg,
    )
    up_km = _slant_km(first.group.a_km, _horizon_deg(study, first.group.a_km))
    hops = [hop(f"Mars station to {first.group.type}", station, first.radio, up_km, links.atmosphere_loss_db)]
    for sender, to in pairwise(path):
        if to.group.centre == "mars":
            range_km = sender.group.a_km + to.group.a_km
        else:
            nearest_km = _chord_km(MARS_FROM_SUN_KM, to.group.a_km, math.pi / to.group.satellites)
            range_km = sender.group.a_km + nearest_km
        hops.append(hop(f"{sender.group.type} to {to.group.type}", sender.radio, to.radio, range_km))
    name, a_km, count = last.group.type, last.group.a_km, last.group.satellites
    if last.group.centre == "mars":
        range_km = earth.distance_au * AU_KM
    elif count <= 2:  # The Sun stands between two relays, so the one nearest Mars must reach Earth itself.
        range_km = a_km + AU_KM
    else:
        around, across_km = count // 2, _chord_km(a_km, a_km, math.tau / count)
        for step in range(1, around + 1):
            hops.append(hop(f"{name} to the next, {step} of {around}", last.radio, last.radio, across_km))
        range_km = _chord_km(a_km, AU_KM, math.pi / count)
    return (*hops, hop(f"{name} to Earth", last.radio, None, range_km))
