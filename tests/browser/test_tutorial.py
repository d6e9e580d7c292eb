"""The tutorial, step by step, with the launch list that it prints."""

import re
from pathlib import Path

import pytest

from orbitpool import evaluate
from orbitpool.io.fleets import parse_fleet
from orbitpool.present.wording import hours
from orbitpool.storage.studies import parse_study

TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def tab(new_tab):
    tab = new_tab(globe=False).open()
    tab.click("Launches", "Paste or upload")
    tab.page.get_by_label("Launch text").fill(re.search(r"```csv\n(.*?)```", TUTORIAL, re.DOTALL)[1])
    tab.sees("gives 5 launches")
    tab.click("Replace the list")
    tab.sees("The list now holds")
    tab.click("Add a quote")
    tab.enter("Name", "Morning SSO")
    tab.click("Add this launch")
    tab.sees("Added Morning SSO")
    tab.click("Settings")
    tab.enter("Region", "Greece")
    tab.until(lambda: tab.data("map_frame")["x"][1] > -10)
    tab.enter("Most satellites", "24")
    tab.click("Close")
    tab.run()
    tab.stop()
    return tab


def rows_of(tab, part):
    return tab.page.locator(f"[data-part={part}] tbody tr").all_inner_texts()


def test_the_exported_manifest_scores_as_the_card_says(tab):
    tab.page.get_by_text("Export", exact=True).click()
    table = tab.download(tab.page.locator("[data-act=export][data-arg=csv]"))
    tab.click("Files")
    study = parse_study(tab.download(tab.button("Download the open study")), "download")
    tab.click("Close")
    assert (study.name, study.region.name) == ("Greece fire watch", "Greece")
    assert (len(study.launches.offers), study.limits.max_satellites) == (6, 24)
    design = evaluate(study, parse_fleet(table, "download", study))
    assert tab.text("[data-score=max_revisit_h]") == hours(design.max_revisit_h)
    assert tab.text("[data-score=satellites]") == str(design.satellites)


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
    months = tab.until(lambda: tab.drawn("monthly_1", "y"))
    assert len(months) == 2 * 12 and hours(months[0]) == tab.text("[data-score=max_revisit_h]")
    tab.sees("If the rows differ much")
    tab.click("SGP4")
    row = tab.page.locator(".details tr", has_text="Mean TAG (h)").filter(has_text="30 days").last
    tab.sees("skyfield's SGP4 flies them")
    ours, theirs = map(float, re.findall(r"\d+\.\d+", row.inner_text()))
    assert theirs == pytest.approx(ours, rel=0.05)
    tab.click("Close")


def test_a_walker_design_that_does_as_well_opens_from_the_card(tab):
    revisit_h = float(tab.text("[data-score=max_revisit_h]").split()[0])
    tab.page.get_by_label("Walker rival").check()
    tab.page.locator("[data-act=match]").click()
    tab.until(lambda: tab.text(".tile-card h2") == "Walker design")
    assert float(tab.text("[data-score=max_revisit_h]").split()[0]) <= revisit_h
    assert tab.data("front_rival")["x"] and tab.text(".plane b") == "Dedicated 1"
    tab.until(lambda: not tab.page.get_by_text("Working…").count())
    assert tab.data("timeline_passes")["left"]
    tab.page.get_by_label("Walker rival").uncheck()
    tab.until(lambda: tab.text(".tile-card h2") == "Design")
