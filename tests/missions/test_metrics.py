"""Each metric against plain sampling; weights; mixed fleets; and requirements in the search."""

import csv
import json
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from pyproj import Geod

from orbitpool import InputError, evaluate, evaluate_sgp4, inspect, load_study, optimize, read_fleet, read_run
from orbitpool.access import passes
from orbitpool.exports import export
from orbitpool.io.regions.lookup import parse_region
from orbitpool.metrics.registry import METRICS
from orbitpool.missions.earth.analyses.coverage import coverage_map
from orbitpool.missions.earth.analyses.rival import walker_study
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.storage.studies import dump_study, parse_study
from orbitpool.study import Study
from orbitpool.study.sensor import Access
from sampling import runs, sampled_looks

POINTS, WEIGHTS, STATIONS = (
    [(38.5, -121), (-20, 140), (60, 20), (-88, 0)],
    [3, 1, 0.5, 0.2],
    [(45, -119), (65, 15), (60, 25)],
)
PLANES = (
    Plane("A", 3, 7050, 0, 70, 40, 0),
    Plane("B", 2, 7600, 0.02, 52, 200, 70),
    Plane("A", 1, 7000, 0, 68, 45, 0, 30),
)
OWNED = {"name": "Own", "a_km": 7200, "i_deg": 60, "raan_deg": 120}
OFFERS = [
    {"name": "A", "a_km": 7000, "i_deg": 70, "raan_deg": 40},
    {"name": "B", "a_km": 7500, "i_deg": 52, "raan_deg": 200},
]
TESTED_ELSEWHERE = ("served_fraction", "least_served_fraction", "chance_met", "life_cycle_usd")
NAMED = [key for key, metric in METRICS.items() if not (metric.standard or key in TESTED_ELSEWHERE)]


def study_of(**changes):
    keys = {
        "epoch": datetime(2027, 2, 3, tzinfo=UTC),
        "days": 1.5,
        "metrics": NAMED,
        "region": {"coordinates": POINTS, "weights": WEIGHTS},
        "launches": {"offers": OFFERS},
        "fleet": {"planes": [OWNED]},
        "downlink": {"stations": STATIONS, "processing_min": 7},
    }
    return Study(**keys | changes)


def percentile(values, weights, share):
    return (
        np.quantile(np.concatenate(values), share, weights=np.concatenate(weights), method="inverted_cdf")
        / 3600
    )


def sampled(study, planes):
    """Every metric as it is defined, from what each satellite sees in each second."""
    span, satellites, fold = int(study.window_s), sum(plane.satellites for plane in planes), study.access.fold

    def views(point, access=None):
        seen = np.zeros((satellites, span), bool)
        for start, end, satellite in sampled_looks(study, planes, point, access).astype(int):
            seen[satellite, start:end] = True
        return seen

    now, shares = np.arange(span), np.array(WEIGHTS) / sum(WEIGHTS)
    landed = np.broadcast_to(now, (satellites, span))
    if study.downlink.listed:
        linked = np.any([views(each, Access(min_elevation_deg=10)) for each in STATIONS], axis=0)
        landed = np.minimum.accumulate(np.where(linked, now, span)[:, ::-1], axis=1)[:, ::-1] + 420
    gaps, responses, latencies, covered, looks, lost = [], [], [], [], [], []
    for point in POINTS:
        every = views(point)
        taken = every & (every.sum(axis=0) >= fold)
        found = runs(~taken.any(axis=0))
        whole = found[(found[:, 0] > 0) & (found[:, 1] < span)]
        gaps.append(np.diff(whole if len(whole) else found).ravel())
        first = np.minimum.accumulate(np.where(taken, landed, span).min(axis=0)[::-1])[::-1]
        responses.append(np.minimum(first, span) - now)
        middles = [(number, int(each.mean())) for number in range(satellites) for each in runs(taken[number])]
        latencies.append(np.array([min(landed[number, at], span) - at for number, at in middles]))
        covered.append(taken.any(axis=0).mean())
        looks.append(len(middles) / study.days)
        lost += [
            np.diff(runs(np.delete(every, gone, 0).sum(axis=0) < fold)).max()
            for gone in ([0, 1, 2, 5], [3, 4])
        ]

    def weighted(values):
        return values, [np.full(len(each), weight) for each, weight in zip(values, WEIGHTS, strict=True)]

    return {
        "mean_revisit_h": np.average(np.concatenate(gaps), weights=np.concatenate(weighted(gaps)[1])) / 3600,
        "median_revisit_h": percentile(*weighted(gaps), 0.5),
        "p90_revisit_h": percentile(*weighted(gaps), 0.9),
        "mean_response_h": shares @ np.mean(responses, axis=1) / 3600,
        "p90_response_h": percentile(*weighted(responses), 0.9),
        "p90_latency_h": percentile(*weighted(latencies), 0.9),
        "covered_fraction": shares @ covered,
        "looks_per_day": shares @ looks,
        "launch_lost_max_revisit_h": max(lost) / 3600,
    }


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"access": {"swath_km": 2500, "swath_altitude_km": 700}},
        {"access": {"fold": 2, "min_elevation_deg": 0}},
        {"downlink": {}, "metrics": [key for key in NAMED if key != "p90_latency_h"]},
    ],
    ids=["cone", "swath", "fold", "no stations"],
)
def test_each_metric_is_what_sampling_gives(changes, monkeypatch):
    study = study_of(**changes)
    design = evaluate(study, Fleet(PLANES))
    expected = {
        key: value for key, value in sampled(study, design.all_planes).items() if key in study.metrics
    }
    assert {key: design.value(key) for key in expected} == pytest.approx(
        expected, rel=2e-3, abs=6e-4 * ("swath_km" not in str(changes)) + 2e-6
    )
    monkeypatch.setattr(passes, "_PART_SATELLITE_POINT_DAYS", 1)
    assert evaluate(study, Fleet(PLANES)).named == pytest.approx(design.named, rel=1e-4)


