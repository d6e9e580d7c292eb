"""Starts the server and Chromium, and reads what a tab has drawn. The app's benchmark uses it too.

Run as a script, it only finds or installs Chromium.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from playwright.sync_api import Error, sync_playwright

PATIENCE_S = float(os.environ.get("BROWSER_PATIENCE_S", 180))
"""Long enough for a first start to compile its kernels on a busy machine. Nothing waits for it in full."""
# Only WebGL goes through the software GPU. Drawing the whole page that way is several times slower.
ARGUMENTS = ["--use-angle=swiftshader-webgl", "--enable-unsafe-swiftshader", "--disable-gpu-compositing"]
PACKAGE_MANAGERS = [
    [["apt-get", "update"], ["apt-get", "install", "-y", "chromium"]],
    [["dnf", "install", "-y", "chromium"]],
    [["apk", "add", "chromium"]],
]


class NoChromium(Exception):
    pass


def launch_chromium(playwright):
    """Playwright's own Chromium or one on PATH, installing one if there is none."""
    problems = []

    def launch():
        names = ("chromium", "chromium-browser", "google-chrome", "chrome")
        for path in [None, *filter(None, map(shutil.which, names))]:
            try:
                return playwright.chromium.launch(executable_path=path, args=ARGUMENTS)
            except Error as error:
                problems.append(error.message.splitlines()[0])

    def run(command):
        try:
            done = subprocess.run(
                command, capture_output=True, text=True, timeout=150, stdin=subprocess.DEVNULL
            )
        except subprocess.TimeoutExpired:
            problems.append(f"`{' '.join(command)}` took too long")
        else:
            if done.returncode:
                problems.append(
                    f"`{' '.join(command)}` failed: {(done.stderr or done.stdout).strip()[-200:]}"
                )

    root = hasattr(os, "geteuid") and os.geteuid() == 0
    # Without root, --with-deps would stop to ask for a password.
    own = [sys.executable, "-m", "playwright", "install", *["--with-deps"] * root, "chromium"]
    system = [commands for commands in PACKAGE_MANAGERS if root and shutil.which(commands[0][0])]
    for commands in [[], [own], *system]:
        for command in commands:
            run(command)
        if browser := launch():
            return browser
    raise NoChromium(
        "Chromium was not found and could not be installed. Install it with your package manager, or run "
        "`playwright install --with-deps chromium`. What was tried:\n" + "\n".join(dict.fromkeys(problems))
    )


class Server:
    def __init__(self, process, url, log):
        self.process, self.url, self.log = process, url, log

    def searches(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"{self.url}/health", timeout=PATIENCE_S) as response:
            return json.load(response)["searches"]


@contextmanager
def serving(home, *arguments, **environment):
    """`orbitpool serve` on a free port of loopback, keeping its files in `home`."""
    log = Path(home) / "server.log"
    command = [
        sys.executable,
        "-m",
        "orbitpool_app",
        "serve",
        *map(str, arguments),
    ]
    variables = os.environ | {"ORBITPOOL_HOME": str(home), "ORBITPOOL_PASSWORD": ""} | environment
    with log.open("w") as output:
        process = subprocess.Popen(
            [*command, "--port", "0", "--no-browser"], stdout=output, stderr=output, env=variables
        )
    try:
        deadline = time.monotonic() + PATIENCE_S
        while not (url := re.search(r"is at (http://\S+) ", log.read_text())):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield Server(process, url[1], log)
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


# The newest of that name: Bokeh keeps the models of a closed view for a while.
MODEL = "[...Bokeh.documents[0].all_models].findLast((model) => model.name === name)"


