import math

import numpy as np
import pytest
from scipy.optimize import brentq

from orbitpool.orbits.drift import node_rate
from orbitpool.orbits.elements import Elements, advance, secular_rates
from orbitpool.spacecraft.dv_budget import StationKeeping
from orbitpool.study.spacecraft import Lifetime, Satellite
from orbitpool.transfers.drift import plan_route

MU, RADIUS, DAY = 398600.4418, 6378.137, 86400.0
ARC = np.linspace(-1, 1, 41)[1::2]


def speed_m_s(a_km):
    return 1000 * math.sqrt(MU / a_km)


def test_edelbaums_transfer_to_geostationary_orbit():
    start, end = Elements(7000, 0, 28.5, 0, 0), Elements(42166, 0, 0, 0, 0)
    days = 5784 / 3.5e-4 / DAY
    assert plan_route(start, end, 3.5e-4, 1.0001 * days, 300).dv_m_s == pytest.approx(5784, abs=1)
    assert plan_route(start, end, 3.5e-4, 0.97 * days, 300) is None
    assert plan_route(start, end, 3.5e-4, 3 * days, 300).dv_m_s < 0.95 * 5784


def test_a_strong_thruster_with_time_to_spare_pays_what_an_impulse_does():
    start = Elements(7000, 0, 89, 0, 0)
    end = advance(start._replace(i_deg=91), 30 * DAY)
    impulse_m_s = 2 * speed_m_s(7000) * math.sin(math.radians(1))
    assert plan_route(start, end, 0.2, 30, 300).dv_m_s == pytest.approx(impulse_m_s, rel=0.01)


def test_staying_is_free_even_without_a_thruster():
    start = Elements(7090, 0.0091, 98.6, 340.2, 337.4)
    assert plan_route(start, advance(start, 180 * DAY), 0, 180, 300).dv_m_s == 0


def test_drift_moves_the_node_for_a_fraction_of_what_thrust_takes():
    start = Elements(6978, 0, 45, 0, 0)
    end = advance(start, 180 * DAY)
    route = plan_route(start, end._replace(raan_deg=end.raan_deg + 30), 0.2, 180, 300)
    # The node's rate goes as v^7 cos i, and the drift orbit is paid for going and coming back.
    turn_deg = -math.degrees(secular_rates(6978, 0, 45).raan) * 180 * DAY
    assert route.dv_m_s == pytest.approx(2 * speed_m_s(6978) * 30 / turn_deg / math.hypot(7, 1), rel=0.03)
    assert route.dv_m_s < 0.03 * speed_m_s(6978) * math.radians(30) * math.sin(math.radians(45))


def fly(start, route, accel, days, drag_m_s2):
    """Integrate Gauss's equations over the thrust arcs, under Edelbaum's yaw law and Brouwer's rates."""
    state, clock = np.array([start.a_km, math.radians(start.i_deg), math.radians(start.raan_deg), 0.0]), 0.0

    def coasting(y):
        i_deg = math.degrees(y[1])
        return np.array([0, 0, secular_rates(y[0], start.e, i_deg).raan, drag_m_s2(y[0], start.e, i_deg)])

    transfers = [leg for leg in route.legs if leg.kind == "transfer"]
    for leg in transfers:
        state += coasting(state) * (leg.start_days - clock) * DAY
        v, end_v, seconds = speed_m_s(state[0]), speed_m_s(leg.a_km), leg.days * DAY
        sine = math.sqrt(abs(math.sin(state[1]) * math.sin(math.radians(leg.i_deg))))
        sideways = math.radians(route.thrust_node_deg) * sine * (leg is transfers[-1])
        tilt = complex(math.radians(leg.i_deg) - state[1], sideways)
        sweep = 2 * math.asin(math.sqrt(max(leg.dv_m_s**2 - (v - end_v) ** 2, 0) / (4 * v * end_v)))
        # The widest arcs that this much sweep pays for, which ask the least of the thruster.
        loss = min(max(sweep / max(abs(tilt), 1e-12), 1.0001), 1.5707)
        half_arc = brentq(lambda x, loss=loss: x / math.sin(x) - loss, 1e-3, 1.6)
        if abs(tilt) * v > 20 and loss > 1.01:
            assert leg.dv_m_s / seconds <= 1.02 * accel * half_arc * 2 / math.pi
        assert leg.dv_m_s / seconds <= accel * (1 + 1e-6)
        yaw = math.atan2(end_v * math.sin(sweep), v - end_v * math.cos(sweep))
        latitudes, push = np.angle(tilt) + half_arc * ARC, leg.dv_m_s / seconds
        steps = 60
        for n in range(steps):
            slope = np.zeros(4)
            for part in (0, 0.5):
                y = state + slope * part * seconds / steps
                now = math.atan2(v * math.sin(yaw), v * math.cos(yaw) - leg.dv_m_s * (n + part) / steps)
                along, normal = (push * share / speed_m_s(y[0]) for share in (math.cos(now), math.sin(now)))
                turning = np.cos(latitudes).mean(), np.sin(latitudes).mean() / math.sin(y[1])
                slope = coasting(y) + np.array(
                    [2 * y[0] * along, normal * turning[0], normal * turning[1], 0]
                )
            state += slope * seconds / steps
        clock = leg.start_days + leg.days
    state += coasting(state) * (days - clock) * DAY
    return state[0], math.degrees(state[1]), math.degrees(state[2]), state[3]


