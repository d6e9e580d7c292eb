"""What is clicked is what opens, and what is written stays, through a search, a second tab and Back."""

import re

import pytest

from browser.driver import Tab


@pytest.fixture(scope="module")
def tab(new_tab):
    tab = new_tab(globe=False).open()
    tab.page.set_viewport_size({"width": 1280, "height": 657})
    tab.run(designs=12)
    return tab


def name_field(tab):
    return tab.page.get_by_label("Name of this design")


def test_a_name_typed_during_the_search_goes_to_the_design_that_it_was_begun_on(tab):
    field = name_field(tab)
    field.focus()
    tag, front = field.get_attribute("data-arg"), tab.data("front_own")["y"]
    field.press_sequentially("Le")
    tab.until(lambda: tab.data("front_own")["y"] != front)
    field.press_sequentially("an")
    field.press("Enter")
    tab.click("Notebook (1)")
    assert tab.page.get_by_label("Name in the notebook").input_value() == "Lean"
    assert tab.button("Show").get_attribute("data-arg") == tag
    tab.click("Close")


def test_the_answer_to_one_click_does_not_undo_the_next_on_a_slow_line(tab):
    tab.stop()
    log = tab.page.get_by_label("Log")
    was_log = tab.is_logarithmic("front")
    with tab.slow_line() as deliver:
        log.click()
        log.click()
        deliver('"log"')
        tab.until(lambda: tab.is_logarithmic("front") != was_log)
        assert log.is_checked() == was_log
    tab.until(lambda: tab.is_logarithmic("front") == was_log)
    assert log.is_checked() == was_log
    log.uncheck()  # The axes now stay linear.
    tab.until(lambda: not tab.is_logarithmic("front"))


def test_the_dot_under_the_press_opens_though_the_front_changes_before_the_release(tab):
    tab.page.evaluate(
        """() => window.addEventListener("pointerdown", () => {
            const {data} = [...Bokeh.documents[0].all_models].findLast(({name}) => name === "front_targets")
            window.drawnAtPress = Object.fromEntries([...data.tag].map((tag, at) => [tag, data.x[at]]))
        }, true)"""
    )
    tab.click("Resume")
    best = tab.data("front_best")
    tab.page.mouse.move(*tab.pixel("front", best["x"][0], best["y"][0]))
    tab.page.mouse.down()
    front = tab.data("front_own")["y"]
    tab.until(lambda: tab.data("front_own")["y"] != front)
    tab.page.mouse.up()
    tab.until(lambda: tab.text("[data-score=satellites]") == f"{best['x'][0]:.0f}")
    assert tab.page.evaluate("window.drawnAtPress")[name_field(tab).get_attribute("data-arg")] == best["x"][0]
    tab.stop()


def test_the_star_opens_and_the_map_takes_a_click_at_once_but_not_on_its_colour_bar(tab):
    most_h = sorted(tab.data("front_own")["y"])[len(tab.data("front_own")["y"]) // 2] + 0.01
    tab.enter("Requirement", f"{most_h:.2f}")
    star = tab.until(lambda: (now := tab.data("front_cheapest"))["x"] and now)
    middle = tab.pixel("map", -120.0, 37.0)
    tab.click_plot("front", star["x"][0], star["y"][0])
    tab.page.mouse.click(*middle)
    tab.until(
        lambda: re.search(r"at 3(7\.[01]|6\.9)°N 1(20\.[01]|19\.9)°W", tab.text(".tile-timeline .head"))
    )
    assert tab.data("front_marks")["y"] == star["y"]
    tab.page.locator("[data-act=worst]").click()
    tile = tab.page.locator(".tile-map").first.bounding_box()
    tab.page.mouse.click(tile["x"] + tile["width"] - 75, middle[1])
    tab.click("Pin")
    tab.button("Pin A").wait_for()  # The server has now dealt with the click before.
    assert not tab.page.locator("[data-act=worst]").count()


def test_every_button_is_on_a_small_screen_with_a_long_name(tab):
    tab.click("Settings")
    tab.enter("Name", "A very long name for a study " * 6)
    tab.click("Close")
    tab.until(lambda: tab.text(".status b").startswith("A very long"))
    for control in (
        tab.button("Files"),
        tab.button("More like this"),
        tab.page.get_by_text("Export", exact=True),
    ):
        box = control.bounding_box()
        assert box["x"] + box["width"] <= 1280 and box["y"] + box["height"] <= 657


def test_a_second_tab_shares_the_notebook_and_back_returns_to_the_study(tab, open_tabs):
    assert tab.button("Resume").is_visible(), "The front must stand still, but its search is running."
    front, other = tab.data("front_own")["y"], Tab(tab.page.context, tab.url, globe=False)
    open_tabs.append(other)
    other.open("?" + tab.page.url.partition("?")[2])
    other.enter("Note on this design", "From the other tab")
    other.page.get_by_label("Y", exact=True).select_option("looks_per_day")
    other.until(
        lambda: len(looks := other.data("front_own")["y"]) == len(front) and all(y > 0 for y in looks)
    )
    other.page.close()
    tab.until(lambda: tab.page.get_by_label("Note on this design").input_value() == "From the other tab")
    assert tab.data("front_own")["y"] == front

    tab.click("Files", "Iridium, 12 lost")
    tab.until(lambda: "open=" not in tab.page.url)
    tab.page.go_back()
    tab.sees("A very long name")
    tab.ready().until(lambda: tab.data("front_own").get("y") == front)
