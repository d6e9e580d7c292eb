import threading
import warnings

from orbitpool import InputError, InputWarning
from orbitpool_app.state.jobs import MOST_OVERTAKEN, Jobs, route_warnings


def test_an_overtaken_job_is_dropped_and_one_that_waited_is_skipped():
    started, release, ran, results = threading.Event(), threading.Event(), [], []
    jobs = Jobs(results.append, results.append)
    jobs.submit("key", lambda: started.set() or (release.wait() and "first"), results.append)
    started.wait()
    for name in ("second", "third"):
        jobs.submit("key", lambda name=name: ran.append(name) or name, results.append)
    release.set()
    jobs.deliver(wait=True)
    assert results == ran == ["third"]


def test_errors_and_warnings_reach_the_tab_whose_job_raised_them():
    def work():
        warnings.warn("stale elements", InputWarning, stacklevel=1)
        raise InputError("bad file")

    errors, notes = [], []
    with warnings.catch_warnings():
        route_warnings()
        jobs = Jobs(errors.append, notes.append)
        jobs.submit("key", work, errors.append)
        jobs.deliver(wait=True)
    assert [str(error) for error in errors] == ["bad file"] and notes == ["stale elements"]


def test_an_urgent_job_does_not_wait_for_an_overtaken_one_but_they_cannot_pile_up():
    started, release, results = threading.Semaphore(0), threading.Event(), []
    jobs = Jobs(results.append, results.append)
    for _ in range(MOST_OVERTAKEN + 1):
        jobs.submit("key", lambda: started.release() or release.wait(), results.append, urgent=True)
        assert started.acquire(timeout=30)
    jobs.submit("key", lambda: started.release() or "last", results.append, urgent=True)
    assert not started.acquire(timeout=0.05)
    release.set()
    jobs.deliver(wait=True)
    assert results == ["last"]


def test_a_delayed_job_gives_way_to_one_that_the_user_waits_for(monkeypatch):
    monkeypatch.setattr("orbitpool_app.state.jobs.MOST_YIELDED_S", 30)
    release, began, results = threading.Event(), threading.Event(), []
    jobs = Jobs(results.append, results.append)
    jobs.submit("map", lambda: release.wait() and "map", results.append)
    jobs.submit("checks", lambda: began.set() or "checks", results.append, delay_s=0.001)
    assert not began.wait(0.05)
    release.set()
    jobs.deliver(wait=True)
    assert results == ["map", "checks"]
