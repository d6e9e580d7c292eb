"""A design's satellites as ephemerides in J2000: CCSDS OEM and STK's `.e`.

They are flown by SGP4 from the design's TLEs and OMMs, so they agree with those. Each runs from its set's
epoch for as long as its satellite is in service.
"""

from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitpool.errors import InputError, warn
from orbitpool.evaluation.design import Design
from orbitpool.io.common.cells import MONTHS
from orbitpool.io.orbits.element_sets import mean_elements
from orbitpool.io.orbits.states import NAME_COMMENT
from orbitpool.missions.earth.exports.element_sets import file_for_each, planes_and_sets
from orbitpool.orbits.fleet import ElementSet
from orbitpool.orbits.kozai import sgp4_model
from orbitpool.orbits.osculating import true_velocity
from orbitpool.orbits.sun import icrf_to_teme
from orbitpool.orbits.time import days_since_j2000
from orbitpool.study import Study
from orbitpool.units import DAY_S

STEP_S = 60.0
MAX_STATES = 500_000
"""The most states in one export. A large fleet's or a long window's ephemerides are cut short to fit."""
_UNHELD_S = 30 * DAY_S
"""The longest ephemeris of an unheld orbit. SGP4 has no solar cycle, and its one drag term soon goes stale.
"""
_DEGREE = 7
_STATE = " ".join(["%.7f"] * 3 + ["%.10f"] * 3)


class _Ephemeris(NamedTuple):
    item: ElementSet
    times_s: NDArray[np.float64]
    """From the set's epoch."""
    states: list[str]
    """A line of km and km/s for each time."""
    about: str


def _ephemerides(study: Study, design: Design) -> Iterator[_Ephemeris]:
    most_steps, shortest_s = MAX_STATES // max(design.satellites, 1) - 1, np.inf
    to_teme = cache(
        lambda epoch, steps: icrf_to_teme(days_since_j2000(epoch) + np.arange(steps) * STEP_S / DAY_S)
    )
    for plane, item in planes_and_sets(design):
        left_s = plane.working_s(study.window_s)[1] - (item.epoch - design.epoch).total_seconds()
        steps = min(np.ceil(min(left_s, _UNHELD_S if plane.decay else left_s) / STEP_S), most_steps)
        times_s = STEP_S * np.arange(max(steps, _DEGREE) + 1)
        model = sgp4_model(orbit := mean_elements(item), item.epoch, item.bstar)
        days = times_s / DAY_S
        errors, km, km_s = model.sgp4_array(np.full_like(days, model.jdsatepoch), model.jdsatepochF + days)
        flown = int(np.r_[errors != 0, True].argmax())
        if flown <= _DEGREE or (errors.any() and not plane.decay):
            raise InputError(f"SGP4 cannot fly {item.name}, whose perigee is too low. Export csv or omm.")
        vectors, times_s = (km[:flown], true_velocity(orbit, km[:flown], km_s[:flown])), times_s[:flown]
        states = np.hstack(
            [np.einsum("tji,tj->ti", to_teme(item.epoch, flown), vector) for vector in vectors]
        )
        about = "SGP4 with a drag term for the first day's decay" if item.bstar else "SGP4 without drag"
        if times_s[-1] < left_s - STEP_S:
            about += f", the first {times_s[-1] / DAY_S:.2f} of {left_s / DAY_S:g} days scored"
            shortest_s = min(shortest_s, times_s[-1])
        else:
            about += f", all {left_s / DAY_S:g} days scored"
        yield _Ephemeris(item, times_s, [_STATE % tuple(state) for state in states.tolist()], about)
    if shortest_s < np.inf:
        warn(
            f"The ephemerides are cut short, to as little as {shortest_s / DAY_S:.3g} of the "
            f"{study.window_s / DAY_S:,.4g} days scored. For the whole span, export omm or csv."
        )


def _oem_header(about: str) -> str:
    return (
        f"CCSDS_OEM_VERS = 2.0\nCOMMENT {about}\n"
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}\nORIGINATOR = Orbitpool\n"
    )


def _oem_segment(item: ElementSet, times_s: NDArray[np.float64], states: list[str]) -> str:
    start = np.datetime64(item.epoch.replace(tzinfo=None), "us")
    clock = np.datetime_as_string(start + times_s.astype("m8[s]")).tolist()
    return (
        f"\nMETA_START\nOBJECT_NAME = {item.name}\nOBJECT_ID = {item.number}\nCENTER_NAME = EARTH\n"
        f"REF_FRAME = EME2000\nTIME_SYSTEM = UTC\nSTART_TIME = {clock[0]}\nSTOP_TIME = {clock[-1]}\n"
        f"INTERPOLATION = LAGRANGE\nINTERPOLATION_DEGREE = {_DEGREE}\nMETA_STOP\n\n"
        + "".join(f"{when} {state}\n" for when, state in zip(clock, states, strict=True))
    )


def oem_file(study: Study, design: Design, suffix: str) -> str | bytes:
    """A message for each satellite in a zip archive, or else one message with a segment for each."""
    segments = ((each.about, _oem_segment(*each[:3])) for each in _ephemerides(study, design))
    if suffix == ".zip":
        return file_for_each((_oem_header(about) + segment for about, segment in segments), ".oem")
    abouts, texts = zip(*segments, strict=True)
    return _oem_header("\nCOMMENT ".join(dict.fromkeys(abouts))) + "".join(texts)


def stk_file(study: Study, design: Design, suffix: str) -> str | bytes:
    if suffix == ".e" and design.satellites > 1:
        raise InputError(
            f"An STK ephemeris holds one satellite, and the design has {design.satellites:,}. "
            "Use --format stk with a file that ends in .zip, to get one for each."
        )
    texts = (
        f"stk.v.11.0\n{NAME_COMMENT}{item.name}\n# {about}\n\nBEGIN Ephemeris\n"
        f"NumberOfEphemerisPoints {len(states)}\n"
        f"ScenarioEpoch {item.epoch:%d} {MONTHS[item.epoch.month - 1].title()} "
        f"{item.epoch:%Y %H:%M:%S.%f}\n"
        f"InterpolationMethod Lagrange\nInterpolationSamplesM1 {_DEGREE}\nCentralBody Earth\n"
        "CoordinateSystem J2000\nDistanceUnit Kilometers\n\nEphemerisTimePosVel\n"
        + "".join(f"{since:.1f} {state}\n" for since, state in zip(times_s.tolist(), states, strict=True))
        + "\nEND Ephemeris\n"
        for item, times_s, states, about in _ephemerides(study, design)
    )
    return "".join(texts) if suffix == ".e" else file_for_each(texts, ".e")
