"""Cloud, season, uplink and deadlines, against plain simulation and sums over every state of the sky."""

import math
from datetime import UTC, datetime, timedelta
from itertools import product

import numpy as np
import pytest

from orbitpool import InputError, evaluate, inspect, load_study, walker_fleet
from orbitpool.access.contacts import find_contacts
from orbitpool.access.passes import find_passes
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.storage.studies import dump_study, parse_study

POINTS = [(38.0, 23.7), (51.5, 0.0)]
RESPONSE = ["mean_response_h", "p90_response_h", "served_fraction", "least_served_fraction", "looks_per_day"]
FLEET = Fleet((Plane("A", 2, 6950, 0, 55, 20, 0, 0), Plane("B", 1, 7100, 0, 98, 200, 0, 70)))
STEP_S = 60


def study_of(**changes):
    access = {"max_gsd_m": None, "min_elevation_deg": 25} | changes.pop("access", {})
    settings = {"epoch": datetime(2027, 1, 27, tzinfo=UTC), "days": 10, "deadline_h": 8, "metrics": RESPONSE}
    return load_study("california").changed(
        launches={"offers": []}, region={"coordinates": POINTS}, access=access, **settings | changes
    )


def deliveries_s(study, planes, point, times_s):
    """Return a point's looks, and when each would answer each request: shaped (looks, requests)."""
    scenario = scenario_of(study.changed(season=None))
    looks = find_passes(scenario, planes).at(point)
    looks = looks[np.argsort(looks[:, :2].sum(axis=1))]
    contacts = scenario.downlink and find_contacts(scenario.downlink, planes)
    ready_s = np.full((len(looks), len(times_s)), np.inf)
    for row, (rise_s, set_s, satellite) in zip(ready_s, looks, strict=True):
        if not contacts:
            row[times_s <= set_s] = np.maximum(times_s, rise_s)[times_s <= set_s]
            continue
        own = contacts.table[contacts.offsets[int(satellite)] : contacts.offsets[int(satellite) + 1]]

        def next_contact_s(at_s, own=own):
            return np.maximum(np.r_[own[:, 0], np.inf][np.searchsorted(own[:, 1], at_s)], at_s)

        taken_s = np.maximum(next_contact_s(times_s) if study.downlink.uplink else times_s, rise_s)
        row[taken_s <= set_s] = next_contact_s(taken_s)[taken_s <= set_s] + 60 * study.downlink.processing_min
    return looks, ready_s


def shares_at(study, point, looks):
    cloud = next((kind.cloud[0] for kind in study.kinds_under_cloud), 0.0)
    months = np.broadcast_to(study.region.cloud[point] if cloud == "targets" else cloud, 12)
    return months[[(study.start + timedelta(seconds=each)).month - 1 for each in looks[:, :2].mean(axis=1)]]


def blinded(study, planes, looks):
    kinds = [plane.spacecraft for plane in planes for _ in range(plane.satellites)]
    return np.array([study.spacecraft_of(kinds[int(each)]).cloud is not None for each in looks[:, 2]])


def summed(study, weighted_waits):
    """Return the metrics from each point's waits, shaped (skies, requests), and each sky's chance."""
    times_s, deadline_s = np.arange(STEP_S / 2, study.window_s, STEP_S), 3600 * study.deadline_h
    counted = times_s <= max(study.window_s - deadline_s, study.window_s / 2)
    served = [chances @ (waits[:, counted] <= deadline_s).mean(axis=1) for waits, chances in weighted_waits]
    cut = [(np.minimum(waits, study.window_s - times_s), chances) for waits, chances in weighted_waits]
    edges_s = np.arange(0, study.window_s + STEP_S, STEP_S / 2)
    counts = sum(
        np.histogram(waits, edges_s, weights=np.broadcast_to(chances[:, None], waits.shape))[0]
        for waits, chances in cut
    )
    return {
        "mean_response_h": np.mean([chances @ waits.mean(axis=1) for waits, chances in cut]) / 3600,
        "p90_response_h": edges_s[1 + np.searchsorted(counts.cumsum(), 0.9 * counts.sum())] / 3600,
        "served_fraction": np.mean(served),
        "least_served_fraction": min(served),
    }


