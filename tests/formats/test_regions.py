import json
from types import SimpleNamespace

import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree
from typer.testing import CliRunner

from orbitpool import InputError, InputWarning
from orbitpool.access.grid import grid
from orbitpool.io.regions.lookup import box_region, named_region, parse_region
from orbitpool.orbits.bodies import EARTH
from orbitpool.present.czml import Scene
from orbitpool.study import atlas
from orbitpool.study.atlas import region_names, world_outline
from orbitpool_app.cli import app


def ring(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings}


def points(document, spacing_km=100):
    return np.array(parse_region(json.dumps(document), "file", spacing_km).coordinates)


def area_km2(outline):
    shape = shapely.orient_polygons(shapely.segmentize(shapely.geometry.shape(outline), 0.5))
    return pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shape)[0] / 1e6


def test_the_global_grid_is_even_and_has_the_poles():
    found = grid(None, 500)
    assert len(found) == pytest.approx(510.07e6 / 500**2, rel=0.01)
    assert (found[0, 0], found[-1, 0]) == (-90, 90)
    places = EARTH.surface(found)[0]
    nearest_km = KDTree(places).query(places, 2)[0][:, 1]
    assert nearest_km.min() > 470 and nearest_km.max() < 530
    assert (np.abs(found[:, 0]) < 30).mean() == pytest.approx(0.5, abs=0.04)


@given(
    st.floats(-180, 180),
    st.floats(-80, 80),
    st.lists(st.floats(0.1, 1), min_size=5, max_size=12),
    st.floats(-3, 1),
)
def test_any_shape_gets_points_inside_it_and_near_all_of_it(lon, lat, radii, power):
    turns = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    corners = [lon, lat] + 10**power * (radii * np.array([np.cos(turns), np.sin(turns)])).T
    found = points(polygon(corners.tolist()))
    unwrapped = (found[:, 1] - lon + 180) % 360 - 180 + lon
    assert shapely.contains_xy(shapely.Polygon(corners).buffer(1e-8), unwrapped, found[:, 0]).all()
    assert KDTree(EARTH.surface(found)[0]).query(EARTH.surface(corners[:, ::-1])[0])[0].max() < 300


def test_holes_islands_and_thin_arms():
    lat, lon = points(polygon(ring(0, 0, 20, 20), ring(5, 5, 15, 15))).T
    assert len(lat) == pytest.approx(365, rel=0.06)
    assert not ((abs(lat - 10) < 5) & (abs(lon - 10) < 5)).any()
    with_islet = {"type": "MultiPolygon", "coordinates": [[ring(0, 0, 5, 5)], [ring(40, 40, 40.01, 40.01)]]}
    assert (points(with_islet)[:, 0] > 39).sum() == 1
    assert np.diff(np.sort(points(polygon(ring(0, 10.01, 40, 10.02)))[:, 1]), prepend=0, append=40).max() < 4


@pytest.mark.filterwarnings("ignore:.*taken the short way")
@pytest.mark.parametrize(
    "document",
    [
        polygon(ring(170, -20, -170, -10)),
        polygon(ring(170, -20, 190, -10)),
        polygon(ring(-190, -20, -170, -10)[:-1]),
        {"type": "MultiPolygon", "coordinates": [[ring(170, -20, 180, -10)], [ring(-180, -20, -170, -10)]]},
        {
            "type": "GeometryCollection",
            "geometries": [polygon(ring(170, -20, 185, -10)), polygon(ring(175, -20, 190, -10))],
        },
    ],
)
def test_ways_to_cross_the_antimeridian(document):
    assert np.array_equal(points(document), box_region(-20, 170, -10, -170, 100).coordinates)


def test_a_long_edge_is_read_by_its_winding_and_warned_of():
    with pytest.warns(InputWarning, match="taken the long way"):
        assert np.abs(points(polygon(ring(-100, 0, 100, 10)))[:, 1]).max() < 100
    with pytest.warns(InputWarning, match="taken the short way"):
        assert np.abs(points(polygon(ring(120, 0, -120, 10)))[:, 1]).min() >= 120


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("side", [1, -1])
def test_ways_to_hold_a_pole(side):
    circles = [
        [[lon, 75 * side] for lon in lons]
        for lons in (range(-180, 181, 30), range(15, 360, 30), (0, 120, -120))
    ]
    cap = points(polygon(ring(-180, 75 * side, 180, 90 * side)))
    assert len(cap) == pytest.approx(2 * np.pi * 6378**2 * (1 - np.sin(np.radians(75))) / 1e4, rel=0.05)
    for circle in circles:
        assert np.array_equal(points(polygon(circle)), cap)