class Tab:
    """One browser tab. `problems` gathers its console errors and its requests to anywhere but the server."""

    def __init__(self, context, url, globe=True):
        """Without `globe`, CesiumJS is withheld: it is most of the cost of a page in software WebGL."""
        self.url, self.problems = url, []
        self.page = page = context.new_page()
        page.set_default_timeout(PATIENCE_S * 1000)
        page.on("console", lambda message: message.type == "error" and self.problems.append(message.text))
        page.on("pageerror", lambda error: self.problems.append(f"{error} {error.stack}"))
        page.on("request", self._check)
        page.on("websocket", self._check)
        if not globe:
            page.route("**/Cesium.js", lambda route: route.fulfill(body="", content_type="text/javascript"))

    def _check(self, request):
        if not request.url.startswith((self.url, self.url.replace("http", "ws"), "data:", "blob:")):
            self.problems.append(f"A request to {request.url}")

    def open(self, query=""):
        self.page.goto(f"{self.url}/{query}")
        return self.ready()

    def ready(self):
        self.page.locator(".globe").wait_for(state="attached")
        self.page.wait_for_function("Bokeh.index.roots[0]?.is_idle")
        return self

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def click(self, *names):
        for name in names:
            self.button(name).first.click()

    def enter(self, label, text):
        field = self.page.get_by_label(label, exact=True).first
        field.fill(text)
        field.press("Enter")

    def sees(self, text):
        self.page.get_by_text(text).first.wait_for()

    def text(self, selector):
        return " ".join(self.page.locator(selector).first.inner_text().split())

    def until(self, condition):
        """Wait until `condition()` is true, and return it."""
        deadline = time.monotonic() + PATIENCE_S
        while not (value := condition()):
            assert time.monotonic() < deadline and not self.problems, self.problems or "Timed out"
            self.page.wait_for_timeout(100)
        return value

    def data(self, name):
        """The columns of a named Bokeh source, as the browser holds them."""
        columns = f"Object.entries({MODEL}?.data ?? {{}}).map(([key, column]) => [key, Array.from(column)])"
        return self.page.evaluate(f"name => Object.fromEntries({columns})", name)

    def drawn(self, name, coordinate):
        """One coordinate of every mark in a named plot, layer after layer."""
        return self.page.evaluate(
            f"""([name, key]) => ({MODEL}?.renderers ?? []).flatMap(
                ({{glyph, data_source}}) => Array.from(data_source.data[glyph[key]?.field] ?? []))""",
            [name, coordinate],
        )

    def is_logarithmic(self, name):
        return self.page.evaluate(f"name => {MODEL}.y_scale.type", name) == "LogScale"

    @contextmanager
    def slow_line(self):
        """Hold back what the tab sends. Yields a function that lets it through, as far as a given text."""
        self.page.evaluate(
            """() => {
                const {send} = WebSocket.prototype, held = []
                WebSocket.prototype.send = function (frame) { held.push([this, frame]) }
                window.deliver = (text) => {
                    const last = text ? held.findIndex(([, frame]) => frame.includes?.(text)) : held.length
                    for (const [socket, frame] of held.splice(0, last + 1)) send.call(socket, frame)
                    if (!text) WebSocket.prototype.send = send
                    return last >= 0
                }
            }"""
        )
        try:
            yield lambda text: self.page.wait_for_function("text => deliver(text)", arg=text)
        finally:
            self.page.evaluate("deliver()")

    def pixel(self, name, x, y):
        """Where on screen a named plot has the point (x, y), once all that it was sent is painted."""
        return self.page.wait_for_function(
            f"""([name, x, y]) => {{
                const view = {MODEL} && Bokeh.index.find_one({MODEL})
                if (!view || !Bokeh.index.roots[0].is_idle) return null
                if (view._invalidate_all || view._invalidated_painters.size) return null
                const box = view.canvas_view.el.getBoundingClientRect()
                return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
            }}""",
            arg=[name, x, y],
        ).json_value()

    def click_plot(self, name, x, y, held_ms=0):
        self.page.mouse.click(*self.pixel(name, x, y), delay=held_ms)

    def drag_plot(self, name, start, end, pause_ms=0):
        start, end = self.pixel(name, *start), self.pixel(name, *end)
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.wait_for_timeout(pause_ms)
        self.page.mouse.move(*end, steps=4)
        self.page.mouse.up()

    def globe(self):
        """Each entity that the globe has drawn, by id: its name, and its place on screen if in sight."""
        self.page.locator(".globe[data-idle=true]").wait_for()
        return self.page.locator(".globe").evaluate(
            """({widget}) => {
                const {scene, camera, clock, canvas} = widget, box = canvas.getBoundingClientRect()
                const globe = new Cesium.BoundingSphere(undefined, widget.ellipsoid.maximumRadius)
                const horizon = new Cesium.Occluder(globe, camera.positionWC)
                const entities = widget.dataSources.length ? widget.dataSources.get(0).entities.values : []
                return Object.fromEntries(entities.map(({id, name, point, position}) => {
                    const at = point && position.getValue(clock.currentTime)
                    const spot = at && horizon.isPointVisible(at) && scene.cartesianToCanvasCoordinates(at)
                    const room = spot && Math.min(spot.x, spot.y, box.width - spot.x, box.height - spot.y)
                    return [id, {name, pixel: room > 0 ? [box.left + spot.x, box.top + spot.y] : null}]
                }))
            }"""
        )

    def globe_shows_its_clock(self):
        """After a jump of the clock, the old scene stays until the server has sent the new one."""
        drawn = self.page.locator(".globe").evaluate("({widget}) => String(widget.clock.currentTime)")
        apart = datetime.fromisoformat(drawn[:19]) - datetime.fromisoformat(self.text(".globe time")[:16])
        return abs(apart.total_seconds()) <= 61

    def run(self, designs=8):
        """Press Run, and wait for a front of this many designs."""
        self.click("Run")
        self.until(lambda: len(self.data("front_own")["x"]) >= designs)

    def stop(self):
        self.click("Stop")
        self.sees("Stopped ·")

    def download(self, control):
        with self.page.expect_download() as download:
            control.click()
        return Path(download.value.path()).read_bytes()

    def upload(self, name, data):
        self.page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "", "buffer": data})


if __name__ == "__main__":
    with sync_playwright() as started:
        print("Chromium", launch_chromium(started).version)
