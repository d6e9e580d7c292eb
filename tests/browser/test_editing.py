"""Launch lists and settings edited live, and work that outlasts the page."""

import re
from datetime import UTC, datetime

import pytest

from browser.driver import MODEL
from orbitpool import load_study
from orbitpool.io.orbits.element_sets import drag_free_set
from orbitpool.io.orbits.tle import write_tle
from orbitpool.orbits.elements import Elements
from orbitpool.storage.runs import parse_run

START_MS = 1000 * load_study("california").start.timestamp()
HOSTILE = "<img src=//example.invalid/x onerror=alert(1)>"


def tles(first_i_deg):
    orbits = {"ALPHA": (6900, first_i_deg, 10), "BETA": (6950, 97.6, 100), "GAMMA": (6920, 70, 220)}
    epoch = datetime(2026, 5, 1, tzinfo=UTC)
    sets = (
        drag_free_set(name, Elements(a_km, 0.001, i_deg, raan_deg, 0), epoch, 90000 + index)
        for index, (name, (a_km, i_deg, raan_deg)) in enumerate(orbits.items())
    )
    return "\n".join(write_tle(each).strip() for each in sets)


@pytest.fixture(scope="module")
def tab(new_tab):
    tab = new_tab(globe=False).open()
    tab.click("Launches", "Paste or upload")
    tab.page.get_by_label("Launch text").fill(tles(45))
    tab.sees("gives 3 launches")
    tab.click("Replace the list")
    tab.sees("The list now holds 3 launches")
    return tab


def saved_run(tab):
    tab.click("Files")
    run = parse_run(tab.download(tab.page.locator("tr[aria-selected=true] [data-act=run]")), "download")
    tab.click("Close")
    return run


def test_a_bad_paste_is_marked_and_loses_nothing(tab):
    lines = tles(45).split("\n")
    lines[5] = lines[5].replace("97.6", "9?.6")
    editor = tab.page.get_by_label("Launch text")
    editor.fill("\n".join(lines))
    tab.sees("1 bad line")
    assert tab.page.locator(".mark.is-error").get_attribute("data-line") == "6"
    editor.fill("no orbits here")
    tab.sees("Nothing could be read")
    assert tab.button("Replace the list").is_disabled()
    tab.click("List")
    tab.sees("3 of 3 launches on")
    tab.click("Paste or upload")
    assert editor.input_value() == "no orbits here"


def test_a_tle_edited_mid_run_carries_the_front_over(tab):
    tab.run()
    tab.page.get_by_label("Launch text").fill(tles(60))
    tab.sees("60.0°")
    tab.click("Add or update")
    tab.sees("Before the edit")
    assert len(tab.data("front_old")["x"]) >= 8
    tab.sees("Running ·")
    tab.until(lambda: len(tab.data("front_own")["x"]) >= 8)
    tab.stop()
    run = saved_run(tab)
    assert tab.data("front_own")["y"] == [design.max_revisit_h for design in run.designs]
    alpha = [plane.i_deg for design in run.designs for plane in design.planes if "ALPHA" in plane.launch]
    assert alpha and all(abs(i_deg - 60) < 6 for i_deg in alpha)


def test_a_refused_setting_is_explained_and_a_name_stays_text(tab):
    tab.click("Settings")
    tab.enter("Propellant (kg)", "9")
    tab.sees("“Propellant (kg)” must be less than “Mass (kg)”")
    tab.enter("Mass (kg)", "30")  # With this the refused value holds, and both are taken.
    tab.page.get_by_text("must be less than").wait_for(state="detached")
    tab.enter("Name", HOSTILE)
    tab.until(lambda: tab.text(".status b") == HOSTILE)
    tab.click("Launches")
    tab.page.locator("input[data-arg^=name]").first.wait_for()
    tab.click("All off")
    tab.page.get_by_role("alert").wait_for()
    assert tab.data("front_own")["x"] == []
    name = tab.page.locator("input[data-arg^=name]").first
    name.fill(HOSTILE)
    name.press("Enter")
    tab.page.get_by_label(f"{HOSTILE} on").check()
    tab.page.get_by_role("alert").wait_for(state="detached")
    assert "Running" not in tab.text(".status")  # An edit after Stop does not search.
    tab.page.get_by_role("button", name=re.compile("^(Run|Resume)$")).click()
    tab.until(lambda: tab.page.locator(".plane b").all_inner_texts()[:1] == [HOSTILE])
    tab.stop()
    study = saved_run(tab).study
    assert (study.satellite.mass_kg, study.satellite.propellant_kg) == (30, 9)


def test_a_reload_comes_back_to_the_same_front(tab):
    before = tab.data("front_own")["y"]
    tab.page.reload()
    tab.ready().sees("Stopped ·")
    assert before and tab.data("front_own")["y"] == before


def test_a_drawn_box_becomes_the_region(tab):
    tab.click("Settings", "Region")
    tab.drag_plot("region", (5, 45), (15, 55))
    points = tab.until(lambda: (found := tab.data("region_points"))["x"][0] > 0 and found)
    assert all(44 < lat < 56 for lat in points["y"]) and all(4 < lon % 360 < 16 for lon in points["x"])
    tab.until(lambda: tab.data("map_worst")["x"] and 4 < tab.data("map_worst")["x"][0] < 16)
    tab.click("Undo")
    tab.until(lambda: tab.data("map_worst")["x"] and tab.data("map_worst")["x"][0] < -100)


def test_an_uploaded_study_opens_and_a_bad_one_is_refused(tab, data):
    tab.click("Files")
    tab.sees("Start from an example")
    tab.upload("california.toml", (data / "reference" / "california.toml").read_bytes())
    tab.sees("names a file, which an uploaded study or a run may not do")
    tab.upload("mine.toml", b'name = "Mine"\n[region]\nname = "Fiji"\n')
    tab.until(lambda: tab.text(".status b") == "Mine")
    assert max(tab.data("map_frame")["x"]) > 180 > min(tab.data("map_frame")["x"]) > 170


def test_the_timeline_is_drawn_after_a_study_with_a_shorter_window(tab):
    def in_view():
        start, end = tab.page.evaluate(
            f"name => (({{start, end}}) => [start, end])({MODEL}.x_range)", "timeline"
        )
        return [each for each in tab.data("timeline_passes")["left"] if start < each < end]

    for name, title in (("iridium", "Iridium, 12 lost"), ("california", "California fire watch")):
        before = tab.data("timeline_passes")["left"]
        tab.click("Files")
        tab.page.locator(f"[data-act=example][data-arg={name}]").click()
        tab.until(lambda title=title: tab.text(".status b") == title)
        tab.page.get_by_text("Score the").first.click()
        tab.until(lambda before=before: tab.data("timeline_passes")["left"] != before and in_view())
    tab.until(lambda: max(in_view(), default=0) > START_MS + 24 * 3.6e6)
