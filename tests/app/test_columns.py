"""Pasting, correcting a table's columns, and money as it is typed."""

import pytest

from app.test_sheets import act
from formats import samples
from orbitpool import InputError
from orbitpool.study import Launch
from orbitpool.study.sections import Limits
from orbitpool_app.sheets.fleet import FleetTab
from orbitpool_app.sheets.launch_text import TextTab
from orbitpool_app.sheets.typed import from_text


@pytest.mark.parametrize("good", [0, 2])
def test_two_bad_tles_are_both_marked(state, good):
    lines = samples.tle_text().splitlines()[: 6 + 3 * good]
    lines[2], lines[5] = lines[2].replace("97.5", "9?.5"), lines[5][:40]
    state.pasted = "\n".join(lines)
    tab = TextTab(state)
    state.jobs.deliver(wait=True)
    assert tab.editor.marks == [[3, "error"], [6, "error"]]
    assert "Line 3" in tab.report.html and "Line 6" in tab.report.html


def test_a_fleets_column_can_be_corrected(state):
    tab = FleetTab(state)
    tab._upload("fleet", b"Name,Altitude,Incl.,RAAN,Slot\nA,590,45,120,0\nB,590,45,120,90", "mine.csv")
    state.jobs.deliver(wait=True)
    assert "'Slot' is not understood" in state.notice.text and not state.study.fleet.planes
    assert '<option value="i_deg" selected>Inclination (deg)</option>' in tab.columns.html
    act(tab.columns, "column", "4", "true_anomaly_deg")
    state.jobs.deliver(wait=True)
    assert [plane.mean_anomaly_deg for plane in state.study.fleet.planes] == [0, 90]


def test_money_is_typed_as_it_is_written():
    for text in (
        "15M",
        "$15m",
        "15 million",
        "15,000,000",
        "USD 15,000k",
        "0.015bn",
        "1.5e7",
        "15 000 000 $",
    ):
        assert from_text(Limits, "budget_usd", text) == 15e6
    assert from_text(Launch, "price_usd_kg", "$7k/kg") == 7000
    for text in ("€15M", "10-15M", "15.000", "$7,000/kg", "lots", "15 km"):
        with pytest.raises(InputError, match="Budget"):
            from_text(Limits, "budget_usd", text)