def simulated(study, planes, skies=400):
    rng, times_s, found = np.random.default_rng(1), np.arange(STEP_S / 2, study.window_s, STEP_S), []
    for point in range(len(POINTS)):
        looks, ready_s = deliveries_s(study, planes, point, times_s)
        kept = np.exp(-np.diff(looks[:, :2].mean(axis=1), prepend=-np.inf) / 3600 / study.access.cloud_hours)
        cloudy, first_s = np.zeros(skies, bool), np.full((skies, len(times_s)), np.inf)
        for row, share, keep, blind in zip(
            ready_s, shares_at(study, point, looks), kept, blinded(study, planes, looks), strict=True
        ):
            cloudy = np.where(rng.random(skies) < keep, cloudy, rng.permutation(skies) + 0.5 < share * skies)
            useful, asked = ~(cloudy & blind), np.isfinite(row).sum()
            near = slice(max(asked - 8000, 0), asked)
            first_s[useful, near] = np.minimum(first_s[useful, near], row[near])
        found.append((first_s - times_s, np.full(skies, 1 / skies)))
    return summed(study, found)


def enumerated(study, planes):
    times_s, found = np.arange(STEP_S / 2, study.window_s, STEP_S), []
    for point in range(len(POINTS)):
        looks, ready_s = deliveries_s(study, planes, point, times_s)
        assert 4 <= len(looks) <= 11
        share, cloudy = (
            shares_at(study, point, looks)[0],
            np.array(list(product((0, 1), repeat=len(looks))), bool),
        )
        kept = np.exp(-np.diff(looks[:, :2].mean(axis=1), prepend=-np.inf) / 3600 / study.access.cloud_hours)
        chances = (
            kept * (cloudy == np.roll(cloudy, 1, axis=1)) + (1 - kept) * np.where(cloudy, share, 1 - share)
        ).prod(axis=1)
        hidden = cloudy & blinded(study, planes, looks)
        waits = np.array([ready_s[~each].min(axis=0, initial=np.inf) for each in hidden]) - times_s
        found.append((waits, chances))
    return summed(study, found)


STATIONS = {"stations": [(60.0, 15.0), (-33.0, -70.0)], "processing_min": 12}
MIXED = {"spacecraft": [{"name": "Radar", "access": {"cloud": 0}}]}
MIXED_FLEET = Fleet((FLEET.planes[0], Plane("B", 1, 7100, 0, 98, 200, 0, 70, spacecraft="Radar")))


@pytest.mark.parametrize(
    ("changes", "fleet"),
    [
        ({}, FLEET),
        ({"downlink": STATIONS}, FLEET),
        ({"downlink": STATIONS | {"uplink": True}}, FLEET),
        ({"downlink": {"stations": [(-33.0, -70.0)], "uplink": True}} | MIXED, MIXED_FLEET),
    ],
)
def test_the_expectation_is_the_sum_over_every_sky(changes, fleet):
    study = study_of(days=0.9, deadline_h=6, access={"cloud": 0.55, "cloud_hours": 3}, **changes)
    design = evaluate(study, fleet)
    for key, value in enumerated(study, fleet.planes).items():
        assert design.value(key) == pytest.approx(value, abs=0.02 if key.endswith("_h") else 0.002), key


@pytest.mark.parametrize(
    "changes",
    [
        {"access": {"cloud": [0.5, 0.6, *[0.1] * 10]}},
        {"access": {"cloud": 0.5}, "downlink": STATIONS | {"uplink": True}},
        {"downlink": {"stations": [(-33.0, -70.0)], "uplink": True}},
    ],
)
def test_responses_agree_with_drawn_weather(changes):
    study = study_of(**changes)
    design = evaluate(study, FLEET)
    for key, value in simulated(study, FLEET.planes, 300 if study.access.cloud else 1).items():
        assert design.value(key) == pytest.approx(value, rel=0.06 if study.access.cloud else 0.004), key


