"""How near satellites come to Phobos, by numerical integration.

The forces are the gravity of Mars to the fourth zonal harmonic, and Phobos as a point mass that
follows its mean elements. Each satellite starts on an osculating circle with a random node and phase.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitpool.compiled import inlined, vector_kernel
from orbitpool.errors import InputError
from orbitpool.missions.mars.catalogue import check_radius
from orbitpool.missions.mars.moons import PHOBOS
from orbitpool.orbits.bodies import MARS
from orbitpool.orbits.elements import Elements, period_s, positions_km
from orbitpool.units import DAY_S, YEAR_DAYS

Array = NDArray[np.float64]

MARS_J3 = 3.147495502e-5
"""The zonal harmonic J3 of Mars, from JPL's MAR097, as are J2 and J4."""
STEPS_PER_ORBIT = 240
RESOLVED_KM = 150.0
"""The nearest flyby that the time step resolves. The path after a nearer one is only roughly right."""
MAX_SAMPLES, MAX_YEARS = 1_000_000, 100

# Yoshida's (1990) sixth-order composition of seven leapfrog steps. Being symplectic, it keeps the radius
# of an orbit over thousands of revolutions.
_OUTER = (0.784513610477560, 0.235573213359357, -1.17767998417887)
_KICKS = np.array([*_OUTER, 1 - 2 * sum(_OUTER), *reversed(_OUTER)])
_DRIFTS = np.convolve(_KICKS, [0.5, 0.5])
_KICK_TIMES = np.cumsum(_DRIFTS)[:-1]

# A block of satellites lies in one array at fixed offsets, so that the compiler can advance four at once.
_BLOCK = 16
_X, _Y, _Z, _VX, _VY, _VZ, _LAST, _BEFORE, _LEAST = range(0, 9 * _BLOCK, _BLOCK)
_MU, _RADIUS, _J2, _J4 = MARS.mu_km3_s2, MARS.gravity_radius_km, MARS.j2, MARS.j4
_MOON_MU = PHOBOS.mu_km3_s2


@dataclass(frozen=True)
class Approaches:
    a_km: float
    i_deg: float
    years: float
    seed: int
    closest_km: Array
    """Each satellite's least distance from the centre of Phobos."""

    def to_json(self) -> dict[str, Any]:
        return {
            "a_km": self.a_km,
            "i_deg": self.i_deg,
            "years": self.years,
            "seed": self.seed,
            "samples": len(self.closest_km),
            "least_km": float(self.closest_km.min()),
            "mean_km": float(self.closest_km.mean()),
            "deviation_km": float(self.closest_km.std()),
            "closest_km": self.closest_km.tolist(),
        }


def closest_approaches(
    a_km: float,
    i_deg: float,
    samples: int,
    years: float,
    *,
    seed: int = 0,
    workers: int = 1,
    progress: Callable[[float], object] = float,
) -> Approaches:
    """Integrate sample orbits, reporting the share done to `progress`. `workers` changes no result."""
    try:
        check_radius(a_km, "mars")
    except ValueError as error:
        raise InputError(f"{error}.") from None
    for name, value, low, high in [
        ("i_deg", i_deg, 0, 180),
        ("samples", samples, 1, MAX_SAMPLES),
        ("years", years, 0.001, MAX_YEARS),
        ("seed", seed, 0, 2**63),
        ("workers", workers, 1, 256),
    ]:
        if not low <= value <= high:
            raise InputError(f"{name} is {value}; give {low:,} to {high:,}.")
    rng = np.random.default_rng(seed)
    moon = Elements(*PHOBOS.orbit[:3], *rng.uniform(0, 360, 3).tolist())
    states = circular_states(a_km, i_deg, *rng.uniform(0, 360, (samples, 2)).T)
    _, closest_km = propagate(states, moon, years * YEAR_DAYS * DAY_S, workers, progress)
    return Approaches(a_km, i_deg, years, seed, closest_km)


def circular_states(a_km: float, i_deg: float, raan_deg: Array, phase_deg: Array) -> Array:
    """Positions (km) and velocities (km/s), shaped (satellites, 6)."""
    node, phase, i = np.radians(raan_deg), np.radians(phase_deg)[:, None], math.radians(i_deg)
    to_node = np.column_stack([np.cos(node), np.sin(node), np.zeros_like(node)])
    ahead = np.cross([0, 0, 1], to_node) * math.cos(i) + [0, 0, math.sin(i)]
    position = a_km * (to_node * np.cos(phase) + ahead * np.sin(phase))
    return np.hstack([position, math.sqrt(_MU / a_km) * (ahead * np.cos(phase) - to_node * np.sin(phase))])