def test_random_routes_arrive_when_integrated():
    rng, keeping, flown = np.random.default_rng(2), StationKeeping(Satellite(), Lifetime()), 0
    for _ in range(50):
        start = Elements(
            rng.uniform(6800, 7200), 0, rng.choice([30, 45.6, 70, 97.6, 130]), rng.uniform(0, 360), 0
        )
        days, accel = rng.choice([10, 90, 180]), rng.choice([1e-4, 4e-4, 0.2])
        end = advance(start, days * DAY)
        end = end._replace(
            a_km=rng.uniform(6780, 7400),
            i_deg=start.i_deg + rng.normal(0, 0.7),
            raan_deg=end.raan_deg + rng.uniform(-1, 1) * days * rng.choice([0.2, 1]),
        )
        route = plan_route(start, end, accel, days, 350, keeping.drag_table(0.0, start.i_deg))
        if route is None or route.dv_m_s > 1500:
            continue
        flown += 1
        a_km, i_deg, raan_deg, drag_m_s = fly(start, route, accel, days, keeping.drag_m_s2)
        assert a_km == pytest.approx(end.a_km, abs=0.5)
        assert i_deg == pytest.approx(end.i_deg, abs=0.02)
        # The plan uses J2 alone for the difference in drift, which is right to half a percent.
        turned_deg = abs(math.degrees(secular_rates(*start[:3]).raan) * days * DAY)
        allowed_deg = 0.1 + 0.005 * min(turned_deg + 30, 270)
        assert abs((raan_deg - end.raan_deg + 180) % 360 - 180) < allowed_deg
        assert drag_m_s == pytest.approx(route.drag_m_s, rel=0.1, abs=0.05)
        assert min(leg.a_km for leg in route.legs) > RADIUS + 350 - 1e-6
    assert flown > 25


def test_drag_keeps_the_drift_orbit_high():
    start = Elements(6878, 0, 45, 0, 0)
    end = advance(start, 180 * DAY)
    end = end._replace(raan_deg=end.raan_deg - 150)
    drag = StationKeeping(Satellite(drag_area_m2=0.2), Lifetime(solar_activity="high")).drag_table(0.0, 45)
    lowest_km = [
        min(leg.a_km for leg in plan_route(start, end, 0.2, 180, 200, *more).legs) for more in ([], [drag])
    ]
    assert lowest_km[1] > lowest_km[0] + 20


def test_rounding_an_orbit_costs_half_its_eccentricity_in_speed():
    start = Elements(7090, 0.01, 98.6, 0, 0)
    route = plan_route(start, advance(start, 90 * DAY)._replace(e=0), 0.2, 90, 300)
    assert route.legs[0].kind == "trim"
    assert route.dv_m_s == pytest.approx(0.005 * speed_m_s(7090), rel=0.02)


def test_the_perigee_that_a_route_carries_along_is_free():
    start = Elements(6900, 0.01, 45, 0, 30)
    # Climbing at once and coasting: the node says when the climb was, and the perigee must agree.
    end = advance(start._replace(a_km=7000), 60 * DAY)
    climb_m_s = speed_m_s(6900) - speed_m_s(7000)
    assert plan_route(start, end, 0.2, 60, 300).dv_m_s == pytest.approx(climb_m_s, rel=0.03)
    flipped = plan_route(start, end._replace(argp_deg=end.argp_deg + 180), 0.2, 60, 300)
    assert flipped.dv_m_s == pytest.approx(climb_m_s + 0.01 * speed_m_s(7000), rel=0.03)


def test_a_year_to_climb_is_not_spent_lapping_the_node():
    start = Elements(7482, 0, 45, 205, 0)
    end = advance(start, 365 * 86400)._replace(a_km=7610.3)
    climb_m_s = 1000 * (math.sqrt(MU / start.a_km) - math.sqrt(MU / end.a_km))
    # Waiting on the first orbit and climbing last loses under a degree of the node.
    assert climb_m_s <= plan_route(start, end, 1e-4, 365, 300).dv_m_s < 1.1 * climb_m_s


def test_formosat_3_spreads_its_nodes_in_thirteen_months():
    low, high = (node_rate(Elements(6378.137 + km, 0, 72, 0, 0)) for km in (516, 800))
    assert 120 / math.degrees(high - low) / 86400 / 30.44 == pytest.approx(13, abs=0.5)
