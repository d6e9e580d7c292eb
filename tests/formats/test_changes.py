"""A change to a study takes effect or is refused, and a mistake in Python gets an error that names it."""

import pytest

import orbitpool as op
from orbitpool import InputError, InputWarning, load_study
from orbitpool.io.regions.lookup import named_region

STUDY = load_study("california").changed(days=1)


def test_a_new_name_or_spacing_gives_new_points():
    assert STUDY.changed(region={"name": "norway"}).region == named_region("Norway")
    assert STUDY.changed(region={"spacing_km": 80}).region == named_region("California", 80)
    assert STUDY.changed(region={"name": "global", "spacing_km": 3000}).region == named_region("global", 3000)
    places = STUDY.changed(region={"coordinates": [(1, 2)]})
    assert (places.region.name, places.region.outline) == (None, None)
    with pytest.raises(InputError, match="list of points"):
        places.changed(region={"spacing_km": 50})


def test_a_key_that_would_override_the_change_is_cleared():
    assert STUDY.changed(loss={"count": 1}).changed(loss={"fraction": 0.2}).loss.lost(20) == 4
    own = STUDY.changed(satellite={"thruster": "ion"}).changed(satellite={"thrust_n": 0.5}).satellite
    assert (own.thruster, own.thrust_n, own.isp_s) == (None, 0.5, 2100)
    planes = {"planes": [{"name": "a", "a_km": 7000, "i_deg": 50}]}
    assert op.evaluate(load_study("california-walker").changed(days=1, baseline=planes)).satellites == 1
    with pytest.warns(InputWarning, match="horizon is now"):
        assert load_study("market").changed(days=2).window_s == 2 * 86400


MISTAKES = {
    "study": lambda: op.evaluate("california"),
    "Give its .study": lambda: op.evaluate(op.read_run("tests/data/formats/run-1.orbitpool.json")),
    "read_fleet": lambda: op.evaluate(STUDY, "fleet.csv"),
    "design.fleet": lambda: op.evaluate(STUDY, op.evaluate(STUDY)),
    "path is": lambda: load_study(None),
    "path is 3": lambda: op.read_run(3),
    "not a run file": lambda: op.read_run("pyproject.toml"),
    "pattern": lambda: op.walker_fleet(24, 7000),
    "a_km": lambda: op.walker_fleet("50:4/2/1", "high"),
    "evaluations": lambda: op.optimize(STUDY, evaluations=-5),
    "seconds": lambda: op.optimize(STUDY, seconds="10"),
    "seed": lambda: op.optimize(STUDY, seed=1.5),
    "workers": lambda: op.optimize(STUDY, workers=0),
    "topics": lambda: op.inspect(STUDY, op.evaluate(STUDY), "losses"),
    "not a topic": lambda: op.inspect(STUDY, op.evaluate(STUDY), ["loss"]),
    "failure_rate": lambda: op.inspect(STUDY, op.evaluate(STUDY), failure_rate=20),
    "design is": lambda: op.inspect(STUDY, 0),
    "Did you mean access.fold": lambda: STUDY.changed(access={"fould": 2}),
    "days is -1": lambda: STUDY.changed(days=-1),
    "launches.file names a file": lambda: STUDY.changed(launches={"file": "mine.csv"}),
    "No region is named": lambda: STUDY.changed(region={"name": "Narnia"}),
    "region must be a section": lambda: STUDY.changed(region="Norway"),
}


@pytest.mark.parametrize("named", MISTAKES)
def test_a_mistake_is_named(named, monkeypatch, data):
    monkeypatch.chdir(data.parents[1])
    with pytest.raises(InputError, match=named):
        MISTAKES[named]()
