"""A region's points in clusters, each on a sphere that fits the ground there."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitpool.access.scenario import Scenario
from orbitpool.access.targets import Targets
from orbitpool.arrays import Array, Indices
from orbitpool.simd import LANES

Table = NDArray[np.float32]
"""Rows of lanes."""

X, Y, Z, WEIGHT, USED = range(5)
"""A cluster's rows: the unit vector from its sphere's centre to each point, the point's weight in a mean, and
1 in each lane that is not spare."""
LAT, LON, SPREAD, RADIUS, CENTRE_Z, INSET = range(6)
"""A sphere's columns: the direction of its cluster's middle and the angle from there to the furthest point
(rad); its radius; how far north of the body's centre its own lies; and how far within a footprint a point
must be to count as seen."""
_BAND_DEG = 14.0
"""So much of a meridian fits in a tile."""


class Clusters(NamedTuple):
    lanes: Table
    """Shaped (clusters, 5, LANES). Spare lanes repeat a point, and count for nothing."""
    spheres: Array
    members: Indices
    """The point in each lane."""


def clusters_of(scenario: Scenario, inset_km: float) -> Clusters:
    """A sphere is centred where its cluster's vertical meets the polar axis, so its horizon is true."""
    targets, body = scenario.targets, scenario.body
    _, tiled, offsets = targets.tiling
    groups = [
        group for tile in np.split(tiled, offsets[1:-1]) for group in _divided(targets.sites[:, :3], tile)
    ]
    lanes, spheres = np.zeros((len(groups), 5, LANES), np.float32), np.empty((len(groups), 6))
    members = np.array([np.resize(group, LANES) for group in groups])
    eccentricity2 = body.flattening * (2 - body.flattening)
    for index, group in enumerate(groups):
        sin_lat = _unit(targets.sites[group, 3:].sum(axis=0))[2]
        centre_z = -eccentricity2 * sin_lat * body.radius_km / math.sqrt(1 - eccentricity2 * sin_lat**2)
        from_centre = targets.sites[members[index], :3] - [0, 0, centre_z]
        ups = _unit(from_centre)
        x, y, z = middle = _unit(ups.min(axis=0) + ups.max(axis=0))
        spread = 2 * math.asin(np.linalg.norm(ups - middle, axis=1).max() / 2)
        radius_km = np.linalg.norm(from_centre, axis=1).mean()
        spheres[index] = (
            math.atan2(z, math.hypot(x, y)),
            math.atan2(y, x),
            spread,
            radius_km,
            centre_z,
            inset_km,
        )
        lanes[index, :WEIGHT] = ups.T
        lanes[index, WEIGHT, : len(group)], lanes[index, USED, : len(group)] = scenario.weights[group], 1
    return Clusters(lanes, spheres, members)


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


def _divided(positions: Array, group: Indices) -> Iterator[Indices]:
    """`group` in as few clusters as will hold it, by cuts across its longest axis."""
    count = math.ceil(len(group) / LANES)
    if count == 1:
        yield group
        return
    ordered = group[np.argsort(positions[group, np.ptp(positions[group], axis=0).argmax()], kind="stable")]
    cut = len(group) * (count // 2) // count
    cut = max(cut, len(group) - LANES * (count - count // 2))
    yield from _divided(positions, ordered[:cut])
    yield from _divided(positions, ordered[cut:])


def thinned(targets: Targets) -> Targets:
    """One cluster's worth of points for each band of latitude, from the southernmost to the northernmost.

    Coverage depends mostly on latitude. So a point that is left out gives its weight to the kept one that is
    nearest in order of latitude. In a region larger than one tile, each band is moved onto one meridian.
    """
    order = np.argsort(targets.points[:, 0], kind="stable")
    lats_deg, one_tile = targets.points[order, 0], len(targets.tiling.tiles) == 1
    bands = np.zeros(len(order)) if one_tile else (lats_deg - lats_deg[0]) // _BAND_DEG
    points, weights = [], []
    for band in np.split(order, 1 + np.flatnonzero(np.diff(bands))):
        kept = np.unique(np.linspace(0, len(band) - 1, LANES).round().astype(int))
        heirs = np.abs(np.subtract.outer(np.arange(len(band)), kept)).argmin(axis=1)
        points.append(targets.points[band[kept]])
        weights.append(np.bincount(heirs, targets.weights[band]))
        if not one_tile:
            points[-1][:, 1] = points[-1][0, 1]
    return Targets(np.concatenate(points), targets.body, np.concatenate(weights))
