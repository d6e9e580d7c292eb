"""What tables and GIS files say of targets and stations, besides where they are."""

import json
import warnings

import numpy as np
import pytest
import shapely
from skyfield.api import EarthSatellite, load, wgs84

from formats import samples
from formats.test_gis_files import WRITERS
from orbitpool import InputError, InputWarning, load_study
from orbitpool.access.passes import find_passes
from orbitpool.evaluation.scoring import scenario_of
from orbitpool.io.common.text import read_bytes
from orbitpool.io.orbits.fleets import parse_fleet
from orbitpool.io.orbits.launches import parse_launches
from orbitpool.io.regions.lookup import parse_region, parse_stations
from orbitpool.storage.studies import dump_study, parse_study

pytestmark = pytest.mark.filterwarnings("error::orbitpool.InputWarning")
MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
PAMPA, LAPLAND = (-35.776, -69.398), (67.857, 20.964)


@pytest.mark.parametrize("label", ["name", "Target", "site", "City", "port", "Site name", "ID"])
def test_a_label_names_the_points(label):
    assert parse_region(f"{label},lat,lon\nSines,38,-9\n,41,-8", "file").names == ("Sines", "")


@pytest.mark.parametrize(
    ("heading", "cell", "cloud"),
    [
        ("cloud", "0.6", 0.6),
        ("Cloud cover (%)", "60", 0.6),
        ("cloudiness", "60%", 0.6),
        (
            ",".join(f"cloud_{month}" for month in MONTHS[::-1]),
            ",".join(["0.5"] * 11 + ["0.1"]),
            (0.1, *[0.5] * 11),
        ),
    ],
)
def test_cloud_in_a_table(heading, cell, cloud):
    assert parse_region(f"lat,lon,{heading}\n38,-9,{cell}", "file").cloud == (cloud,)


@pytest.mark.parametrize("write", WRITERS)
def test_cloud_and_names_in_gis_files(write):
    areas = [(shapely.box(0, 0, 3, 3), "West", 0.25), (shapely.box(5, 0, 8, 3), "East", 0.75)]
    region = parse_region(write(areas, key="cloud"), "file", 100)
    assert region.cloud == tuple(0.25 if lon < 4 else 0.75 for _, lon in region.coordinates)
    assert not region.names and region.weights is None


def test_only_the_listed_points_of_an_area_have_names():
    features = [(shapely.box(0, 0, 3, 3), "Zone", 1), (shapely.Point(9, 9), "Mine", 1)]
    *grid, last = parse_region(WRITERS[0](features), "file", 100).names
    assert (set(grid), last) == ({""}, "Mine")


@pytest.mark.parametrize(
    ("read", "columns", "message"),
    [
        (parse_region, "cloud\n60\n0.2", "line 2: cloud .* is a percentage.* here 0.6"),
        (parse_region, "cloud\n0.6\n", "line 3: cloud is empty"),
        (parse_region, "Cloud (%)\n0.6\n0.3", "none is above 1"),
        (parse_region, "cloud_jan\n0.6\n0.3", "cloud_feb is missing"),
        (parse_region, "cloudy days\n100\n200", "name it cloud"),
        (parse_region, "Priority\n1\n2", "name it weight"),
        (parse_region, "Max revisit (h)\n6\n12", r"\[requirements\]"),
        (parse_region, "min_elevation_deg\n5\n30", r"\[access\]"),
        (parse_region, "active\nyes\nno", "line 3: 'active' is 'no'"),
        (parse_stations, "Elevation\n5\n30", "min_elevation_deg for a mask, or height_m"),
        (parse_stations, "altitude\n0.04\n0.9", "has no unit"),
        (parse_stations, "altitude_km\n40\n900", "not on the ground"),
        (parse_stations, "min_elevaton\n5\n30", "name it min_elevation_deg"),
        (parse_stations, "processing_min\n5\n30", "downlink.processing_min"),
    ],
)
def test_a_column_that_would_change_the_result_is_never_only_warned_of(read, columns, message):
    rows = zip(["lat,lon", "38.5,-9", "41,-8"], columns.split("\n"), strict=True)
    with pytest.raises(InputError, match=message):
        read("\n".join(map(",".join, rows)), "file")