def test_points_are_kept_as_given_even_when_respaced():
    features = [{"type": "Point", "coordinates": [10, 50, 300]}, polygon(ring(0, 0, 3, 3)), None]
    collection = {
        "type": "FeatureCollection",
        "features": [{"type": "Feature", "geometry": g} for g in features],
    }
    region = parse_region(json.dumps(collection), "file", 100)
    finer = region.changed(spacing_km=50)
    assert region.coordinates[-1] == finer.coordinates[-1] == (50, 10)
    assert len(finer.coordinates) > 3 * len(region.coordinates)
    assert points({"type": "MultiPoint", "coordinates": [[180, 1], [200, 2]]}).tolist() == [
        [1, 180],
        [2, -160],
    ]


def test_a_bow_tie_keeps_both_halves():
    lon = points(polygon([[0, 0], [10, 10], [10, 0], [0, 10], [0, 0]]))[:, 1]
    assert (lon < 5).sum() == pytest.approx((lon > 5).sum(), abs=6)


@pytest.mark.parametrize(
    ("document", "spacing_km", "message"),
    [
        (polygon(ring(30, -120, 40, -110)), 100, "longitude first"),
        (polygon(ring(0, 0, float("nan"), 1)), 100, "off the globe"),
        (polygon([[0, 0], [1, 1], [2, 2], [0, 0]]), 100, "no area"),
        (polygon([0, 0, 1, 1]), 100, "not a position"),
        ({"type": "LineString", "coordinates": [[0, 0], [1, 1]]}, 100, "buffer"),
        ({"type": "Topology"}, 100, "Convert"),
        ({"type": "FeatureCollection", "features": []}, 100, "no area and no point"),
        (
            polygon(ring(0, 0, 1, 1)) | {"crs": {"properties": {"name": "EPSG:3857"}}},
            100,
            "look like degrees",
        ),
        (polygon(np.random.default_rng(0).random((5000, 2)).tolist()), 100, "crosses itself"),
        (polygon(ring(0, 0, 50, 50)), 1, "Raise spacing_km to"),
        (polygon(ring(0, 0, 50, 50)), 0.001, "Raise spacing_km"),
        (polygon(ring(0, 0, 1, 1)), 0, "above 0"),
        (polygon(ring(0, 0, 1, 1)), float("nan"), "above 0"),
    ],
)
def test_a_bad_region_is_refused(document, spacing_km, message):
    with pytest.raises(InputError, match=f"^file.*{message}"):
        points(document, spacing_km)


@pytest.mark.parametrize(
    ("name", "published_km2"),
    [("Colorado", 269_601), ("Brazil", 8_515_767), ("russia", 17_098_246), ("CONUS", 7.83e6)],
)
def test_named_regions_have_their_published_areas(name, published_km2):
    assert len(named_region(name, 25).coordinates) * 25**2 == pytest.approx(published_km2, rel=0.03)


def test_california_has_as_many_points_as_in_the_paper():
    assert len(named_region("California").coordinates) == 17


def test_every_bundled_outline_is_valid():
    names = region_names()
    assert names[0] == "global" and len(names) > 290
    for name in names[1:]:
        title, outline = atlas.find(name)
        assert title == name and shapely.geometry.shape(outline).is_valid
    assert area_km2(world_outline()) == pytest.approx(149e6, rel=0.02)


def test_names_aliases_and_near_misses():
    for alias, title in [
        ("u.s.a.", "United States"),
        ("cote d’ivoire", "Côte d'Ivoire"),
        ("US-WY", "Wyoming"),
    ]:
        assert named_region(alias, 2000).name == title
    assert (
        named_region("Georgia (US state)").coordinates[0][1]
        < 0
        < named_region("georgia country").coordinates[0][1]
    )
    with pytest.raises(InputError, match=r"Georgia \(US state\).*Georgia \(country\)"):
        named_region("Georgia")
    with pytest.raises(InputError, match="Did you mean California"):
        named_region("Calfornia")


