"""How quickly the app answers in Chromium, and whether its memory stays flat.

Run: python benchmarks/app.py [--study STUDY] [--minutes M] [--clicks N]
Kernels are warmed first. Times are taken inside the page, from the click to the frame that shows the result.
Exits with 1 if the first designs take over 2 s (5 s on held tracks, which are built and proved
first), if the median click takes over 0.3 s, or if the server's memory ends above 700 MB or grows by more
than a tenth over the second half of the run.
"""

import argparse
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

import psutil
from playwright.sync_api import sync_playwright

from orbitpool import load_study
from orbitpool_app import OPENING_STUDY

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from browser.driver import MODEL, Server, Tab, launch_chromium, serving

FIRST_DESIGNS_S, FIRST_ON_TRACKS_S, CLICK_S, MOST_MB, GROWTH = 2.0, 5.0, 0.3, 700, 1.1
APART = 3
"""How far along the front a click lands from the last, in satellites or millions of dollars."""

# Resolves to the milliseconds from the next click until each named source has new data, and is painted.
STOPWATCH = """names => {
    const newest = (name) => MODEL  // A plot is made anew when its axes change.
    window.lap = new Promise((resolve) => addEventListener("pointerup", ({timeStamp}) => {
        const before = names.map((name) => newest(name).data)
        const fresh = (source, index) => source.data !== before[index] && source.get_length() > 0
        const look = () => {
            const ms = () => performance.now() - timeStamp
            if (names.map(newest).every(fresh)) requestAnimationFrame(() => setTimeout(() => resolve(ms())))
            else if (ms() > 60000) resolve(Infinity)
            else setTimeout(look, 5)
        }
        look()
    }, {once: true, capture: true}))
}""".replace("MODEL", MODEL)


def first_designs_s(tab: Tab) -> float:
    tab.page.evaluate(STOPWATCH, ["front_own"])
    tab.click("Run")
    return tab.page.evaluate("lap") / 1000


def click_s(tab: Tab, rng: random.Random) -> float:
    """A design of another size is clicked, and the front's mark, the map and the timeline follow."""
    front, chosen = tab.data("front_own"), tab.data("front_marks")["x"]
    others = [(x, y) for x, y in zip(front["x"], front["y"], strict=True) if abs(x - chosen[-1]) > APART]
    pixel = tab.pixel("front", *rng.choice(others))
    tab.page.evaluate(STOPWATCH, ["front_marks", "map_worst", "timeline_gaps"])
    tab.page.mouse.click(*pixel)
    return tab.page.evaluate("lap") / 1000


def memory_mb(tab: Tab, server: Server) -> tuple[float, float]:
    """The server's resident memory, and the page's script heap after a collection."""
    tools = tab.page.context.new_cdp_session(tab.page)
    tools.send("HeapProfiler.collectGarbage")
    heap = tools.send("Runtime.getHeapUsage")["usedSize"]
    tools.detach()
    return psutil.Process(server.process.pid).memory_info().rss / 2**20, heap / 2**20


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--study", default=OPENING_STUDY)
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--clicks", type=int, default=20)
    options = parser.parse_args()
    rng = random.Random(0)
    with (
        tempfile.TemporaryDirectory() as home,
        serving(home, options.study) as server,
        sync_playwright() as playwright,
    ):
        context = launch_chromium(playwright).new_context(viewport={"width": 1440, "height": 900})
        tab = Tab(context, server.url).open()
        tab.run(1)
        tab.stop()
        tab.until(lambda: tab.data("timeline_gaps")["left"] and tab.data("map_worst")["x"])

        tab.open().until(tab.globe)
        first_s, began = first_designs_s(tab), time.monotonic()
        print(f"First designs after Run: {first_s:.2f} s")
        tab.page.wait_for_timeout(10_000)
        tab.until(lambda: max(x := tab.data("front_own")["x"]) - min(x) > 2 * APART)
        clicks = []
        for _ in range(options.clicks):
            tab.globe()
            clicks.append(click_s(tab, rng))
            tab.page.wait_for_timeout(1500)
        median_s = statistics.median(clicks)
        print(f"Click to 2D views, during the search: median {median_s:.2f} s, worst {max(clicks):.2f} s")

        print("Minutes  Server (MB)  Page heap (MB)")
        samples = []
        for tenth in range(1, 11):
            while time.monotonic() - began < 6 * tenth * options.minutes:
                tab.page.wait_for_timeout(500)
            click_s(tab, rng)
            samples.append(memory_mb(tab, server))
            print(f"{(time.monotonic() - began) / 60:7.1f}  {samples[-1][0]:11.0f}  {samples[-1][1]:14.0f}")
        print(tab.text("[data-part=status]"), *tab.problems, sep="\n")
    grew = samples[-1][0] > min(MOST_MB, GROWTH * samples[4][0])
    allowed_s = FIRST_ON_TRACKS_S if load_study(options.study).holds_tracks else FIRST_DESIGNS_S
    return int(first_s > allowed_s or median_s > CLICK_S or grew or bool(tab.problems))


if __name__ == "__main__":
    sys.exit(main())
