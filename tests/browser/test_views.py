"""Four views, one selection. The journeys share one short run, and check the screen against the engine."""

import io
import re
from functools import partial

import numpy as np
import pytest
from PIL import Image

from browser.driver import MODEL
from orbitpool.missions.earth.analyses.coverage import timeline
from orbitpool.missions.earth.analyses.losses import loss_curve, what_if
from orbitpool.present.wording import hours
from orbitpool.storage.runs import read_run


@pytest.fixture(scope="module")
def tab(new_tab):
    return new_tab().open()


@pytest.fixture(scope="module")
def offers(tab):
    return tab.until(tab.globe)


@pytest.fixture(scope="module")
def run(tab, offers, server):
    tab.run(designs=12)
    tab.stop()
    key = re.search(r"open=([\w-]+)", tab.page.url)[1]
    return read_run(server.log.parent / "runs" / f"{key}.orbitpool.json")


def lone_design(run):
    """A design of several satellites that lies well clear of the others on the plot."""
    at = np.array([[design.satellites, design.max_revisit_h] for design in run.designs])
    apart = np.linalg.norm((at[:, None] - at) / np.ptp(at, axis=0), axis=2) + np.eye(len(at))
    return run.designs[int((apart.min(axis=1) * (at[:, 0] >= 8)).argmax())]


@pytest.fixture(scope="module")
def design(tab, run):
    design = lone_design(run)
    tab.click_plot("front", design.satellites, design.max_revisit_h)
    tab.until(lambda: tab.data("front_marks")["y"] == [design.max_revisit_h])
    tab.until(lambda: not tab.page.locator(".cover.busy, .waiting").count())
    return design


def satellites_on_globe(tab, saying=""):
    drawn = {id: each for id, each in tab.globe().items() if id.startswith("satellite/")}
    return {int(id.split("/")[1]): each for id, each in drawn.items() if saying in each["name"]}


def test_before_a_run_the_globe_shows_the_launches_on_offer(tab, offers, reference_study):
    names = {each["name"] for id, each in offers.items() if id.startswith("launch/")}
    assert names == {launch.name for launch in reference_study.launches.offers}
    pixels = np.array(Image.open(io.BytesIO(tab.page.locator(".globe canvas").screenshot())).convert("RGB"))
    assert len(np.unique(pixels.reshape(-1, 3), axis=0)) > 2000  # Earth's imagery, and not a blank ball.


def test_the_screen_fits_without_scrolling(tab, design):
    for name in ("front", "globe", "map", "timeline", "card"):
        box = tab.page.locator(f".tile-{name}").first.bounding_box()
        assert box["width"] > 300 and box["height"] > 350
        assert box["x"] + box["width"] <= 1440 and box["y"] + box["height"] <= 900


def test_the_front_on_screen_is_the_saved_one(tab, run):
    assert tab.data("front_own")["y"] == [design.max_revisit_h for design in run.designs]


def test_a_click_shows_the_design_and_its_removals_in_every_view(tab, run, design):
    assert tab.text("[data-score=degraded_max_revisit_h]") == hours(design.degraded_max_revisit_h)
    assert tab.page.locator(".plane").count() == len(design.planes)
    assert sorted(map(int, tab.page.locator(".sat.lost").all_inner_texts())) == sorted(design.removed)
    assert set(tab.data("timeline_missing")["satellite"]) <= set(design.removed)
    assert set(tab.data("timeline_passes")["satellite"]).isdisjoint(design.removed)
    longest = tab.data("timeline_longest")
    place = design.degraded_gap.lat_deg, design.degraded_gap.lon_deg
    gaps_h = timeline(run.study, design, place, design.removed).degraded_gaps_h
    assert (longest["right"][1] - longest["left"][1]) / 3.6e6 == pytest.approx(np.diff(gaps_h).max())
    assert np.diff(gaps_h).max() >= design.degraded_max_revisit_h - 1e-6
    tab.until(lambda: set(satellites_on_globe(tab, "lost")) == set(design.removed))
    assert len(satellites_on_globe(tab)) == design.satellites

    cells = "Bokeh.documents[0].get_model_by_name('map_image').data.image[0].filter(isFinite).length"
    tab.until(lambda: tab.page.evaluate(cells) > 200)
    assert tab.page.get_by_label("Show").input_value() == "max_revisit_h"
    worst = float(re.search(r"Worst in 30 days: ([\d.]+)", tab.text(".tile-map .foot"))[1])
    assert design.max_revisit_h - 0.06 <= worst <= 3 * design.max_revisit_h


