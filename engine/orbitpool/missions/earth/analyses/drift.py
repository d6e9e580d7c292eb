"""Nodal drift: which planes of a design precess together, and how closely each must be kept."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from orbitpool.arrays import Array
from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analyses.formatting import EarthSubject, mission_span, names
from orbitpool.orbits.drag import YEAR_S
from orbitpool.orbits.drift import LOCKED_DEG, SLIP_DEG, locked_groups, node_rate, tolerances
from orbitpool.orbits.fleet import Decay, Plane
from orbitpool.orbits.flight import NODE, TIME
from orbitpool.orbits.time import days_since_j2000
from orbitpool.present import charts
from orbitpool.present.analysis import Analysis
from orbitpool.present.sections import Chart, Keyed, Part, Table
from orbitpool.present.wording import listed
from orbitpool.spacecraft.tilt import tilt_m_s
from orbitpool.study import Study
from orbitpool.units import DAY_S

_MOST_PLANES = 40
_MOST_TURNS = 4
"""The chart ends once a node has gone round so often. More turns would hide the other lines."""
_WIDE_KM, _WIDE_DEG = 100, 5
"""The largest tolerances shown. They come from a linearised drift, which fails for larger errors."""


class PlaneDrift(NamedTuple):
    group: int | None
    """The plane's locked group, from 0 with the largest first. None if it is locked to no other plane."""
    raan_deg: float
    rate_deg_day: float
    slip_deg: float
    """How far its node moves in the mission, against the first group or else the first plane."""
    tolerance_km: float
    tolerance_deg: float
    held: bool = True
    """Whether it keeps its orbit. If not, its rate is the mean over its time in orbit, and it has no group.
    """
    tilt_m_s_year: float = 0.0
    """What cancelling the Sun's tilt takes."""
    tilt_slip_deg: float = 0.0
    """How much further its node would move if that were not paid."""


def _nodes_deg(plane: Plane, times_s: Array) -> Array:
    """Return how far a plane's node has moved at each time. It is NaN once the plane is down."""
    if plane.decay is None:
        return np.degrees(node_rate(plane.elements) * times_s)
    steps, from_s = plane.flight(times_s[-1]).steps, plane.decay.from_s
    flown = np.interp(times_s - from_s, steps[:, TIME], steps[:, NODE] - steps[0, NODE], right=np.nan)
    return np.degrees(node_rate(plane.elements) * np.minimum(times_s, from_s) + flown)


def _last_node(plane: Plane, span_s: float) -> tuple[float, float]:
    """Return for how long a plane flies in the span, and how far its node moves (deg) meanwhile."""
    flown_s = max(min(span_s, plane.down_s(span_s) - 1), 0.0)
    return flown_s, float(_nodes_deg(plane, np.array([flown_s]))[0])


def _tilt(plane: Plane, epoch: datetime, span_s: float) -> tuple[float, float]:
    days = days_since_j2000(epoch)
    if plane.decay or not (paid_m_s := tilt_m_s(plane.elements, days, span_s)):
        return 0.0, 0.0
    tilting = replace(plane, decay=Decay(0.0, "medium", days))
    return paid_m_s * YEAR_S / span_s, _last_node(tilting, span_s)[1] - _last_node(plane, span_s)[1]


def _reference(drifts: Sequence[PlaneDrift]) -> float:
    """Return the drift (deg/day) of the first group, or else of the first plane."""
    return float(np.mean([each.rate_deg_day for each in drifts if each.group == 0] or drifts[0].rate_deg_day))


def plane_drifts(study: Study, design: Design) -> list[PlaneDrift]:
    """Return the nodal drift of each of the design's `all_planes`, over the mission or else a year."""
    planes, span_s = design.all_planes, study.mission_s
    held = [index for index, plane in enumerate(planes) if plane.decay is None]
    groups = [
        group for group in locked_groups([planes[index].elements for index in held], span_s) if group[1:]
    ]
    group_of = {held[index]: number for number, group in enumerate(groups) for index in group}
    flown = [_last_node(plane, span_s) for plane in planes]
    drifts = [
        PlaneDrift(
            group_of.get(index),
            plane.raan_deg,
            moved_deg / flown_s * DAY_S if flown_s else 0.0,
            0.0,
            *tolerances(plane.elements, span_s),
            plane.decay is None,
            *_tilt(plane, design.epoch, span_s),
        )
        for index, (plane, (flown_s, moved_deg)) in enumerate(zip(planes, flown, strict=True))
    ]
    reference = _reference(drifts)
    return [
        each._replace(slip_deg=(each.rate_deg_day - reference) * flown_s / DAY_S)
        for each, (flown_s, _) in zip(drifts, flown, strict=True)
    ]


