import shutil
import threading
from dataclasses import replace

import pytest

from orbitpool import InputError, evaluate
from orbitpool.missions.earth.analyses.choice import preferred
from orbitpool.missions.earth.analyses.losses import worst_loss_at
from orbitpool.orbits.fleet import Fleet
from orbitpool.run import Run
from orbitpool_app.state import Searches, State
from orbitpool_app.state.launches import add_launches, change_launches, replace_launches
from orbitpool_app.state.library import RIVAL, Saved


def test_pause_resume_and_stop(state, until):
    before = set(threading.enumerate())
    state.start()
    until(state, lambda: state.designs)
    state.pause()
    assert not state.searching
    until(state, lambda: state.progress.state == "paused")
    paused_at = state.progress.evaluations
    state.start()
    until(state, lambda: state.progress.evaluations > paused_at)
    state.stop()
    until(state, lambda: state.progress.state == "stopped")
    stopped_at, key = state.progress.evaluations, state.key
    state.start()
    assert state.designs and state.progress.evaluations == stopped_at
    until(state, lambda: state.progress.evaluations > stopped_at)
    assert state.key == key
    state.close()
    for thread in set(threading.enumerate()) - before:
        thread.join(60)
        assert not thread.is_alive()


def test_the_knee_is_neither_the_smallest_nor_the_best(searched):
    shapes = [(1, 24.0), (2, 12.0), (8, 3.0), (30, 2.6), (50, 2.5)]
    front = [
        replace(
            searched.selected, satellites=n, mean_tag_h=h / 3, max_revisit_h=h, degraded_max_revisit_h=2 * h
        )
        for n, h in shapes
    ]
    assert preferred(searched.study, front).satellites == 8
    assert searched.selected == preferred(searched.study, searched.designs)


def test_a_chosen_design_stays_selected_as_the_front_moves_on(searched, until):
    chosen = max(searched.designs, key=lambda design: design.satellites)
    searched.select(chosen)
    searched.start()
    until(searched, lambda: chosen not in searched.designs)
    assert searched.selected == chosen


def test_no_view_sees_old_scores_with_a_new_study(searched, until):
    old, seen = searched.designs, []
    searched.pin(searched.selected)
    names = ["study", "designs", "selected", "notebook"]
    searched.param.watch(
        lambda *_: seen.extend(
            [*searched.designs, *searched.pins.values(), *filter(None, [searched.selected])]
        ),
        names,
    )
    searched.edit(access={"min_elevation_deg": 25})
    assert searched.old_designs == old
    until(searched, lambda: searched.selected)
    for design in set(seen):
        fresh = evaluate(searched.study, Fleet(design.planes, design.epoch))
        assert design.max_revisit_h == pytest.approx(fresh.max_revisit_h)
    assert seen


def test_an_edit_keeps_the_designs_that_still_hold(searched, until):
    old = searched.designs
    searched.edit(limits={"max_planes": 5})
    until(searched, lambda: searched.designs)
    for design in old:  # The search has gone on, so a design may also have been bettered.
        assert any(
            new.satellites <= design.satellites and new.mean_tag_h <= 1.1 * design.mean_tag_h
            for new in searched.designs
        )
    assert {design.planes for design in old} & {design.planes for design in searched.designs}


def test_an_edit_that_leaves_no_launch_loses_nothing(searched, until):
    old, names = searched.designs, [launch.name for launch in searched.study.launches.offers]
    change_launches(searched, names, enabled=False)
    until(searched, lambda: searched.progress.state == "failed")
    assert searched.notice.kind == "error" and not searched.designs
    change_launches(searched, names, enabled=True)
    until(searched, lambda: searched.designs)
    assert {design.planes for design in old} & {design.planes for design in searched.designs}


def test_a_refused_edit_changes_nothing(searched):
    study, designs = searched.study, searched.designs
    with pytest.raises(InputError, match="days"):
        searched.edit(days=-1)
    assert (searched.study, searched.designs) == (study, designs)


def test_a_saved_run_and_a_saved_edit_reopen(searched, small_study, library, searches, until):
    again = State(library.open(searched.key), library, searches)
    assert again.designs == searched.designs and again.selected == searched.selected
    assert again.progress.evaluations == searched.progress.evaluations

    draft = State(Saved("", small_study), library, searches)
    draft.edit(name="Never run")
    draft.close()
    draft.jobs.deliver(wait=True)
    assert library.open(draft.key).study == draft.study


