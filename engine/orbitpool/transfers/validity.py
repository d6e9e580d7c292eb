"""Where Wagner and Black's linearisation holds: their Eqs. 5 and 10, worked out for the orbit at hand."""

import math
from dataclasses import dataclass

import numpy as np

from orbitpool.compiled import kernel
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.transfers.averaged import plane_angle
from orbitpool.transfers.gauss import Floats, effect

RATIO_LIMIT = 0.1
"""The paper's limit on both ratios, R and Q."""

_ELEMENTS = ("p", "f", "g", "h", "k")
_MEANINGS = ("size", "eccentricity", "eccentricity", "plane", "plane")


@dataclass(frozen=True)
class Validity:
    max_accel_m_s2: float
    """Eq. 5: above this, thrust moves the true longitude too much. Infinite on an equatorial orbit."""
    bounds: dict[str, float]
    """Eq. 10: how far p (km), f, g, h and k may change."""
    changes: dict[str, float]
    warnings: tuple[str, ...]

    @property
    def valid(self) -> bool:
        return not self.warnings


def max_accel_m_s2(orbit: Elements) -> float:
    """The acceleration at which Eq. 5's ratio reaches its limit."""
    ratio = orbit.a_km**2 * (1 - orbit.e**2) ** 2 * math.tan(math.radians(orbit.i_deg) / 2)
    ratio /= 1000 * EARTH.mu_km3_s2 * (1 - orbit.e) ** 3
    return RATIO_LIMIT / ratio if ratio > 0 else math.inf


def equinoctial(orbit: Elements) -> Floats:
    """p (km), f, g, h and k in Earth's frame, as the paper has them."""
    node, perigee = math.radians(orbit.raan_deg), math.radians(orbit.raan_deg + orbit.argp_deg)
    e, tilt = orbit.e, math.tan(math.radians(orbit.i_deg) / 2)
    p_km = orbit.a_km * (1 - e * e)
    return np.array(
        [p_km, e * math.cos(perigee), e * math.sin(perigee), tilt * math.cos(node), tilt * math.sin(node)]
    )


@kernel
def _input_matrix(z: Floats) -> Floats:
    """Gauss's matrix B, shaped (longitudes, elements, axes). μ is 1, since it cancels in Eq. 10."""
    matrix, state = np.empty((72, 5, 3)), (0.0, z[1], z[2], z[3], z[4])
    for n in range(72):
        longitude = n * math.pi / 36
        for axis in range(3):
            impulse = (1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2))
            column = effect(state, math.sqrt(z[0]), math.cos(longitude), math.sin(longitude), impulse)
            for row in range(5):
                matrix[n, row, axis] = column[row] * (z[0] if row == 0 else 1.0)
    return matrix


def element_bounds(z: Floats) -> Floats:
    """Eq. 10: how far each of the equinoctial elements `z` may change while B stays nearly constant.

    bound[j] = RATIO_LIMIT / max over rows r of (max over L of |∂B[r] / ∂z[j]| / mean over L of |B[r]|)
    """
    usual = np.linalg.norm(_input_matrix(z), axis=2).mean(axis=0)
    bounds = np.empty(5)
    for j, step in enumerate(np.diag(1e-6 * np.maximum(1, np.abs(z)))):
        slope = (_input_matrix(z + step) - _input_matrix(z - step)) / (2 * step[j])
        steepest = (np.linalg.norm(slope, axis=2).max(axis=0) / usual).max()
        bounds[j] = RATIO_LIMIT / steepest if steepest > 0 else math.inf
    return bounds


def _outside_survey(start: Elements, end: Elements) -> list[str]:
    """The limits that the paper draws from Eq. 10 over many orbits. Eq. 10 alone can be laxer at one."""
    e, i_deg = max(start.e, end.e), max(start.i_deg, end.i_deg)
    tilt = plane_angle(*map(math.radians, (start.i_deg, end.i_deg, end.raan_deg - start.raan_deg)))
    limits = (
        ("An eccentricity", e, 0.5, ""),
        ("An inclination", i_deg, 120, " degrees"),
        ("A plane change", math.degrees(tilt), 10 if start.i_deg <= 90 else 5, " degrees"),
    )
    return [
        f"{name} of {value:.4g}{unit} is beyond the paper's general limit of {limit:g}{unit}."
        for name, value, limit, unit in limits
        if value > limit + 1e-9
    ]


def validity(start: Elements, end: Elements, accel_m_s2: float) -> Validity:
    """The paper's tests. Eq. 10 is taken about the orbit halfway between `start` and `end`."""
    first, last = equinoctial(start), equinoctial(end)
    bounds, changes = element_bounds((first + last) / 2), np.abs(last - first)
    most = min(max_accel_m_s2(start), max_accel_m_s2(end))
    worst = {_MEANINGS[j]: (changes[j], bounds[j]) for j in np.argsort(changes / bounds)}
    warnings = [
        f"The {meaning} changes {change / bound:.2g} times as much as the paper's linear model allows (its "
        "Eq. 10)."
        for meaning, (change, bound) in worst.items()
        if change > bound
    ]
    if accel_m_s2 > most and changes.any():
        warnings.append(
            f"The thrust is too strong for the paper's linearisation (Eq. 5): {accel_m_s2:.3g} m/s², "
            f"and the bound is {most:.3g} m/s²."
        )
    if changes.any():
        warnings += _outside_survey(start, end)
    return Validity(
        most,
        dict(zip(_ELEMENTS, bounds.tolist(), strict=True)),
        dict(zip(_ELEMENTS, changes.tolist(), strict=True)),
        tuple(warnings),
    )
