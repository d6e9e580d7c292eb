"""One user's work leaves room for the others'."""

import threading

from orbitpool_app.state import Library, Searches, State
from orbitpool_app.state.jobs import Jobs
from orbitpool_app.state.library import Saved
from orbitpool_app.state.searches import JOBS_PER_USER


def test_a_full_server_takes_a_place_from_whoever_has_most(small_study, library, until):
    searches = Searches(limit=3, shared=True)
    names = "ana", "ana", "ana", "ben", "ben", "cy", "dee"
    first, paused, last, ben, ben_again, cy, dee = (
        State(Saved("", small_study), Library(name), searches) for name in names
    )
    try:
        for tab in (first, paused, last):
            tab.start()
        until(paused, lambda: paused.designs)
        paused.pause()
        until(paused, lambda: paused.progress.state == "paused")

        ben.start()
        until(paused, lambda: paused.progress.state == "stopped")
        assert ben.live and "another user" in paused.notice.text
        assert paused.library.open(paused.key).run.designs == paused.designs
        ben_again.start()
        assert "at most 3" in ben_again.notice.text

        cy.start()
        until(last, lambda: last.progress.state == "stopped")
        dee.start()
        first.poll()
        assert cy.live and first.live and not dee.live and len(searches) == 3
    finally:
        searches.close()


def test_a_users_tabs_share_their_slots_and_hold_up_nobody_else(tmp_path):
    searches, started, release, results = Searches(shared=True), threading.Semaphore(0), threading.Event(), []
    *busy, late, dropped, listing, other = (
        Jobs(results.append, results.append, searches.job_slots(tmp_path / name))
        for name in ["ana"] * (JOBS_PER_USER + 3) + ["ben"]
    )
    for tab in busy:
        tab.submit("map", lambda: started.release() or release.wait(30), lambda _: None)
        assert started.acquire(timeout=30)
    for tab, key in ((late, "late"), (dropped, "dropped"), (listing, "files"), (other, "other")):
        tab.submit(key, lambda key=key: results.append(key), lambda _: None)
    dropped.close()
    for tab in (dropped, listing, other):
        tab.deliver(wait=True)
    assert sorted(results) == ["files", "other"]
    release.set()
    late.deliver(wait=True)
    assert results[2:] == ["late"] and Searches().job_slots(tmp_path) is None
