"""A study's notebook, versions and tabs: what the user has chosen is kept, and an edit can be undone."""

import errno
import shutil
from dataclasses import replace

import pytest

from orbitpool import InputError, evaluate, read_run
from orbitpool.missions.earth.analyses.manifest import manifest
from orbitpool.storage import runs
from orbitpool_app.details.replan import ReplanView
from orbitpool_app.state import Searches, State, writer
from orbitpool_app.state.launches import change_launches, remove_launch
from orbitpool_app.state.library import RUN, Saved
from orbitpool_app.views.front import FrontTile
from orbitpool_app.views.heatmap import MapTile


def act(html, name, *arguments):
    html._handle_msg({"act": name, "args": arguments})


def largest(state):
    return max(state.designs, key=lambda design: design.satellites)


@pytest.fixture
def settle(until):
    def wait(state):
        scored = lambda: all(line.design or line.problem for line in state.notebook)  # noqa: E731
        until(state, lambda: not state.live and not state.rescoring and scored())

    return wait


def test_a_kept_design_is_scored_afresh_and_stays_selected(searched, settle):
    design = largest(searched)
    searched.select(design)
    searched.annotate(design, "Rich", "For later")
    searched.edit(access={"min_elevation_deg": 25})
    assert searched.selected is None and searched.notebook[0].design is None
    settle(searched)
    (line,) = searched.notebook
    fresh = evaluate(searched.study, design.fleet)
    assert line.design.mean_tag_h == pytest.approx(fresh.mean_tag_h) and fresh.mean_tag_h > design.mean_tag_h
    assert searched.name_of(searched.selected) == "Rich" and line.entry.note == "For later" and not line.moved


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (remove_launch, "is no longer on offer"),
        (lambda state, launch: change_launches(state, [launch], enabled=False), "switched off"),
        (lambda state, launch: change_launches(state, [launch], capacity_kg=1), "whose capacity is 1.0 kg"),
        (
            lambda state, _: state.edit(limits={"max_satellites": 1, "max_planes": 1}),
            "max_satellites allows 1",
        ),
        (lambda state, _: state.edit(limits={"min_perigee_km": 5000}), "can no longer be used"),
    ],
)
def test_a_design_that_an_edit_rules_out_says_why_and_undo_brings_all_back(searched, settle, edit, reason):
    design, front, progress = largest(searched), searched.designs, searched.progress
    searched.select(design)
    searched.pin(design)
    edit(searched, design.planes[0].launch)
    settle(searched)
    assert reason in searched.notebook[0].problem and searched.pins == {}
    searched.undo()
    assert (searched.designs, searched.pins) == (front, {"A": design})
    assert searched.progress[:3] == progress[:3] and not searched.old_designs


def test_a_design_that_must_fly_elsewhere_says_so_and_can_fly_there(searched, settle):
    design = max(searched.designs, key=lambda design: max(plane.dv_m_s for plane in design.planes))
    searched.pin(design)
    searched.edit(satellite={"propellant_kg": searched.study.satellite.propellant_kg / 3})
    settle(searched)
    (line,) = searched.notebook
    assert line.moved and not any(row.problems for row in manifest(searched.study, line.design))
    searched.undo()
    assert searched.pins == {"A": design}


def test_pins_have_no_limit_and_keep_their_letters(searched):
    designs = searched.designs[:6]
    for design in designs:
        searched.pin(design)
    searched.pin(designs[1], pinned=False)
    assert searched.pins == {
        letter: each for letter, each in zip("ABCDEF", designs, strict=True) if letter != "B"
    }


def test_a_name_goes_to_the_design_that_was_on_screen(searched, settle):
    design = largest(searched)
    tag = searched.tag(design)
    searched.edit(access={"min_elevation_deg": 25})
    searched.annotate(searched.design_of(tag), "Typed before the edit")
    settle(searched)
    (line,) = searched.notebook
    assert line.design.mean_tag_h == pytest.approx(evaluate(searched.study, design.fleet).mean_tag_h)


def test_renaming_keeps_the_search_and_the_selection(searched, until):
    design = largest(searched)
    old = design.planes[0].launch
    searched.select(design)
    searched.toggle_satellite(0)
    searched.start()
    run, scored = searched.shared.front.run, searched.progress.evaluations
    searched.edit(name="Renamed")
    change_launches(searched, [old], name="New name")
    until(searched, lambda: searched.progress.evaluations > scored + 100)
    assert searched.shared.front.run is run and searched.searching and searched.failed == {0}
    assert searched.selected.planes[0] == replace(design.planes[0], launch="New name")
    assert all(plane.launch != old for each in searched.designs for plane in each.planes)


def test_another_metric_on_an_axis_or_the_map_is_no_edit(searched, until):
    front, tile, map_tile = searched.designs, FrontTile(searched), MapTile(searched)
    study, selected = searched.study, searched.selected
    act(tile.head, "y", "looks_per_day")
    act(map_tile.head, "layer", "mean_revisit_h")
    until(searched, lambda: len(searched.further) == len(front))
    assert (searched.study, searched.designs, searched.selected) == (study, front, selected)
    assert not searched.can_undo and "mean_revisit_h" in map_tile._found[1].values
    named = study.changed(metrics=["looks_per_day"])
    expected = [evaluate(named, design.fleet).looks_per_day for design in front]
    assert tile._slot._parts[0].own.data["y"].tolist() == pytest.approx(expected)


