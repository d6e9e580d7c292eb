"""The side sheets and the main screen, built and driven without a browser."""

import csv
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import panel_material_ui as pmui
import pytest

from orbitpool import evaluate, load_study
from orbitpool.exports import export
from orbitpool.io.orbits.element_sets import drag_free_set
from orbitpool.io.orbits.tle import write_tle
from orbitpool.io.regions.lookup import named_region
from orbitpool.orbits.elements import Elements
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.sun import local_time_h
from orbitpool_app.components.html import Html
from orbitpool_app.details.sheet import NotebookSheet, Stack, tabs_of
from orbitpool_app.page import Screen
from orbitpool_app.sheets.files import FilesTab
from orbitpool_app.sheets.launch_table import TableTab
from orbitpool_app.sheets.launch_text import TextTab
from orbitpool_app.sheets.quote import QuoteTab
from orbitpool_app.sheets.settings import CommonTab, FleetTab
from orbitpool_app.state import State
from orbitpool_app.state.launches import debris_off, replace_launches
from orbitpool_app.state.library import Saved
from orbitpool_app.views.card import Card
from orbitpool_app.views.front import FrontTile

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
        state.annotate(design, HOSTILE, HOSTILE)
        state.select(design)
    details = [
        Stack(state, tabs_of(state)[name]) for name in ("Manifest", "Reach", "Build-up", "Will it hold?")
    ]
    views = [screen, *details, *(make(state) for make in (TableTab, FleetTab, FilesTab, NotebookSheet))]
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


def test_a_cell_of_the_table_takes_a_range(state):
    table, name = TableTab(state).table, state.study.launches.offers[0].name
    for key, text in (("a_km", "500-550"), ("date", "Q1 2019"), ("raan_deg", "TBD"), ("a_km", "530")):
        act(table, "set", f"{key} {name}", text)
    launch = state.study.launches.offers[0]
    assert (launch.a_km, launch.a_within_km, launch.date_within_days) == (6378.137 + 530, 25, 45)
    state.jobs.deliver(wait=True)
    assert "altitude ± 25 km" in table.html and "node unknown" in table.html
    act(table, "set", f"raan_deg {name}", "40")
    assert not state.study.launches.offers[0].node_unknown


def test_a_pasted_column_can_be_corrected(state):
    state.pasted = "Mission\tLaunch date\tAltitude\tTilt\tLTAN\nShare\tQ4 2027\t590\t45\t10:30"
    tab = TextTab(state)
    state.jobs.deliver(wait=True)
    assert tab.found is None and "not understood</option>" in tab.report.html
    for meaning, i_deg in (("i_deg", 45), ("ignore", pytest.approx(97.7, abs=0.1))):
        act(tab.report, "column", "3", meaning)
        state.jobs.deliver(wait=True)
        assert tab.found.launches[0].i_deg == i_deg and "not understood" not in tab.report.html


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


def test_a_spent_stage_comes_in_switched_off(state):
    sets = (
        drag_free_set(name, Elements(a_km, 0.001, i_deg, 10, 0), state.study.start, 90000 + i_deg)
        for name, a_km, i_deg in (("PROGRESS", 6900, 51), ("SL-4 R/B", 6540, 65))
    )
    state.pasted = "\n".join(write_tle(each).strip() for each in sets)
    tab = TextTab(state)
    act(tab.report, "replace")
    state.jobs.deliver(wait=True)
    payload, stage = state.study.launches.offers
    assert payload.enabled and not stage.enabled and "Switched off as debris: 1" in tab.report.html
    assert debris_off([stage.changed(enabled=True)])[0].enabled


def test_a_baseline_goes_with_the_launches_that_it_rides(state):
    state.open(Saved("", load_study("california")))
    offers = state.study.launches.offers
    replace_launches(state, offers[::-1])
    assert state.study.baseline.planes
    replace_launches(state, [offers[0].changed(name="New")])
    assert not state.study.baseline.planes


def test_a_new_tab_offers_the_latest_work(state, small_study, library, searches):
    assert library.latest() is None
    state.edit(name=HOSTILE)
    state.jobs.deliver(wait=True)
    fresh = State(Saved("", small_study), library, searches)
    front = FrontTile(fresh)
    fresh.jobs.deliver(wait=True)
    assert "Reopen &#34;&gt;&lt;img" in front.head.html
    act(front.head, "reopen", state.key)
    fresh.jobs.deliver(wait=True)
    assert fresh.study == state.study and "Reopen" not in front.head.html


def test_the_card_warns_of_planes_that_soon_fall(state):
    card = Card(state)
    planes = tuple(Plane(f"At {a_km}", 1, a_km, 0, 53, 0, 0, 0) for a_km in (6680, 6950, 12000))
    state.select(evaluate(state.study, Fleet(planes, state.study.start)))
    state.jobs.deliver(wait=True)
    assert "brings 1 plane down" in card.planes.html and state.notice is None
    assert "Mission (years)" in [field.label for field in CommonTab(state).layout.select(pmui.TextInput)]


def test_the_axes_suit_the_front_until_the_user_chooses(state):
    design = evaluate(state.study, Fleet((Plane("One", 1, 6950, 0, 53, 0, 0, 0),), state.study.start))
    front, designs = FrontTile(state), tuple(replace(design, max_revisit_h=hours) for hours in (3, 5, 12))
    state.designs = (*designs, replace(design, max_revisit_h=720))
    assert (front.keys["x"], front.log) == ("satellites", True)
    state.designs = designs
    assert not front.log
    state.rival = True
    assert (front.keys["x"], front.log) == ("cost_usd", True)
    act(front.head, "x", "mean_tag_h")
    state.rival = False
    assert front.keys["x"] == "mean_tag_h"


def test_a_wide_region_gets_a_wide_map(state):
    screen = Screen(state)
    for name, wide in (("global", True), ("Chile", False)):
        state.edit(region=named_region(name, 1500))
        assert ("map map" in screen.main.layout[0].styles["grid-template-areas"]) == wide


def test_a_mars_design_is_exported_from_its_card(state, monkeypatch):
    saved = {}
    monkeypatch.setattr(Html, "download", lambda _, name, data: saved.update({name: data}))
    state.open(Saved("", load_study("mars")))
    screen = Screen(state)
    state.jobs.deliver(wait=True)
    [head] = [part for part in screen.layout.select(Html) if 'data-act="export"' in part.html]
    act(head, "export", "csv")
    assert "Preparing" in state.notice.text
    state.jobs.deliver(wait=True)
    [(name, table)] = saved.items()
    assert b"COMMS" in table and state.notice.text == f"Exported {name}"


def test_a_worst_loss_that_is_not_proved_is_a_range_everywhere(state):
    proved = evaluate(state.study, Fleet((Plane("1", 4, 6900, 0, 60, 0, 0),)))
    design = replace(proved, degraded_max_revisit_h=0.0, degraded_bound_h=13.98)
    state.designs = (design,)
    state.select(design)
    tile = FrontTile(state)
    assert tile._slot._parts[0].own.data["colour"].tolist() == [13.98]
    tile._set_mode("Table")
    assert "0.00 to 13.98" in markup(tile) and "0 h to 14.0 h" in markup(Card(state)) and not state.loss.exact
    state.limit("degraded_max_revisit_h", high=5)
    assert not state.meets_limits(design)
    (row,) = csv.DictReader(export(state.study, [design], 0, "front").data.decode("utf-8-sig").splitlines())
    assert (row["degraded_exact"].lower(), float(row["degraded_bound_h"])) == ("false", 13.98)
    assert b"0 h to 14.0 h" in export(state.study, [design], 0, "report").data
