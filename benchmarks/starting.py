"""How soon the app can be used: on a warm server beside a bare Panel page, and on a first start.

Run: python benchmarks/starting.py [--rounds N]
Each page is opened by a browser with an empty cache. A first start has an empty cache of kernels.
"""

import argparse
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from browser.driver import Tab, launch_chromium, serving

BARE = """import panel as pn
pn.serve(lambda: pn.widgets.Button(label="Run"), port={0}, address="127.0.0.1", show=False,
         websocket_origin="127.0.0.1:{0}")"""
VIEW = {"width": 1440, "height": 900}
SENT = "performance.getEntriesByType('resource').reduce((sum, each) => sum + each.transferSize, 0)"


def opening(browser: Browser, url: str, whole: bool) -> tuple[float, float, float]:
    """Seconds until Run can be pressed, and until the globe is drawn too; and the megabytes sent."""
    with browser.new_context(viewport=VIEW) as context:
        tab, began = Tab(context, url), time.monotonic()
        tab.page.goto(url, wait_until="commit")
        tab.button("Run").click(trial=True)
        pressable_s = time.monotonic() - began
        if whole:
            tab.until(tab.globe)
        return pressable_s, time.monotonic() - began, tab.page.evaluate(SENT) / 1e6


def warm(browser: Browser, rounds: int) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    bare = subprocess.Popen([sys.executable, "-c", BARE.format(port)], stdout=subprocess.DEVNULL)
    try:
        with tempfile.TemporaryDirectory() as home, serving(home) as server:
            with browser.new_context(viewport=VIEW) as context:
                tab = Tab(context, server.url).open()
                tab.run(1)
                tab.stop()
            pairs = [
                (*opening(browser, f"http://127.0.0.1:{port}", False), *opening(browser, server.url, True))
                for _ in range(rounds + 1)
            ][1:]
    finally:
        bare.terminate()
    bare_s, _, bare_mb, run_s, whole_s, mb = map(statistics.median, zip(*pairs, strict=True))
    print(f"A bare Panel page: {bare_s:.2f} s, {bare_mb:.1f} MB")
    print(f"Until Run can be pressed: {run_s:.2f} s, {run_s / bare_s:.2f} times as long")
    print(f"Until every view and the globe are drawn: {whole_s:.2f} s, {mb:.1f} MB")


def first_s(browser: Browser) -> tuple[float, float]:
    """Return the seconds until the first design: from opening the page, and from starting the server."""
    started = time.monotonic()
    with (
        tempfile.TemporaryDirectory() as home,
        serving(home, NUMBA_CACHE_DIR=f"{home}/kernels") as server,
        browser.new_context(viewport=VIEW) as context,
    ):
        began = time.monotonic()
        Tab(context, server.url).open().run(1)
        return time.monotonic() - began, time.monotonic() - started


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        warm(chromium, parser.parse_args().rounds)
        page_s, command_s = first_s(chromium)
        print(
            f"A first start's first design: {page_s:.1f} s from the page, {command_s:.1f} s from the command"
        )
