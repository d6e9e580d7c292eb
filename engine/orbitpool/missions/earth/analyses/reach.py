"""Which altitudes and planes the propellant buys from each launch."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analyses.booked import as_scored, booked_offers
from orbitpool.missions.earth.analyses.formatting import EarthSubject
from orbitpool.missions.earth.rideshare.reachable import last_inside, weak_thruster_warning
from orbitpool.missions.earth.rideshare.scale import Change
from orbitpool.missions.earth.rideshare.transfer_model import TransferModel
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.present import charts
from orbitpool.present.analysis import Analysis
from orbitpool.present.palette import launch_colours
from orbitpool.present.sections import Chart, Note, Part, Table
from orbitpool.present.wording import launch
from orbitpool.study import Study
from orbitpool.transfers.averaged import plane_angle

_ALTITUDES = 25
_SCAN = 41
_TILT, _NODE = 2, 4
_AXES = {"plane_change_deg": "Tilt of the plane by thrust (deg)", "node_change_deg": "Change of node (deg)"}


class ReachPoint(NamedTuple):
    """An orbit on arrival. Changes are from where the launch's own orbit would be by then."""

    altitude_km: float
    """The semi-major axis less Earth's radius."""
    i_deg: float
    node_change_deg: float
    plane_change_deg: float


@dataclass(frozen=True)
class ReachEnvelope:
    """The edge of reach at each altitude, for one satellite.

    The launch's eccentricity is kept where the perigee floor allows. The arrays are empty if no allowed
    orbit is within reach.
    """

    launch: str
    origin: ReachPoint
    budget_m_s: float
    slow: bool
    """Whether the study's deployment days are used. The node then moves by drift, not by thrust."""
    altitude_km: NDArray[np.float64]
    i_deg: NDArray[np.float64]
    """The lowest and highest inclination at each altitude, shaped (altitudes, 2)."""
    node_change_deg: NDArray[np.float64]
    """The furthest west and east that the node can move, shaped (altitudes, 2). 360 apart is every node."""
    plane_change_deg: NDArray[np.float64]
    """The largest tilt by thrust at each altitude."""
    chosen: tuple[ReachPoint, ...]
    """The design's planes from this launch."""
    warning: str | None


def _point(model: TransferModel, orbit: Elements) -> ReachPoint:
    node_deg = (orbit.raan_deg - model.coasted.raan_deg + 180) % 360 - 180
    tilt = plane_angle(*map(math.radians, (model.orbit.i_deg, orbit.i_deg, 0.0 if model.days else node_deg)))
    return ReachPoint(orbit.a_km - EARTH.radius_km, orbit.i_deg, node_deg, math.degrees(tilt))


def _orbit(model: TransferModel, size: float, gene: int = _TILT, value: float = 0.0) -> Elements:
    change: Change = (size, 0.0, value if gene == _TILT else 0.0, 0.0, value if gene == _NODE else 0.0)
    return model.arrival(model.clamp_perigee(change))


def _easiest(model: TransferModel, orbit: Elements) -> tuple[float, Elements]:
    """Return the spare delta-v and the orbit, with its node where a drift route reaches it most cheaply."""
    orbits = [model.drifted(orbit, share) for share in (0.5, 0.7)] if model.days else [orbit]
    return max((model.spare_m_s(each, 1), each) for each in orbits)


def _edge(model: TransferModel, spare: Callable[[float], float], inside: float, outside: float) -> float:
    """Return the last value between `inside` and `outside` at which some delta-v is spare."""
    if (beyond := spare(outside)) >= 0:
        return outside
    near, span = 1e-3 * model.usable_m_s, outside - inside
    return inside + span * last_inside(lambda t: spare(inside + t * span), 0, spare(inside), 1, beyond, near)


def _sizes(model: TransferModel) -> NDArray[np.float64]:
    """Evenly spaced size genes, from the lowest orbit within reach to the highest."""

    def spare(size: float) -> float:
        return _easiest(model, _orbit(model, size))[0]

    lowest = model.clamp_perigee((-1.0, 0.0, 0.0, 0.0, 0.0))[0]
    # Squares put more of the scan low down, where drag and disposal leave only a narrow band.
    scan = sorted({max(lowest, 0.0), *(lowest + (1 - lowest) * np.linspace(0, 1, _SCAN) ** 2).tolist()})
    inside = [n for n, size in enumerate(scan) if spare(size) >= 0]
    if not inside:
        return np.zeros(0)
    low = _edge(model, spare, scan[inside[0]], scan[max(inside[0] - 1, 0)])
    high = _edge(model, spare, scan[inside[-1]], scan[min(inside[-1] + 1, len(scan) - 1)])
    return np.array([size for size in np.linspace(low, high, _ALTITUDES).tolist() if spare(size) >= 0])


