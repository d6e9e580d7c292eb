"""The burns that hold a ground track, and their place in the manifest."""

import io
import math

import numpy as np
import openpyxl
import pytest
from scipy.integrate import solve_ivp

from held import FLEET, HELD
from orbitpool import evaluate, inspect
from orbitpool.exports import export
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.drag import YEAR_S
from orbitpool.spacecraft.dv_budget import StationKeeping


def test_between_burns_the_track_just_fills_its_band():
    orbit, mu = FLEET.planes[0].elements, EARTH.mu_km3_s2
    burns = StationKeeping.of(HELD, HELD.satellite, HELD.start).track_burns(orbit)
    between_s, drag_km_s2 = YEAR_S / burns.a_year, burns.dv_m_s_year / YEAR_S / 1000
    motion = math.sqrt(mu / orbit.a_km**3)

    def rates(_, state):
        """Drag takes energy, and the orbit's changed period moves the satellite off its timetable."""
        a_km = orbit.a_km + state[0]
        return -2 * a_km**2 * math.sqrt(mu / a_km) * drag_km_s2 / mu, math.sqrt(mu / a_km**3) - motion

    raised_km = drag_km_s2 * between_s / motion
    times_s = np.linspace(0, between_s, 201)
    flown = solve_ivp(rates, (0, between_s), [raised_km, 0.0], t_eval=times_s, rtol=1e-9, atol=1e-12)
    east_km = flown.y[1] / motion * EARTH.spin_rad_s * EARTH.radius_km
    assert east_km[-1] == pytest.approx(0, abs=0.05)
    assert np.ptp(east_km) == pytest.approx(2 * HELD.satellite.track_tolerance_km, rel=0.01)


def test_the_manifest_gives_each_held_track_and_no_other():
    design = evaluate(HELD, FLEET)
    for row in inspect(HELD, design, ["manifest"])["manifest"]["planes"]:
        assert (row["repeat"], row["track_tolerance_km"]) == ("15/1", 5)
        assert 0 < row["track_burns_year"] <= row["track_most_burns_year"]
        assert 0 < row["track_m_s_year"] <= row["hold_m_s"]
    book = openpyxl.load_workbook(io.BytesIO(export(HELD, [design], 0, "xlsx").data))
    assert book["Held ground tracks"]["C2"].value == "15/1"
    loose = HELD.changed(satellite={"keeping": "height"})
    assert "repeat" not in inspect(loose, evaluate(loose, FLEET), ["manifest"])["manifest"]["planes"][0]