def test_the_map_has_each_points_own_value_and_sgp4_agrees():
    study = study_of()
    design = evaluate(study, Fleet(PLANES))
    alone = evaluate(study.changed(region={"coordinates": POINTS[1:2]}), Fleet(PLANES))
    found = coverage_map(study, design).values
    assert {key: found[key][1] for key in NAMED[:-1]} == pytest.approx(
        {key: alone.value(key) for key in NAMED[:-1]}, rel=1e-4
    )
    assert evaluate_sgp4(study, Fleet(PLANES)).named == pytest.approx(design.named, rel=0.05)


def test_late_data_looks_as_bad_as_it_is():
    polar = Fleet((Plane("A", 8, 6900, 0, 97, 0, 0),))
    near, far = (study_of(fleet={}, days=4, downlink={"stations": [at]}) for at in ((78, 15), (0, 0)))
    designs = [evaluate(study, polar) for study in (near, far)]
    assert (
        designs[0].mean_tag_h == designs[1].mean_tag_h
        and designs[1].p90_latency_h > 2.5 * designs[0].p90_latency_h
    )
    both = near.changed(downlink={"stations": [(78, 15), (0, 0)], "station_names": ["North", "Equator"]})
    north, equator = inspect(both, designs[0], ["stations"])["stations"]["stations"]
    assert north["name"] == "North" and north["share"] > 0.8 > 0.2 > equator["share"] > 0


def test_ready_days_run_from_the_first_offer_to_the_last_deployment():
    offers = [each | {"date": date} for each, date in zip(OFFERS, ("2027-03-01", "2027-05-10"), strict=True)]
    study = study_of(launches={"offers": offers}, deployment={"days": 30})
    assert [evaluate(study, Fleet(planes)).ready_days for planes in (PLANES[:1], PLANES)] == [30, 100]


def test_weights_come_from_a_column_a_property_or_the_area():
    assert parse_region("lat,lon,Weight\n1,2,3\n4,5,0.5", "table").weights == (3, 0.5)
    with pytest.raises(InputError, match="line 2: weight"):
        parse_region("lat,lon,weight\n1,2,-3", "table")

    def box(west, size, weight):
        ring = [[west, 40], [west + size, 40], [west + size, 40 + size], [west, 40 + size], [west, 40]]
        return {
            "type": "Feature",
            "properties": {"weight": weight},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }

    region = parse_region(json.dumps([box(0, 6, 2), box(40, 0.1, "5")]), "areas", 200)
    assert [
        weight for (_, lon), weight in zip(region.coordinates, region.weights, strict=True) if lon > 30
    ] == [5]
    assert set(region.changed(spacing_km=100).weights) == {2, 5}
    *mainland, speck = region.changed(weights="area").point_weights
    speck_km2 = (
        Geod(ellps="WGS84").polygon_area_perimeter([40, 40.1, 40.1, 40], [40, 40, 40.1, 40.1])[0] / 1e6
    )
    assert speck == pytest.approx(speck_km2, rel=0.01) and sum(mainland) == pytest.approx(326_000, rel=0.01)


MIXED = """
days = 3
metrics = ["looks_per_day"]
region = { name = "Ohio", weights = "area" }
access.min_sun_elevation_deg = 10
limits = { max_satellites = 6, max_planes = 3 }
launches.offers = [{ name = "A", a_km = 7000, i_deg = 50, capacity_kg = 130, price_usd_kg = 1000 }]
fleet = { spacecraft = "hosted", planes = [{ name = "Own", a_km = 7100, i_deg = 98 }] }
downlink.networks = ["AWS", "nasa nen"]
spacecraft = [
    { name = "Eye", price_usd = 1e5, access = { max_off_nadir_deg = 40 } },
    { name = "Radar", price_usd = 2e6, mass_kg = 50, thruster = "hall", max_count = 2, access = { min_incidence_deg = 15, min_sun_elevation_deg = "none" } },
    { name = "Hosted", max_count = 0, access = { swath_km = 2000, swath_altitude_km = 700 } },
]
"""  # noqa: E501


