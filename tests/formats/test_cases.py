"""Small inputs that were once misread or refused, each with its right result."""

import json
import math
import warnings
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from skyfield.api import load

from orbitpool import InputError, evaluate, evaluate_sgp4, load_study, optimize, read_fleet
from orbitpool.io.orbits.launches import parse_launches, read_launches
from orbitpool.io.regions.lookup import parse_region, parse_stations
from orbitpool.missions.earth.analyses.drift import plane_drifts
from orbitpool.orbits.elements import positions_km
from orbitpool.storage.studies import parse_study

CASES = Path(__file__).parents[1] / "data" / "cases"
pytestmark = pytest.mark.filterwarnings("ignore::orbitpool.InputWarning")


def scored(study, fleet, score=evaluate):
    study = load_study(study if study in ("california", "market") else CASES / study)
    return score(study, read_fleet(CASES / fleet, study))


def launches(name):
    found = read_launches(CASES / name)
    assert not found.skipped
    return found.launches


@pytest.mark.parametrize(
    ("study", "fleet", "score", "looks", "gap_h"),
    [
        ("agile.toml", "skysat.csv", evaluate_sgp4, 39, 16.6),
        ("agile.toml", "skysat.csv", evaluate, 38, 16.6),  # Without drag, one pass falls just outside.
        ("radar-datasheet.toml", "sentinel-1.csv", evaluate, 4, 84.35),
        ("fov.toml", "landsat.csv", evaluate, 8, 179.14),
    ],
)
def test_real_fleets_with_their_datasheets(public_data, study, fleet, score, looks, gap_h):
    design = scored(study, public_data / "fleets" / fleet, score)
    assert (design.passes, design.max_revisit_h) == (looks, pytest.approx(gap_h, abs=0.02))


def test_a_real_mixed_fleet(public_data, tmp_path):
    text = (CASES / "mixed.toml").read_text().replace("../data", public_data.as_posix())
    (tmp_path / "study.toml").write_text(text)
    design = evaluate(load_study(tmp_path / "study.toml"))
    assert (design.passes, design.max_revisit_h) == (25, pytest.approx(24.36, abs=0.01))


def test_a_real_satellite_over_stations_with_their_own_masks(public_data):
    design = scored("station-masks.toml", public_data / "fleets" / "sentinel-2.csv")
    assert design.value("p90_latency_h") == pytest.approx(4.71, abs=0.01)


def test_station_masks_are_the_same_from_geojson():
    stations = parse_stations((CASES / "station-masks.csv").read_bytes(), "table")
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [lon, lat]},
            "properties": {"name": name, "altitude_km": height_km, "min_elevation_deg": mask_deg},
        }
        for name, lat, lon, height_km, mask_deg in stations
    ]
    assert parse_stations(json.dumps(features), "map") == stations
    assert load_study(CASES / "station-masks.toml").downlink.masks_deg == [5, 30, 25]


def test_no_thruster_burns_nothing():
    *_, result = optimize(load_study(CASES / "thruster-none.toml"), evaluations=100, workers=1)
    assert {plane.dv_m_s for design in result.designs for plane in design.planes} == {0}


def test_no_propellant_gives_designs_that_decay():
    study = load_study(CASES / "no-propulsion.toml").changed(limits={"max_satellites": 2})
    *_, result = optimize(study, evaluations=20, workers=1)
    planes = [plane for design in result.designs for plane in design.planes]
    assert planes and all(plane.orbit_at(3e7).a_km < plane.a_km - 1 for plane in planes)


@pytest.mark.parametrize("fleet", ["geo.csv", "geo-longitude.csv"])
def test_a_geostationary_satellite_stays_in_its_slot(fleet):
    assert scored("geo.toml", fleet).value("covered_fraction") == 1


@pytest.mark.parametrize("cell", ["-137", "137°W", "223"])
def test_a_slots_longitude(cell):
    (slot,) = parse_launches((CASES / "geo-longitude.csv").read_text().replace("-137", cell), "file").launches
    time = load.timescale(builtin=True).from_datetime(slot.epoch)
    x, y, _ = np.ravel(positions_km(slot.elements, 0.0))
    assert (math.degrees(math.atan2(y, x)) - 15 * time.gmst) % 360 == pytest.approx(223, abs=0.01)


def test_the_hint_for_a_longitude_is_never_the_right_ascension():
    with pytest.raises(InputError, match="longitude_deg for a geostationary slot") as refusal:
        parse_launches((CASES / "geo-longitude.csv").read_text().replace("35786", "550"), "file")
    assert "raan" not in str(refusal.value)


