"""An orbit's axes as vectors, which have no singularity at the equator or on a circle."""

import math

from orbitpool.compiled import kernel

Vector = tuple[float, float, float]
Shape = tuple[float, float, float, float, float]
"""An orbit without its phase: a_km, e, i_deg, raan_deg, argp_deg."""


@kernel
def dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@kernel
def cross(u: Vector, v: Vector) -> Vector:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@kernel
def mix(a: float, u: Vector, b: float, v: Vector) -> Vector:
    """The linear combination a u + b v."""
    return a * u[0] + b * v[0], a * u[1] + b * v[1], a * u[2] + b * v[2]


@kernel
def turned(v: Vector, axis: Vector, angle: float) -> Vector:
    """`v` rotated about a unit `axis`, by Rodrigues' formula."""
    swung = mix(math.cos(angle), v, math.sin(angle), cross(axis, v))
    return mix(1.0, swung, dot(axis, v) * (1 - math.cos(angle)), axis)


@kernel
def axes(orbit: Shape) -> tuple[Vector, Vector, Vector]:
    """Unit vectors to the ascending node, to perigee and along the angular momentum."""
    i, raan, argp = math.radians(orbit[2]), math.radians(orbit[3]), math.radians(orbit[4])
    node = (math.cos(raan), math.sin(raan), 0.0)
    pole = (math.sin(i) * node[1], -math.sin(i) * node[0], math.cos(i))
    return node, mix(math.cos(argp), node, math.sin(argp), cross(pole, node)), pole


@kernel
def angle_about(pole: Vector, start: Vector, end: Vector) -> float:
    """The angle from `start` to `end`, both in the plane normal to `pole`."""
    return math.atan2(dot(cross(pole, start), end), dot(start, end))


@kernel
def mutual_nodes(pole: Vector, other: Vector, fallback: Vector) -> tuple[Vector, float]:
    """The mutual line of nodes of two planes, given their unit normals, and the angle between them (rad).

    Coplanar orbits have no such line, and `fallback` is returned in its place.
    """
    line = cross(pole, other)
    sine, cosine = math.sqrt(dot(line, line)), dot(pole, other)
    if sine < 1e-11:
        return fallback, 0.0 if cosine > 0 else math.pi
    return (line[0] / sine, line[1] / sine, line[2] / sine), math.atan2(sine, cosine)
