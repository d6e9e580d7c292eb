import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from orbitpool.orbits.elements import Elements, period_s
from orbitpool.transfers.transfer import plan_transfer, quick_dv_m_s, shape
from orbitpool.transfers.validity import element_bounds, equinoctial, max_accel_m_s2, validity

MU, RADIUS = 398600.4418, 6378.137
CUBESAT = 1.25 / 6.4


def speed_m_s(a_km):
    return 1000 * math.sqrt(MU / a_km)


def state_of(orbit):
    a, e, i, raan, argp, mean = orbit
    anomaly = brentq(lambda x: x - e * math.sin(x) - math.radians(mean), -1, 8, xtol=1e-14)
    cos, sin, root = math.cos(anomaly), math.sin(anomaly), math.sqrt(1 - e * e)
    turn = Rotation.from_euler("ZXZ", [raan, i, argp], degrees=True)
    velocity = math.sqrt(MU / a) / (1 - e * cos) * np.array([-sin, root * cos, 0])
    return np.r_[turn.apply([a * (cos - e), a * root * sin, 0]), turn.apply(velocity)]


def invariants(state):
    momentum = np.cross(state[:3], state[3:])
    eccentricity = np.cross(state[3:], momentum) / MU - state[:3] / np.linalg.norm(state[:3])
    return np.r_[momentum, eccentricity]


def fly(transfer):
    """Newton's law in Cartesian coordinates, with each burn at its time. Returns every state passed."""

    def rates(_, s, radial, along, normal):
        x, y, z, u, v, w = s.tolist()
        r, (hx, hy, hz) = math.hypot(x, y, z), (y * w - z * v, z * u - x * w, x * v - y * u)
        h, ahead = math.hypot(hx, hy, hz), (hy * z - hz * y, hz * x - hx * z, hx * y - hy * x)
        parts = zip((x, y, z), ahead, (hx, hy, hz), strict=True)
        return [
            u,
            v,
            w,
            *((radial / r - MU / r**3) * p + (along * q / r + normal * n) / h for p, q, n in parts),
        ]

    states, clock = [state_of(transfer.departure)], 0.0
    for burn in transfer.burns:
        accel = np.array([burn.radial_m_s, burn.along_m_s, burn.normal_m_s]) / 1000 / burn.duration_s
        for span, push in ((burn.start_s - clock, (0, 0, 0)), (burn.duration_s, accel.tolist())):
            if span > 1e-6:
                flight = solve_ivp(rates, (0, span), states[-1], "DOP853", args=push, rtol=1e-10, atol=1e-9)
                states += list(flight.y.T)
        clock = burn.start_s + burn.duration_s
    return np.array(states)


def test_papers_raise_against_the_low_thrust_spiral():
    theory = speed_m_s(RADIUS + 1000) - speed_m_s(RADIUS + 1500)
    orbits = 1.05 * theory / 0.01 / period_s(RADIUS + 1000)
    low, high = Elements(RADIUS + 1000, 0, 45, 0, 0), Elements(RADIUS + 1500, 0, 45, 0, 0)
    assert theory == pytest.approx(237.1, abs=0.05)
    assert theory < plan_transfer(low, high, 0.01, orbits).dv_m_s < 1.025 * theory
    assert "time allowed" in plan_transfer(low, high, 0.01, 0.93 * orbits).obstacle
    assert validity(low, high, 0.01).valid


@pytest.mark.parametrize("i_deg", [0, 45, 98, 178])
def test_papers_tilt_against_eighty_finite_burns(i_deg):
    start = Elements(RADIUS + 1000, 0, i_deg, 0, 0)
    transfer = plan_transfer(start, start._replace(i_deg=i_deg + 2), 0.01, 40)
    assert transfer.dv_m_s == pytest.approx(257.7, rel=0.005)


def impulsive_minimum_m_s(a_km, end_km, tilt):
    """Hohmann's transfer with the tilt shared between its two burns in the best way."""
    v, end_v, middle = speed_m_s(a_km), speed_m_s(end_km), (a_km + end_km) / 2
    leave, come = v * math.sqrt(end_km / middle), end_v * math.sqrt(a_km / middle)
    first = np.linspace(0, tilt, 2001)
    return (np.abs(leave * np.exp(1j * first) - v) + np.abs(come * np.exp(1j * (tilt - first)) - end_v)).min()


def test_nothing_beats_the_impulsive_minimum():
    rng = np.random.default_rng(1)
    for trial in range(200):
        a_km, i_deg, size = rng.uniform(6900, 9000), rng.uniform(10, 170), 10 ** rng.uniform(-3, 0)
        rise_km, tilt_deg = size * rng.uniform(-300, 900) * (trial % 3 > 0), size * 5 * (trial % 3 != 1)
        start = Elements(a_km, 0, i_deg, rng.uniform(0, 360), 0)
        end = start._replace(a_km=a_km + rise_km, i_deg=i_deg + tilt_deg)
        dv_m_s = plan_transfer(start, end, 10 ** rng.uniform(-0.7, 1), 10).dv_m_s
        least = impulsive_minimum_m_s(a_km, end.a_km, math.radians(tilt_deg))
        # Summing the axes costs up to root 2 more than steering one thruster.
        assert 0.999 * least < dv_m_s < (1.43 if trial % 3 == 2 else 1.01) * least


