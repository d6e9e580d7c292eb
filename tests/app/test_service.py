"""Cloud, season, risks and dates of service, as the app edits and shows them."""

import threading
from datetime import timedelta

import pytest

from app.test_sheets import HOSTILE, act, markup
from orbitpool.study import Region
from orbitpool_app.details.sheet import NotebookSheet
from orbitpool_app.sheets.cloud import CloudSection
from orbitpool_app.sheets.forms import Form, settings
from orbitpool_app.sheets.new_study import NeedForm
from orbitpool_app.views.card import Card
from orbitpool_app.views.heatmap import MapTile
from orbitpool_app.views.orbits import GlobeTile
from orbitpool_app.views.timeline import TimelineTile
from power import by_latitude

TOWNS = Region(
    coordinates=[(37.98, 23.73), (37.94, 23.65), (40.64, 22.94)], names=["Athens", "Piraeus", HOSTILE]
)
RING = {"name": "Ring", "satellites": 3, "a_km": 7000, "i_deg": 50}


def test_downloaded_cloud_is_one_edit_and_a_failure_changes_nothing(state, power):
    state.edit(region=TOWNS, access={"cloud": 0.2})
    before, section, seen = state.study, CloudSection(state), []
    state.param.watch(lambda event: seen.append(event.new), "cloud_progress")
    assert not power.queries
    power.answer = lambda lat, lon: (200, b"") if lat > 40 else by_latitude(lat, lon)
    act(section.text, "download")
    state.jobs.deliver(wait=True)
    assert state.study is before and "was empty" in state.notice.text and state.cloud_progress is None

    power.answer = by_latitude
    act(section.text, "download")
    state.jobs.deliver(wait=True)
    assert state.study.access.cloud == "targets" and seen[-1] is None
    assert [each[0] for each in state.study.region.cloud] == [0.375, 0.375, 0.405]
    assert "Dec<b>44%" in section.text.html and "No figure of this study allows" in section.text.html
    act(section.text, "use", "")
    assert "A clear sky is assumed" in section.text.html and "Use the targets' own" in section.text.html
    state.undo()
    state.undo()
    assert state.study == before


@pytest.mark.parametrize("meanwhile", ["cancel", "move"])
def test_a_download_shows_its_progress_and_is_dropped_if_it_is_no_longer_wanted(state, power, meanwhile):
    state.edit(region=TOWNS)
    section, asked, go = CloudSection(state), threading.Event(), threading.Event()
    power.answer = lambda *place: (asked.set(), go.wait(30), by_latitude(*place))[2]
    act(section.text, "download")
    assert asked.wait(30)
    state.jobs.deliver()
    assert "0 of 2 cells" in section.text.html
    if meanwhile == "cancel":
        act(section.text, "cancel")
    else:
        state.edit(region=Region(coordinates=[(0, 0), (1, 1), (2, 2)]))
    go.set()
    state.jobs.deliver(wait=True)
    assert not state.study.region.cloud and state.cloud_progress is None
    assert len(power.queries) == 1 if meanwhile == "cancel" else "region changed" in state.notice.text


def test_the_settings_of_service_are_typed_as_people_write_them(state):
    state.edit(days=366, lifetime={"mission_years": 2}, requirements={"max_revisit_h": 9})
    fields = Form(state, list(settings(state.study))).widgets
    for key, typed, value, shown in (
        ("season", "november - 3", (11, 3), "Nov to Mar"),
        ("season", "Jul", (7, 7), "Jul to Jul"),
        ("access.cloud", "0.5\t" * 11 + "0.25", (0.5,) * 11 + (0.25,), "0.5, " * 11 + "0.25"),
        ("requirements.chance_met", "95 %", 0.95, "0.95"),
        ("cost.operations_usd_year", "$1.2M", 1.2e6, "1,200,000"),
    ):
        *section, name = path = tuple(key.split("."))
        fields[path].value = typed
        assert getattr(getattr(state.study, *section) if section else state.study, name) == value
        assert fields[path].value == shown
    for key, typed, said in (
        ("season", "13 to 2", "such as Nov to Mar"),
        ("access.cloud", "60 %", "is a percentage; give a share from 0 to 1, here 0.6"),
        ("access.cloud", "-0.2", "give a share from 0 to 1"),
        ("access.cloud", "targets", "get it from NASA POWER"),
        ("requirements.chance_met", "95", "such as 0.95"),
        ("requirements.served_fraction", "0.9", "needs “Deadline (h)”"),
    ):
        field = fields[tuple(key.split("."))]
        field.value = typed
        assert field.error_state and said in field.helper_text


