"""Rise and set times within visits, as the roots of a polynomial through each constraint's margin.

Positions at nine Chebyshev-Lobatto nodes of a visit are shared by all of a tile's points. Each margin is
written so that it is nearly a parabola in time. The polynomial of degree 8 through its nine values is solved
by Newton's method, first for the peak and then for the root on each side. A fit is trusted only if it is
concave, has converged and needs no extrapolation; other visits are marked doubtful, for `stepping` to redo.

Below, r is the satellite's position and p the site's, in km. Arrays are flat, in rows of `BLOCK` visits, so
that the compiler knows that rows do not overlap and can vectorise across visits.
"""

import math

import numpy as np

from orbitpool.access._finder.motion import (
    ONE_STEP_ECCENTRICITY,
    Track,
    added,
    low_eccentricity_position,
    sin_cos,
    state,
)
from orbitpool.access.rows import RISE, SATELLITE, SET
from orbitpool.arrays import Array
from orbitpool.compiled import inlined, vector_kernel
from orbitpool.units import TAU

BLOCK = 64
NODES = 9
_TIMES = np.cos(np.arange(NODES) * np.pi / (NODES - 1))  # Chebyshev-Lobatto, in half visits.
# From pairs of margins to the odd and the even coefficients. As tuples, they compile to constants.
_ODD, _EVEN = (
    tuple(map(tuple, np.linalg.inv(2 * _TIMES[:4, None] ** np.arange(lowest, 9, 2)).tolist()))
    for lowest in (1, 2)
)
_TOLERANCE_S = 0.2  # Newton's last step; the error left is far smaller.
_SMOOTH = 5e-4  # The highest terms' share of the parabola's, beyond which nine nodes may be too few.

# Rows of a block of samples.
_X, _Y, _Z = 0, NODES * BLOCK, 2 * NODES * BLOCK
_TIME, _PHASE = 3 * NODES * BLOCK, (3 * NODES + 1) * BLOCK
_MEAN, _ARGP, _NODE = ((3 * NODES + row) * BLOCK for row in (2, 4, 6))  # Each a sine, then a cosine.
_SAMPLES = (3 * NODES + 8) * BLOCK
# Rows of the work space, after the margins. Edges are in half visits from the visit's middle.
FIRST, LAST, DOUBT = NODES * BLOCK, (NODES + 1) * BLOCK, (NODES + 2) * BLOCK
_PEAK, _WIDTH = (NODES + 3) * BLOCK, (NODES + 4) * BLOCK
WORK = (NODES + 5) * BLOCK

Polynomial = tuple[float, float, float, float, float, float, float, float, float]


@inlined
def _sample_any(track: Track, count: int, half_s: float, row: Array) -> None:
    for node in range(NODES):
        shift, to = half_s * _TIMES[node], row[node * BLOCK :]
        for v in range(count):
            to[_X + v], to[_Y + v], to[_Z + v] = state(track, row[_PHASE + v], row[_TIME + v] + shift)[0]


@inlined
def _sample_near_circular(track: Track, count: int, half_s: float, row: Array) -> None:
    """Write a near-circular orbit's positions at each visit's nodes.

    The angles are computed at each visit's middle, then rotated to its nodes by steps that all visits share.
    """
    for v in range(count):
        t = row[_TIME + v]
        row[_MEAN + v], row[_MEAN + BLOCK + v] = sin_cos(
            track.anomaly + row[_PHASE + v] + track.anomaly_rate * t
        )
        row[_ARGP + v], row[_ARGP + BLOCK + v] = sin_cos(track.argp + track.argp_rate * t)
        row[_NODE + v], row[_NODE + BLOCK + v] = sin_cos(track.node + track.node_rate * t)
    for node in range(NODES):
        shift, to = half_s * _TIMES[node], row[node * BLOCK :]
        mean_step, argp_step = sin_cos(track.anomaly_rate * shift), sin_cos(track.argp_rate * shift)
        node_step = sin_cos(track.node_rate * shift)
        for v in range(count):
            to[_X + v], to[_Y + v], to[_Z + v] = low_eccentricity_position(
                track,
                added((row[_MEAN + v], row[_MEAN + BLOCK + v]), mean_step),
                added((row[_ARGP + v], row[_ARGP + BLOCK + v]), argp_step),
                added((row[_NODE + v], row[_NODE + BLOCK + v]), node_step),
            )