def _limits(model: TransferModel, size: float) -> list[float]:
    """The altitude, two inclinations, two changes of node and the largest tilt, for one size gene."""

    def furthest(gene: int, way: float) -> ReachPoint:
        value = _edge(model, lambda value: _easiest(model, _orbit(model, size, gene, value))[0], 0.0, way)
        return _point(model, _orbit(model, size, gene, value))

    tilted = [furthest(_TILT, way) for way in (-1.0, 1.0)]
    if model.days:
        easiest = _easiest(model, _orbit(model, size))[1]
        middle = _point(model, easiest).node_change_deg

        def spare(turn_deg: float) -> float:
            return model.spare_m_s(easiest._replace(raan_deg=easiest.raan_deg + turn_deg), 1)

        # If the far side is out of reach, each way round has its own edge. Else try the quarters too.
        ends = [way * (90 if spare(way * 90) < 0 else 180) for way in (-1, 1)]
        nodes = [middle + _edge(model, spare, 0.0, end) for end in ends]
        swung = []
    else:
        swung = [furthest(_NODE, way) for way in (-1.0, 1.0)]
        nodes = sorted(point.node_change_deg for point in swung)
    inclinations = [point.i_deg for point in tilted]
    tilt_deg = max(point.plane_change_deg for point in tilted + swung)
    # A tilt that carries the pole over Earth's own passes through the equator's plane on the way.
    if not model.days and tilted[0].plane_change_deg > model.orbit.i_deg:
        inclinations[0], nodes = 0.0, [-180.0, 180.0]
    if not model.days and tilted[1].plane_change_deg > 180 - model.orbit.i_deg:
        inclinations[1], nodes = 180.0, [-180.0, 180.0]
    return [tilted[0].altitude_km, *inclinations, *nodes, tilt_deg]


def reach_envelope(study: Study, launch: str, design: Design | None = None) -> ReachEnvelope:
    """Return the orbits within reach of `launch`, by the search's estimate, less the lifetime reserve."""
    offer = next((each for each in study.launches.offers if each.name == launch), None)
    if offer is None:
        raise InputError(f"The study has no launch named {launch!r}. Give a name from its launch list.")
    study = as_scored(study, design)
    shared = design.planes if design and not design.dedicated else ()
    aboard = [plane for plane in shared if plane.launch == launch]
    kind = aboard[0].spacecraft if aboard else study.kinds_to_buy[0].name
    model = TransferModel(study, offer, study.start, kind)
    rows = np.array(
        [_limits(model, size) for size in ([] if model.adrift else _sizes(model).tolist())]
    ).reshape(-1, 6)
    chosen = [
        _point(model, model.arrival_of(plane.elements, design.epoch))
        for plane in aboard
        if design and plane.spacecraft == model.spacecraft
    ]
    return ReachEnvelope(
        launch=launch,
        origin=_point(model, model.coasted),
        budget_m_s=model.budget_m_s,
        slow=model.days > 0,
        altitude_km=rows[:, 0],
        i_deg=rows[:, 1:3],
        node_change_deg=rows[:, 3:5],
        plane_change_deg=rows[:, 5],
        chosen=tuple(chosen),
        warning=weak_thruster_warning(study),
    )


def _work(subject: EarthSubject) -> list[ReachEnvelope]:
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


def _parts(subject: EarthSubject, envelopes: list[ReachEnvelope]) -> list[Part]:
    if not envelopes:
        return ["Each plane of this design is launched straight into its orbit."]
    if subject.study.buys_unheld and not any(found.budget_m_s for found in envelopes):
        return ["With no thruster, each satellite stays in the orbit of its launch."]
    colours = launch_colours(subject.study.launches.names_by_colour)
    lead = "The edge of reach spends all that is left on altitude and one other change."
    parts: list[Part] = [f"{lead} The node moves by waiting in a drift orbit." if envelopes[0].slow else lead]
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


def _json(_: EarthSubject, envelopes: list[ReachEnvelope]) -> list[dict[str, Any]]:
    return [
        {"launch": found.launch, "chosen": [point._asdict() for point in found.chosen]}
        | {key: getattr(found, key).tolist() for key in ("altitude_km", *_AXES)}
        for found in envelopes
    ]


REACH = Analysis("What the propellant buys", "reach", "Reach", _work, _parts, _json, choice="launch")
