import json

import pytest
from typer.testing import CliRunner

from orbitpool import InputError
from orbitpool_app.cli import app

TILT = {"--from": "7378.137,0,45,0,0", "--to": "7378.137, 0, 47, 0, 0", "--accel": "0.01", "--orbits": "40"}


def reach(*flags, **changes):
    options = TILT | {f"--{key}": value for key, value in changes.items()}
    words = [word for pair in options.items() if pair[1] is not None for word in pair]
    return CliRunner().invoke(app, ["reach", *words, *flags], catch_exceptions=False)


def test_json_and_text_give_the_papers_tilt():
    document = json.loads(reach("--json").stdout)
    assert (document["reachable"], document["valid"]) == (True, True)
    assert document["dv_m_s"] == pytest.approx(257.7, rel=0.005)
    assert sum(abs(burn["normal_m_s"]) for burn in document["burns"]) == pytest.approx(document["dv_m_s"])
    assert f"Reachable for {document['dv_m_s']:.1f} m/s" in reach().stdout


def test_an_orbit_out_of_reach_is_an_answer_not_an_error():
    result = reach("--json", to="42164,0,0,0,0")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["reachable"], document["dv_m_s"], document["valid"]) == (
        0,
        False,
        None,
        False,
    )
    assert "Eq. 10" in result.stderr
    assert "Not reachable" in reach(accel="0").stdout


def test_days_plan_a_slow_route():
    options = {
        "from": "7000,0,28.5,0,0",
        "to": "42166,0,0,0,0",
        "accel": "3.5e-4",
        "orbits": None,
        "days": "191.28",
    }
    assert json.loads(reach("--json", **options).stdout)["dv_m_s"] == pytest.approx(5784, abs=1)
    assert "transfer" in reach(**options).stdout


def test_days_say_where_the_node_drifts_by_itself():
    sun_synchronous = "7078.137,0,98.21,10,0"
    options = {"from": sun_synchronous, "to": sun_synchronous, "accel": "1e-4", "orbits": None, "days": "30"}
    answer = json.loads(reach("--json", **options).stdout)
    assert not answer["reachable"]
    assert answer["coasting_raan_deg"] == pytest.approx(10 + 30 * 360 / 365.2422, abs=0.05)
    assert "drifts to 39.5" in reach(**options).stdout


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"to": "7000,0,45"}, "--to .* five numbers"),
        ({"to": "7000,0,nan,0,0"}, "five numbers"),
        ({"from": "500,0,45,0,0"}, "--from: .* underground"),
        ({"to": "7000,1,45,0,0"}, "eccentricity"),
        ({"to": "7000,0,181,0,0"}, "inclination"),
        ({"to": "7e9,0,45,0,0"}, "semi-major"),
        ({"accel": "nan"}, "--accel"),
        ({"accel": "-1"}, "--accel"),
        ({"orbits": "0"}, "--orbits"),
        ({"orbits": "1e9"}, "--days"),
        ({"days": "30"}, "Give one"),
        ({"days": "0", "orbits": None}, "--days"),
        ({"days": "30", "orbits": None, "to": "9000,0.1,45,0,0"}, "Use --orbits"),
    ],
)
def test_bad_input_names_the_option(changes, words):
    with pytest.raises(InputError, match=words):
        reach(**changes)
