import math
import socket
from datetime import UTC, datetime

import numpy as np
import pymsis
import pytest
from pyproj import Transformer
from scipy.integrate import solve_ivp
from sgp4.api import WGS84, Satrec

from orbitpool.errors import InputWarning
from orbitpool.orbits.atmosphere import SOLAR_ACTIVITY, monthly_flux, profile
from orbitpool.orbits.drag import density_kg_m3, extra_height_km
from orbitpool.orbits.elements import Elements, secular_rates
from orbitpool.spacecraft.dv_budget import StationKeeping
from orbitpool.study.spacecraft import Lifetime, Satellite

MU, RADIUS, SPIN, YEAR = 398600.4418, 6378.137, 7.292115e-5, 365.25 * 86400
SIX_U = Satellite(mass_kg=12, propellant_kg=1.4, drag_area_m2=0.08)


def orbit_of(perigee_km, apogee_km, i_deg):
    a_km = RADIUS + (perigee_km + apogee_km) / 2
    return Elements(a_km, (apogee_km - perigee_km) / 2 / a_km, i_deg, 0, 0)


def test_the_atmosphere_needs_no_network_and_thickens_with_the_sun(monkeypatch):
    monkeypatch.setattr(socket, "socket", None)
    low, medium, high = (
        density_kg_m3(profile.__wrapped__(*SOLAR_ACTIVITY[sun]), 500.0) for sun in ("low", "medium", "high")
    )
    assert 2 * low < medium < high / 2


@pytest.mark.parametrize(("altitude_km", "i_deg"), [(400, 5), (550, 45), (520, 97.5)])
def test_mean_drag_against_msis_along_an_sgp4_track(altitude_km, i_deg):
    rng, drags = np.random.default_rng(0), []
    to_geodetic = Transformer.from_crs("EPSG:4978", "EPSG:4979", always_xy=True)
    for month in range(24):
        satellite, kozai = Satrec(), math.sqrt(MU / (RADIUS + altitude_km) ** 3) * 60
        for _ in range(3):  # Find the Kozai mean motion whose Brouwer semi-major axis is ours.
            satellite.sgp4init(
                WGS84, "i", 1, 18000, 0, 0, 0, 1e-6, 0, math.radians(i_deg), 0, kozai, month * 2.4
            )
            kozai *= (satellite.a * RADIUS / (RADIUS + altitude_km)) ** 1.5
        r, v = np.array([satellite.sgp4_tsince(minute)[1:] for minute in rng.uniform(0, 1440, 150)]).swapaxes(
            0, 1
        )
        lon, lat, height_m = to_geodetic.transform(*(1000 * r.T))
        dates, each = (
            np.full(150, np.datetime64("2001-01-01") + np.timedelta64(365 * month, "h")),
            np.ones(150),
        )
        air = pymsis.calculate(
            dates, lon, lat, height_m / 1000, 140 * each, 140 * each, np.full((150, 7), 15), version=0
        )
        wind = v - np.cross([0, 0, SPIN], r)
        along = np.linalg.norm(wind, axis=1) * (wind * v).sum(axis=1) / np.linalg.norm(v, axis=1)
        drags.append(0.5 * 2.2 * 0.08 / 10.6 * air[:, 0] * 1e6 * along)
    modelled = StationKeeping(SIX_U, Lifetime()).drag_m_s2(RADIUS + altitude_km, 0.0, i_deg)
    assert modelled == pytest.approx(np.mean(drags), rel=0.1)