def test_moments_of_one_satellite_are_one_satellite():
    fleet = read_fleet(CASES / "stk-jdate.csv")
    assert (len(fleet.planes), fleet.epoch) == (1, datetime(2027, 3, 1, tzinfo=UTC))
    for heading in ("Time (EpSec)", "Time (s)", "Sat.ElapsedSecs", "Time (GPS)"):
        with pytest.raises(InputError, match="counts from a moment that the file does not give"):
            parse_launches((CASES / "stk-epsec.csv").read_text().replace("Time (EpSec)", heading), "file")


def test_a_repeat_cycle_with_its_days_first():
    text = (CASES / "repeat-days-first.csv").read_text()
    with pytest.raises(
        InputError, match=r"16 revolutions in 233 days.*233 revolutions in 16 days write 233/16"
    ):
        parse_launches(text, "file")
    (landsat,) = parse_launches(text.replace("16/233", "16 days (233 orbits)"), "file").launches
    assert landsat.a_km == pytest.approx(7077.7, abs=0.5)


def test_a_repeat_cycle_in_days_is_no_anomaly():
    assert [plane.a_km for plane in read_fleet(CASES / "repeat-column.csv").planes] == [6378.137 + 786]


def test_hemispheres():
    region = parse_region((CASES / "hemispheres.csv").read_bytes(), "file")
    assert region.coordinates == ((-35.776, -69.398), (67.857, 20.964))


def test_one_workbook_for_targets_and_stations():
    assert scored("sheets.toml", "one-plane.csv").value("p90_latency_h") == pytest.approx(1.337, abs=1e-3)


def test_a_frame_that_is_frozen_at_another_epoch():
    text = (CASES / "frame-epoch.opm").read_text()
    (frozen,) = launches("frame-epoch.opm")
    (j2000,) = parse_launches(text.replace("= MOD", "= EME2000"), "file").launches  # The same axes.
    (of_date,) = parse_launches(text.replace("2000-01-01T12", "2027-03-01T00"), "file").launches
    assert frozen.elements == pytest.approx(j2000.elements, abs=2e-3)
    assert abs(frozen.i_deg - of_date.i_deg) == pytest.approx(0.115, abs=0.002)


def test_the_sun_parts_planes_unless_it_is_paid_for():
    study = load_study("market").changed(region={"coordinates": [[38, 23]]})
    drifts = plane_drifts(study, evaluate(study, read_fleet(CASES / "sun-tilt.csv", study)))
    assert np.ptp([each.tilt_slip_deg for each in drifts]) == pytest.approx(19, abs=1.5)
    assert max(each.tilt_m_s_year for each in drifts) == pytest.approx(6, abs=0.7)


def test_gcat():
    found = launches("gcat.tsv")
    assert [(each.objects, each.i_deg, each.date.month, each.node_unknown) for each in found] == [
        (2, 97.45, 3, True),
        (1, 45.4, 4, True),
    ]
    assert found[1].perigee_km == pytest.approx(585)
    with pytest.raises(InputError, match="GCAT gives no node"):
        read_fleet(CASES / "gcat.tsv")


def test_cells_from_a_web_page():
    assert [(each.perigee_km, each.i_deg, f"{each.date:%m-%d %H:%M}") for each in launches("wiki.txt")] == [
        (510, 97.4, "03-14 18:05"),
        (590, 97.7, "06-16 00:00"),
        (510, 45.4, "05-02 01:30"),
    ]


def test_total_impulse():
    bus = load_study(CASES / "total-impulse.toml").satellite
    assert bus.dv_budget_m_s == pytest.approx(5000 / 12, rel=0.01)


@pytest.mark.parametrize(
    ("name", "epoch"), [("separation-date.yaml", "2026-10-15 19:05"), ("stk-eci.e", "2027-03-01 00:00")]
)
def test_states_that_were_made_from_a_known_orbit(name, epoch):
    (launch,) = launches(name)
    assert (launch.i_deg, f"{launch.epoch:%Y-%m-%d %H:%M}") == (pytest.approx(97.5, abs=1e-4), epoch)


@pytest.mark.parametrize("name", ["urn:ogc:def:crs,crs:EPSG::25832,crs:EPSG::7837", "EPSG:25832+7837"])
def test_a_compound_coordinate_system(name):
    document = json.loads((CASES / "compound-crs.geojson").read_text())
    regions = []
    for document["crs"]["properties"]["name"] in (name, "EPSG:25832"):
        regions.append(parse_region(json.dumps(document), "file", 50))
    assert regions[0] == regions[1] and len(regions[0].coordinates) > 5


def test_a_short_year_is_an_epoch_too():
    with warnings.catch_warnings(record=True, action="always") as heard:
        study = parse_study('epoch = "11/15/27"\nregion.coordinates = [[0, 0]]', "file")
    assert study.epoch == datetime(2027, 11, 15, tzinfo=UTC) and "last is taken as the year" in str(
        heard[0].message
    )
