"""Saved studies are told apart, and work that nobody waits for ends."""

import threading

from orbitpool.stopping import Stopped, check_stop
from orbitpool_app.state.differences import differences, outline_of


def test_two_runs_are_told_apart_by_their_settings(small_study):
    def said(**changes):
        return differences(outline_of(small_study.changed(**changes)), outline_of(small_study))

    assert said(access={"min_elevation_deg": 25}).endswith(": 25, was 5")
    offers = small_study.launches.offers
    assert said(launches={"offers": offers[1:]}).endswith(f": {len(offers) - 1}, was {len(offers)}")
    assert said(launches={"offers": [offers[0].changed(i_deg=60), *offers[1:]]}) == (
        f"{offers[0].name}, Inclination (deg): 60, was {offers[0].i_deg:g}"
    )
    assert said(limits={"budget_usd": 2.5e7}).endswith(": 25,000,000, was none")
    assert said(launches={"colour_order": ["A"]}) == said() == "The same study, searched again"


def test_an_analysis_that_nobody_waits_for_ends(state):
    began, ended, delivered = threading.Event(), threading.Event(), []

    def endless():
        began.set()
        try:
            while not ended.wait(0.01):
                check_stop()
        except Stopped:
            ended.set()
            raise

    state.jobs.submit("endless", endless, delivered.append, delivered.append)
    assert began.wait(60)
    state.jobs.cancel("endless")
    assert ended.wait(60)
    state.jobs.deliver(wait=True)
    assert not delivered