@pytest.mark.parametrize("orbit", [orbit_of(260, 260, 0), orbit_of(250, 250, 180), orbit_of(170, 900, 0)])
def test_lifetime_against_integrating_newtons_law(orbit):
    satellite, air = Satellite(drag_area_m2=0.15), profile(*SOLAR_ACTIVITY["medium"])
    ballistic, way = 2.2 * 0.15 / 6.4, math.cos(math.radians(orbit.i_deg))
    ground_km = RADIUS - extra_height_km(way)

    def rates(_, state):
        x, y, u, v = state.tolist()
        r, wind_u, wind_v = math.hypot(x, y), u + SPIN * y, v - SPIN * x
        drag = 500 * ballistic * density_kg_m3(air, r - ground_km) * math.hypot(wind_u, wind_v)
        return [u, v, -MU * x / r**3 - drag * wind_u, -MU * y / r**3 - drag * wind_v]

    def down(_, state):
        return math.hypot(*state[:2]) - ground_km - 110

    down.terminal = True
    perigee_km = orbit.a_km * (1 - orbit.e)
    first = [perigee_km, 0, 0, way * math.sqrt(MU * (1 + orbit.e) / perigee_km)]
    flight = solve_ivp(rates, (0, YEAR), first, "DOP853", events=down, rtol=1e-8, atol=1e-8)
    assert StationKeeping(satellite, Lifetime()).life_years(orbit) == pytest.approx(
        flight.t[-1] / YEAR, rel=0.02
    )


@pytest.mark.parametrize(("sun", "years"), [("low", 5), ("medium", 5), ("high", 25), ("medium", 0.5)])
def test_disposal_meets_the_rule_and_little_more(sun, years):
    keeping, rng = (
        StationKeeping(SIX_U, Lifetime(solar_activity=sun, disposal_years=years)),
        np.random.default_rng(3),
    )
    burned = 0
    for _ in range(150):
        perigee_km = rng.uniform(300, 1000)
        orbit = orbit_of(perigee_km, perigee_km + 10 ** rng.uniform(-1, 4.5), rng.uniform(0, 180))
        life_years = keeping.life_years(keeping.disposal_orbit(orbit))
        assert life_years <= years
        if keeping.disposal_m_s(orbit) > 0:
            burned += 1
            assert life_years > (0.9 if years > 1 else 0.75) * years
    assert 50 < burned < 150


def test_disposal_costs_one_burn_at_apogee_and_up_to_twice_that_on_a_weak_thruster():
    orbit = orbit_of(800, 800, 98)
    last = StationKeeping(SIX_U, Lifetime()).disposal_orbit(orbit)
    impulse_m_s = 1000 * (math.sqrt(MU / orbit.a_km) - math.sqrt(MU * (2 / orbit.a_km - 1 / last.a_km)))

    def cost(thrust_n):
        return StationKeeping(SIX_U.changed(thrust_n=thrust_n), Lifetime()).disposal_m_s(orbit)

    spiral_n = 12 * 2 * impulse_m_s / (180 * 86400)
    assert cost(1.25) == pytest.approx(impulse_m_s, rel=1e-4)
    assert 1.7 * impulse_m_s < cost(1.001 * spiral_n) < 2 * impulse_m_s
    assert cost(0.99 * spiral_n) == math.inf


def test_high_orbits_have_no_reentry_rule_but_the_geostationary_belt_is_cleared():
    keeping = StationKeeping(SIX_U, Lifetime())
    assert keeping.disposal_m_s(orbit_of(20_000, 20_000, 55)) == 0
    assert keeping.disposal_m_s(orbit_of(35_786, 35_786, 0)) == pytest.approx(10.9, abs=0.1)
    assert keeping.life_years(orbit_of(35_786, 35_786, 0)) == math.inf


@pytest.mark.parametrize("thrust_n", [1.25, 6e-5])
def test_spreading_carries_the_last_satellite_to_its_slot(thrust_n):
    dv_m_s = StationKeeping(SIX_U.changed(thrust_n=thrust_n), Lifetime()).spread_m_s(7000, 4)
    times = np.linspace(0, 30 * 86400, 4001)
    gained = np.minimum(np.minimum(times, times[-1] - times) * thrust_n / 12, dv_m_s / 2) / 1000
    sizes_km = MU / (math.sqrt(MU / 7000) - gained) ** 2
    rates = [secular_rates(a_km, 0, 55).mean_anomaly for a_km in sizes_km]
    assert math.degrees(np.trapezoid(rates[0] - np.array(rates), times)) == pytest.approx(135, rel=0.005)