def test_searches_are_capped(small_study, library, until):
    searches = Searches(limit=1)
    first, second = (State(Saved("", small_study), library, searches) for _ in range(2))
    first.start()
    second.start()
    assert "at most 1 search" in second.notice.text and second.progress.state == "ready"
    first.close()
    second.start()
    until(second, lambda: second.designs)
    searches.close()


def test_the_loss_follows_the_point_and_the_slider(searched):
    design = max(searched.designs, key=lambda design: design.satellites)
    searched.select(design)
    assert searched.loss.removed == design.removed
    searched.pick_point((36.0, -119.0))
    searched.set_lost(1)
    assert searched.loss is None
    searched.jobs.deliver(wait=True)
    assert searched.loss == worst_loss_at(searched.study, design, (36.0, -119.0), 1)


def test_the_rival_front_is_saved_with_its_run(searched, library, searches, until):
    searched.show_rival(True)
    until(searched, lambda: searched.rival_designs)
    searched.select(searched.rival_designs[0])
    assert searched.study_of(searched.selected).mission == "walker"
    searched.show_rival(False)
    assert searched.selected in searched.designs
    until(searched, lambda: not searched.rival_searching)
    assert State(library.open(searched.key), library, searches).rival_designs == searched.rival_designs


def test_an_updated_launch_keeps_its_terms(state):
    first = state.study.launches.offers[0]
    change_launches(state, [first.name], price_usd_kg=7000, enabled=False)
    add_launches(state, [first.changed(i_deg=60), first.changed(name="New")])
    updated, *_, added = state.study.launches.offers
    assert (updated.i_deg, updated.price_usd_kg, updated.enabled, added.name) == (60, 7000, False, "New")


def test_a_dated_list_sets_the_start(state):
    dated = state.study.launches.offers[0].changed(epoch="2027-03-01T00:00:00Z")
    replace_launches(state, [dated])
    assert state.study.start == dated.epoch


def test_a_search_near_one_design_stays_there_after_a_stop(searched, until, monkeypatch):
    design, asked = searched.selected, []
    monkeypatch.setattr(Run, "focus", lambda run, near: asked.append((run, near)))
    searched.focus(design)
    searched.stop()
    until(searched, lambda: not searched.live)
    searched.start()
    assert asked[-1] == (searched.shared.front.run, design)


def test_a_rival_of_the_study_as_it_was_comes_back_only_with_it(state, library, until):
    state.show_rival(True)
    until(state, lambda: state.rival_designs)
    state.show_rival(False)
    until(state, lambda: not state.shared.rival.progress.live)
    old = state.rival_designs
    state.edit(access={"min_elevation_deg": 30}, cost={"dedicated_usd": 1e6})
    assert library.open(state.key).rival is None and not state.rival_designs
    # An earlier release left such a file beside the edited study.
    shutil.copy(library.path(state.key, RIVAL, *library.versions(state.key)), library.path(state.key, RIVAL))
    assert library.open(state.key).rival is None
    state.show_rival(True)
    until(state, lambda: state.rival_designs)
    for design in state.rival_designs[:3]:
        again = evaluate(state.study_of(design), design.fleet)
        assert design not in old and again.max_revisit_h == pytest.approx(design.max_revisit_h, abs=1e-3)
    state.undo()
    assert state.rival_designs == old


def test_the_number_lost_belongs_to_one_design(searched):
    searched.select(max(searched.designs, key=lambda design: design.satellites))
    searched.set_lost(searched.selected.satellites)
    searched.select(searched.designs[0])
    assert searched.lost is None and searched.loss.removed == searched.designs[0].removed


def test_a_new_requirement_searches_even_after_stop(searched):
    searched.limit("max_revisit_h", high=9)
    searched.require_limits()
    assert searched.searching and searched.study.requirements.max_revisit_h == 9 and not searched.limits
    searched.stop()
    searched.limit("max_revisit_h", high=8)
    assert not searched.loosens_requirement("max_revisit_h")
    searched.limit("max_revisit_h", high=12)
    assert searched.loosens_requirement("max_revisit_h")
    searched.edit(requirements={"max_revisit_h": 12})
    assert searched.searching


def test_an_error_goes_with_the_next_action(searched):
    searched.report(InputError("Not a number."))
    searched.poll()
    assert searched.notice
    searched.begin_action()
    assert searched.notice is None