def _tilt_sentence(study: Study, drifts: Sequence[PlaneDrift]) -> list[Part]:
    if not (most_m_s := max(each.tilt_m_s_year for each in drifts)):
        return []
    groups = {each.group for each in drifts} - {None}
    apart = [
        np.ptp([each.slip_deg + each.tilt_slip_deg for each in drifts if each.group == n]) for n in groups
    ]
    effect = f"a node would move by up to {max(abs(each.tilt_slip_deg) for each in drifts):,.0f}°"
    if max(apart, default=0) >= SLIP_DEG:
        effect = f"locked planes would part by {max(apart):,.0f}°"
    paid = study.horizon == "mission" and study.lifetime.mission_years
    return [
        f"The Sun tilts a plane that keeps its local time. Left alone, {effect} in {mission_span(study)}. "
        f"Cancelling that takes up to {most_m_s:.1f} m/s a year, which is {'' if paid else 'not '}in the "
        "delta-v."
    ]


def _group(drift: PlaneDrift) -> str:
    return "unheld" if not drift.held else "free" if drift.group is None else str(drift.group + 1)


def _slip(slip_deg: float) -> str:
    return f"{slip_deg / 360:+,.1f} turns" if abs(slip_deg) > 360 else f"{round(slip_deg, 1) + 0.0:+.1f}°"


def _parts(subject: EarthSubject, drifts: list[PlaneDrift]) -> list[Part]:
    study, shown = subject.study, list(zip(names(subject), drifts, strict=True))[:_MOST_PLANES]
    sizes = np.bincount([each.group for each in drifts if each.group is not None]).tolist()
    if sizes:
        who = "The" if sum(sizes) == len(drifts) else f"{sum(sizes)} of the"
        how = "together, in one group" if len(sizes) == 1 else f"in groups of {listed(list(map(str, sizes)))}"
        lead = (
            f"{who} {len(drifts)} planes drift {how}: over {mission_span(study)} the nodes of a group move "
            f"against each other by less than {LOCKED_DEG:g}°."
        )
    elif not any(each.held for each in drifts):
        lead = "No orbit is held. Each node drifts faster as its orbit sinks, and the scores follow that."
    elif len(drifts) > 1:
        lead = (
            f"No two planes drift together. Over {mission_span(study)} they bunch up and spread out by turns."
        )
    else:
        lead = "The design has one plane, so there is nothing for it to drift against."
    rows: list[list[str | Keyed]] = [
        [
            *(name, _group(each), f"{each.rate_deg_day:+.4f}", _slip(each.slip_deg)),
            f"±{min(each.tolerance_km, _WIDE_KM):,.1f}" if each.held else "not held",
            f"±{min(each.tolerance_deg, _WIDE_DEG):.3f}" if each.held else "not held",
        ]
        for name, each in shown
    ]
    rows = [
        [name, group, f"{planes:,}", *cells]
        for (name, group, *cells), planes in Counter(map(tuple, rows)).items()
    ]
    header = (
        "Launch",
        "Group",
        "Planes",
        "Drift (deg/day)",
        "Slip",
        "Hold height to (km)",
        "And inclination to (deg)",
    )
    most_turns = max(abs(each.slip_deg) for _, each in shown) / 360
    shares = np.linspace(0, _MOST_TURNS / max(most_turns, _MOST_TURNS), 2000)
    start = subject.design.epoch
    when = charts.dates([start + timedelta(seconds=share * study.mission_s) for share in shares])
    times_s = shares * study.mission_s
    steady_deg = _reference(drifts) * times_s / DAY_S
    series = [
        charts.Series(
            when,
            np.where(
                times_s < plane.working_s(study.mission_s)[0],
                np.nan,
                each.raan_deg + _nodes_deg(plane, times_s) - steady_deg,
            ),
            name.colour,
            dashed=each.group is None,
        )
        for (name, each), plane in zip(shown, subject.design.all_planes, strict=False)
    ]
    against = "the first group" if sizes else "the first plane"
    cut = f" in the first {times_s[-1] / DAY_S:,.0f} days" if most_turns > _MOST_TURNS else ""
    kept = (
        f" A steady error as large as either tolerance moves a node by up to {SLIP_DEG:g}° in "
        f"{mission_span(study)}. The scores count on every node, locked or free."
    ) + (" Trimming to it is paid for in the delta-v." if study.horizon == "mission" else "")
    return [
        lead,
        Chart(
            [charts.angles(series, "Date", "Node (deg)")],
            f"Each plane's node{cut}, less the drift of {against}. Locked planes are solid and run side by "
            "side.",
            "nodes",
        ),
        Table(header, rows, words=2),
        f"Slip is against {against}." + (kept if any(each.held for each in drifts) else ""),
        *_tilt_sentence(study, drifts),
    ]


DRIFT = Analysis(
    "How the planes drift",
    "hold",
    "Will it hold?",
    lambda at: plane_drifts(at.study, at.design),
    _parts,
    lambda _, drifts: [each._asdict() for each in drifts],
    "drift",
)