def propagate(
    states: Array,
    moon: Elements,
    seconds: float,
    workers: int = 1,
    progress: Callable[[float], object] = float,
) -> tuple[Array, Array]:
    """Returns the states `seconds` later, and each satellite's closest approach (km) to the moon."""
    lowest_km = min(float(np.linalg.norm(states[:, :3], axis=1).min()), moon.a_km)
    steps = math.ceil(seconds / period_s(lowest_km, MARS) * STEPS_PER_ORBIT)
    step_s, count = seconds / steps, len(states)
    start_km2 = ((states[:, :3] - positions_km(moon, 0, MARS)) ** 2).sum(axis=1)
    rows = np.column_stack([states, start_km2, np.full(count, -1.0), start_km2])
    padded = np.pad(rows, [(0, -count % _BLOCK), (0, 0)], mode="edge")
    blocks = padded.reshape(-1, _BLOCK, 9).transpose(0, 2, 1).reshape(-1, 9 * _BLOCK).copy()
    shares = np.array_split(blocks, min(len(blocks), workers))
    stride = min(max(2_000_000 // len(blocks) // _BLOCK * 4, 20), 10_000)  # A fraction of a second of work.

    def moon_km(first: int) -> Array:
        """Where the moon is at each kick of some steps, and at each step's end."""
        times_s = (np.arange(first, min(first + stride, steps))[:, None] + [*_KICK_TIMES, 1]) * step_s
        return positions_km(moon, times_s.ravel(), MARS).reshape(*times_s.shape, 3)

    with ThreadPoolExecutor(workers, "orbitpool-phobos") as pool:
        track = moon_km(0)
        for first in range(0, steps, stride):
            running = [pool.submit(_advance, share, track, step_s) for share in shares]
            track = moon_km(first + stride)
            for each in running:
                each.result()
            progress(min((first + stride) / steps, 1.0))
    rows = blocks.reshape(-1, 9, _BLOCK).transpose(0, 2, 1).reshape(-1, 9)[:count]
    return rows[:, :6], np.sqrt(np.maximum(rows[:, 8], 0))


@inlined
def _drift(block: Array, seconds: float) -> None:
    """The leapfrog's position update, r += v dt."""
    for j in range(3 * _BLOCK):
        block[_X + j] += seconds * block[_VX + j]


@inlined
def _kick(block: Array, moon_x: float, moon_y: float, moon_z: float, seconds: float) -> None:
    """The leapfrog's velocity update, v += a dt, in km and seconds.

    With s the sine of the latitude, P'[n] the derivative of a Legendre polynomial at s, c[n] = J[n] (R / r)^n
    for n = 2 to 4, and m the moon's position:

        a = -μ / r² ((1 - Σ c[n] P'[n + 1]) r / |r| + Σ c[n] P'[n] z_hat)
            + μ_moon ((m - r) / |m - r|³ - m / |m|³)
    """
    moon_km2 = moon_x * moon_x + moon_y * moon_y + moon_z * moon_z
    # The frame is centred on Mars, which the moon pulls too.
    on_mars = _MOON_MU / (moon_km2 * math.sqrt(moon_km2))
    for j in range(_BLOCK):
        x, y, z = block[_X + j], block[_Y + j], block[_Z + j]
        inverse = 1 / math.sqrt(x * x + y * y + z * z)
        s, ratio = z * inverse, _RADIUS * inverse
        j2, j3, j4 = _J2 * ratio * ratio, MARS_J3 * ratio * ratio * ratio, _J4 * (ratio * ratio) ** 2
        # The slopes of the Legendre polynomials of degrees 2 to 5, at the sine of the latitude.
        p2, p3, p4 = 3 * s, 7.5 * s * s - 1.5, (17.5 * s * s - 7.5) * s
        p5 = (39.375 * s * s - 26.25) * s * s + 1.875
        pull = _MU * inverse * inverse
        inward, south = (
            pull * inverse * (1 - j2 * p3 - j3 * p4 - j4 * p5),
            pull * (j2 * p2 + j3 * p3 + j4 * p4),
        )
        dx, dy, dz = moon_x - x, moon_y - y, moon_z - z
        apart_km2 = dx * dx + dy * dy + dz * dz
        to_moon = _MOON_MU / (apart_km2 * math.sqrt(apart_km2))
        block[_VX + j] += seconds * (to_moon * dx - on_mars * moon_x - inward * x)
        block[_VY + j] += seconds * (to_moon * dy - on_mars * moon_y - inward * y)
        block[_VZ + j] += seconds * (to_moon * dz - on_mars * moon_z - inward * z - south)


@inlined
def _track_closest(block: Array, moon_x: float, moon_y: float, moon_z: float) -> None:
    """Update each closest approach from three samples, as a straight flyby's squared range is a parabola."""
    for j in range(_BLOCK):
        dx, dy, dz = moon_x - block[_X + j], moon_y - block[_Y + j], moon_z - block[_Z + j]
        before, last, now = block[_BEFORE + j], block[_LAST + j], dx * dx + dy * dy + dz * dz
        turned = (last < before) & (last <= now)
        least = last - (now - before) ** 2 / (8 * (now - 2 * last + before)) if turned else now
        block[_LEAST + j] = min(block[_LEAST + j], least)
        block[_BEFORE + j], block[_LAST + j] = last, now


@vector_kernel
def _advance(blocks: Array, track: Array, step_s: float) -> None:
    for index in range(len(blocks)):
        block = blocks[index]
        for step in range(len(track)):
            for stage in range(len(_KICKS)):
                _drift(block, _DRIFTS[stage] * step_s)
                moon = track[step, stage]
                _kick(block, moon[0], moon[1], moon[2], _KICKS[stage] * step_s)
            _drift(block, _DRIFTS[-1] * step_s)
            _track_closest(block, track[step, -1, 0], track[step, -1, 1], track[step, -1, 2])