def test_a_version_that_was_undone_can_be_gone_back_to_after_a_restart(searched, library, until):
    searched.edit(days=2)
    searched.start()
    until(searched, lambda: searched.progress.evaluations > 100)
    searched.stop()
    until(searched, lambda: not searched.live)
    front, key = searched.designs, searched.key
    searched.undo()
    searched.edit(days=1)
    searched.close()
    assert [entry.key for entry in library.entries()] == [key]
    again = State(library.open(key), library, Searches())
    [version] = [
        each
        for each, entry in library.version_entries(key, again.study).items()
        if "2, now 1" in entry.differs
    ]
    again.restore(version)
    assert (again.study.days, again.designs) == (2, front)
    again.close()


def test_two_tabs_share_one_study(searched, library, searches, until):
    other = State(library.open(searched.key), library, searches)
    stale, scored = other.designs[0], searched.progress.evaluations
    searched.start()
    until(searched, lambda: searched.progress.evaluations > scored + 200)
    searched.stop()
    until(searched, lambda: not searched.live)
    searched.annotate(largest(searched), "From the first")
    other.select(stale)
    other.pin(stale)
    searched.poll()
    saved = library.open(searched.key).run
    assert other.designs == searched.designs == saved.designs and other.notebook == searched.notebook
    assert {each.name for each in saved.notebook} >= {"From the first"} and searched.pins == {"A": stale}
    with pytest.raises(InputError, match="open in a tab"):
        library.delete(searched.key)
    other.close()


def test_a_second_server_works_on_a_copy(searched, library):
    searched.annotate(searched.designs[0], "Mine")
    other = State(library.open(searched.key), library, Searches())
    assert "this is a copy" in other.notice.text
    other.annotate(other.designs[0], "Theirs")
    names = [[each.name for each in library.open(tab.key).run.notebook] for tab in (searched, other)]
    assert names == [["Mine"], ["Theirs"]]
    other.close()


def test_a_reload_keeps_the_search_and_a_closed_tab_says_that_it_stopped(state, library, searches, until):
    state.start()
    until(state, lambda: state.designs)
    reloaded = State(library.open(state.key), library, searches)
    state.close()
    reloaded.poll()
    assert reloaded.searching
    reloaded.close()
    later = State(library.open(state.key), library, searches)
    assert not len(searches) and later.designs and "stopped when its last tab closed" in later.notice.text


def test_a_full_disk_loses_nothing(searched, library, until, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    front = searched.designs
    monkeypatch.setattr(writer, "write_atomically", full)
    searched.annotate(front[0], "Held")
    searched.edit(days=2)
    until(searched, lambda: searched.notice and "No space left" in searched.notice.text)
    searched.undo()
    assert searched.designs == front
    monkeypatch.setattr(writer, "write_atomically", runs.write_atomically)
    assert [each.name for each in library.open(searched.key).run.notebook] == ["Held"]
    until(searched, lambda: searched.notice is None)


def test_the_names_notes_and_pins_of_a_released_run_open_whole(library, searches, data):
    source = data / "formats" / "run-1-kept.orbitpool.json"
    library.folder.mkdir(parents=True)
    shutil.copy(source, library.path(key := library.new_key(), RUN))
    state, kept = State(library.open(key), library, searches), read_run(source).kept
    assert [(line.design, *line.entry[3:]) for line in state.notebook] == [
        (kept[0].design, "Lean", "For this year", "A"),
        (kept[1].design, "", "", "B"),
        (kept[2].design, "Rich", "", ""),
    ]
    assert state.selected == kept[3].design
    state.edit(name="Renamed")
    assert library.open(key).run.kept == kept


def test_a_downloaded_run_carries_designs_that_are_no_longer_possible(searched, library, searches, settle):
    design = largest(searched)
    searched.annotate(design, "Too large now")
    searched.edit(limits={"max_satellites": 1, "max_planes": 1})
    settle(searched)
    run = searched.shared.saved_run()
    assert "Too large now" not in [each.name for each in run.kept]
    elsewhere = State(library.add(runs.dump_run(run), "upload"), library, searches)
    elsewhere.edit(limits={"max_satellites": 10, "max_planes": 4})
    assert [(line.entry.name, line.design) for line in elsewhere.notebook] == [("Too large now", design)]


def test_a_repair_is_kept_with_its_seats(searched, settle, monkeypatch):
    monkeypatch.setattr(ReplanView._repair, "__defaults__", (1.0,))
    design = max(searched.designs, key=lambda design: (design.launches > 1, -design.satellites))
    searched.select(design)
    view, lost = ReplanView(searched), design.planes[0].launch
    act(view.text, "cancelled", True)
    act(view.text, "go")
    searched.jobs.deliver(wait=True)
    repair = view.found.repair
    act(view.text, "adopt")
    settle(searched)
    assert "repaired" in searched.name_of(searched.selected) and not searched.notebook[0].moved
    assert searched.selected.mean_tag_h == pytest.approx(repair.mean_tag_h, rel=1e-4)
    for each in (searched.selected, *searched.designs):
        for launch in {plane.launch for plane in design.planes}:
            had, has = (sum(p.satellites for p in one.planes if p.launch == launch) for one in (design, each))
            assert has == 0 if launch == lost else has >= had


def test_an_example_is_not_saved_until_it_is_worked_on(small_study, library, searches):
    State(Saved("", small_study), library, searches).close()
    assert library.entries() == []
