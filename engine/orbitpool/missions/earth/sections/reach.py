"""Which altitudes and planes the propellant buys from each launch."""

from typing import Any

import numpy as np

from orbitpool.missions.earth.analyses.booked import booked_offers
from orbitpool.missions.earth.analyses.reach import ReachEnvelope, reach_envelope
from orbitpool.missions.earth.sections.cells import Earth
from orbitpool.present import charts
from orbitpool.present.analysis import Analysis
from orbitpool.present.palette import launch_colours
from orbitpool.present.sections import Chart, Note, Part, Table
from orbitpool.present.wording import launch

_AXES = {"plane_change_deg": "Tilt of the plane by thrust (deg)", "node_change_deg": "Change of node (deg)"}


def _work(subject: Earth) -> list[ReachEnvelope]:
    study, design = subject.study, subject.design
    wanted = [subject.launch] if subject.launch else booked_offers(study, design)
    return [reach_envelope(study, name, design) for name in wanted]


def _panel(found: ReachEnvelope, key: str, colour: str) -> charts.Panel:
    edge = getattr(found, key)
    low, high = edge.T if edge.ndim == 2 else (np.zeros_like(edge), edge)
    area = charts.Series(np.r_[low, high[::-1]], np.r_[found.altitude_km, found.altitude_km[::-1]], colour)
    origin, chosen = (
        charts.Series([getattr(at, key) for at in points], [at.altitude_km for at in points])
        for points in ([found.origin], found.chosen)
    )
    return charts.envelope(area, origin, chosen, _AXES[key], "Mean altitude (km)")


def _parts(subject: Earth, envelopes: list[ReachEnvelope]) -> list[Part]:
    if not envelopes:
        return ["Each plane of this design is launched straight into its orbit."]
    colours = launch_colours(subject.study.launches.names_by_colour)
    lead = "The edge of reach spends all that is left on altitude and one other change."
    parts: list[Part] = [lead + " The node moves by waiting in a drift orbit." * envelopes[0].slow]
    for found in envelopes:
        edge = list(zip(found.altitude_km, found.plane_change_deg, strict=True))[::4]
        rows = [("Edge of reach", f"{km:,.0f}", f"{deg:.2f}") for km, deg in edge]
        rows += [("Chosen", f"{at.altitude_km:,.0f}", f"{at.plane_change_deg:.2f}") for at in found.chosen]
        title = f"From {launch(found.launch)}, on {found.budget_m_s:,.0f} m/s"
        parts += [
            Table(("", "Altitude (km)", "Plane change (deg)"), rows, title, charted=True),
            Chart(
                [_panel(found, key, colours[found.launch]) for key in _AXES],
                f"{title}. The square is the launch's orbit, and red dots are this design's planes.",
                "reach",
                300,
            ),
        ]
        if not len(found.altitude_km):
            parts.append(Note(f"No allowed orbit is within reach of {launch(found.launch)}."))
    return parts + [Note(warning) for warning in {found.warning for found in envelopes} if warning]


def _json(_: Earth, envelopes: list[ReachEnvelope]) -> list[dict[str, Any]]:
    return [
        {"launch": found.launch, "chosen": [point._asdict() for point in found.chosen]}
        | {key: getattr(found, key).tolist() for key in ("altitude_km", *_AXES)}
        for found in envelopes
    ]


REACH = Analysis("What the propellant buys", "reach", "Reach", _work, _parts, _json, choice="launch")
