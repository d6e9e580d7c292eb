import json
import math
import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from typer.testing import CliRunner

from orbitpool import InputError
from orbitpool.access.passes import find_passes
from orbitpool.exports import export
from orbitpool.missions.mars.design import Group, MarsDesign
from orbitpool.missions.mars.kind import MarsKind
from orbitpool.missions.mars.map import mars_map
from orbitpool.missions.mars.scoring import evaluate_mars
from orbitpool.missions.mars.separation import closest_between_km
from orbitpool.orbits.bodies import MARS
from orbitpool.orbits.elements import period_s, positions_km
from orbitpool.orbits.fleet import Fleet, Plane, satellite_orbits
from orbitpool.orbits.walker import Walker
from orbitpool.storage.studies import dump_study, parse_study, study_from_dict
from orbitpool.units import AU_KM
from orbitpool_app.cli import app
from scenarios import scenario_at


def missed(design):
    return {requirement.key for requirement in design.requirements if not requirement.met}


def relay(name, walker, a_km, power_w):
    radio = {"payload": "deep space", "frequency_ghz": 8, "power_w": power_w, "beamwidth_deg": 0.36}
    return {"type": name, "walker": walker, "a_km": a_km, "radios": [radio]}


def comms(study, deep_space_w=29.3, **voice):
    transponder, deep_space = study.baseline[0].radios
    radios = [
        transponder.changed(**voice),
        *([deep_space.changed(power_w=deep_space_w)] if deep_space_w else []),
    ]
    return study.baseline[0].changed(radios=radios)


def test_the_published_design_scores_as_in_the_paper(published):
    assert published.feasible and published.bounded and published.satellites == 45
    assert (published.min_in_view, published.losable_satellites) == (9, 5)
    assert (published.best_latitude_gdop, published.max_gdop) == pytest.approx((1.2, 2.1), abs=0.05)
    assert published.voice_downlink_ebn0_db == pytest.approx(7.29, abs=0.02)


def test_the_fitted_coefficients_still_give_the_papers_totals(published):
    (bill,) = published.bills
    found = bill.mass.total_kg, bill.first_unit_usd, bill.development_usd, bill.launch_usd, published.cost_usd
    assert found == pytest.approx((120, 32e6, 1.5e9, 266e6, 2.9e9), rel=0.015)
    assert bill.manifest == "15 × PSLV"


@pytest.mark.parametrize(
    ("change", "keys"),
    [
        ({"voice": {"users": 5200}}, {"voice_capacity"}),
        ({"voice": {"max_ber": 1e-4}}, {"voice_downlink"}),
        ({"voice": {"handset_power_w": 0.01}}, {"voice_uplink"}),
        ({"navigation": {"fold": 10}}, {"navigation_fold", "navigation_gap"}),
        ({"navigation": {"max_gdop": 2}}, {"gdop"}),
        (
            {"navigation": {"rate_bit_s": 1e6}},
            {"navigation_link", "navigation_fold", "navigation_gap", "gdop"},
        ),
        ({"earth_link": {"distance_au": 2.6}}, {"earth_link"}),
        ({"moons": {"keep_out_km": 301}}, {"keep_out"}),
        ({"launchers": [{"name": "Small", "capacity_kg": 100, "cost_usd": 1}]}, {"launch"}),
    ],
)
def test_each_requirement_fails_when_tightened(mars, change, keys):
    design = evaluate_mars(mars.changed(**change))
    assert missed(design) == keys and not design.feasible


def test_sampling_and_passes_agree_that_a_narrower_beam_leaves_holes(mars):
    design = evaluate_mars(mars.changed(baseline=[comms(mars, beamwidth_deg=23, channels=180)]))
    assert missed(design) == {"voice_coverage", "voice_gap"}


@pytest.mark.parametrize(("beamwidth_deg", "covered"), [(25.3, False), (25.6, True)])
def test_the_beam_must_reach_the_farthest_user(mars, beamwidth_deg, covered):
    """Dense sampling puts that user 12.7 degrees off the nearest satellite's axis."""
    design = evaluate_mars(mars.changed(baseline=[comms(mars, beamwidth_deg=beamwidth_deg)]))
    assert ("voice_coverage" not in missed(design)) == covered


def test_a_weak_navigation_signal_is_counted_only_where_it_closes(mars):
    design = evaluate_mars(mars.changed(navigation={"rate_bit_s": 2500}))
    hop = next(hop for hop in design.links if hop.name.startswith("Navigation"))
    assert 0 <= hop.margin_db < 0.01 and 6990 < hop.range_km < 9200
    assert design.min_in_view < 9


