"""However heavy the study, work that is no longer wanted ends, and what was found is kept."""

import threading
from functools import partial

import pytest

import orbitpool
from orbitpool.missions.earth.scorer import slow_warning
from orbitpool.run import Run
from orbitpool.stopping import Stopped, check_stop, stop_when, stoppably, two_at_a_time
from orbitpool.storage.runs import read_run
from orbitpool.storage.studies import parse_study

LAUNCHES = """
launches.offers = [
    { name = "A", a_km = 6903, i_deg = 97.5 },
    { name = "B", a_km = 6968, i_deg = 45, raan_deg = 120 },
]
"""
HEAVY = {
    "points": 'region = { name = "global", spacing_km = 200 }',
    "losses": 'region.name = "California"\naccess.fold = 4\nlimits.max_satellites = 400\nloss.fraction = 0.2',
}


def study_with(text):
    return parse_study((LAUNCHES + text).encode(), "study")


@pytest.fixture(scope="module", params=HEAVY)
def heavy(request):
    return study_with(HEAVY[request.param])


def test_a_slow_study_says_so_and_an_ordinary_one_does_not(heavy):
    assert "limits.max_satellites" in slow_warning(heavy)
    assert slow_warning(study_with('region.name = "California"')) is None


def test_one_heavy_evaluation_can_be_given_up(heavy):
    asked = iter([False])
    with pytest.raises(Stopped), stop_when(lambda: next(asked, True)):
        orbitpool.evaluate(heavy, orbitpool.walker_fleet("53:400/20/1", a_km=6900))


def test_a_heavy_search_ends_and_saves_what_it_has(heavy, tmp_path):
    run = Run(heavy, seconds=1, out=tmp_path / "run.json").start()
    assert run.wait(240)
    last = run.snapshot()
    assert (last.state, last.error) == ("finished", None) and "will be slow" in last.warning
    assert read_run(tmp_path / "run.json").designs == last.designs


def test_a_warm_up_that_is_spent_on_a_slow_design_counts_against_the_limit(monkeypatch):
    def endless(_):
        while True:
            check_stop()

    monkeypatch.setattr("orbitpool.search.driver.Search.warm_up", endless)
    monkeypatch.setattr("orbitpool.run._WARM_UP_S", 0.3)
    with pytest.warns(orbitpool.InputWarning, match="No design was scored in time"):
        *_, last = orbitpool.optimize(study_with('region.name = "California"'), seconds=0.2)
    assert (last.state, last.evaluations) == ("finished", 0)


def test_a_solver_is_not_waited_for_once_it_is_unwanted():
    solved = threading.Event()
    with pytest.raises(Stopped), stop_when(lambda: True):
        stoppably(solved.wait)
    solved.set()
    assert stoppably(lambda: 7) == 7


def test_calls_side_by_side_keep_their_order_and_end_together():
    def endless():
        while True:
            check_stop()

    assert two_at_a_time([partial(pow, 2, power) for power in range(5)]) == [1, 2, 4, 8, 16]
    with pytest.raises(ZeroDivisionError):
        two_at_a_time([lambda: 1 / 0, endless, endless])
    asked = iter([False] * 5)
    with pytest.raises(Stopped), stop_when(lambda: next(asked, True)):
        two_at_a_time([endless, endless])


def test_a_large_region_is_ranked_on_a_sample_and_shown_whole():
    study = study_with('days = 6\nregion = { name = "global", spacing_km = 1800 }\nlimits.max_satellites = 4')
    assert len(study.region.coordinates) > 120
    *_, last = orbitpool.optimize(study, evaluations=200)
    assert len(last.designs) >= 3
    for design in last.designs[:: len(last.designs) // 3]:
        again = orbitpool.evaluate(study, design.fleet)
        for key in ("mean_tag_h", "max_revisit_h", "degraded_max_revisit_h"):
            assert design.value(key) == pytest.approx(again.value(key), rel=1e-6)
