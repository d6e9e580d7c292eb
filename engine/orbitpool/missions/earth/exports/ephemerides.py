"""A design's satellites as ephemerides in J2000: CCSDS OEM and STK's `.e`.

They are flown by SGP4 without drag, so they agree with the design's TLEs and OMMs.
"""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.io.common.cells import MONTHS
from orbitpool.io.orbits.element_sets import mean_elements
from orbitpool.io.orbits.states import NAME_COMMENT
from orbitpool.missions.earth.exports.element_sets import design_sets, file_for_each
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
_DEGREE = 7
_STATE = " ".join(["%.7f"] * 3 + ["%.10f"] * 3)


def _times_s(study: Study, design: Design) -> NDArray[np.float64]:
    steps = min(np.ceil(study.window_s / STEP_S), MAX_STATES // max(design.satellites, 1) - 1)
    return STEP_S * np.arange(max(steps, _DEGREE) + 1)


def _about(study: Study, times_s: NDArray[np.float64]) -> str:
    cut = f", the first {times_s[-1] / DAY_S:.2f} of {study.window_s / DAY_S:g} days scored"
    return "SGP4 without drag" + (cut if times_s[-1] < study.window_s else "")


def _flights(design: Design, times_s: NDArray[np.float64]) -> Iterator[tuple[ElementSet, list[str]]]:
    """Each satellite, and its states as lines of km and km/s."""
    days = times_s / DAY_S
    to_teme = icrf_to_teme(days_since_j2000(design.epoch) + days)
    for item in design_sets(design, design.epoch):
        model = sgp4_model(orbit := mean_elements(item), item.epoch)
        errors, km, km_s = model.sgp4_array(np.full_like(days, model.jdsatepoch), model.jdsatepochF + days)
        if errors.any():
            raise InputError(f"SGP4 cannot fly {item.name}, whose perigee is too low. Export csv or omm.")
        vectors = km, true_velocity(orbit, km, km_s)
        states = np.hstack([np.einsum("tji,tj->ti", to_teme, vector) for vector in vectors])
        yield item, [_STATE % tuple(state) for state in states.tolist()]


def oem_file(study: Study, design: Design, suffix: str) -> str | bytes:
    """A message for each satellite in a zip archive, or else one message with a segment for each."""
    times_s = _times_s(study, design)
    start = np.datetime64(design.epoch.replace(tzinfo=None), "us")
    clock = np.datetime_as_string(start + times_s.astype("m8[s]")).tolist()
    header = (
        f"CCSDS_OEM_VERS = 2.0\nCOMMENT {_about(study, times_s)}\n"
        f"CREATION_DATE = {datetime.now(UTC):%Y-%m-%dT%H:%M:%S}\nORIGINATOR = Orbitpool\n"
    )
    segments = (
        f"\nMETA_START\nOBJECT_NAME = {item.name}\nOBJECT_ID = {item.number}\nCENTER_NAME = EARTH\n"
        f"REF_FRAME = EME2000\nTIME_SYSTEM = UTC\nSTART_TIME = {clock[0]}\nSTOP_TIME = {clock[-1]}\n"
        f"INTERPOLATION = LAGRANGE\nINTERPOLATION_DEGREE = {_DEGREE}\nMETA_STOP\n\n"
        + "".join(f"{when} {state}\n" for when, state in zip(clock, states, strict=True))
        for item, states in _flights(design, times_s)
    )
    if suffix == ".zip":
        return file_for_each((header + segment for segment in segments), ".oem")
    return header + "".join(segments)


def stk_file(study: Study, design: Design, suffix: str) -> str | bytes:
    if suffix == ".e" and design.satellites > 1:
        raise InputError(
            f"An STK ephemeris holds one satellite, and the design has {design.satellites:,}. "
            "Use --format stk with a file that ends in .zip, to get one for each."
        )
    times_s, epoch = _times_s(study, design), design.epoch
    texts = (
        f"stk.v.11.0\n{NAME_COMMENT}{item.name}\n# {_about(study, times_s)}\n\nBEGIN Ephemeris\n"
        f"NumberOfEphemerisPoints {len(states)}\n"
        f"ScenarioEpoch {epoch.day} {MONTHS[epoch.month - 1].title()} {epoch:%Y %H:%M:%S.%f}\n"
        f"InterpolationMethod Lagrange\nInterpolationSamplesM1 {_DEGREE}\nCentralBody Earth\n"
        "CoordinateSystem J2000\nDistanceUnit Kilometers\n\nEphemerisTimePosVel\n"
        + "".join(f"{since:.1f} {state}\n" for since, state in zip(times_s.tolist(), states, strict=True))
        + "\nEND Ephemeris\n"
        for item, states in _flights(design, times_s)
    )
    return next(texts) if suffix == ".e" else file_for_each(texts, ".e")
