"""Scenes for CesiumJS, as CZML: satellites, orbits, footprints and the region."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any

import numpy as np
from czml3 import CZML_VERSION, Packet
from numpy.typing import NDArray

from orbitpool.access.constraints import AccessConstraints
from orbitpool.orbits.bodies import EARTH, Body
from orbitpool.orbits.elements import Elements, period_s, positions_km
from orbitpool.orbits.sun import icrf_to_teme
from orbitpool.orbits.time import days_since_j2000
from orbitpool.present.palette import LOST, STATION
from orbitpool.study import Region
from orbitpool.study.downlink import Station
from orbitpool.units import DAY_S

if TYPE_CHECKING:
    from orbitpool.present.tracks import Stretch

_SAMPLES_PER_ORBIT = 16
_DEGREE = 7
_ABOVE_KM = 10
_MAX_OUTLINE_VERTICES = 3000


def _iso(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%S.%f}Z"


def _colour(code: str, alpha: float = 1.0) -> dict[str, Any]:
    return {"rgba": [*bytes.fromhex(code[1:]), round(255 * alpha)]}


def _solid(code: str, alpha: float = 1.0) -> dict[str, Any]:
    return {"solidColor": {"color": _colour(code, alpha)}}


def _to_inertial(body: Body, epoch: datetime) -> NDArray[np.float64]:
    """Return the rotation of row vectors from the elements' frame to CZML's inertial one (ICRF on Earth)."""
    return icrf_to_teme(days_since_j2000(epoch)) if body is EARTH else np.eye(3)


class Scene:
    """CZML packets for `span_s` seconds from `start_s` after `epoch`, when all elements hold."""

    def __init__(self, name: str, epoch: datetime, start_s: float, span_s: float, body: Body = EARTH) -> None:
        self.epoch, self.start_s, self.span_s, self.body = epoch, start_s, span_s, body
        self.packets: list[dict[str, Any]] = []
        self._inertial = _to_inertial(body, epoch)
        start, end = (_iso(epoch + timedelta(seconds=t)) for t in (start_s, start_s + span_s))
        clock = {"interval": f"{start}/{end}", "currentTime": start, "multiplier": 120}
        self._add(id="document", name=name, version=CZML_VERSION, clock=clock)

    def _add(self, **fields: Any) -> None:
        self.packets.append(Packet(**fields).model_dump(mode="json", exclude_none=True))

    def _times_s(self, orbit: Elements, margin_s: float = 0.0) -> NDArray[np.float64]:
        # An eccentric orbit needs closer samples for its perigee, and a high one for the body's spin.
        turn_s = min(period_s(orbit.a_km, self.body) * (1 - orbit.e) ** 1.5, DAY_S)
        step_s = turn_s / _SAMPLES_PER_ORBIT
        margin_s += step_s * (_DEGREE + 1) / 2
        return np.arange(self.start_s - margin_s, self.start_s + self.span_s + margin_s, step_s).round(1)

    def _position(self, times_s: NDArray[np.float64], km: NDArray[np.float64], frame: str) -> dict[str, Any]:
        return {
            "epoch": self.epoch,
            "referenceFrame": frame,
            "interpolationAlgorithm": "LAGRANGE",
            "interpolationDegree": _DEGREE,
            "cartesian": np.column_stack([times_s, (km * 1000).round()]).ravel().tolist(),
        }

    def orbit(self, id: str, name: str, orbit: Elements, colour: str, dashed: bool = False) -> None:
        """Draw one revolution, as a ring that is fixed in inertial space."""
        half_s = period_s(orbit.a_km, self.body) / 2
        times_s = self._times_s(orbit, half_s)
        material = {"polylineDash": {"color": _colour(colour, 0.8)}} if dashed else _solid(colour, 0.9)
        resolution_s = max(half_s * (1 - orbit.e) ** 1.5 / 45, half_s / 500)
        self._add(
            id=id,
            name=name,
            position=self._position(
                times_s, positions_km(orbit, times_s, self.body) @ self._inertial, "INERTIAL"
            ),
            path={
                "leadTime": half_s,
                "trailTime": half_s,
                "resolution": resolution_s,
                "width": 1.0 if dashed else 1.5,
                "material": material,
            },
        )

    def satellite(
        self,
        number: int,
        name: str,
        orbit: Elements,
        colour: str,
        *,
        lost: bool = False,
        failed: bool = False,
        sees: AccessConstraints | None = None,
    ) -> None:
        """A moving dot, `satellite/NUMBER`: ringed in red if `lost`, and black inside if `failed`."""
        times_s = self._times_s(orbit)
        km = positions_km(orbit, times_s, self.body, self.body.rotation_rad(self.epoch))
        out = lost or failed
        point = {
            "pixelSize": 9 if out else 8,
            "color": _colour("#000000" if failed else colour),
            "outlineColor": _colour(LOST if out else "#FFFFFF"),
            "outlineWidth": 4 if out else 1,
        }
        status = " (failed)" if failed else " (lost in the worst case)" if lost else ""
        id = f"satellite/{number}"
        self._add(id=id, name=name + status, position=self._position(times_s, km, "FIXED"), point=point)
        if sees is None or out:
            return
        shown = {} if sees.direction == "both" else {"availability": self._heading(orbit, sees.direction)}
        if sees.scans or sees.look != "both":
            return self._sided_footprint(f"footprint/{number}", orbit, colour, sees, shown)
        radii_m = np.maximum(sees.footprint_km(np.linalg.norm(km, axis=1), self.body) * 1000, 1).round()
        radius = {"epoch": self.epoch, "number": np.column_stack([times_s, radii_m]).ravel().tolist()}
        alpha = 0.22 * min(1.0, 2e6 / float(radii_m.mean())) ** 1.3  # Wide footprints lie many deep.
        ellipse = {"semiMajorAxis": radius, "semiMinorAxis": radius, "height": 0, "granularity": 0.04}
        self._add(
            id=f"footprint/{number}",
            position={"reference": f"{id}#position"},
            ellipse=ellipse | {"material": _solid(colour, alpha)},
        )
        self.packets[-1] |= shown

    def _heading(self, orbit: Elements, direction: str) -> list[str]:
        """The intervals in which the satellite is ascending, or descending."""
        times_s = np.arange(self.start_s, self.start_s + self.span_s + 10, 10.0)
        km = positions_km(orbit, times_s, self.body)
        going = (np.diff(km[:, 2] / np.linalg.norm(km, axis=1)) > 0) == (direction == "ascending")
        edges_s = times_s[np.flatnonzero(np.diff(going, prepend=False, append=False))].reshape(-1, 2).tolist()
        intervals = edges_s or [[self.start_s - 2, self.start_s - 1]]
        return ["/".join(_iso(self.epoch + timedelta(seconds=t)) for t in each) for each in intervals]

    def _sided_footprint(
        self, id: str, orbit: Elements, colour: str, sees: AccessConstraints, shown: dict[str, Any]
    ) -> None:
        """Draw a scanner's cross-track line on each side that it sees, or else a half circle."""
        times_s, rotation_rad = self._times_s(orbit), self.body.rotation_rad(self.epoch)
        km, later_km = (positions_km(orbit, times_s + lead_s, self.body, rotation_rad) for lead_s in (0, 1))
        distance_km = np.linalg.norm(km, axis=1, keepdims=True)
        up, right = km / distance_km, np.cross(later_km, km)
        right /= np.linalg.norm(right, axis=1, keepdims=True)
        far = sees.footprint_km(distance_km, self.body) / self.body.radius_km
        near = np.minimum(sees.blind_km(distance_km, self.body) / self.body.radius_km, far)
        for side in {"both": (-1, 1), "left": (-1,), "right": (1,)}[sees.look]:
            corners = (
                [(near, 0.0), (far, 0.0)]
                if sees.scans
                else [(far, turn) for turn in np.linspace(-1, 1, 7) * math.pi / 2]
            )
            references = []
            for corner, (angle, turn) in enumerate(corners):
                away = side * math.cos(turn) * right + math.sin(turn) * np.cross(up, right)
                spot_km = (np.cos(angle) * up + np.sin(angle) * away) * (self.body.radius_km + _ABOVE_KM)
                self._add(
                    id=f"corner/{id}/{side}/{corner}", position=self._position(times_s, spot_km, "FIXED")
                )
                references.append(f"corner/{id}/{side}/{corner}#position")
            shape = {
                "positions": {"references": references},
                "material": _solid(colour, 0.9 if sees.scans else 0.25),
            }
            drawn = {"polyline": shape | {"width": 5}} if sees.scans else {"polygon": shape | {"height": 0}}
            self.packets.append({"id": f"{id}/{side}"} | shown | drawn)

    def stations(self, stations: Sequence[Station]) -> None:
        for index, (name, lat_deg, lon_deg) in enumerate(stations):
            self.marker(f"station/{index}", f"Ground station: {name}", lat_deg, lon_deg, STATION, 8)

    def marker(
        self, id: str, name: str, lat_deg: float, lon_deg: float, colour: str, pixels: int = 7
    ) -> None:
        (km,), (up,) = self.body.surface([lat_deg, lon_deg])
        point = {"pixelSize": pixels, "color": _colour(colour), "outlineColor": _colour("#000000")}
        position = {"cartesian": ((km + 20 * up) * 1000).round().tolist()}
        self._add(id=id, name=name, position=position, point=point | {"outlineWidth": 1})

    def region(self, region: Region) -> None:
        """The region's outline, or its points if it has none and they are few."""
        rings = sorted(_rings(region.outline or {}), key=len, reverse=True)[:40]
        for index, ring in enumerate(_in_short_steps(rings)):
            degrees = [value for lon, lat in ring for value in (lon, lat, 10_000)]
            line = {
                "positions": {"cartographicDegrees": degrees},
                "arcType": "NONE",  # Cesium's default is geodesics, and it never finds one between antipodes.
                "width": 2,
                "material": _solid("#FFFFFF"),
            }
            self._add(id=f"region/{index}", name=region.name or "Region", polyline=line)
        if not rings and len(region.coordinates) <= 300:
            for index, (lat, lon) in enumerate(region.coordinates):
                name = region.name_of(index) or region.name or "Region"
                self.marker(f"region/{index}", name, lat, lon, "#FFFFFF", 3)


