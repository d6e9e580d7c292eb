"""What the app's exports are named, and what their reports are set against."""

from dataclasses import replace
from types import SimpleNamespace

from orbitpool import evaluate, walker_fleet
from orbitpool.missions.earth.exports import report
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.present.wording import money
from orbitpool_app.state import State
from orbitpool_app.state.library import Saved
from orbitpool_app.views.exporting import export_design


def test_a_walker_rivals_report_keeps_the_budget_its_own_name_and_the_pins(
    small_study, library, searches, monkeypatch
):
    monkeypatch.setattr(report, "render", lambda *parts: str(parts))  # Drawing is slow.
    monkeypatch.setattr(report, "_TOPICS", ())
    study = small_study.changed(days=1, limits={"budget_usd": 9e6}, requirements={"cost_usd": 8e6})
    state, offer = State(Saved("", study), library, searches), study.launches.offers[0]
    few, more = (evaluate(study, Fleet((Plane(offer.name, count, *offer.elements),))) for count in (1, 2))
    rival = replace(
        evaluate(state.kind.rival(study), walker_fleet("55:2/2/1", 7000)), pattern="delta 55:2/2/1"
    )
    state.pin(few)
    state.pin(more)
    state.pin(few, False)
    state.annotate(more, name="Lean")
    state.param.update(designs=(few, more), rival_designs=(rival,))
    files = {}
    export_design(state, rival, "report", SimpleNamespace(download=files.__setitem__))
    state.jobs.deliver(wait=True)
    state.close()
    ((name, data),) = files.items()
    assert name.endswith("-walker-design-0.html")
    for words in (
        "over a budget of $9.00M. It does not meet",
        f"{money(rival.cost_usd - few.cost_usd)} more than the cheapest rideshare design",
        "B: Lean",
    ):
        assert words in data.decode()
