"""Nodal drift: which planes of a design precess together, and how closely each must be kept."""

import math
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analyses.formatting import EarthSubject, mission_span, names
from orbitpool.orbits.drift import LOCKED_DEG, SLIP_DEG, locked_groups, node_rate, tolerances
from orbitpool.present import charts
from orbitpool.present.analysis import Analysis
from orbitpool.present.sections import Chart, Keyed, Part, Table
from orbitpool.present.wording import count, listed
from orbitpool.study import Study
from orbitpool.units import DAY_S

_MOST_PLANES = 40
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


def plane_drifts(study: Study, design: Design) -> list[PlaneDrift]:
    """Return the nodal drift of each of the design's `all_planes`, over the mission or else a year."""
    orbits, span_s = [plane.elements for plane in design.all_planes], study.mission_s
    groups = [group for group in locked_groups(orbits, span_s) if len(group) > 1]
    group_of = {index: number for number, group in enumerate(groups) for index in group}
    rates = [math.degrees(node_rate(orbit)) for orbit in orbits]
    first_group = groups[0] if groups else [0]
    reference = sum(rates[index] for index in first_group) / len(first_group)
    return [
        PlaneDrift(
            group_of.get(index),
            orbit.raan_deg,
            rate * DAY_S,
            (rate - reference) * span_s,
            *tolerances(orbit, span_s),
        )
        for index, (orbit, rate) in enumerate(zip(orbits, rates, strict=True))
    ]


def _group(drift: PlaneDrift) -> str:
    return "free" if drift.group is None else str(drift.group + 1)


def _slip(slip_deg: float) -> str:
    return f"{slip_deg / 360:+,.1f} turns" if abs(slip_deg) > 360 else f"{round(slip_deg, 1) + 0.0:+.1f}°"


def _parts(subject: EarthSubject, drifts: list[PlaneDrift]) -> list[Part]:
    study, shown = subject.study, list(zip(names(subject), drifts, strict=True))[:_MOST_PLANES]
    sizes = np.bincount([each.group for each in drifts if each.group is not None]).tolist()
    if sizes:
        lead = (
            f"{count(sum(sizes), 'plane')} of {len(drifts)} drift together, in "
            f"{'one group' if len(sizes) == 1 else 'groups of ' + listed(list(map(str, sizes)))}: over "
            f"{mission_span(study)} the nodes of a group move against each other by less than "
            f"{LOCKED_DEG:g}°."
        )
    elif len(drifts) > 1:
        lead = (
            f"No two planes drift together. Over {mission_span(study)} they bunch up and spread out by turns."
        )
    else:
        lead = "The design has one plane, so there is nothing for it to drift against."
    rows: list[list[str | Keyed]] = [
        [
            *(name, _group(each), f"{each.rate_deg_day:+.4f}", _slip(each.slip_deg)),
            f"±{each.tolerance_km:,.1f}" if each.tolerance_km < _WIDE_KM else f"over ±{_WIDE_KM}",
            f"±{each.tolerance_deg:.3f}" if each.tolerance_deg < _WIDE_DEG else f"over ±{_WIDE_DEG}",
        ]
        for name, each in shown
    ]
    header = ("Launch", "Group", "Drift (deg/day)", "Slip", "Hold height to (km)", "And inclination to (deg)")
    shares = np.linspace(0, 1, 2000)
    start = subject.design.epoch
    when = charts.dates([start + timedelta(seconds=share * study.mission_s) for share in shares])
    series = [
        charts.Series(when, each.raan_deg + shares * each.slip_deg, name.colour, dashed=each.group is None)
        for name, each in shown
    ]
    against = "the first group" if sizes else "the first plane"
    return [
        lead,
        Chart(
            [charts.angles(series, "Date", "Node (deg)")],
            f"Each plane's node, less the drift of {against}. Locked planes are solid and run side by side.",
            "nodes",
        ),
        Table(header, rows, words=2),
        f"Slip is against {against}. A steady error as large as either tolerance moves a node by "
        f"{SLIP_DEG:g}° in {mission_span(study)}. The scores count on every node, locked or free."
        + (" Trimming to it is paid for in the delta-v." if study.horizon == "mission" else ""),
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
