"""The Trade tab, and Compare runs."""

import pytest

from orbitpool_app.components.html import Html
from orbitpool_app.details.trade import TradeView
from orbitpool_app.sheets.compare_runs import CompareRunsTab

HOSTILE = '"><img src=x>'


def markup(view):
    return "".join(part.html for part in view.layout.select(Html))


def act(html, name, *arguments):
    html._handle_msg({"act": name, "args": arguments})


@pytest.fixture
def view(state):
    state.edit(name=HOSTILE, days=1, loss={"days": 1})
    made = TradeView(state)
    for name, text in {"values": "10, 20", "seeds": "1", "seconds": "0.2"}.items():
        act(made.form, "field", name, text)
    yield made
    made.close()


def test_a_sweep_is_charted_recalled_opened_and_compared(state, view, until):
    act(view.form, "go")
    until(state, lambda: view.result and view.result.finished and not view.status)
    assert "Finished." in markup(view) and view._chart.objects and state.study.requirements.listed == ()
    again = TradeView(state)
    state.jobs.deliver(wait=True)
    assert again.typed["values"] == "10, 20" and again.result.to_json() == view.result.to_json()
    again.close()
    assert "has finished" in state.notice.text
    state.library.add(view.result.cases[0].run.read_bytes(), "the tighter case")
    act(view.figures, "open", "1")
    state.jobs.deliver(wait=True)
    assert state.study.requirements.max_revisit_h == 20 and state.designs
    compared = CompareRunsTab(state)
    state.jobs.deliver(wait=True)
    text = markup(compared)
    assert "requirements.max_revisit_h" in text and "&lt;img" in text and "<img" not in text
    (folder,) = view._saved
    assert "Of other settings" in markup(view) and "<img" not in markup(view)
    act(view.listing, "delete", folder.name)
    assert not folder.exists() and "Saved sweeps" not in markup(view)


@pytest.mark.parametrize("end", [lambda state: state.close(), lambda state: state.edit(days=2)])
def test_a_sweep_counts_as_a_search_and_outlives_its_view(state, view, searches, end):
    act(view.form, "field", "seconds", "60")
    act(view.form, "go")
    view.close()
    while state.sweep is None:
        assert view.status, state.notice
        state.poll()
    running, again = state._sweeping, TradeView(state)
    assert len(searches) == 1 and "Stop the sweep" in markup(again)
    end(state)
    assert running.wait(60) and len(searches) == 0 and not running.snapshot().result.finished


def test_a_bad_value_is_named_and_nothing_starts(state, view, searches):
    act(view.form, "field", "values", "10, -1")
    act(view.form, "go")
    state.jobs.deliver(wait=True)
    assert "-1" in str(state.notice) and not view.status and len(searches) == 0
