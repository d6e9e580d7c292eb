"""Sensors, spacecraft and fleets as datasheets and catalogues give them."""

import math
import tempfile
import warnings
from pathlib import Path

import pytest
import shapely

from formats import samples
from orbitpool import InputError, InputWarning, evaluate, load_study
from orbitpool.io.orbits.fleets import parse_fleet
from orbitpool.storage.studies import dump_study, parse_study
from orbitpool.study import atlas
from orbitpool.study.downlink import Downlink, Network
from orbitpool.study.public_sensors import recognised

pytestmark = pytest.mark.filterwarnings("error::orbitpool.InputWarning")
BASE = "epoch = 2026-03-14\ndays = 5\nregion.coordinates = [[45, 10]]\n"
BAND = "min_incidence_deg = 29, max_incidence_deg = 46"
SWATH = "swath_km = 250, swath_altitude_km = 693"
PLANE = "fleet.planes = [{ name = 'Own', a_km = 7071, i_deg = 98.2, satellites = 4 }]\n"
NAMES = ["SENTINEL-2A", "LANDSAT 9", "NOAA 20 (JPSS-1)", "TERRASAR-X", "ICEYE-X2", "ICEYE-X4"]
CATALOGUE = {
    name: samples.satrec(70001 + n, f"26{n + 1:03}A", motion=14.5, raan=50 * n)
    for n, name in enumerate(NAMES)
}


def study(keys):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "study.toml").write_text(BASE + keys)
        return load_study(path)


def sensor(keys):
    return study(f"access = {{ {keys} }}").access_constraints


def kind(own, inherited):
    with warnings.catch_warnings(action="ignore"):
        found = study(f"access = {{ {inherited} }}\nspacecraft = [{{ name = 'K', access = {{ {own} }} }}]")
    return found.spacecraft_of("K").sensor


def test_half_the_swath_adds_to_the_pointing():
    agile = sensor("swath_km = 6, swath_altitude_km = 475, max_off_nadir_deg = 45")
    assert not agile.scans and agile.max_off_nadir_deg == pytest.approx(45 + math.degrees(3 / 475), abs=1e-3)
    assert sensor("fov_deg = 2, max_off_nadir_deg = 30") == sensor("max_off_nadir_deg = 31")


def test_landsats_field_of_view_is_its_swath():
    assert 2 * sensor("fov_deg = 15").footprint_km(6378.137 + 705) == pytest.approx(185, abs=1)
    assert sensor("fov_deg = 15, swath_km = 185, swath_altitude_km = 705").scans
    assert (
        study("access.fov_deg = 15").changed(access={"swath_km": 60, "swath_altitude_km": 705}).access.fov_deg
        is None
    )


def test_a_radars_band_is_its_swath():
    assert (
        sensor(f"{SWATH}, {BAND}") == sensor(f"swath_km = 250, {BAND}") == sensor(BAND) == kind(BAND, SWATH)
    )
    # Sentinel-1 publishes all of these figures.
    assert 90 - sensor(f"{SWATH}, min_incidence_deg = 29.1").min_elevation_deg == pytest.approx(46, abs=1.5)


def test_a_kind_is_not_made_another_sort_of_sensor_by_what_it_inherits():
    assert kind(SWATH, "max_off_nadir_deg = 30") == kind(SWATH, f"{BAND}, look = 'right'") == sensor(SWATH)
    assert kind("max_off_nadir_deg = 30", SWATH) == sensor("max_off_nadir_deg = 30")
    assert kind("fov_deg = 15", SWATH) == sensor("fov_deg = 15")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (f"access = {{ {SWATH}, max_off_nadir_deg = 5 }}", "taken to narrow the swath"),
        (f"access = {{ {SWATH}, look = 'right' }}", "leaves half of it"),
        (f"access = {{ {BAND}, min_elevation_deg = 50 }}", "ends the incidence band at 40"),
        (
            f"access = {{ {BAND}, swath_km = 600, swath_altitude_km = 693 }}",
            "far wider than the incidence band",
        ),
        (f"access = {{ {BAND}, max_off_nadir_deg = 35 }}", "max_off_nadir_deg leaves only [56].% of"),
        (
            f"access.max_off_nadir_deg = 30\nspacecraft = [{{ name = 'K', access = {{ {SWATH} }} }}]",
            "does not take max_off",
        ),
        ("spacecraft = [{ name = 'K', max_count = 0 }]", "no given satellite is of the kind 'K'"),
    ],
)
def test_limits_that_undo_each_other_are_named(keys, message):
    with pytest.warns(InputWarning, match=message):
        study(PLANE + keys)