def test_a_new_study_asks_about_cloud_only_if_cloud_hides_the_ground(state, monkeypatch):
    monkeypatch.setattr(state, "start", lambda: None)
    form = NeedForm(state)

    def create(**typed):
        for key, text in typed.items():
            act(form.form, "set", key, text)
        act(form.foot, "create")
        state.jobs.deliver(wait=True)
        return state.study

    assert "a clear sky is assumed" in form.form.html
    create(region="Ohio", cloud="60", years="1")
    assert "is a percentage" in form.problem and "Max revisit is that of a clear sky" in form.form.html
    study = create(cloud="0.6", metric="served_fraction", share="80", limit="24")
    assert (study.access.cloud, study.requirements.served_fraction, study.deadline_h) == (0.6, 0.8, 24)
    assert create(sensor="radar").access.cloud is None and "cloud" not in form.form.html.lower()


def test_meeting_is_never_said_without_its_assumption_and_its_chance(state):
    offer = state.study.launches.offers[0]
    state.edit(
        region=TOWNS,
        access={"cloud": 0.5},
        season=[state.study.start.month] * 2,
        deadline_h=12,
        requirements={"served_fraction": 0.1},
        risk={"dead_on_arrival": 0.5},
        baseline={"planes": [{"name": offer.name, "satellites": 1, **offer.elements._asdict()}]},
    )
    card, tile, at_once = Card(state), MapTile(state), []
    state.param.watch(lambda _: at_once.append(card.scores.html), "selected", precedence=2)
    state.score_given(with_baseline=True)
    state.jobs.deliver(wait=True)
    assert "if no satellite fails" in at_once[-1] and "Working out the chance" in at_once[-1]
    chance = state.assurance(state.selected).chance
    assert int(chance[:-1]) == pytest.approx(50, abs=5) and f"the chance is {chance}" in card.scores.html
    assert card.scores.html.count("under cloud") == 1 and card.scores.html.count(">clear sky<") == 3
    assert f"{state.study.start:%b} only, under cloud" in tile.foot.html
    assert tile.names.data["name"] == ["Athens", HOSTILE] and tile.dots.data["name"] == list(TOWNS.names)
    assert 10 < tile.dots.data["value"].min() < 100 and "<img" not in markup(card, tile)
    state.pin(state.selected)
    assert f"as planned</abbr>, {chance} chance" in markup(NotebookSheet(state))

    state.edit(risk={"dead_on_arrival": 0.2})
    state.jobs.deliver(wait=True)
    assert int(state.assurance(state.selected).chance[:-1]) == pytest.approx(80, abs=5)


def test_satellites_that_are_not_yet_in_service_are_marked(state):
    start = state.study.start
    late = RING | {"name": "Late", "satellites": 2, "in_service_from": start + timedelta(days=1)}
    state.edit(service_start=start, fleet={"planes": [RING, late]})
    globe, timeline = GlobeTile(state), TimelineTile(state)
    state.score_given(with_baseline=False)
    state.jobs.deliver(wait=True)
    grey = timeline.absent.data
    assert (grey["right"] - grey["left"]).tolist() == [86_400_000] and grey["bottom"][0] == pytest.approx(1)
    assert "2 satellites not in service" in globe.foot.html
    state.show_moment(30)
    assert "not in service" not in globe.foot.html
