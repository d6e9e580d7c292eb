"""Each launch's worth, the limits that bind and the cheaper designs, against fleets made to show them."""

import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from orbitpool import InputError, evaluate, inspect, read_run, walker_fleet
from orbitpool.missions.earth.analyses.choice import cheaper_designs
from orbitpool.missions.earth.analyses.why import WHY
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.present.analysis import Subject
from orbitpool.present.progress import reporting_to
from orbitpool_app.cli import app

OFFERS = [
    {"name": "Polar", "a_km": 6900, "i_deg": 90, "raan_deg": 40, "price_usd_kg": 5000, "capacity_kg": 29},
    {"name": "Mid", "a_km": 7100, "i_deg": 55, "raan_deg": 200, "price_usd_kg": 9000, "capacity_kg": 20},
]
PLANES = (Plane("Polar", 2, 6950, 0, 90, 40, 0), Plane("Mid", 1, 7100, 0, 55, 200, 0))


@pytest.fixture(scope="module")
def study(reference_study):
    return reference_study.changed(
        days=2, launches={"offers": OFFERS}, cost={"satellite_usd": 1e6, "launch_mass_kg": 10}
    )


@pytest.fixture(scope="module")
def design(study):
    return evaluate(study, Fleet(PLANES))


def states(study, design):
    return {
        (each["key"], each["label"]): each["state"]
        for each in inspect(study, design, ["why"])["why"]["limits"]
    }


def test_a_launch_is_worth_what_the_rest_lack(study, design):
    launches = inspect(study, design, ["why"])["why"]["launches"]
    assert [(each["launch"], each["cost_usd"]) for each in launches] == [("Polar", 2.1e6), ("Mid", 1.09e6)]
    for each, other in zip(launches, reversed(PLANES), strict=True):
        rest = evaluate(study, Fleet((other,)))
        assert each["without"] == pytest.approx({key: rest.value(key) for key in each["without"]}, abs=1e-4)


def test_a_launch_is_full_if_one_more_would_not_fit(study, design):
    found = states(study, design)
    assert found.pop(("launches.capacity_kg", "Mass on Polar")) == "reached"
    assert set(found.values()) == {"room"} and ("launches.capacity_kg", "Mass on Mid") in found


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("max_satellites", (4, 3, 2)),
        ("max_planes", (3, 2, 1)),
        ("max_launches", (3, 2, 1)),
        ("budget_usd", (4.24e6, 4.23e6, 3.18e6)),  # The design costs 3.19, and one more on Polar 1.05.
        ("min_perigee_km", (555, 565, 575)),
        ("max_apogee_km", (740, 730, 720)),
    ],
)
def test_a_limit_has_room_then_is_reached_then_is_broken(study, design, key, values):
    found = [states(study.changed(limits={key: value}), design) for value in values]
    own = [state for each in found for (name, _), state in each.items() if name == f"limits.{key}"]
    assert own == ["room", "reached", "broken"]


def test_the_tank_binds_when_a_plane_empties_it(study, design):
    def tank(study):
        return inspect(study, design, ["why"])["why"]["limits"][0]

    roomy = tank(study)
    assert roomy["used"] == pytest.approx(27.4, rel=0.05) and roomy["state"] == "room"  # A Hohmann of 50 km.
    margin = 1 - 1.01 * roomy["used"] / roomy["allowed"]
    assert tank(study.changed(satellite={"dv_margin": margin}))["state"] == "reached"


def test_a_walker_design_is_held_to_its_own_ranges(study):
    study = study.changed(mission="walker", walker={"max_altitude_km": 630, "min_i_deg": 54.5})
    design = replace(evaluate(study, walker_fleet("55:4/2/1", 7000)), pattern="delta 55:4/2/1")
    reached = {key for (key, _), state in states(study, design).items() if state != "room"}
    assert reached == {"walker.max_altitude_km", "walker.min_i_deg"}


def test_the_least_margin_is_by_share_of_the_limit(study):
    first = evaluate(study, Fleet(PLANES))
    study = study.changed(requirements={"max_revisit_h": 1.5 * first.max_revisit_h, "cost_usd": 3.3e6})
    least = inspect(study, evaluate(study, Fleet(PLANES)), ["why"])["why"]["least_margin"]
    assert least == {"metric": "cost_usd", "limit": 3.3e6, "margin": pytest.approx(110_000)}


def test_the_next_cheaper_design_is_told_with_its_gains_too(study, design):
    def other(satellites, cost_usd, tag_h, gap_h):
        return replace(
            design, satellites=satellites, cost_usd=cost_usd, mean_tag_h=tag_h, max_revisit_h=gap_h
        )

    own, best = other(3, 3e6, 5.0, 10.0), other(2, 2e6, 4.0, 12.0)
    front = [other(1, 1e6, 20.0, 30.0), other(2, 2.1e6, 9.0, 15.0), best, own, other(4, 4e6, 1.0, 2.0)]
    assert cheaper_designs(study, own, front) == [best, front[0]]
    said = WHY.section(Subject(study, own, front=front)).parts[-1]
    assert "saves $1.00M. It is worse in max revisit (12.0 h, not 10.0 h). It is better in mean TAG" in said


def test_the_command_and_the_function_set_a_design_against_its_run(data):
    path = data / "formats" / "run-1-tracks.orbitpool.json"
    run, steps = read_run(path), []
    index = min(range(len(run.designs)), key=lambda at: (not run.designs[at].meets, run.designs[at].cost_usd))
    with reporting_to(steps.append):
        found = inspect(run.study, run.designs[index], ["manifest", "why"], run=run)["why"]
    assert list(map(str, steps)) == ["What to book (1 of 2)", "Why this design (2 of 2)"]
    cheaper = found["cheaper"][0]
    assert cheaper["saves_usd"] == run.designs[index].cost_usd - cheaper["design"]["cost_usd"] > 0
    assert not cheaper["design"]["meets"] and "max_revisit_h" in cheaper["worse_in"]
    result = CliRunner().invoke(
        app, ["inspect", str(path), "--design", str(index), "--show", "why", "--json"]
    )
    assert json.loads(result.stdout)["why"] == found and " of 1)" not in result.stderr
    with pytest.raises(InputError, match="read_run"):
        inspect(run.study, run.designs[index], ["why"], run=run.designs)
