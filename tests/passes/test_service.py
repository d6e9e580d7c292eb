"""A plane counts only while it is in service, on every route from planes to gaps."""

import json
from dataclasses import replace
from datetime import timedelta
from itertools import combinations

import numpy as np
import pytest

from orbitpool import evaluate, evaluate_sgp4, load_study
from orbitpool.access import passes as finder
from orbitpool.access.contacts import find_contacts
from orbitpool.access.passes import find_passes
from orbitpool.evaluation.cache import PlaneCache
from orbitpool.evaluation.design import Design
from orbitpool.evaluation.evaluator import Evaluator
from orbitpool.evaluation.scoring import loss_case_of, scenario_of
from orbitpool.orbits.fleet import Fleet, Plane, Service
from orbitpool.units import DAY_S
from sampling import runs, sampled_gaps_h, sampled_views

POINTS = [(36.0, -120.0), (-20.0, 30.0)]
STATION = (50.0, 10.0)


def dated_planes(span_s):
    """Return planes that retire, come late, do both, never serve and always do."""

    def date(seconds):
        return seconds and study_of().start + timedelta(seconds=seconds)

    services = [(None, 0.55), (0.3, None), (0.21, 0.83), (1.5, None), None]
    return tuple(
        Plane(
            f"P{n}",
            2 - n // 3,
            *(9000 + 700 * n, 0.01 * n, 40 + 9 * n, 70 * n, 0, 50 * n),
            service=service,
            in_service_from=date(service and service.from_s),
            in_service_until=date(service and service.until_s),
        )
        for n, shares in enumerate(services)
        for service in [shares and Service(*(share and round(share * span_s) for share in shares))]
    )


def study_of(days=2, **access):
    return load_study("california").changed(
        days=days,
        region={"coordinates": POINTS},
        access={"max_gsd_m": None, "min_elevation_deg": 5, **access},
        loss={"fraction": 0.25},
        downlink={
            "stations": [STATION],
            "min_elevation_deg": 5,
        },
    )


def views_in_service(study, planes, point, step_s):
    views = sampled_views(study, planes, point, step_s)
    times_s = np.arange(step_s / 2, study.window_s, step_s)
    owners = [plane for plane in planes for _ in range(plane.satellites)]
    for view, plane in zip(views, owners, strict=True):
        from_s, until_s = plane.service or (None, None)
        view &= (times_s >= (from_s or 0)) & (times_s <= (until_s or np.inf))
    return views


def sampled_scores_h(study, planes, step_s):
    """The mean TAG, the longest gap, and the longest after trying every loss."""
    views = [views_in_service(study, planes, point, step_s) for point in POINTS]
    satellites = len(views[0])

    def gaps_h(lost=()):
        left = (np.delete(each, lost, axis=0).sum(axis=0) for each in views)
        return [sampled_gaps_h(seen >= study.access.fold, step_s) for seen in left]

    losses = combinations(range(satellites), study.loss.lost(satellites))
    return (
        np.mean([(each**2).sum() for each in gaps_h()]) / (study.window_s / 3600),
        max(map(max, gaps_h())),
        max(max(map(max, gaps_h(lost))) for lost in losses),
    )


def scores_h(design):
    return design.mean_tag_h, design.max_revisit_h, design.degraded_max_revisit_h


@pytest.mark.parametrize(
    ("days", "fold", "step_s"), [(2, 1, 2), (2, 2, 2), (100, 1, 30)], ids=["fused", "general", "segments"]
)
def test_scores_agree_with_sampling(days, fold, step_s):
    study = study_of(days, fold=fold)
    planes = dated_planes(study.window_s)
    found = scores_h(evaluate(study, Fleet(planes)))
    assert found == pytest.approx(sampled_scores_h(study, planes, step_s), abs=2 * step_s / 3600)
    always = scores_h(
        evaluate(
            study, Fleet(tuple(Plane(plane.launch, plane.satellites, *plane.elements) for plane in planes))
        )
    )
    assert found[0] > 1.2 * always[0] and found[2] > always[2]


def test_a_pass_is_cut_where_service_begins_and_ends():
    scenario, plane = scenario_of(study_of(), POINTS[:1]), Plane("A", 1, 7000, 0, 50, 0, 0)
    rise_s, set_s, _ = find_passes(scenario, [plane]).table[3]
    brief = replace(plane, service=Service(rise_s + 10, set_s - 10))
    assert find_passes(scenario, [brief]).table.tolist() == [[rise_s + 10, set_s - 10, 0]]
    fussy = replace(scenario, constraints=scenario.constraints._replace(min_pass_s=set_s - rise_s - 5))
    assert find_passes(fussy, [brief]).table == pytest.approx(np.array([[rise_s + 10, set_s - 10, 0]]))
    assert not len(find_passes(scenario, [replace(plane, service=Service(set_s, rise_s))]).table)


def test_contacts_agree_with_sampling():
    study = study_of()
    planes = dated_planes(study.window_s)
    table, offsets = find_contacts(scenario_of(study).downlink, planes)
    for satellite, view in enumerate(views_in_service(study, planes, STATION, 1)):
        assert table[offsets[satellite] : offsets[satellite + 1], :2] == pytest.approx(runs(view), abs=1.5)


def test_cached_planes_in_several_spans_agree_with_sampling():
    study = study_of(4)
    planes, starts_s = dated_planes(study.window_s), (0.0, 0.7 * DAY_S, 2 * DAY_S, 3 * DAY_S)
    scenario = replace(scenario_of(study), span_s=DAY_S, starts_s=starts_s)
    cache = PlaneCache(scenario, lambda plane: plane, 2**20)
    cache.passes([cache.entries([replace(plane, service=None) for plane in planes])])
    evaluator = Evaluator(scenario, [], replace(loss_case_of(study), span_s=DAY_S))
    (measured,) = evaluator.measure_found([planes], cache.passes([cache.entries(planes)]), [lambda: None])
    seen = [views_in_service(study, planes, point, 2).any(axis=0) for point in POINTS]
    longest_h = [
        sampled_gaps_h(each[round(start_s / 2) :][: round(DAY_S / 2)], 2).max()
        for start_s in starts_s
        for each in seen
    ]
    assert measured.gaps.longest_s == pytest.approx(3600 * np.array(longest_h), abs=4)


def test_dates_survive_another_epoch_a_split_plane_and_the_sampled_finder(monkeypatch):
    study = study_of()
    planes = dated_planes(study.window_s)
    expected = scores_h(evaluate(study, Fleet(planes)))
    earlier = Fleet(tuple(plane.advanced(-DAY_S) for plane in planes), study.start - timedelta(days=1))
    assert scores_h(evaluate(study, earlier)) == pytest.approx(expected, abs=1e-3)
    assert scores_h(evaluate_sgp4(study, Fleet(planes))) == pytest.approx(expected, rel=0.01)
    monkeypatch.setattr(finder, "_PLANE_SATELLITE_DAYS", 1)
    assert scores_h(evaluate(study, Fleet(planes))) == pytest.approx(expected, abs=1e-3)


def test_only_a_dated_plane_stores_its_dates():
    study = study_of()
    design = evaluate(study, Fleet(dated_planes(study.window_s)))
    stored = json.loads(json.dumps(design.to_json(), allow_nan=False))
    assert ["service" in plane for plane in stored["planes"]] == [True] * 4 + [False]
    assert Design.from_json(stored).planes == design.planes
    assert design.planes[-1].advanced(DAY_S).service is None