@vector_kernel
def sample_visits(track: Track, satellites: int, visits: Array, half_s: float) -> Array:
    """Positions at each visit's nodes, one block of visits a row."""
    samples = np.empty(((len(visits) + BLOCK - 1) // BLOCK, _SAMPLES))
    for block in range(len(samples)):
        row = samples[block]
        count = min(BLOCK, len(visits) - block * BLOCK)
        for v in range(count):
            visit = block * BLOCK + v
            row[_TIME + v] = 0.5 * (visits[visit, RISE] + visits[visit, SET])
            row[_PHASE + v] = visits[visit, SATELLITE] * TAU / satellites
        if track.e > ONE_STEP_ECCENTRICITY:
            _sample_any(track, count, half_s, row)
        else:
            _sample_near_circular(track, count, half_s, row)
    return samples


@vector_kernel
def range_margins(samples: Array, count: int, site: Array, range_km: float, work: Array) -> None:
    """Write the margin range² - |r - p|² at each node into `work`."""
    px, py, pz = site[0], site[1], site[2]
    for node in range(NODES):
        at, margins = samples[node * BLOCK :], work[node * BLOCK :]
        for v in range(count):
            x, y, z = at[_X + v] - px, at[_Y + v] - py, at[_Z + v] - pz
            margins[v] = range_km * range_km - x * x - y * y - z * z


@vector_kernel
def elevation_margins(samples: Array, count: int, site: Array, elevation: float, work: Array) -> None:
    """Write the margin on the elevation mask ε at each node into `work`.

    With u the site's normal, R = |p|, and s = r - (p - R u) measured from the centre of the tangent sphere:

        margin = s·u - R cos² ε - sin ε √(|s|² - R² cos² ε)
    """
    ux, uy, uz = site[3], site[4], site[5]
    radius = math.sqrt(site[0] ** 2 + site[1] ** 2 + site[2] ** 2)
    cx, cy, cz = site[0] - radius * ux, site[1] - radius * uy, site[2] - radius * uz
    sin, floor = math.sin(elevation), radius * math.cos(elevation) ** 2
    for node in range(NODES):
        at, margins = samples[node * BLOCK :], work[node * BLOCK :]
        for v in range(count):
            x, y, z = at[_X + v] - cx, at[_Y + v] - cy, at[_Z + v] - cz
            margins[v] = (
                x * ux + y * uy + z * uz - floor - sin * math.sqrt(x * x + y * y + z * z - radius * floor)
            )


@vector_kernel
def off_nadir_margins(samples: Array, count: int, site: Array, off_nadir: float, work: Array) -> None:
    """Write the margin on the off-nadir angle η at each node into `work`.

        margin = r·p - |r|² sin² η - |r| cos η √(|p|² - |r|² sin² η)

    It is valid where the sensor's cone meets the ground well inside the horizon.
    """
    px, py, pz = site[0], site[1], site[2]
    p2, sin2, cos = px * px + py * py + pz * pz, math.sin(off_nadir) ** 2, math.cos(off_nadir)
    for node in range(NODES):
        at, margins = samples[node * BLOCK :], work[node * BLOCK :]
        for v in range(count):
            x, y, z = at[_X + v], at[_Y + v], at[_Z + v]
            r2 = x * x + y * y + z * z
            margins[v] = x * px + y * py + z * pz - r2 * sin2 - cos * math.sqrt(r2 * (p2 - r2 * sin2))


@inlined
def _mix(weights: tuple[float, ...], pairs: tuple[float, ...]) -> float:
    return weights[0] * pairs[0] + weights[1] * pairs[1] + weights[2] * pairs[2] + weights[3] * pairs[3]


@inlined
def _coefficients(work: Array, v: int) -> Polynomial:
    return (
        work[v],
        work[BLOCK + v],
        work[2 * BLOCK + v],
        work[3 * BLOCK + v],
        work[4 * BLOCK + v],
        work[5 * BLOCK + v],
        work[6 * BLOCK + v],
        work[7 * BLOCK + v],
        work[8 * BLOCK + v],
    )


@inlined
def _value(c: Polynomial, x: float) -> float:
    y = x * x
    return c[0] + x * c[1] + y * (c[2] + x * c[3] + y * (c[4] + x * c[5] + y * (c[6] + x * c[7] + y * c[8])))


@inlined
def _slope(c: Polynomial, x: float) -> float:
    y = x * x
    high = 5 * c[5] + 6 * c[6] * x + y * (7 * c[7] + 8 * c[8] * x)
    return c[1] + 2 * c[2] * x + y * (3 * c[3] + 4 * c[4] * x + y * high)


@inlined
def _curvature(c: Polynomial, x: float) -> float:
    """The second derivative, near enough to steer Newton's method."""
    return 2 * c[2] + x * (6 * c[3] + x * (12 * c[4] + x * 20 * c[5]))


@inlined
def _fit(work: Array, count: int) -> None:
    """Turn the margins at the nodes into coefficients, in place."""
    for v in range(count):
        m = _coefficients(work, v)
        odd, twice = (m[0] - m[8], m[1] - m[7], m[2] - m[6], m[3] - m[5]), 2 * m[4]
        even = m[0] + m[8] - twice, m[1] + m[7] - twice, m[2] + m[6] - twice, m[3] + m[5] - twice
        # Written out, since an inner loop here keeps the outer one from vectorising.
        work[v] = m[4]
        work[BLOCK + v], work[2 * BLOCK + v] = _mix(_ODD[0], odd), _mix(_EVEN[0], even)
        work[3 * BLOCK + v], work[4 * BLOCK + v] = _mix(_ODD[1], odd), _mix(_EVEN[1], even)
        work[5 * BLOCK + v], work[6 * BLOCK + v] = _mix(_ODD[2], odd), _mix(_EVEN[2], even)
        work[7 * BLOCK + v], work[8 * BLOCK + v] = _mix(_ODD[3], odd), _mix(_EVEN[3], even)


@inlined
def _find_peaks(work: Array, count: int, tolerance: float) -> None:
    """Find each margin's maximum, and estimate the pass's half length from the parabola there (0 if none)."""
    for v in range(count):
        c = _coefficients(work, v)
        others = 3 * abs(c[3]) + 6 * abs(c[4]) + 10 * abs(c[5]) + 15 * abs(c[6])
        top = abs(c[7]) + abs(c[8])
        peak = -0.5 * c[1] / c[2]
        peak -= _slope(c, peak) / _curvature(c, peak)
        inverse = 1 / _curvature(c, peak)
        step = _slope(c, peak) * inverse
        peak -= step
        height = _value(c, peak)
        sound = (others + 28 * top < -c[2]) & (top < -_SMOOTH * c[2]) & (abs(peak) < 1)
        work[DOUBT + v] += 0.0 if sound & (abs(step) < 10 * tolerance) else 1.0
        work[_PEAK + v] = peak
        work[_WIDTH + v] = math.sqrt(max(0.0, -2 * height * inverse))


@inlined
def _find_edges(work: Array, count: int, tolerance: float) -> None:
    """Refine rise and set by two Newton steps, and intersect the pass with FIRST to LAST."""
    for v in range(count):
        c = _coefficients(work, v)
        peak, width = work[_PEAK + v], work[_WIDTH + v]
        first, last = peak - width, peak + width
        early = late = 0.0
        for _ in range(2):
            up, down = _slope(c, first), _slope(c, last)
            inverse = 1 / (up * down)
            early, late = _value(c, first) * down * inverse, _value(c, last) * up * inverse
            first, last = first - early, last - late
        seen = width > 0
        sound = (abs(early) < 10 * tolerance * width) & (abs(late) < 10 * tolerance * width)
        sound &= (first > -1) & (last < 1) & (first < peak) & (peak < last)
        work[DOUBT + v] += 1.0 if seen & (not sound) else 0.0
        work[FIRST + v] = max(work[FIRST + v], first) if seen else 1.0
        work[LAST + v] = min(work[LAST + v], last) if seen else -1.0


@vector_kernel
def narrow(work: Array, count: int, half_s: float) -> None:
    """Cut each visit's FIRST to LAST down to where the margins now in `work` are positive."""
    _fit(work, count)
    _find_peaks(work, count, _TOLERANCE_S / half_s)
    _find_edges(work, count, _TOLERANCE_S / half_s)