@pytest.mark.parametrize(
    ("start", "end", "accel", "orbits"),
    [
        ((6900, 0, 98, 0, 0), (7250, 0, 98, 0, 0), CUBESAT, 10),
        ((6823, 0.0018, 92.9, 253.5, 118.3), (6700, 0.002, 95, 251, 10), CUBESAT, 10),
        ((7378.137, 0, 45, 0, 0), (7878.137, 0, 45, 0, 0), 0.01, 3.947),
        ((7000, 0, 0, 0, 0), (7100, 0.01, 2, 140, 30), CUBESAT, 10),
        ((7000, 0.01, 180, 20, 70), (7100, 0, 178, 300, 0), CUBESAT, 10),
        ((7000, 0.01, 180, 20, 70), (7000, 0.02, 180, 100, 0), CUBESAT, 10),
        ((15700, 0.5808, 55, 153.7, 172.5), (15900, 0.57, 57, 155, 178), CUBESAT, 10),
        ((70000, 0.9, 28, 0, 180), (71000, 0.89, 25, 1, 181), 0.02, 6),
        ((42133, 0.001, 0, 95.9, 96.4), (40000, 0.05, 5, 10, 0), 0.002, 10),
        ((6900, 0, 28.5, 0, 0), (42164, 0, 0, 0, 0), 5, 20),
        ((7000, 0, 50, 0, 0), (7000, 0, 51, 0, 0), 1, 0.4),
        # These fire at full thrust on an orbit that changes, or until time runs out.
        ((6808, 0.0097, 156.65, 264.54, 182.08), (6808, 0.024, 158.42, 264.54, 178.74), 0.4, 1),
        ((17537, 0.5785, 98, 79.26, 288.18), (18403, 0.5785, 100.43, 78.87, 292.73), 0.04, 2),
        ((20117.0266, 0, 0, 233.494, 58.6334), (21305.032, 0.0093, 1.4006, 233.494, 56.1915), 0.2, 40),
    ],
)
def test_a_plan_flown_through_a_numerical_integrator_arrives(start, end, accel, orbits):
    start, end = Elements(*start), Elements(*end)
    transfer = plan_transfer(start, end, accel, orbits)
    states = fly(transfer)
    first, wanted, got = (invariants(state) for state in (state_of(start), state_of(end), states[-1]))
    weights = np.repeat([1 / np.linalg.norm(wanted[:3]), 0.5], 3)
    assert np.linalg.norm((got - wanted) * weights) < 0.002 * np.linalg.norm((wanted - first) * weights)
    assert np.linalg.norm(states[:, :3], axis=1).min() > RADIUS + 150
    assert sum(burn.dv_m_s for burn in transfer.burns) == pytest.approx(transfer.dv_m_s)
    assert transfer.burns[-1].start_s + transfer.burns[-1].duration_s < 1.002 * orbits * period_s(start.a_km)
    for burn in transfer.burns:
        strongest = max(map(abs, (burn.radial_m_s, burn.along_m_s, burn.normal_m_s)))
        assert strongest <= accel * burn.duration_s * (1 + 1e-9)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ((7000, 0.01, 98, 10, 20), (7000, 0.01, 98, 370, 20)),
        ((7000, 0, 51, 10, 20), (7000, 0, 51, 10, 200)),
        ((7000, 0.01, 0, 10, 20), (7000, 0.01, 0, 25, 5)),
        ((7000, 0.01, 180, 10, 20), (7000, 0.01, 180, 25, 35)),
    ],
)
@pytest.mark.parametrize("accel", [0, CUBESAT])
def test_the_same_orbit_under_another_name_is_free(start, end, accel):
    transfer = plan_transfer(Elements(*start), Elements(*end), accel, 10)
    assert (transfer.dv_m_s, transfer.burns) == (0, ())


def test_no_thrust_reaches_nothing_else():
    start = Elements(7000, 0, 98, 0, 0)
    assert plan_transfer(start, start._replace(a_km=7001), 0, 10).dv_m_s is None
    assert quick_dv_m_s(shape(start), shape(start._replace(a_km=7001)), 0.0, 10.0) == math.inf


def test_validity_bounds_against_their_closed_forms():
    orbit = Elements(7000, 0, 60, 0, 0)
    # B's first row goes as p to the 3/2, and its last two as (1 + h^2) |cos L|, whose mean is 2 / pi.
    p_km, *_, h, _ = element_bounds(equinoctial(orbit))
    assert p_km == pytest.approx(0.1 * 7000 / 1.5, rel=1e-4)
    assert h == pytest.approx(0.1 * 2 / math.pi * (1 + 1 / 3) / (2 / math.sqrt(3)), rel=2e-3)
    assert max_accel_m_s2(orbit) == pytest.approx(0.1 * 1000 * MU / 7000**2 * math.sqrt(3))
    assert max_accel_m_s2(orbit._replace(i_deg=0)) == math.inf


@pytest.mark.parametrize(
    ("change", "accel", "words"),
    [
        ({"a_km": 8000}, 0.1, "size"),
        ({"e": 0.2}, 0.1, "eccentricity"),
        ({"i_deg": 80}, 0.1, "plane"),
        ({"i_deg": 61}, 2, "Eq. 5"),
    ],
)
def test_validity_names_what_is_out_of_range(change, accel, words):
    orbit = Elements(7000, 0, 60, 0, 0)
    assert words in validity(orbit, orbit._replace(**change), accel).warnings[0]
    assert validity(orbit, orbit._replace(i_deg=62, a_km=7300, e=0.03), 0.2).valid


def test_validity_keeps_the_papers_general_limits():
    for orbit in (Elements(7000, 0, 130, 0, 0), Elements(20_000, 0.6, 30, 0, 0)):
        (warning,) = validity(orbit, orbit._replace(a_km=orbit.a_km + 10), 0.001).warnings
        assert "general limit" in warning