def test_the_slider_sets_how_many_are_lost(tab, run, design):
    curve = loss_curve(run.study, design)
    assert tab.data("loss_curve_line")["hours"][:3] == pytest.approx(
        [step.max_revisit_h for step in curve[:3]]
    )
    tab.page.get_by_label("Satellites lost").fill("1")
    tab.until(lambda: tab.text("[data-part=loss]").endswith(f"without sat {curve[1].removed[0]}"))
    assert tab.text("[data-part=loss]").startswith(hours(curve[1].max_revisit_h))


def test_the_map_picks_the_point_and_a_gap_sets_the_clock(tab, design):
    before = tab.data("timeline_longest")
    tab.click_plot("map", -120.0, 37.0, held_ms=400)
    tab.until(
        lambda: re.search(r"at 3(7\.[01]|6\.9)°N 1(20\.[01]|19\.9)°W", tab.text(".tile-timeline .head"))
    )
    longest = tab.until(lambda: (now := tab.data("timeline_longest")) != before and now)
    gap = {key: column[1] for key, column in longest.items()}
    tab.click_plot("timeline", gap["x"], gap["y"])
    start_h, end_h = ((gap[end] / 1000 - design.epoch.timestamp()) / 3600 for end in ("left", "right"))
    tab.until(lambda: start_h < float(tab.text(".globe time").split()[-2]) < end_h)


def test_one_spot_on_the_timeline_fails_and_restores_one_satellite_and_no_failure_is_a_gain(tab, design):
    passes, start = (
        tab.data("timeline_passes"),
        tab.page.evaluate(f"name => {MODEL}.x_range.start", "timeline"),
    )
    at = next(at for at, left in enumerate(passes["left"]) if left > start + 1e6)
    spot = tab.pixel("timeline", passes["left"][at], (passes["top"][at] + passes["bottom"][at]) / 2)
    tab.page.mouse.click(*spot)
    longest = tab.until(lambda: len((now := tab.data("timeline_longest"))["x"]) == 3 and now)
    built, *after_losses = np.subtract(longest["right"], longest["left"])
    assert min(after_losses) >= built
    assert tab.text("[data-part=without]") == f"Without sat {passes['satellite'][at]}"
    tab.page.mouse.click(*spot)
    tab.page.locator("[data-part=what-if]").wait_for(state="detached")


def test_a_click_on_the_globe_fails_a_satellite_and_another_restores_it(tab, run, design):
    def in_sight():
        tab.until(tab.globe_shows_its_clock)
        return {number: each["pixel"] for number, each in satellites_on_globe(tab).items() if each["pixel"]}

    while not in_sight():
        clock = tab.page.get_by_label("Clock", exact=True)
        clock.fill(str(round(float(clock.input_value())) + 900))
    number, pixel = in_sight().popitem()
    tab.page.mouse.click(*pixel)
    after, before = hours(what_if(run.study, design, [number]).max_revisit_h), hours(design.max_revisit_h)
    expected = f"{after} in 30 days ({before} as built), without sat {number}"
    tab.until(lambda: tab.text("[data-part=what-if]").startswith(expected))
    tab.until(lambda: set(satellites_on_globe(tab, "failed")) == {number})
    tab.until(lambda: len(tab.data("timeline_longest")["x"]) == 3)
    tab.page.mouse.click(*in_sight()[number])
    tab.page.locator("[data-part=what-if]").wait_for(state="detached")


