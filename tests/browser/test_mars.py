"""A designer opens the Mars study, reads the published design, and searches for better ones."""

import json


def test_from_the_published_design_to_a_front(new_tab):
    tab = new_tab().open()
    page = tab.page
    tab.click("Files", "Mars navigation and voice")
    tab.sees("85.2:45/5/1 at 9,818 km")
    assert tab.text("[data-part=verdict]") == "Meets every requirement if no satellite fails."
    assert tab.text("[data-score=cost_usd]") == "$2.87B"
    assert "Eb/N0 (dB) 7.31" in tab.text(".budgets")
    tab.until(lambda: sum(name.startswith("satellite/") for name in tab.globe()) == 45)

    page.get_by_label("Show").select_option("in_view")
    tab.until(lambda: tab.text("[data-part=span]").startswith("9 to"))

    page.get_by_label("NAV", exact=True).select_option("never")
    page.get_by_label("COMMS", exact=True).select_option("always")
    page.get_by_label("Mars relay", exact=True).select_option("always")
    tab.click("Run")
    tab.until(lambda: tab.data("mars_costs")["cost"])
    tab.stop()
    tab.until(lambda: page.locator("[data-part=group]").count() > 1)
    design = json.loads(tab.download(tab.button("Save JSON")))
    assert design["feasible"] and [group["type"] for group in design["groups"]][:2] == ["COMMS", "Mars relay"]

    tab.click("Front", "Cheapest", "Front")
    tab.page.locator("[data-arg=Front][aria-pressed=true]").wait_for()
    tab.sees("Stopped ·")
    tab.click("Resume")
    tab.until(lambda: len(tab.data("mars_front_designs")["cost"]) > 1)
    tab.stop()
    front = tab.data("mars_front_designs")
    tab.click_plot("mars_front", front["cost"][-1], front["gdop"][-1])
    tab.until(lambda: tab.text("[data-score=cost_usd]") == f"${front['cost'][-1]:.2f}B")
    tab.click("Baseline")
    tab.sees("Baseline design")