def test_cloud_thins_the_looks_and_leaves_the_gaps():
    clear, cloudy, overcast = (evaluate(study_of(access={"cloud": each}), FLEET) for each in (None, 0.7, 1))
    assert cloudy.looks_per_day == pytest.approx(0.3 * clear.looks_per_day)
    assert (cloudy.max_revisit_h, cloudy.mean_tag_h) == (clear.max_revisit_h, clear.mean_tag_h)
    assert (overcast.served_fraction, overcast.looks_per_day) == (0, 0)
    assert overcast.mean_response_h == pytest.approx(120)
    fickle = evaluate(study_of(access={"cloud": 0.7, "cloud_hours": 0.01}), FLEET)
    assert clear.mean_response_h < fickle.mean_response_h < cloudy.mean_response_h


def test_each_target_has_its_own_cloud_and_name():
    study = study_of().changed(region={"names": ["Athens", "London"], "cloud": [[0.55, *[0.4] * 11], 0.7]})
    study = study.changed(access={"cloud": "targets"})
    assert parse_study(dump_study(study), "saved.toml") == study
    design = evaluate(study, FLEET)
    athens, london = inspect(study, design, ["targets"])["targets"]
    alone = evaluate(study_of(access={"cloud": 0.7}).changed(region={"coordinates": POINTS[1:]}), FLEET)
    assert (athens["name"], london["name"], london["lat_deg"]) == ("Athens", "London", 51.5)
    assert [london[key] for key in RESPONSE] == pytest.approx(
        [alone.value(key) for key in RESPONSE], rel=2e-3
    )
    assert design.least_served_fraction == min(athens["served_fraction"], london["served_fraction"])


@pytest.mark.parametrize("downlink", [{}, STATIONS])
def test_a_season_scores_as_its_stretches_do(downlink):
    keys = ["mean_tag_h", "mean_response_h", "looks_per_day", "covered_fraction", "served_fraction"]
    study = study_of(
        days=400, loss={"days": 400}, season=[12, 1], metrics=keys, access={"cloud": 0.3}, downlink=downlink
    )
    stretches = [(datetime(2027, 1, 27, tzinfo=UTC), 5), (datetime(2027, 12, 1, tzinfo=UTC), 62)]
    fleet = Fleet(FLEET.planes, study.start)
    whole = evaluate(study, fleet)
    parts = [evaluate(study.changed(season=None, epoch=epoch, days=days), fleet) for epoch, days in stretches]
    for key in keys:
        assert whole.value(key) == pytest.approx(
            np.average([each.value(key) for each in parts], weights=[5, 62]), rel=2e-3
        )
    for key in ("max_revisit_h", "degraded_max_revisit_h"):
        assert whole.value(key) == pytest.approx(max(each.value(key) for each in parts), abs=1e-3)
    assert whole.passes == sum(each.passes for each in parts)
    for gap in (whole.longest_gap, whole.degraded_gap):
        assert {
            (study.start + timedelta(hours=at_h)).month for at_h in (gap.start_h + 0.01, gap.end_h - 0.01)
        } <= {12, 1}


def test_an_area_is_proved_in_its_season_alone():
    study = load_study("california").changed(
        launches={"offers": []},
        epoch=datetime(2027, 1, 1, tzinfo=UTC),
        days=220,
        region={"box": [10, 66, 13, 67.5], "scored": "area"},
        access={"max_gsd_m": None, "min_sun_elevation_deg": 5},
    )
    fleet = walker_fleet("80:4/2/1", 7100)
    summer = evaluate(study.changed(season=[6, 7]), fleet)
    alone = study.changed(epoch=datetime(2027, 6, 1, tzinfo=UTC), days=61)
    assert summer.over_area["max_revisit_h"] == "proved"
    assert summer.max_revisit_h == pytest.approx(evaluate(alone, summer.fleet).max_revisit_h, abs=0.02)
    assert summer.max_revisit_h < 24 < evaluate(study, fleet).max_revisit_h