def test_a_requirement_and_a_brush_filter_every_way_in(tab, run, design):
    most_h = round(float(np.median([each.max_revisit_h for each in run.designs])), 2)
    meeting = [each.max_revisit_h <= most_h for each in run.designs]
    tab.enter("Requirement", str(most_h + 2))
    line = partial(tab.page.evaluate, f"name => {MODEL}.location", "handle_y")
    tab.until(lambda: line() == most_h + 2)
    middle = run.designs[len(run.designs) // 2].satellites + 0.5
    tab.drag_plot("front", (middle, most_h + 2), (middle, most_h + 1), pause_ms=400)
    field = tab.page.get_by_label("Requirement", exact=True)
    tab.until(lambda: float(field.input_value()) == pytest.approx(most_h + 1, abs=0.4))
    assert not tab.page.locator(".chip[data-act=drop]").count()  # The drag drew no box.
    tab.enter("Requirement", str(most_h))
    tab.until(lambda: line() == most_h)
    assert [alpha > 0.5 for alpha in tab.data("front_own")["alpha"]] == meeting

    tab.click("Parallel")
    tab.drag_plot("parallel", (-0.1, 0.49), (0.1, 1.05))
    sizes = [each.satellites for each in run.designs]
    tab.page.locator(".chip", has_text="≤ Satellites").wait_for()
    least = float(tab.page.locator(".chip", has_text="≤ Satellites").inner_text().split()[0])
    assert least == pytest.approx(min(sizes) + 0.49 * np.ptp(sizes), abs=0.5)
    kept = sorted(size for size, meets in zip(sizes, meeting, strict=True) if meets and size >= least)

    tab.click("Table")
    rows = tab.page.locator("tr[data-act=select] td[data-score=satellites]")
    tab.until(lambda: list(map(int, rows.all_inner_texts())) == kept)
    tab.page.locator("th", has_text="Satellites").click()
    tab.until(lambda: list(map(int, rows.all_inner_texts())) == kept[::-1])


def test_two_pinned_designs_are_compared(tab, run, design):
    tab.click("Pin", "Table")
    for key in ("satellites", "max_revisit_h"):
        for chip in tab.page.locator(f".chip[data-arg={key}]").all():
            chip.click()
            chip.wait_for(state="detached")
    tab.page.locator("tr[data-act=select][aria-selected=false]").first.click()
    tab.page.locator("button[data-act=pin][aria-pressed=false]").click()
    tab.click("Compare")
    row = tab.page.locator("tr", has_text="Mean TAG").filter(has=tab.page.locator("td"))
    assert row.locator("td").nth(1).inner_text() == hours(design.mean_tag_h)
    tab.click("Close", "Plot")


def test_the_front_grows_without_disturbing_the_zoom_or_the_selection(tab, run):
    span = f"""name => {{
        const {{x_range, y_range}} = {MODEL}
        return [x_range.start, x_range.end, y_range.start, y_range.end]
    }}"""
    tab.page.mouse.move(*tab.pixel("front", run.designs[-1].satellites, run.designs[-1].max_revisit_h))
    whole = tab.page.evaluate(span, "front")
    tab.page.mouse.wheel(0, -300)
    zoomed = tab.until(lambda: (now := tab.page.evaluate(span, "front")) != whole and now)
    front, chosen = tab.data("front_own")["y"], tab.text(".scores")
    tab.click("More like this")
    tab.sees("Searching near one design")
    tab.until(lambda: tab.data("front_own")["y"] != front)
    tab.stop()
    assert tab.page.evaluate(span, "front") == zoomed and tab.text(".scores") == chosen


def test_a_radars_lines_are_drawn_and_move_with_it(tab):
    tab.click("Files")
    tab.sees("Start from an example")
    study = 'days = 1\nregion.name = "Ohio"\nbaseline = { walker = "60:5/1/0", a_km = 7300 }\n'
    tab.upload("radar.toml", f"{study}access = {{ min_incidence_deg = 20, max_incidence_deg = 50 }}".encode())
    tab.page.get_by_text("Score the").first.click()
    line = tab.until(lambda: [id for id in tab.globe() if re.fullmatch(r"footprint/\d+/1", id)])[0]
    moved_km = tab.page.locator(".globe").evaluate(
        """({widget}, id) => {
            const {positions} = widget.dataSources.get(0).entities.getById(id).polyline
            const {JulianDate} = Cesium
            const at = (s) => JulianDate.addSeconds(widget.clock.currentTime, s, new JulianDate())
            return Cesium.Cartesian3.distance(...[0, 60].map((s) => positions.getValue(at(s))[0])) / 1000
        }""",
        line,
    )
    assert 340 < moved_km < 420