def test_holding_pays_for_the_mission_and_the_wait_before_it():
    keeping, orbit = StationKeeping(SIX_U, Lifetime(mission_years=3)), orbit_of(450, 450, 97)
    drag_m_s2 = keeping.drag_m_s2(orbit.a_km, 0.0, 97)
    assert keeping.budget(orbit, 1, YEAR) == pytest.approx((0, 4 * YEAR * drag_m_s2, 0, 0))
    weak = StationKeeping(SIX_U.changed(thrust_n=12 * drag_m_s2, duty_cycle=0.5), Lifetime(mission_years=3))
    assert weak.budget(orbit, 1, 0).hold_m_s == math.inf


def test_propellant_without_thrust_holds_nothing_and_high_orbits_need_neither():
    passive = StationKeeping(SIX_U.changed(thrust_n=0), Lifetime(mission_years=3))
    assert passive.budget(orbit_of(450, 450, 97), 1, 0).hold_m_s == math.inf
    assert passive.budget(orbit_of(8000, 8000, 55), 1, 0) == (0, 0, 0, 0)


def test_a_preset_sets_the_thruster_and_says_when_it_overrides():
    ion = Satellite().changed(thruster="ion")
    assert (ion.thrust_n, ion.isp_s) == (0.001, 2100)
    assert ion.changed(thruster="hall").isp_s == 800
    with pytest.warns(InputWarning, match="replaces thrust_n"):
        assert Satellite(thruster="ion", thrust_n=0.5).thrust_n == 0.001


@pytest.mark.parametrize(
    ("mass_kg", "diameter_m", "altitude_km", "i_deg", "released", "days"),
    [
        (39, 0.48, 387, 51.6, (1999, 6, 5), 258),
        (39, 0.48, 386, 51.6, (2001, 12, 16), 131),
        (91, 0.94, 470, 67, (2001, 9, 30), 479),
    ],
)
def test_the_starshine_spheres_come_down_on_time_under_the_real_sun(
    mass_kg, diameter_m, altitude_km, i_deg, released, days
):
    sphere = Satellite(mass_kg=mass_kg, propellant_kg=0, drag_area_m2=math.pi * diameter_m**2 / 4)
    keeping = StationKeeping(sphere, Lifetime(solar_activity="forecast"), datetime(*released, tzinfo=UTC))
    found = 365.25 * keeping.life_years(orbit_of(altitude_km, altitude_km, i_deg))
    assert found == pytest.approx(days, rel=0.2)


def test_the_forecast_falls_to_a_minimum_and_then_repeats_its_cycle():
    years = {
        year: monthly_flux(datetime(year, 1, 1, tzinfo=UTC), 12).mean() for year in (2027, 2030, 2052, 2063)
    }
    assert (years[2027], years[2030]) == pytest.approx((106, 72), abs=6)
    assert years[2052] == pytest.approx(years[2063]) and 65 < years[2052] < 200


def test_a_quiet_sun_is_cheap_to_hold_and_slow_to_dispose_of():
    def budget(year):
        lifetime = Lifetime(mission_years=2, solar_activity="forecast", disposal_years=2)
        keeping = StationKeeping(SIX_U, lifetime, datetime(year, 1, 1, tzinfo=UTC))
        assert keeping.life_years(keeping.disposal_orbit(orbit), after_mission=True) <= 2
        return keeping.budget(orbit, 1, 0.0)

    orbit = orbit_of(520, 520, 97)
    assert budget(2030).hold_m_s < budget(2023).hold_m_s / 4
    assert budget(2027).disposal_m_s > budget(2021).disposal_m_s + 10