def test_the_years_add_up_to_the_mission():
    study = study_of(horizon="mission", lifetime={"mission_years": 2}, access={"cloud": 0.4})
    design = evaluate(study, FLEET)
    years = inspect(study, design, ["years"])["years"]
    assert [each["year"] for each in years] == [1, 2]
    assert max(each["max_revisit_h"] for each in years) == pytest.approx(design.max_revisit_h, abs=1e-3)
    assert np.mean([each["served_fraction"] for each in years]) == pytest.approx(
        design.served_fraction, abs=2e-3
    )


def test_the_life_cycle_cost_adds_the_rest():
    cost = {"development_usd": 5e6, "operations_usd_year": 1e6, "operations_usd_satellite_year": 1e5}
    study = study_of(
        lifetime={"mission_years": 4},
        satellite={"life_years": 3},
        cost=cost | {"insurance": 0.1, "learning": 0.9},
    )
    design = evaluate(study, walker_fleet("50:4/2/1", 7000))
    built_usd, launched_usd = 4 * 0.9**2 * study.cost.satellite_usd, 2 * study.cost.dedicated_usd
    assert design.cost_usd == 4 * study.cost.satellite_usd + launched_usd
    assert design.life_cycle_usd == pytest.approx(1.1 * (built_usd + launched_usd) + 5e6 + 4e6 + 12e5)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"access": {"cloud": 60}}, "access.cloud.*percentage.*0.6"),
        ({"access": {"cloud": [0.5, 0.5]}}, "access.cloud.*twelve"),
        ({"access": {"cloud": "targets"}}, "cloud column"),
        ({"access": {"cloud": math.nan}}, "access.cloud"),
        ({"season": []}, r"season.*\[4, 9\]"),
        ({"season": [0, 13]}, "season.*1 to 12"),
        ({"season": [6, 8]}, "season has no day"),
        ({"downlink": {"uplink": True}}, "uplink needs ground stations"),
        ({"deadline_h": None}, "needs deadline_h"),
        ({"requirements": {"max_revisit_h": 5, "chance_met": 95}}, "chance_met.*0.95"),
        ({"requirements": {"chance_met": 0.9}}, "chance_met needs a requirement"),
        ({"risk": {"survival": 85}}, "risk.survival.*0.85"),
        ({"risk": {"survival": 0.8}}, "mission_years"),
        ({"cost": {"operations_usd_year": 1}}, "mission_years"),
        ({"access": {"cloud": 0.5}, "spacecraft": [{"name": "IR", "access": {"cloud": 0.3}}]}, "one sky"),
    ],
)
def test_bad_input_names_the_key_and_the_remedy(changes, said):
    with pytest.raises(InputError, match=said):
        study_of(**changes)


def test_landsat_has_its_published_clear_looks(public_data):
    """Egorov and others (2019) found 11 to 23 clear looks a year from Landsat 5 across the United States."""
    grid = np.load(public_data / "flown" / "era5_tcc_monthly_2014-2023_1deg.npz")
    study = load_study("california").changed(
        launches={"offers": []}, region={"box": [-120, 33, -80, 45], "spacing_km": 250}
    )
    rows = [
        (np.abs(grid["lat"] - lat).argmin(), np.abs(grid["lon"] - lon).argmin())
        for lat, lon in study.region.coordinates
    ]
    study = study.changed(
        days=365,
        metrics=["looks_per_day"],
        region={"cloud": [(grid["tcc_u8"][:, row, column] / 255).tolist() for row, column in rows]},
        access={
            "max_gsd_m": None,
            "swath_km": 185,
            "swath_altitude_km": 705,
            "direction": "descending",
            "cloud": "targets",
        },
    )
    assert (
        11 <= 365 * evaluate(study, Fleet((Plane("Landsat", 1, 7077.7, 0, 98.2, 0, 0),))).looks_per_day <= 23
    )