@pytest.mark.parametrize("pattern", ["85.2:45/5/1", "56:24/4/2", "120:7/7/3", "2:3/1/0", "70:20/2/1"])
def test_the_separation_matches_a_fine_propagation(pattern):
    walker = Walker.parse(pattern)
    group = Group("any", "mars", walker, walker.at(9000), ())
    seconds = np.linspace(0, period_s(9000, MARS), 20_000)
    first, *others = (positions_km(orbit, seconds, MARS) for orbit in satellite_orbits(group.planes))
    assert group.separation_km == pytest.approx(np.linalg.norm(others - first, axis=-1).min(), abs=3)


def test_a_pattern_whose_satellites_collide_is_infeasible(mars):
    assert "separation" in missed(evaluate_mars(mars, Fleet(Walker.parse("85:60/6/0").at(9818))))


def sampled_km(planes, seconds):
    """The closest that satellites of different planes come at these times."""
    tracks = [[positions_km(orbit, seconds, MARS) for orbit in satellite_orbits([plane])] for plane in planes]
    return min(
        np.linalg.norm(np.array(one)[:, None] - other, axis=-1).min()
        for one, other in combinations(tracks, 2)
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_separation_of_any_planes_matches_a_fine_propagation(seed):
    rng = np.random.default_rng(seed)
    planes = tuple(
        Plane("any", int(rng.integers(1, 5)), 30_000, 0, rng.uniform(0, 180), *rng.uniform(0, 360, 3))
        for _ in range(3)
    )
    seconds = np.linspace(0, period_s(30_000, MARS), 20_000)
    found_km = Group("any", "mars", None, planes, ()).separation_km
    assert found_km == pytest.approx(sampled_km(planes, seconds), abs=15)  # J2 moves them 10 km in an orbit.


def test_the_separation_follows_planes_that_drift_together():
    planes = Plane("any", 1, 5000, 0, 50, 0, 0), Plane("any", 1, 5000, 0, 53, 20, 0, 350)
    found_km = [closest_between_km(*planes, days * 86400) for days in (0, 3, 12)]
    expected_km = [sampled_km(planes, np.arange(0, days * 86400, 5.0)) for days in (0.07, 3, 12)]
    assert found_km == pytest.approx(expected_km, abs=4)  # They meet only twice an orbit.
    assert found_km[0] > found_km[1] + 50 > 80 and found_km[2] == 0


def test_satellites_that_collide_off_the_pattern_are_infeasible(mars):
    first, *others = Walker.parse("85:60/6/0").at(9818)
    design = evaluate_mars(mars, Fleet((replace(first, raan_deg=1), *others)))
    assert design.groups[0].walker is None and "separation" in missed(design)


@pytest.mark.parametrize(("a_km", "apart_km"), [(9818, 0), (9822, 4)])
def test_two_types_must_keep_apart_too(mars, a_km, apart_km):
    design = evaluate_mars(mars.changed(baseline=[comms(mars), relay("Mars relay", "2:3/1/0", a_km, 30)]))
    (rule,) = (each for each in design.requirements if each.key == "separation")
    assert rule.value == pytest.approx(apart_km) and not design.feasible


def test_a_satellite_too_heavy_to_launch_still_pays(mars):
    """Each of the 45 weighs 121 kg."""

    def scored(capacity_kg):
        tiny = {"name": "Tiny", "capacity_kg": 10, "cost_usd": 1}
        only = {"name": "Only", "capacity_kg": capacity_kg, "cost_usd": 1e7}
        return evaluate_mars(mars.changed(launchers=[tiny, only]))

    fits, heavy = scored(125), scored(50)
    assert (fits.bills[0].launch_usd, heavy.bills[0].launch_usd) == (45e7, 3 * 45e7)
    assert heavy.cost_usd - fits.cost_usd == pytest.approx(2 * 45e7)
    assert missed(heavy) == {"launch"} and "too heavy" in heavy.bills[0].manifest
    assert MarsDesign.from_json(heavy.to_json()) == heavy


def test_the_budget_is_a_requirement_of_the_front_alone(mars):
    assert evaluate_mars(mars.changed(search={"front_budget_usd": 1e9})).feasible
    design = evaluate_mars(mars.changed(search={"algorithm": "front", "front_budget_usd": 1e9}))
    assert missed(design) == {"budget"}
    assert design.requirements[-1].cells() == ("$2.87B", "at most $1.00B", "-$1.87B")


def test_a_planes_type_is_its_spacecraft(mars, mixed):
    design, table = mixed
    assert {(plane.spacecraft, plane.launch) for plane in design.planes} == {
        ("COMMS", "COMMS"),
        ("Mars relay", "Mars relay"),
    }
    older = design.to_json()
    for group in older["groups"]:
        for plane in group["planes"]:
            del plane["spacecraft"]
    assert MarsDesign.from_json(older) == design
    fleet = MarsKind().read_fleet(table, "export", mars)
    relabelled = tuple(replace(plane, launch="Flight 1") for plane in fleet.planes)
    assert evaluate_mars(mars, replace(fleet, planes=relabelled)) == design
    with pytest.raises(InputError, match="no radios for the type 'NAV'"):
        evaluate_mars(
            mars, replace(fleet, planes=(*fleet.planes, replace(fleet.planes[0], spacecraft="NAV")))
        )


def test_the_map_agrees_with_the_passes(mars, published):
    at_s = 123_456.0
    points = np.array([[1.5, 1.5], [-58.5, 100.5], [88.5, -178.5], [31.5, -40.5]])
    cells = tuple(((points + np.array([90, 180])) // 3).astype(int).T)
    found = mars_map(mars, published, at_s)
    for counts, beam_deg in [(found.in_view, None), (found.voice_beams, 13)]:
        passes = find_passes(
            scenario_at(MARS, mars.epoch, 2e5, points, max_off_nadir_deg=beam_deg), published.planes
        )
        rows = [passes.at(point) for point in range(len(points))]
        assert counts[cells].tolist() == [((row[:, 0] < at_s) & (at_s < row[:, 1])).sum() for row in rows]


def test_a_ring_of_relays_must_always_be_over_the_station(mars):
    def scored(count, **earth_link):
        baseline = [comms(mars, None), relay("Mars relay", f"2:{count}/1/0", 15_000, 30)]
        return evaluate_mars(mars.changed(baseline=baseline, earth_link=earth_link))

    assert scored(3).feasible and scored(3).earth_path == ("Mars relay",)
    assert missed(scored(2)) == missed(scored(3, station_latitude_deg=-70)) == {"relay_coverage"}
    assert missed(evaluate_mars(mars.changed(baseline=[comms(mars, None)]))) == {
        "relay_coverage",
        "earth_link",
    }


def test_weak_relays_hand_over_to_strong_ones(mars):
    design = evaluate_mars(
        mars.changed(baseline=[comms(mars, 10), relay("Mars relay", "2:2/1/0", 15_000, 30)])
    )
    assert design.feasible and design.earth_path == ("COMMS", "Mars relay")
    assert [hop.range_km for hop in design.links[-2:]] == [24_818, 2.5 * AU_KM]


def test_relays_around_the_sun_win_when_earths_dish_is_small(mars):
    baseline = [comms(mars, 500), relay("Sun relay", "0:10/1/0", 1.8e8, 500)]
    study = mars.changed(baseline=baseline, earth_link={"earth_g_over_t_db_k": 25, "rate_bit_s": 5e4})
    design = evaluate_mars(study)
    assert design.feasible and design.earth_path == ("COMMS", "Sun relay")

    def farthest_km(radius_km):
        """From the nearest relay, wherever the planet is on its circle."""
        planet = radius_km * np.exp(1j * np.linspace(0, math.tau, 2001))
        return np.abs(planet[:, None] - 1.8e8 * np.exp(1j * math.tau * np.arange(10) / 10)).min(1).max()

    across_km = abs(1.8e8 * (1 - np.exp(1j * math.tau / 10)))
    expected = [farthest_km(1.5237 * AU_KM), *[across_km] * 5, farthest_km(AU_KM)]
    assert [hop.range_km for hop in design.links[-7:]] == pytest.approx(expected, rel=1e-3)


def test_a_given_fleet_takes_the_baselines_radios(mars, published):
    assert evaluate_mars(mars, Fleet(Walker.parse("85.2:45/5/1").at(9818))) == published
    turned = evaluate_mars(mars, Fleet(Walker.parse("85.2:45/5/1").at(9818, raan_deg=10, phase_deg=3)))
    assert turned.groups[0].walker is None and not turned.bounded and turned.min_in_view == 9
    assert turned.max_gdop == pytest.approx(published.max_gdop, rel=0.02)
    sparse = evaluate_mars(mars, Fleet(Walker.parse("60:6/3/1").at(9818)))
    assert {"navigation_fold", "voice_coverage"} <= missed(sparse)


@pytest.mark.parametrize(("a_km", "e", "words"), [(9818, 0.1, "e = 0"), (500, 0, "centre of Mars")])
def test_a_fleet_beyond_the_model_is_refused(mars, a_km, e, words):
    with pytest.raises(InputError, match=words):
        evaluate_mars(mars, Fleet((Plane("Mine", 4, a_km, e, 50, 0, 0),)))


@pytest.mark.parametrize(
    ("table", "change", "words"),
    [
        ("types", {"payloads": ["laser"]}, "'laser' is unknown; choose from 'beacon'"),
        ("types", {"a_km": [400, 800]}, "from the centre of Mars"),
        ("types", {"per_plane": [9, 2]}, "least, most"),
        ("types", {"name": "COMMS"}, "appears 2 times"),
        ("types", {"payloads": ["beacon", "transponder"]}, "'navigation' appears 2 times"),
        ("payloads", {"services": ["relay", "voice"]}, "payload of its own"),
        ("baseline", {"walker": "85:45/7/1"}, "multiple of the planes"),
        ("baseline", {"type": "NAV"}, "'transponder' is unknown"),
    ],
)
def test_a_bad_study_is_explained(mars, table, change, words):
    values = mars.model_dump(mode="json", exclude_none=True)
    values[table][0] |= change
    with pytest.raises(InputError, match=f"mine.toml.*{words}"):
        study_from_dict(values, "mine.toml")


def test_studies_and_designs_survive_saving(mars, published):
    assert parse_study(dump_study(mars).encode(), "saved.toml") == mars
    again = MarsDesign.from_json(json.loads(json.dumps(published.to_json(), allow_nan=False)))
    assert again == published and hash(again) == hash(published)


def test_the_command_prints_the_design():
    document = json.loads(CliRunner().invoke(app, ["evaluate", "mars", "--json"]).stdout)
    keys = "satellites", "cost_usd", "feasible", "min_in_view", "max_gdop", "voice_downlink_ebn0_db"
    assert [document[key] for key in keys] == pytest.approx([45, 2.87e9, True, 9, 2.11, 7.3], rel=0.005)
    text = CliRunner().invoke(app, ["evaluate", "mars", "--walker", "60:6/3/1", "--a-km", "9000"]).stdout
    assert "Misses" in text and "60:6/3/1 at 9,000 km" in text and "no fix" in text


@pytest.fixture(scope="module")
def mixed(mars):
    """A design of three types that is not the baseline, and its table."""
    baseline = [
        comms(mars, None, power_w=7.125).changed(walker="80:49/7/2"),
        relay("Mars relay", "2:3/1/0", 15_000, 30),
        relay("Sun relay", "0:10/1/0", 1.8e8, 500),
    ]
    design = evaluate_mars(mars.changed(baseline=baseline))
    return design, export(mars, [design], 0, "csv").data.decode()


@pytest.mark.filterwarnings("error")
def test_an_exported_design_reads_back_whole(mars, mixed):
    design, table = mixed
    assert evaluate_mars(mars.changed(baseline=[]), MarsKind().read_fleet(table, "export", mars)) == design
    rounded = evaluate_mars(mars, MarsKind().read_fleet(re.sub(r"(\.\d{7})\d+", r"\1", table), "sheet", mars))
    assert rounded.bounded and rounded.outline == design.outline and rounded.cost_usd == design.cost_usd


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Mars relay", "Moon relay", "line 9: type: 'Moon relay' is unknown"),
        ("7.125 W", "8 W", "line 3: every plane of 'COMMS' must have the same radios"),
        ("30.0 W", "30 kW", "line 9: radios is 'deep space"),
        ("30.0 W", "-1 W", "line 9: power_w is -1"),
        (",sun,", ",mars,", "line 10: centre is 'mars'"),
        ("15000.0", "150", "line 9: a_km is measured from the centre of Mars"),
        ("9818.0", "9819", "one a_km in all the planes of a type"),
        ("180000000.0,0.0,0.0", "180000000,0,5", "with i_deg = 0"),
    ],
)
def test_an_edited_table_that_is_no_design_is_refused(mars, mixed, old, new, words):
    with pytest.raises(InputError, match=words):
        evaluate_mars(mars, MarsKind().read_fleet(mixed[1].replace(old, new, 1), "export", mars))


def test_a_table_without_radios_is_carried_to_the_studys_epoch(mars):
    (plane,) = (
        MarsKind().read_fleet("a_km,e,i_deg,raan_deg,epoch\n5000,0,60,0,2029-12-31", "table", mars).planes
    )
    by_j2 = -1.5 * MARS.j2 * (3396 / 5000) ** 2 * math.sqrt(MARS.mu_km3_s2 / 5000**3) * 0.5 * 86400
    assert plane.raan_deg - 360 == pytest.approx(math.degrees(by_j2), rel=0.01)