def test_each_kind_has_its_own_sensor_bus_and_price(tmp_path):
    study = parse_study(MIXED, "test")
    assert parse_study(dump_study(study), "again") == study and len(study.downlink.listed) == 30
    planes = tuple(
        Plane("A", 2, 7000, 0, 50, 0, 0, 90 * n, spacecraft=kind) for n, kind in enumerate(("eye", "Radar"))
    )
    design = evaluate(study, Fleet(planes))
    assert design.cost_usd == 2e5 + 4e6 + 1000 * (20 + 100)
    plain = study.changed(spacecraft=(), fleet={"planes": (), "spacecraft": None})
    sensors = (
        {"max_off_nadir_deg": 40},
        {"min_incidence_deg": 15, "min_sun_elevation_deg": None},
        {"swath_km": 2000, "swath_altitude_km": 700},
    )
    apart = (
        evaluate(plain.changed(access=keys), Fleet((replace(plane, spacecraft=None),)))
        for keys, plane in zip(sensors, design.all_planes, strict=True)
    )
    assert design.passes == sum(each.passes for each in apart)
    budgets = [plane["budget_m_s"] for plane in inspect(study, design, ["manifest"])["manifest"]["planes"]]
    assert budgets == pytest.approx([568.9, 9.80665 * 800 * np.log(50 / 48.6)], rel=1e-3)
    for format in ("csv", "tle"):
        (tmp_path / "own").write_bytes(export(study, [design], 0, format).data)
        again = evaluate(study, read_fleet(tmp_path / "own", study))
        assert (again.cost_usd, again.mean_tag_h) == pytest.approx(
            (design.cost_usd, design.mean_tag_h), rel=1e-3
        )
    ids = [
        packet["id"] for packet in json.loads(export(study, [replace(design, removed=[])], 0, "czml").data)
    ]
    assert {"footprint/1", "footprint/3/1", "footprint/3/-1", "station/29"} <= set(ids)
    with pytest.raises(InputError, match=r"'Lidar' is not a kind.*'Eye', 'Radar'"):
        evaluate(study, Fleet((replace(planes[0], spacecraft="Lidar"),)))


@pytest.mark.filterwarnings("ignore::orbitpool.InputWarning")
@pytest.mark.parametrize("rival", [False, True])
def test_the_search_picks_kinds_within_their_limits(rival):
    study = parse_study(MIXED, "test").changed(search={"objectives": ["cost_usd", "looks_per_day"]})
    study = (
        walker_study(study).changed(search={"objectives": ["cost_usd", "looks_per_day"]}) if rival else study
    )
    *_, last = optimize(study.changed(limits={"max_satellites": 3}) if rival else study, evaluations=600)
    assert {plane.spacecraft for design in last.designs for plane in design.planes} == {"Eye", "Radar"}
    for design in last.designs[::3]:
        assert inspect(study, design, ["manifest"])["manifest"]["problems"] == []
        assert evaluate(study, design.fleet).looks_per_day == pytest.approx(design.looks_per_day)


def test_the_front_meets_the_requirements_or_says_which_binds(tmp_path):
    study = study_of(
        metrics=[], region={"coordinates": POINTS[:3]}, limits={"max_satellites": 8, "max_planes": 3}
    )
    *_, free = optimize(study.changed(metrics=["mean_response_h"]), evaluations=400)
    limit_h = float(np.median([design.mean_response_h for design in free.designs]))
    *_, met = optimize(
        study.changed(requirements={"mean_response_h": limit_h}), evaluations=400, out=tmp_path / "run"
    )
    assert free.designs[0].meets is None and met.warning is None
    assert all(each.to_json()["meets"] and each.mean_response_h <= limit_h for each in met.designs)
    saved = read_run(tmp_path / "run")
    rows = list(
        csv.DictReader(export(saved.study, saved.designs, 0, "front").data.decode("utf-8-sig").splitlines())
    )
    assert saved.designs == met.designs and float(rows[0]["mean_response_h"]) == pytest.approx(
        met.designs[0].mean_response_h
    )
    *_, unmet = optimize(
        study.changed(requirements={"p90_latency_h": 0.01, "looks_per_day": 1}), evaluations=200
    )
    assert unmet.designs and not any(design.meets for design in unmet.designs)
    assert "90% latency is" in unmet.warning and "misses by" in unmet.warning and "Looks" not in unmet.warning


def test_booked_seats_are_in_every_design():
    offers = [OFFERS[0] | {"booked": 3}, OFFERS[1]]
    study = study_of(metrics=[], launches={"offers": offers}, limits={"max_satellites": 7, "max_planes": 3})
    *_, last = optimize(study, evaluations=400)
    assert {
        sum(plane.satellites for plane in each.planes if plane.launch == "A") for each in last.designs
    } == {3}
    assert len({design.satellites for design in last.designs}) > 2


def test_fire_watch_is_searched_and_reported():
    study = load_study("fire-watch").changed(lifetime={"mission_years": 0.25})
    *_, last = optimize(study, evaluations=120)
    design = last.designs[-1]
    assert evaluate(study, design.fleet).named == pytest.approx(design.named, rel=1e-6)
    report = export(study, last.designs, len(last.designs) - 1, "report").data.decode()
    assert all(
        text in report for text in ("90% response", "Getting the data down", "(AWS)", "at closest approach")
    )
