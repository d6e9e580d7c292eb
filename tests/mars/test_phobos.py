import json

import numpy as np
import pytest
from numpy.polynomial.legendre import legval
from scipy.integrate import solve_ivp
from typer.testing import CliRunner

from orbitpool import InputError
from orbitpool.missions.mars.moons import PHOBOS
from orbitpool.missions.mars.phobos import MARS_J3, circular_states, closest_approaches, propagate
from orbitpool.orbits.bodies import MARS
from orbitpool.orbits.elements import positions_km
from orbitpool_app.cli import app


def reference(state, moon, seconds, moon_mu=PHOBOS.mu_km3_s2):
    """scipy's DOP853, on forces that are the complex-step gradient of the potential."""

    def slope(t, y):
        (phobos,) = positions_km(moon, t, MARS)
        x = y[:3] + 1e-20j * np.eye(3)
        r = np.sqrt((x * x).sum(axis=1))
        weights = np.array([1, 0, -MARS.j2, -MARS_J3, -MARS.j4])[:, None]
        weights = weights * (MARS.gravity_radius_km / r) ** np.arange(5)[:, None]
        potential = MARS.mu_km3_s2 / r * legval(x[:, 2] / r, weights, tensor=False)
        potential += moon_mu / np.sqrt(((x - phobos) ** 2).sum(axis=1))
        potential -= moon_mu * x @ phobos / np.linalg.norm(phobos) ** 3
        return [*y[3:], *potential.imag * 1e20]

    flown = solve_ivp(slope, (0, seconds), state, "DOP853", rtol=1e-12, atol=1e-12, dense_output=True)
    t = np.arange(0, seconds, 1.0)
    return flown.y[:, -1], np.linalg.norm(flown.sol(t)[:3].T - positions_km(moon, t, MARS), axis=1).min()


def test_a_close_pass_matches_scipy():
    moon = PHOBOS.orbit._replace(argp_deg=180, mean_anomaly_deg=150)
    states = circular_states(9818, 85.2, np.zeros(1), np.array([-28.0]))
    (end,), (closest_km,) = propagate(states, moon, 86_400)
    expected, expected_km = reference(states[0], moon, 86_400)
    unpulled, _ = reference(states[0], moon, 86_400, moon_mu=0)

    assert expected_km < 330 and closest_km == pytest.approx(expected_km, abs=0.2)
    error_km = np.linalg.norm(end[:3] - expected[:3])
    assert error_km < 0.002 and error_km < 0.02 * np.linalg.norm(unpulled[:3] - expected[:3])


def test_the_sample_depends_on_the_seed_alone():
    shares = []
    one = closest_approaches(9818, 85.2, 40, 0.05, seed=3, progress=shares.append).closest_km
    np.testing.assert_array_equal(one, closest_approaches(9818, 85.2, 40, 0.05, seed=3, workers=3).closest_km)
    assert len(set(one)) == 40 and shares[-1] == 1 and shares == sorted(shares)


def test_the_command_agrees_with_the_paper():
    result = CliRunner().invoke(app, ["phobos", "--samples", "32", "--json"])
    found = json.loads(result.stdout)
    assert (found["a_km"], found["i_deg"], found["years"], len(found["closest_km"])) == (9818, 85.2, 3, 32)
    assert found["least_km"] > 258 and found["mean_km"] == pytest.approx(296, abs=10)


def test_an_orbit_that_crosses_phobos_is_warned_of():
    result = CliRunner().invoke(app, ["phobos", "--a-km", "9400", "--samples", "16", "--years", "0.3"])
    assert "collision cannot be ruled out" in result.stderr


@pytest.mark.parametrize(
    "arguments",
    [["california"], ["--samples", "0"], ["--years", "nan"], ["--a-km", "300"], ["--design", "1"]],
)
def test_bad_input_is_refused(arguments):
    assert isinstance(CliRunner().invoke(app, ["phobos", *arguments]).exception, InputError)