@pytest.mark.parametrize(
    ("name", "title", "published_km2"),
    [
        ("victoria australia", "Victoria, Australia", 227_444),
        ("Bavaria", "Bayern, Germany", 70_550),
        ("Alberta, CA", "Alberta, Canada", 661_848),
        ("sao paulo", "São Paulo, Brazil", 248_219),
        ("Cataluña", "Catalonia, Spain", 32_108),
        ("Lodz", "Łódź, Poland", 18_219),
        ("Scotland", "Scotland, United Kingdom", 77_933),
        ("Toscana", "Tuscany, Italy", 22_987),
        ("Piedmont", "Piedmont, Italy", 25_387),
        ("Sicily", "Sicily, Italy", 25_711),
        ("Bretagne", "Brittany, France", 27_208),
        ("Occitanie", "Occitanie, France", 72_724),
        ("Georgia, USA", "Georgia (US state)", 153_910),
        ("mainland Portugal", "Portugal (main territory)", 89_015),
    ],
)
def test_provinces_have_their_published_areas(name, title, published_km2):
    found, outline = atlas.find(name)
    assert found == title and area_km2(outline) == pytest.approx(published_km2, rel=0.03)


def test_every_province_has_a_name_of_its_own_and_takes_none_from_a_country():
    names = atlas.province_names()
    assert len(names) > 4400 and [atlas.proper_name(name) for name in names] == names
    assert all(shapely.geometry.shape(atlas.find(name)[1]).is_valid for name in names[::15])
    assert [atlas.proper_name(name) for name in ("Luxembourg", "Montana")] == ["Luxembourg", "Montana"]
    with pytest.raises(InputError, match="'Victoria, Australia' or 'Victoria, Malta'"):
        named_region("Victoria")


def test_a_main_territory_drops_remote_islands_and_keeps_near_ones():
    spain = shapely.geometry.shape(atlas.find(atlas.main_territory("Spain"))[1])
    assert shapely.contains_xy(spain, [2.9, -16.6], [39.6, 28.25]).tolist() == [
        True,
        False,
    ]  # Mallorca, Tenerife.
    assert [atlas.main_territory(name) for name in ("Malaysia", "Indonesia", "Chad")] == [None] * 3
    assert atlas.whole_country("Metropolitan France") == "France"


def test_the_globe_draws_edges_straight_in_longitude_and_latitude():
    for south, west, north, east in ((35, -10, 60, 140), (0, 0, 60, 180), (-90, -180, 90, 180)):
        region, drawn = box_region(south, west, north, east, 3000), []
        Scene.region(SimpleNamespace(_add=lambda drawn=drawn, **packet: drawn.append(packet)), region)
        line = drawn[0]["polyline"]
        corners = np.reshape(line["positions"]["cartographicDegrees"], (-1, 3))[:, :2]
        assert line["arcType"] == "NONE" and np.abs(np.diff(corners, axis=0)).max() < 1.001
        assert shapely.LineString(corners).equals(shapely.box(west, south, east, north).boundary)


def test_public_outlines(public_data):
    def read(name):
        return parse_region((public_data / "regions" / f"{name}_50m.geojson").read_bytes(), name, 25)

    for region in (read("antarctica"), read("south_africa")):
        assert len(region.coordinates) * 25**2 == pytest.approx(area_km2(region.outline), rel=0.02)
    assert min(read("antarctica").coordinates)[0] < -89.8
    assert np.hypot(*(np.array(read("south_africa").coordinates) - [-29.6, 28.2]).T).min() > 0.5  # Lesotho.
    lon = np.array(read("fiji").coordinates)[:, 1]
    assert np.abs(lon).min() > 174 and lon.min() < 0 < lon.max()


def test_the_command_prints_points_that_read_back():
    document = json.loads(CliRunner().invoke(app, ["grid", "Texas", "--spacing-km", "300", "--json"]).stdout)
    table = CliRunner().invoke(app, ["grid", "texas", "--spacing-km", "300"]).stdout
    assert parse_region(table, "file").coordinates == tuple(map(tuple, document["points"]))
    assert len(document["points"]) == pytest.approx(695_662 / 300**2, abs=2)