@pytest.mark.parametrize(
    ("blind", "seeing", "message"),
    [
        (f"{BAND}, max_off_nadir_deg = 25", BAND, "max_off_nadir_deg ends before min_incidence_deg"),
        ("max_range_km = 650", "max_range_km = 1000", "allows 650 km"),
        (
            "max_off_nadir_deg = 30, min_pass_s = 140",
            "max_off_nadir_deg = 30, min_pass_s = 100",
            "min_pass_s",
        ),
        ("min_sun_elevation_deg = 50", "min_sun_elevation_deg = 5", "never meets min_sun_elevation_deg"),
        ("min_sun_elevation_deg = 5, local_time_h = [20, 4]", "local_time_h = [20, 4]", "and local_time_h"),
    ],
)
def test_limits_that_leave_no_look_are_named(blind, seeing, message):
    with pytest.warns(InputWarning, match=f"no look is possible.*{message}"):
        found = study(f"{PLANE}access = {{ {blind} }}")
    assert evaluate(found).passes == 0 < evaluate(study(f"{PLANE}access = {{ {seeing} }}")).passes


@pytest.mark.parametrize(
    "keys",
    [
        "dry_mass_kg = 10, propellant_kg = 2, isp_s = 220, thrust_mN = 500",
        "dry_mass_kg = 10, wet_mass_kg = 12, isp_s = 220, thrust_n = '500 mN'",
        "dry_mass_kg = 10, total_impulse_Ns = 4314.926, isp_s = 220, thrust_n = 0.5",
        "mass_kg = 12, propellant_g = 2000, total_impulse_kns = 4.314926, thrust_mn = 500",
    ],
)
def test_one_bus_in_a_datasheets_terms(keys):
    found = study(f"satellite = {{ {keys} }}")
    as_kind = study(f"spacecraft = [{{ name = 'K', {keys} }}]").spacecraft_of("K").bus
    for bus in (found.satellite, as_kind):
        assert (bus.mass_kg, bus.propellant_kg, bus.isp_s, bus.thrust_n) == pytest.approx((12, 2, 220, 0.5))
    assert parse_study(dump_study(found), "again") == found


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("satellite.dry_mass_kg = 10", "needs propellant_kg, total_impulse_ns or mass_kg"),
        ("satellite = { dry_mass_kg = 10, mass_kg = 12, propellant_kg = 1 }", "do not add up"),
        ("satellite.total_impulse_ns = 5000", "needs isp_s"),
        ("satellite = { total_impulse_ns = 5000, isp_s = 3000 }", "needs its thrust_mn"),
        ("satellite = { thrust_mn = 1, thrust_n = 1 }", "both give thrust_n"),
        (f"access = {{ {SWATH}, fov_deg = 10 }}", "field of view of 20.4 degrees"),
        # A hint never leads to a wrong number.
        ("access.swath_m = 6000", r"access\.swath_km\? That is in km, so multiply the value by 0\.001"),
        ("access.min_pass_min = 2", "multiply the value by 60"),
        ("access.half_fov_deg = 7.5", r"given as fov_deg \(The full angle"),
        ("access.max_elevation_deg = 60", r"deg\. (?!Did you mean)"),
        ("satellite.bus_mass_kg = 9", "At launch, with propellant"),
        ("fleet.planes = [{ name = 'A', altitude_km = 550, i_deg = 50 }]", "plus 6378.137"),
        ("downlink.sheet = 'Stations'", "book.xlsx#Stations"),
        ("spacecraft = [{ preset = 'SPOT' }]", "write one of Sentinel-1"),
    ],
)
def test_figures_that_do_not_add_up_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        study(keys)


def test_satellites_are_recognised_by_their_whole_names():
    assert recognised([*NAMES, "Sentinel 1C", "SENTINEL-3A", "LANDSAT 7", "NOAA 2", "Aqua"]) == {
        "Sentinel-1": ["Sentinel 1C"],
        "Sentinel-2": ["SENTINEL-2A"],
        "Landsat": ["LANDSAT 9"],
        "VIIRS": ["NOAA 20 (JPSS-1)"],
        "MODIS": ["Aqua"],
    }