def test_a_files_cloud_needs_a_word_from_the_study(tmp_path):
    (tmp_path / "sites.csv").write_text("name,lat,lon,cloud\nSines,38,-9,0.4")

    def study(keys):
        (tmp_path / "study.toml").write_text(f'region.points = "sites.csv"\n{keys}')
        return load_study(tmp_path / "study.toml")

    with pytest.raises(InputError, match=r'Set access\.cloud to "targets"'):
        study("")
    with pytest.warns(InputWarning, match="cloud in .* is not used"):
        study("access.cloud = 0.1")
    assert not study('access.cloud = "none"').kinds_under_cloud
    used = study('access.cloud = "targets"')
    assert (used.region.names, used.region.cloud) == (("Sines",), (0.4,))
    assert parse_study(dump_study(used), "again") == used


@pytest.mark.parametrize(
    "header",
    [
        "lat_deg,lat_min,lat_sec,lat_hem,lon_deg,lon_min,lon_sec,lon_hem",
        "Lat D,Lat M,Lat S,N/S,Long D,Long M,Long S,E/W",
        "Latitude,min,sec,Dir,Longitude,min,sec,Dir",
        "Latitude,,,,Longitude,,,",
        "Latitude,,,,Longitude,,,\ndeg,min,sec,,deg,min,sec,",
        "Lat (°),Lat ('),Lat (''),NS,Lon (°),Lon ('),Lon (''),EW",
    ],
)
def test_degrees_minutes_seconds_and_hemisphere_in_columns_of_their_own(header):
    text = f"{header}\n35,46,33.6,S,69,23,52.8,W\n67,51,25.2,North,20,57,50.4,East"
    assert np.array(parse_region(text, "file").coordinates) == pytest.approx(np.array([PAMPA, LAPLAND]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lat_min,lon\n35.5,30,10", "whole degrees"),
        ("lat,N/S,lon\n35,S,10\n36,,11", "hemisphere of lat_deg is empty"),
        ("lat,N/S,lon\n-35,S,10", "both a minus sign and a hemisphere"),
        ("lat,lon,side\n35,10,S\n36,11,N", "'side' may give the hemisphere"),
        ("lat,a,lon,b\n35,46,69,23", "may be minutes"),
    ],
)
def test_doubtful_parts_of_a_coordinate_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_region(text, "file")


@pytest.mark.parametrize(
    ("columns", "cells"),
    [
        ("altitude_km,min_elevation_deg", "0.9144,30"),
        ("Elevation (m),Elevation mask (°)", "914.4,30°"),
        ("Height [ft],minElevation", '"3,000",30'),
        ("Height,Mask", "914.4 m,30 deg"),
    ],
)
def test_a_stations_height_and_mask(columns, cells):
    found = parse_stations(f"Station,lat,lon,{columns}\nValley,46.5,8,{cells}\nCoast,54,10,,", "file")
    assert found == (("Valley", 46.5, 8, 0.9144, 30), ("Coast", 54, 10, 0, None))


@pytest.mark.parametrize("write", WRITERS)
def test_a_stations_mask_in_gis_files(write):
    assert (
        parse_stations(write([(shapely.Point(8, 46.5), "Valley", 30)], key="min_elev"), "file")[0].mask_deg
        == 30
    )


def test_a_third_coordinate_is_a_stations_height():
    assert (
        parse_stations(json.dumps({"type": "Point", "coordinates": [8, 46.5, 900]}), "file")[0].height_km
        == 0.9
    )


