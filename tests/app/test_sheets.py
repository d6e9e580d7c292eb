"""The side sheets and the main screen, built and driven without a browser."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import panel_material_ui as pmui
import pytest

from orbitpool import load_study
from orbitpool.formats.element_sets import drag_free_set
from orbitpool.formats.tle import write_tle
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.sun import local_time_h
from orbitpool_app.components.html import Html
from orbitpool_app.details.sheet import TABS, CompareSheet, Stack
from orbitpool_app.page import Screen
from orbitpool_app.sheets.files import FilesTab
from orbitpool_app.sheets.launch_table import TableTab
from orbitpool_app.sheets.launch_text import TextTab
from orbitpool_app.sheets.quote import QuoteTab
from orbitpool_app.sheets.settings import FleetTab
from orbitpool_app.state.launches import replace_launches
from orbitpool_app.state.library import Saved

HOSTILE = '"><img src=x>'


def markup(*views):
    return "".join(part.html for view in views for part in view.layout.select(Html))


def act(html, name, *arguments):
    html._handle_msg({"act": name, "args": arguments})


def test_names_stay_text_in_every_view(state, until):
    offers = state.study.launches.offers
    replace_launches(state, [each.changed(name=f"{HOSTILE}{each.name}") for each in offers])
    state.edit(name=HOSTILE, fleet={"planes": [{"name": HOSTILE, "a_km": 7000, "i_deg": 50}]})
    screen = Screen(state)
    state.start()
    until(state, lambda: len(state.designs) >= 2)
    state.stop()
    until(state, lambda: not state.live)
    for design in sorted(state.designs, key=lambda design: design.satellites)[-2:]:
        state.pin(design)
        state.select(design)
    details = [Stack(state, TABS[name]) for name in ("Manifest", "Reach", "Build-up", "Will it hold?")]
    views = [screen, *details, *(make(state) for make in (TableTab, FleetTab, FilesTab, CompareSheet))]
    state.jobs.deliver(wait=True)
    assert state.notice is None
    for view in views:
        assert "&lt;img" in markup(view) and "<img" not in markup(view)


def test_the_screen_follows_a_study_to_mars_and_back(state, small_study):
    screen = Screen(state)
    for study in (load_study("mars"), small_study):
        state.sheet = "Settings"
        state.open(Saved("", study))
        state.jobs.deliver(wait=True)
        assert ("Where is the coverage poor?" in markup(screen)) == (study is small_study)
        assert state.notice is None and not state.sheet


def test_a_cell_of_the_table_edits_its_launch(state):
    table, name = TableTab(state).table, state.study.launches.offers[0].name
    act(table, "set", f"a_km {name}", "612,5")
    act(table, "set", f"date {name}", "2019-01-05")
    launch = state.study.launches.offers[0]
    assert launch.a_km == pytest.approx(6378.137 + 612.5) and f"{launch.date:%F}" == "2019-01-05"
    act(table, "set", f"i_deg {name}", "200")
    assert "i_deg" in state.notice.text and state.study.launches.offers[0] == launch


def test_a_quote_crosses_the_equator_at_its_local_time(state):
    quote = QuoteTab(state)
    quote.layout.select(pmui.Button)[0].param.trigger("clicks")
    launch = state.study.launches.offers[-1]
    assert launch.name == "Sun-synchronous 525 km 10:30" and launch.i_deg == pytest.approx(97.5, abs=0.05)
    assert local_time_h(launch.raan_deg, state.study.start) == pytest.approx(22.5)


def test_recent_launches_are_fetched_only_on_request(state, monkeypatch):
    tle = write_tle(drag_free_set("FRESH", Elements(6900, 0.001, 53, 10, 0), state.study.start, 90001))
    requests = []

    class Celestrak(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(tle.encode())

    with HTTPServer(("127.0.0.1", 0), Celestrak) as mock:
        threading.Thread(target=mock.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("ORBITPOOL_CELESTRAK_URL", f"http://127.0.0.1:{mock.server_port}/recent")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        tab = TextTab(state)
        assert not requests
        tab.layout.select(pmui.Button)[0].param.trigger("clicks")
        state.jobs.deliver(wait=True)
        mock.shutdown()
    assert requests == ["/recent"] and tab.editor.value == tle and len(state.study.launches.offers) == 18
    act(tab.report, "replace")
    assert ["FRESH" in launch.name for launch in state.study.launches.offers] == [True]
