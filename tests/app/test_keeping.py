"""What the user has chosen is kept, and what they have changed can be taken back."""

import threading

from orbitpool import evaluate
from orbitpool.stopping import Stopped, check_stop
from orbitpool_app.state.differences import differences, outline_of


def test_edits_are_undone_in_order_and_the_front_is_scored_afresh(searched, until):
    first = searched.study
    searched.edit(access={"min_elevation_deg": 25})
    second = searched.study
    searched.edit(days=2)
    searched.undo()
    assert searched.study == second
    searched.undo()
    assert searched.study == first and not searched.can_undo
    until(searched, lambda: searched.designs and not searched.live)
    assert all(
        each.max_revisit_h == evaluate(first, each.fleet).max_revisit_h for each in searched.designs[:3]
    )


def test_names_notes_pins_and_the_selection_are_saved_with_the_run(searched, library):
    lean, rich = searched.designs[0], searched.designs[-1]
    searched.pin(lean)
    searched.annotate(lean, "Lean", "For this year")
    searched.select(rich)
    searched.jobs.deliver(wait=True)
    searched.open(library.open(searched.key))
    assert (searched.pinned, searched.selected) == ((lean,), rich)
    assert searched.notes == {lean: ("Lean", "For this year")}


def test_two_runs_are_told_apart_by_their_settings(small_study):
    def said(**changes):
        return differences(outline_of(small_study.changed(**changes)), outline_of(small_study))

    assert said(access={"min_elevation_deg": 25}).endswith(": 25, was 5")
    offers = small_study.launches.offers
    assert said(launches={"offers": offers[1:]}).endswith(f": {len(offers) - 1}, was {len(offers)}")
    assert said(launches={"offers": [offers[0].changed(i_deg=60), *offers[1:]]}).endswith(": edited")
    assert said() == "The same study, searched again"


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