def track_packets(stretches: "Sequence[Stretch]", colours: Sequence[str]) -> list[dict[str, Any]]:
    """Return held ground tracks as faint lines in their planes' colours, to be added to a scene."""
    packets = []
    for index, (plane, lat_deg, lon_deg) in enumerate(stretches):
        degrees = np.column_stack([lon_deg, lat_deg, np.full(len(lat_deg), 1000 * _ABOVE_KM)])
        line = {
            "positions": {"cartographicDegrees": degrees.round(3).ravel().tolist()},
            "arcType": "NONE",
            "width": 1,
            "material": _solid(colours[plane], 0.45),
        }
        packets.append({"id": f"track/{index}", "name": "Held ground track", "polyline": line})
    return packets


def _in_short_steps(rings: Sequence[Sequence[Sequence[float]]]) -> list[list[list[float]]]:
    """Simplified rings, with corners so close that edges look straight in longitude and latitude."""
    if not rings:
        return []
    import shapely

    lines, tolerance_deg = [shapely.LineString(ring) for ring in rings], 0.001
    while shapely.get_num_coordinates(lines).sum() > _MAX_OUTLINE_VERTICES:
        lines, tolerance_deg = (
            shapely.simplify(lines, tolerance_deg, preserve_topology=False),
            2 * tolerance_deg,
        )
    # A chord of 5 degrees sags by 6 km, and so stays above the ground.
    step_deg = np.clip(shapely.length(lines).sum() / _MAX_OUTLINE_VERTICES, 1, 5)
    drawn = (line for line in lines if line.length > 0)
    return [shapely.get_coordinates(shapely.segmentize(line, step_deg)).round(5).tolist() for line in drawn]


def _rings(geometry: dict[str, Any]) -> Iterator[Sequence[Sequence[float]]]:
    if geometry.get("type") == "Polygon":
        yield from geometry["coordinates"]
    elif geometry.get("type") == "MultiPolygon":
        yield from (ring for polygon in geometry["coordinates"] for ring in polygon)
    for part in geometry.get("geometries", ()):
        yield from _rings(part)