def test_the_offer_of_public_sensors_can_be_followed_to_the_letter():
    text = samples.tle_text({name: CATALOGUE[name] for name in NAMES[:2]})
    with pytest.warns(InputWarning, match="SENTINEL-2A") as heard:
        evaluate(study(""), parse_fleet(text, "fleet"))
    offer = str(heard[0].message).rpartition(": ")[2].rstrip(".").replace("; ", "\n").replace("]] ", "]]\n")
    design = evaluate(study(offer), parse_fleet(text, "fleet"))
    assert [plane.spacecraft for plane in design.planes] == ["Sentinel-2", "Landsat"]


@pytest.mark.parametrize(
    ("name", "half_deg"), [("Sentinel-2", 10.3), ("Landsat", 7.5), ("VIIRS", 56.3), ("MODIS", 55)]
)
def test_a_bundled_swath_agrees_with_the_published_scan_angle(name, half_deg):
    found = study(f"access.max_off_nadir_deg = 30\nspacecraft = [{{ preset = '{name}' }}]").spacecraft_of(
        name
    )
    assert found.sensor.scans and found.sensor.max_off_nadir_deg == pytest.approx(half_deg, abs=0.3)


def test_a_public_sensor_must_meet_the_studys_need():
    found = study(
        "access = { max_gsd_m = 15, min_sun_elevation_deg = 30, cloud = 0.5 }\n"
        "satellite = { gsd_m = 3, gsd_altitude_km = 500, thruster = 'none', life_years = 1 }\n"
        "spacecraft = [{ preset = 'sentinel 1' }, { preset = 'Sentinel-2' }]"
    )
    radar, imager = map(found.spacecraft_of, ("Sentinel-1", "Sentinel-2"))
    assert (imager.sensor.max_range_km, imager.sensor.min_sun_elevation_deg) == (
        1.5 * 786,
        30,
    ) and imager.cloud
    assert (radar.cloud, radar.sensor.depends_on_time, radar.sensor.look) == (None, False, "right")
    assert (radar.bus.keeping, radar.bus.life_years, found.kinds_to_buy[0].name) == ("height", None, None)
    assert parse_study(dump_study(found), "again") == found


def test_several_files_make_up_a_fleet(tmp_path):
    (tmp_path / "all.tle").write_text(samples.tle_text(CATALOGUE))
    (tmp_path / "one.tle").write_text(samples.tle_text({"TERRASAR-X": CATALOGUE["TERRASAR-X"]}))
    (tmp_path / "own.csv").write_text("name,altitude_km,i_deg,raan_deg\nOwn,550,50,0")

    def loaded(patterns):
        (tmp_path / "study.toml").write_text(
            f"{BASE}spacecraft = [{{ preset = 'Landsat' }}, "
            f"{{ name = 'Radar', match = 'iceye*', access = {{ {BAND} }} }}]\n"
            f"fleet.file = ['own.csv', {{ file = 'all.tle', match = {patterns} }}, "
            f"{{ file = 'one.tle', spacecraft = 'radar' }}]"
        )
        return load_study(tmp_path / "study.toml")

    with pytest.warns(InputWarning, match="TERRASAR-X is listed again"):
        found = loaded(["Landsat ?", "ICEYE*", "TERRA*"])
    kinds = {plane.launch: plane.spacecraft for plane in evaluate(found).existing_planes}
    assert kinds == {"Own": None, "LANDSAT 9": "Landsat"} | dict.fromkeys(NAMES[3:], "Radar")
    with pytest.raises(InputError, match="no satellite's name fits 'SPOT 6'"):
        loaded(["ICEYE*", "SPOT 6"])


def test_every_bundled_station_is_on_land():
    outlines = [shapely.geometry.shape(atlas.find(name)[1]) for name in atlas.region_names()[1:]]
    land = shapely.STRtree(shapely.get_parts(outlines))
    for name, lat, lon in Downlink(networks=Network.__args__).listed:
        ours, coast = shapely.shortest_line(
            at := shapely.Point(lon, lat), land.geometries[land.nearest(at)]
        ).coords
        offshore_km = 111 * math.hypot((ours[0] - coast[0]) * math.cos(math.radians(lat)), ours[1] - coast[1])
        assert offshore_km < (7 if "Tromso" in name else 3), name  # The outlines lack Tromsø's island.
