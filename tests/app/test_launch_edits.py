"""Editing the launch list in its table, and pasting over it."""

import pytest

from app.test_sheets import act
from formats.samples import satrec, tle_text
from orbitpool import load_study
from orbitpool.present.palette import launch_colours
from orbitpool_app.sheets.launch_table import TableTab, local_time
from orbitpool_app.sheets.launch_text import TextTab
from orbitpool_app.sheets.new_study import NeedForm
from orbitpool_app.state.launches import change_launches, remove_launch, rename_launch
from orbitpool_app.state.library import Saved

HEAD = "Name,Date,Altitude,Inclination,LTDN"


def paste(state, text, action="add"):
    state.pasted = text
    tab = TextTab(state)
    state.jobs.deliver(wait=True)
    act(tab.report, action)
    tab.close()
    return tab


def offers(state):
    return {each.name: each for each in state.study.launches.offers}


def tles(*objects):
    """Each object is a name, a designator and an inclination."""
    sets = {name: satrec(70000 + at, code, i=i, days=0.123) for at, (name, code, i) in enumerate(objects)}
    return tle_text(sets)


def test_the_table_shows_and_keeps_a_local_time(state):
    paste(state, f"{HEAD}\nA,2027-03-15,525,SSO,09:45", "replace")
    table = TableTab(state).table
    for key, text in (("date", "2027-06-15"), ("a_km", "700")):
        act(table, "set", f"{key} A", text)
        assert 'value="09:45 LTDN"' in table.html and "A stays" in state.notice.text
    assert 'value="98.21"' in table.html
    for text, shown in (
        ("10:30", "10:30 LTDN"),
        ("6:00 LTAN ± 30 min", "06:00 LTAN"),
        ("10.30", "06:00 LTAN"),
    ):
        act(table, "set", "local_time A", text)
        assert f'value="{shown}"' in table.html
    assert "local time ± 30 min" in table.html and "write it with a colon" in state.notice.text
    for text, i_deg in (("98", 98), ("SSO", 97.81)):
        act(table, "set", "i_deg A", text)
        act(table, "set", "a_km A", "600")
        assert offers(state)["A"].i_deg == pytest.approx(i_deg, abs=0.01)


def test_an_undated_launch_keeps_its_local_time_when_it_gets_a_date(state):
    before, start = local_time(state.study, offers(state)["5"]), state.study.start
    act(TableTab(state).table, "set", "local_time 9", "10:30 LTDN")
    assert (local_time(state.study, offers(state)["9"]), state.study.start) == ("10:30 LTDN", start)
    act(TableTab(state).table, "set", "date 5", "2019-01-20")
    assert local_time(state.study, offers(state)["5"]) == before != ""


def test_a_status_switches_a_launch_off_and_on_again(state):
    def added(status):
        tab = paste(state, f"{HEAD},Status\nA,2027-03-15,525,SSO,09:45,{status}")
        return offers(state)["A"].enabled, tab.outcome

    assert added("Sold out") == (False, "Added 1 launch: A (switched off).")
    assert added("TBD") == (
        False,
        "Nothing was added or changed. 1 launch is the same as listed. Still off, 1 launch: A.",
    )
    assert added("Open") == (True, "Changed 1 launch: A (switched on).") and not offers(state)["A"].flags
    change_launches(state, ["A"], enabled=False)
    assert not added("Open")[0]  # The user's own switch is not the broker's to turn.
    paste(state, f"{HEAD},On\nA,2027-03-15,525,SSO,09:45,yes")
    assert offers(state)["A"].enabled


def test_an_edited_tle_updates_its_launch(state):
    flock = [(f"FLOCK {at}", f"26001{piece}", 53) for at, piece in enumerate("ABC")]
    others = [("LONE", "26002A", 70), ("GONE", "26003A", 85)]
    paste(state, tles(*flock, *others), "replace")
    remove_launch(state, "2026-003 GONE")
    rename_launch(state, "2026-002 LONE", "Mine")
    tab = paste(state, tles(*flock[:2], ("FLOCK 2", "26001C", 53.2), *others))
    assert list(offers(state)) == ["2026-001 FLOCK", "Mine"]
    assert tab.outcome.startswith("Nothing was added or changed. 2 launches are the same as listed. Left out")
    assert "most typical" in tab.outcome
    act(tab.report, "restore", "2026-003 GONE")
    assert tab.outcome == "Added 1 launch: 2026-003 GONE."
    tab = paste(state, tles(("FLOCK 2", "26001C", 55), ("FALCON R/B", "26001D", 53)))
    assert len(offers(state)) == 4 and offers(state)["2026-001 FLOCK"].i_deg == pytest.approx(55)
    assert "Changed 1 launch: 2026-001 FLOCK (" in tab.outcome and "inclination" in tab.outcome


def test_a_renamed_launch_keeps_its_colour_and_its_planes(state):
    state.open(Saved("", load_study("california")))
    remove_launch(state, "2")
    before, table = state.study, TableTab(state).table
    colours = launch_colours(before.launches.names_by_colour)
    for old, new in (("5", "Mine"), ("Mine", "2")):
        act(table, "set", f"name {old}", new)
        now = launch_colours(state.study.launches.names_by_colour)
        assert (now[new], now["9"]) == (colours["5"], colours["9"])
        assert [plane.name for plane in state.study.baseline.planes] == ["1", new, "9", "16"]
    act(table, "set", "name 2", "9")
    assert "already" in state.notice.text
    state.undo()
    act(table, "set", "name Mine", "5")
    assert state.study == before


def test_the_launches_of_a_new_study_are_in_the_editor(state, monkeypatch):
    monkeypatch.setattr(type(state), "start", lambda _: None)
    form, text = NeedForm(state), f"{HEAD}\nA,2027-03-15,525,SSO,09:45"
    act(form.form, "set", "launches", text)
    act(form.foot, "create")
    state.jobs.deliver(wait=True)
    assert list(offers(state)) == ["A"] and TextTab(state).editor.value == text