def test_contacts_with_own_masks_and_heights_agree_with_skyfield():
    places, times = [[54.3, 10.1], [46.5, 8], [-34, 18.5]], load.timescale(builtin=True)
    model = samples.satrec(70001, bstar=0)

    def lengths_s(heights_km):
        study = parse_study(
            "epoch = 2026-03-14T06:00:00Z\ndays = 1\nregion.coordinates = [[0, 0]]\n[downlink]\n"
            f"stations = {places}\nstation_heights_km = {heights_km}\n"
            'min_elevation_deg = 25\nstation_masks_deg = [5, "none", 5]',
            "study",
        )
        assert parse_study(dump_study(study), "again") == study
        planes = parse_fleet(samples.tle_text({"A": model}), "fleet", study).planes
        table = find_passes(scenario_of(study).downlink, planes).table
        start, theirs = times.from_datetime(study.start), []
        for place, height_km, mask_deg in zip(places, heights_km, [5, 25, 5], strict=True):
            site = wgs84.latlon(*place, elevation_m=1000 * height_km)
            moments, events = EarthSatellite.from_satrec(model, times).find_events(
                site, start, start + 1, mask_deg
            )
            theirs += list(86_400 * (moments[events == 2] - moments[events == 0]))
        return np.array([table[:, 1] - table[:, 0], theirs])

    low, high = lengths_s([0, 0, 0]), lengths_s([0, 8, 8])
    assert high[0] == pytest.approx(high[1], rel=0.05)  # SGP4 has short-period terms.
    lost_s = (low - high).sum(axis=1)
    assert lost_s[0] == pytest.approx(lost_s[1], rel=0.1) and lost_s[1] > 20


TARGETS, STATIONS = ([["name", "lat", "lon"], [name, lat, 8]] for name, lat in (("Port", 39), ("North", 78)))
SCHEDULE = ["Mission", "Launch date", "Altitude (km)", "Inclination", "LTDN"]


@pytest.mark.parametrize(
    "titles", [("Targets", "Ground stations"), ("AOI", "Sheet2"), ("Sheet1", "Gateways")]
)
def test_each_reader_finds_its_sheet(titles):
    launches = [SCHEDULE, ["A", "2027-03-01", 510, "SSO", "10:30"]]
    book = samples.workbook(launches, STATIONS, TARGETS, titles=("Sheet3", *titles[::-1]))
    with pytest.warns() if "Sheet" in "".join(titles) else warnings.catch_warnings():
        assert parse_region(book, "book").names == ("Port",)
        assert parse_stations(book, "book")[0].name == "North"
    assert [launch.name for launch in parse_launches(book, "book").launches] == ["A"]


def test_a_sheet_must_be_named_if_two_fit(tmp_path):
    (book := tmp_path / "book #1.xlsx").write_bytes(
        samples.workbook(TARGETS, STATIONS, titles=("Old", "New"))
    )
    with pytest.raises(InputError, match=r"'Old' and 'New' could each hold the targets.*book\.xlsx#Old"):
        parse_region(read_bytes(book), "book")
    assert parse_region(read_bytes(f"{book}#new"), "book").names == ("North",)
    with pytest.raises(InputError, match=r"no sheet is called 'Next'\. It has .*'Old' and 'New'"):
        parse_region(read_bytes(f"{book}#Next"), "book")
    with pytest.raises(InputError, match="'Targets' seems to hold the targets"):
        parse_stations(samples.workbook(TARGETS, titles=["Targets"]), "book")


@pytest.mark.parametrize("titles", [("2027", "2028"), ("Launches 2027", "Launches 2028"), ("FY27", "FY28")])
def test_a_schedule_with_a_sheet_for_each_year(titles):
    years = [[SCHEDULE, [f"Share {year}", f"{year}-03-01", 510, "SSO", "10:30"]] for year in (2027, 2028)]
    found = parse_launches(samples.workbook([["Notes"]], *years, titles=("Read me", *titles)), "book")
    assert [launch.date.year for launch in found.launches] == [2027, 2028]
    with pytest.raises(InputError, match="could each hold the launches"):
        parse_launches(samples.workbook(*years, titles=("Draft", "Final")), "book")
