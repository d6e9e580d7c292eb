"""The tutorial, step by step, with the launch list that it prints."""

import html
import re
from pathlib import Path

import pytest

from orbitpool import evaluate
from orbitpool.io.orbits.fleets import parse_fleet
from orbitpool.present.wording import hours
from orbitpool.storage.studies import parse_study

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def tab(new_tab):
    tab = new_tab(globe=False).open()
    state_the_need(tab)
    tab.button("Create and run").click(delay=300)  # The pasted text is read while the button is down.
    tab.until(lambda: tab.data("front_misses").get("x") and tab.data("front_cheapest")["x"])
    tab.stop()
    return tab


def state_the_need(tab):
    tab.button("New study").press("Enter")
    for label, text in {
        "What to watch": "Greece",
        "Hours at most": "8",
        "Years": "2",
        "Budget": "$25M",
    }.items():
        tab.enter(label, text)
    pasted = tab.page.get_by_label("Launches on offer")
    pasted.fill(re.search(r"```csv\n(.*?)```", TUTORIAL, re.DOTALL)[1])


def export(tab, kind):
    tab.page.get_by_text("Export", exact=True).press("Enter")
    return tab.download(tab.page.locator(f"[data-format={kind}]"))


def test_a_near_miss_opens_and_the_star_outlasts_a_launch_edited_mid_search(tab):
    misses = tab.data("front_misses")
    tab.click_plot("front", misses["x"][-1], misses["y"][-1])
    tab.sees("it misses by")
    tab.sees("No design can do it with fewer than")
    assert tab.text("[data-part=anywhere]") == "worst anywhere"

    tab.click("Resume", "Launches")
    tab.sees("Running ·")
    tab.enter("Mid B Altitude (km)", "565")
    tab.click("Close")
    tab.until(lambda: tab.data("front_old")["x"] and tab.data("front_misses")["x"])
    tab.until(lambda: len(tab.data("front_own")["x"]) >= 2 and tab.data("front_cheapest")["x"])
    tab.stop()
    tab.page.locator("[data-act=cheapest]").click()
    tab.page.locator(".scores .met").wait_for()
    tab.until(lambda: re.search(r"if no satellite fails.* chance is \d+%", tab.text("[data-part=assurance]")))
    assert "±5 km" in tab.text("[data-part=track]")
    tab.until(lambda: tab.data("map_tracks")["xs"])
    tab.until(lambda: tab.text("[data-score=max_revisit_h]") in tab.text(".tile-map .foot"))


def test_the_exported_manifest_scores_as_the_card_says(tab):
    table = export(tab, "csv")
    tab.click("Files")
    study = parse_study(tab.download(tab.button("Download the open study")), "download")
    tab.click("Close")
    assert (study.name, study.horizon, study.limits.budget_usd) == ("Greece, thermal", "mission", 25e6)
    design = evaluate(study, parse_fleet(table, "download", study))
    assert design.scored_days == 730.5 and design.max_revisit_h <= 8 and design.cost_usd <= 25e6
    assert tab.text("[data-score=max_revisit_h]") == hours(design.max_revisit_h)
    assert tab.text("[data-score=satellites]") == str(design.satellites)


def test_named_and_pinned_designs_reach_the_report_and_outlast_a_reload(tab):
    tab.click("Table")
    for row, name in ((-1, "Richer <b>"), (0, "Lean")):
        meeting = tab.page.locator("tr[data-act=select]:not(.miss)").nth(row)
        meeting.press("Enter")
        tab.until(lambda meeting=meeting: meeting.get_attribute("aria-selected") == "true")
        tab.enter("Name of this design", name)
        tab.page.locator("button[data-act=pin][aria-pressed=false]").press("Enter")
        tab.page.locator("button[data-act=unpin]").wait_for()
    tab.enter("Note on this design", "Fits this year's money.")
    report = html.unescape(export(tab, "report").decode())
    assert all(text in report for text in ("B: Lean", "A: Richer <b>", "Fits this year's money."))
    assert (
        parse_study(re.search(r"<pre>(.*)</pre>", report, re.DOTALL)[1].encode(), "report").name
        == "Greece, thermal"
    )

    tab.page.reload()
    tab.ready().until(lambda: tab.data("front_marks").get("tag") == ["A", "B", ""])
    assert tab.page.get_by_label("Name of this design").input_value() == "Lean"
    tab.click("Compare")
    tab.sees("A: Richer <b>")
    tab.sees("blue is better than A")
    tab.click("Close", "Progress")
    tab.until(lambda: tab.drawn("convergence", "y"))
    tab.click("Plot")


def assert_sections_do_not_overlap_in_a_low_window(tab):
    size = tab.page.viewport_size
    tab.page.set_viewport_size(size | {"height": 300})
    last, following = (
        tab.page.get_by_text(text).last.bounding_box() for text in ("A steady error", "Month by month")
    )
    tab.page.set_viewport_size(size)
    assert last["y"] + last["height"] <= following["y"]


def test_the_details_are_drawn(tab):
    satellites = int(tab.text("[data-score=satellites]"))
    tab.click("Details")
    tab.sees("Delta-v of each satellite")
    tab.click("Losses")
    tab.until(lambda: sum(tab.drawn("random_losses_0", "top")) == 200)
    tab.until(lambda: len(tab.drawn("criticality_0", "top")) == satellites)
    tab.click("Reach")
    tab.until(lambda: tab.drawn("reach_0", "y"))
    tab.click("Will it hold?")
    tab.until(lambda: tab.drawn("nodes_0", "y"))
    tab.until(lambda: tab.drawn("monthly_1", "y"))
    assert_sections_do_not_overlap_in_a_low_window(tab)
    tab.click("SGP4")
    tab.sees("skyfield's SGP4 flies them")
    row = tab.page.locator(".details tr", has_text="Mean TAG (h)").last
    ours, theirs = map(float, re.findall(r"\d+\.\d+", row.inner_text()))
    assert theirs == pytest.approx(ours, rel=0.05)
    tab.click("Close")


def test_a_walker_design_that_does_as_well_opens_from_the_card(tab):
    tab.click("Settings", "Budget")
    tab.enter("Budget ($)", "")
    tab.click("Close")
    tab.sees("Stopped ·")
    revisit_h = float(tab.text("[data-score=max_revisit_h]").split()[0])
    name = tab.page.get_by_label("Name of this design")
    tab.page.get_by_label("Walker rival").check()
    tab.page.locator("[data-act=match]").click()
    tab.until(lambda: name.get_attribute("placeholder").startswith("Walker design"))
    assert float(tab.text("[data-score=max_revisit_h]").split()[0]) <= revisit_h
    assert tab.data("front_rival")["x"] and tab.text(".plane b") == "Dedicated 1"
    tab.until(lambda: not tab.page.get_by_text("Working…").count())
    assert tab.data("timeline_passes")["left"]
    tab.page.get_by_label("Walker rival").uncheck()
    tab.until(lambda: not tab.text(".plane b").startswith("Dedicated"))
