import time
from collections import deque

import pytest

from orbitpool import InputError
from orbitpool.io.regions import cloud_download
from orbitpool.io.regions.cloud_download import fetch_cloud
from orbitpool.stopping import Stopped, stop_when
from power import by_latitude, feature

ATHENS, PIRAEUS, LIMA = (37.98, 23.73), (37.94, 23.65), (-12.05, -77.04)


def test_a_cell_is_asked_for_once_and_its_percentages_become_shares(power):
    told = []
    found = fetch_cloud([ATHENS, LIMA, PIRAEUS, (90, 180)], lambda *each: told.append(each))
    assert [each[0] for each in found.cloud] == [0.375, 0.125, 0.375, 0.895]
    assert found.cloud[1] == pytest.approx([0.125 + month / 200 for month in range(12)])
    assert (found.cells, found.borrowed, told) == (3, 0, [(0, 3), (1, 3), (2, 3)])
    assert power.queries[0] == {
        "parameters": "CLOUD_AMT",
        "community": "RE",
        "longitude": "-77.5",
        "latitude": "-12.5",
        "format": "JSON",
    }
    assert fetch_cloud([PIRAEUS]).cloud == found.cloud[:1] and len(power.queries) == 3


def test_a_large_region_is_sampled_evenly_and_at_the_pace_allowed(power, monkeypatch):
    for name, value in {"MOST_CELLS": 5, "BURST": 2, "BURST_S": 0.15, "_asked_at": deque(maxlen=2)}.items():
        monkeypatch.setattr(cloud_download, name, value)
    began = time.monotonic()
    found = fetch_cloud([(lat + 0.5, 0.5) for lat in range(41)])
    assert time.monotonic() - began > 0.3
    assert sorted(float(each["latitude"]) for each in power.queries) == [0.5, 10.5, 20.5, 30.5, 40.5]
    assert found.borrowed == 36 and found.farthest_km == pytest.approx(5 * 111.3, rel=0.01)


def test_a_cell_with_a_fill_value_takes_its_neighbours_cloud(power):
    power.answer = lambda lat, lon: feature([50] * 11 + [-999]) if lat > 38 else by_latitude(lat, lon)
    found = fetch_cloud([LIMA, ATHENS, (39, 23)])
    assert found.cloud[2] == found.cloud[1] != found.cloud[0] and (found.cells, found.borrowed) == (2, 1)


@pytest.mark.parametrize(
    ("answer", "said"),
    [
        ((422, b'{"header": "Failed", "messages": ["Bad latitude."]}'), 'HTTP 422: "Bad latitude". Try'),
        ((422, b'{"detail": [{"loc": ["query"], "msg": "field required"}]}'), '422: "field required"'),
        ((429, b""), "HTTP 429. Wait a minute"),
        ((503, b"<html><h1>Down for work</h1></html>"), '503: "Down for work"'),
        ((302, b""), "not followed; if it has moved, set ORBITPOOL_POWER_URL"),
        ((200, b""), "answer was empty"),
        ((200, b"[]"), "held no cloud by month"),
        ((200, b'{"messages": ["No data"], "properties": {"parameter": {}}}'), 'by month: "No data"'),
        ((200, feature([50] * 12)[1][:-9]), "held no cloud by month"),
        ((200, feature([50] * 12)[1].replace(b'"MAY": 50', b'"MAY": null')), "held no cloud by month"),
        (feature([150] * 12), "150%"),
        (feature([float("nan")] * 12), "nan%"),
        (feature([-999] * 12), "has no figures"),
    ],
)
def test_a_bad_answer_is_told_with_a_remedy_and_is_neither_retried_nor_kept(power, answer, said):
    power.answer = lambda *_: answer
    with pytest.raises(InputError, match="type the cloud's share yourself") as raised:
        fetch_cloud([ATHENS])
    assert said in str(raised.value) and len(power.queries) == 1
    power.answer = by_latitude
    assert fetch_cloud([ATHENS]).cloud[0][0] == 0.375


def test_a_download_that_is_refused_or_stopped_goes_on_where_it_ended(power):
    points = [LIMA, ATHENS, (50, 0)]
    power.answer = lambda lat, lon: (429, b"") if lat > 0 else by_latitude(lat, lon)
    with pytest.raises(InputError, match="the 1 of 3 cells that came are kept"):
        fetch_cloud(points)
    power.answer = by_latitude
    with pytest.raises(Stopped), stop_when(lambda: len(power.queries) == 3):
        fetch_cloud(points)
    fetch_cloud(points)
    assert [each["latitude"] for each in power.queries] == ["-12.5", "37.5", "37.5", "50.5"]
