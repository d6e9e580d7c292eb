import io
import json
import math
import sqlite3
import struct
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapefile
import shapely
from typer.testing import CliRunner

from orbitpool import InputError, InputWarning, load_study
from orbitpool.io.regions.lookup import box_region, parse_region, typed_region
from orbitpool.storage.studies import dump_study, parse_study
from orbitpool_app.cli import app

CASES = Path(__file__).parents[1] / "data" / "cases"
BOX = box_region(38, -9, 42, -6, 50)
SQUARE = [(shapely.box(-9, 38, -6, 42), "Zone", 1)]
pytestmark = pytest.mark.filterwarnings("error::orbitpool.InputWarning")


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(out := io.BytesIO(), "w", method) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return out.getvalue()


def as_geojson(features, epsg=4326, key="weight"):
    listed = [
        {
            "type": "Feature",
            "geometry": shape.__geo_interface__,
            "properties": {"name": name, key: weight},
        }
        for shape, name, weight in features
    ]
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{epsg}"}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": listed}).encode()


def as_wkt(features, epsg=4326, key="Weight"):
    rows = (
        f'{name},"SRID={epsg};{shapely.to_wkt(shape, -1)}",{weight}\n' for shape, name, weight in features
    )
    return (f"Name,WKT,{key}\n" + "".join(rows)).encode()


def as_kml(features, key="weight"):
    def corners(line):
        return f"<coordinates>{' '.join(f'{x!r}, {y!r},0' for x, y in line.coords)}</coordinates>"

    def geometry(shape):
        if shape.geom_type == "Point":
            return f"<Point>{corners(shape)}</Point>"
        sides = [("outer", shape.exterior), *(("inner", hole) for hole in shape.interiors)]
        rings = (f"<{s}BoundaryIs><LinearRing>{corners(r)}</LinearRing></{s}BoundaryIs>" for s, r in sides)
        return f"<MultiGeometry><Polygon>{''.join(rings)}</Polygon></MultiGeometry>"

    marks = (
        f'<Placemark><name>{name}</name><ExtendedData><Data name="{key}"><value>{weight}</value></Data>'
        f"</ExtendedData>{geometry(shape)}</Placemark>"
        for shape, name, weight in features
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{"".join(marks)}</Folder></kml>'.encode()


def as_kmz(features, key="weight"):
    link = "<kml><NetworkLink><Link><href>layers/a.kml</href></Link></NetworkLink></kml>"
    return zipped({"doc.kml": link, "layers/a.kml": as_kml(features, key)})


def as_shapefile(features, epsg=4326, prj=None, key="WEIGHT"):
    files = {key: io.BytesIO() for key in ("shp", "shx", "dbf")}
    with shapefile.Writer(**files) as writer:
        writer.field("NAME", "C")
        writer.field(key, "N", 12, 3)
        for shape, name, weight in features:
            if shape.geom_type == "Point":
                writer.point(shape.x, shape.y)
            else:
                writer.shape(shape.__geo_interface__)
            writer.record(name, weight)
    parts = {f"in/Area.{key.upper()}": file.getvalue() for key, file in files.items()}
    prj = pyproj.CRS(epsg).to_wkt("WKT1_ESRI") if prj is None else prj
    return zipped(parts | {"in/Area.prj": prj, "__MACOSX/in/._Area.shp": b"\0\5"})


def as_geopackage(features, epsg=4326, then="", key="Weight"):
    database = sqlite3.connect(":memory:")
    database.executescript(f"""
        CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
        INSERT INTO gpkg_spatial_ref_sys VALUES (7, 'EPSG', {epsg}, '');
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
        INSERT INTO gpkg_geometry_columns VALUES ('My area', 'geom', 7);
        CREATE TABLE "My area" (geom, name, "{key}");""")
    for shape, *rest in features:
        wkb = shape if isinstance(shape, bytes) else shapely.to_wkb(shapely.force_3d(shape), flavor="iso")
        database.execute('INSERT INTO "My area" VALUES (?, ?, ?)', [b"GP\0\1\7\0\0\0" + wkb, *rest])
    database.executescript(then)
    return database.serialize()


WITH_CRS = [as_geojson, as_wkt, as_shapefile, as_geopackage]
WRITERS = [*WITH_CRS, as_kml, as_kmz]


@pytest.mark.parametrize("name", ["area.kml", "area.wkt", "area-shapefile.zip"])
def test_the_same_box_in_three_formats(name):
    assert parse_region((CASES / name).read_bytes(), name, 50).coordinates == BOX.coordinates


def test_a_band_round_the_earth_is_not_a_sliver():
    with pytest.warns(InputWarning, match=r"359\.8 degrees through Greenwich.*0\.2 degrees across"):
        region = parse_region((CASES / "band.geojson").read_bytes(), "band", 200)
    assert len(region.coordinates) * 200**2 == pytest.approx(510.07e6 * math.sin(math.radians(20)), rel=0.04)


@pytest.mark.parametrize("code", ["7844", "4674", "4167", "4612"])
def test_other_datums_of_longitude_and_latitude(code):
    text = (CASES / "gda2020.geojson").read_text().replace("7844", code)
    assert parse_region(text, "file", 50).coordinates == box_region(-35, 145, -32, 148, 50).coordinates


@pytest.mark.parametrize("write", WRITERS)
def test_random_areas_keep_their_holes_and_weights(write):
    random = np.random.default_rng(1)
    for _ in range(4):
        centres = random.uniform((-150, -60), (130, 60)) + np.array([[0, 0], [15, 0]])
        discs = [shapely.Point(centre).buffer(random.uniform(3, 6), 3) for centre in centres]
        shapes = [disc.difference(disc.centroid.buffer(2, 2)) for disc in discs]
        region = parse_region(write([(shapes[0], "A", 2.5), (shapes[1], "B", 7)]), "file", 100)
        assert (
            shapely.geometry.shape(region.outline).symmetric_difference(shapely.union_all(shapes)).area < 1e-9
        )
        assert region.weights == tuple(
            7 if lon > centres[0, 0] + 7.5 else 2.5 for _, lon in region.coordinates
        )


@pytest.mark.parametrize("write", WRITERS)
def test_stations_keep_their_names(write):
    data = write([(shapely.Point(15.4, 78.2), "Svalbard", 1), (shapely.Point(18.9, 69.7), "Tromsø", 3)])
    region = parse_region(data, "file")
    assert (region.coordinates, region.weights) == (((78.2, 15.4), (69.7, 18.9)), (1, 3))
    assert region.names == ("Svalbard", "Tromsø")


@pytest.mark.parametrize("write", WITH_CRS)
@pytest.mark.parametrize(
    ("epsg", "xy", "lat_lon"),
    [
        (3857, (6378137 * math.radians(-9), 6378137 * math.asinh(math.tan(math.radians(38)))), (38, -9)),
        (32629, (500_000, 0.9996 * 4_984_944.378), (45, -9)),  # The meridian's arc to 45 degrees.
        (3035, (4_321_000, 3_210_000), (52, 10)),  # Its origin. EPSG puts its northing first.
        (27700, (538_890, 177_320), (51.4778, -0.0015)),  # Greenwich, on a datum 110 m away.
    ],
)
def test_projections_against_known_places(write, epsg, xy, lat_lon):
    found = parse_region(write([(shapely.Point(xy), "A", 1)], epsg), "file")
    assert found.coordinates[0] == pytest.approx(lat_lon, abs=3e-4)


@pytest.mark.parametrize(("epsg", "x", "y"), [(6932, 0, 0), (6931, 0, 1.5e6)])
def test_an_equal_area_square_round_a_pole_or_across_the_antimeridian(epsg, x, y):
    square = shapely.box(x - 1e6, y - 1e6, x + 1e6, y + 1e6)
    region = parse_region(as_shapefile([(square, "A", 1)], epsg), "file", 40)
    assert len(region.coordinates) * 40**2 == pytest.approx(4e6, rel=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "polygon((-9 38,-6 38,-6 42,-9 42))",
        "My area\n\nPOLYGON Z ((-9 38 0, -6 38 0,\r\n -6 42 0, -9 42 0, -9 38 0));\n,,\n",
        'id\tgeometry\n1\t"MULTIPOLYGON (((-9 38, -6 38, -6 42, -9 42, -9 38)))"\n2\tPOLYGON EMPTY',
    ],
)
def test_wkt_as_it_is_typed(text):
    assert parse_region(text.encode("utf-16"), "file", 50).coordinates == BOX.coordinates


@pytest.mark.parametrize(
    "box",
    [
        "-9,38,-6,42",
        "bbox=[−9, 38, −6, 42]",
        "-9,0; 38,0; -6,0; 42,0",
        "9 to 6 W, 38 to 42 N",
        "38°N–42°N, 6°W–9°W",
        "42N 9W 38N 6W",
        "lat 38 to 42, lon -9 to -6",
        "Longitude: -9..-6 Latitude: 42..38",
        "north: 42, south: 38, east: -6, west: -9",
        {"lat_min": 38, "lat_max": 42, "lon_min": -9, "lon_max": -6},
    ],
)
def test_a_box_as_it_is_typed(box):
    region = typed_region(box, 50)
    assert (region.box, region.coordinates) == ((-9, 38, -6, 42), BOX.coordinates)


@pytest.mark.parametrize("box", ["1,2,3", "0,42,5,38", "-9W 6W 38N 42N", "9W 6W 38N 42N 7", [0, 0, True, 1]])
def test_what_is_not_a_box_is_refused(box):
    with pytest.raises(InputError, match="write west, south, east, north"):
        typed_region(box)


def test_a_box_in_minutes_or_in_longitudes_up_to_360():
    assert typed_region("38°30'N to 42°N, 9°15'W to 6°00'36\"W").box == (-9.25, 38.5, -6.01, 42)
    assert typed_region("350E to 10E, 0N to 10N").coordinates == box_region(0, -10, 10, 10).coordinates


@pytest.mark.parametrize(
    "text",
    [
        "Target,Lat,Lon,Weighting\nA,-38.5,-9.25,1500",
        'Latitude (°S),Longitude (deg W),Weight\n38.5,9.25,"1,500"',
        "LAT_N;LONG_W;WEIGHT\n-38,5;9,25;1.500",
        "Targets\n\nlat\tlon\tWeight (%)\n\nS38.5\tW 9.25\t150000%",
        "lat|lon|weight\n38°30’00”S|-9:15|1 500",
        "lat,lon,weight\n38 30 S,-9°15',1500",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_targets_as_they_are_typed(text, encoding):
    warnings.filterwarnings("ignore", ".*read as cp1252")
    region = parse_region(text.encode(encoding), "file")
    assert (region.coordinates, region.weights) == (((-38.5, -9.25),), (1500,))


def test_random_angles_in_minutes_and_seconds():
    random = np.random.default_rng(3)
    seconds = [*random.integers(-90 * 3600, 90 * 3600, 200).tolist(), -1, -1800]
    forms = ["{m}{d}°{mm:02}'{ss:02}″", "{d} {mm} {ss} {h}", "{h}{d}:{mm:02}:{ss:02}", "{m}{d}:{mm}:{ss}.0"]
    rows = (
        random.choice(forms).format(
            m="-" * (s < 0), h="NS"[s < 0], d=abs(s) // 3600, mm=abs(s) // 60 % 60, ss=abs(s) % 60
        )
        for s in seconds
    )
    region = parse_region("lat,lon\n" + "".join(f"{row},0\n" for row in rows), "file")
    assert [lat * 3600 for lat, _ in region.coordinates] == pytest.approx(seconds)


def test_x_and_y_count_only_without_latitude_and_longitude():
    with pytest.warns(InputWarning, match="x is taken as longitude"):
        assert parse_region("X,Y\n-9,38", "file").coordinates == ((38, -9),)
    with pytest.warns(InputWarning, match="'x' and 'y' are not used"):
        assert parse_region("x,y,lat,lon\n1,2,38,-9", "file").coordinates == ((38, -9),)


@pytest.mark.parametrize("key", [b"wieght", b"weight_2", b"priority"])
@pytest.mark.parametrize("write", [as_geojson, as_wkt, as_kml])
def test_an_attribute_that_may_be_meant_as_a_weight_is_refused(write, key):
    data = write([*SQUARE, (shapely.Point(1, 2), "Mine", 3)], key=key.decode())
    with pytest.raises(InputError, match=f"'{key.decode()}' would change the result.*name it weight"):
        parse_region(data, "file")


@pytest.mark.parametrize("text", ["# EPSG:32629\nPOINT (500000 0)", "wkt,SRID\nPOINT (500000 0),32629"])
def test_wkt_with_its_system_in_a_title_or_a_column(text):
    assert parse_region(text, "file").coordinates == ((0, -9),)


def test_polygons_go_before_their_centres_and_kml_needs_no_declared_prefix():
    table = f'lat,lon,wkt\n40,-7.5,"{SQUARE[0][0].wkt}"'
    kml = as_kml(SQUARE).replace(b"<Folder>", b'<Folder xsi:schemaLocation="a b">')
    assert {parse_region(data, "file", 50).coordinates for data in (table, kml)} == {BOX.coordinates}


def test_a_box_in_a_study_is_saved_as_a_box_and_gives_way_to_a_name():
    study = parse_study('[region]\nbox = "9W to 6W, 38N to 42N"\nspacing_km = 50', "file")
    assert study.region.coordinates == BOX.coordinates and "outline" not in dump_study(study)
    assert parse_study(dump_study(study), "file") == study
    assert study.changed(region={"name": "Chad"}).changed(region={"box": [-9, 38, -6, 42]}) == study
    with pytest.warns(InputWarning, match="swap west and east"):
        parse_study("region.box = [-6, 38, -9, 42]", "file")


def test_a_study_names_gis_files_and_the_command_prints_weights(tmp_path):
    (tmp_path / "a.gpkg").write_bytes(as_geopackage([(SQUARE[0][0], "A", 4)]))
    (tmp_path / "s.kmz").write_bytes(as_kmz([(shapely.Point(1, 2), "Home", 1)], "mask"))
    (tmp_path / "study.toml").write_text('region.file = "a.gpkg"\ndownlink.file = "s.kmz"')
    study = load_study(tmp_path / "study.toml")
    assert study.downlink.own == (("Home", 2, 1),) and set(study.region.weights) == {4}
    table = CliRunner().invoke(app, ["grid", str(tmp_path / "a.gpkg")]).stdout
    assert parse_region(table, "table").weights == study.region.weights
    for given in (["--box", "-9,38,-6,42"], ["9.0W 6.0W 38.0N 42.00N"], [SQUARE[0][0].wkt]):
        printed = json.loads(CliRunner().invoke(app, ["grid", "--json", *given]).stdout)
        assert printed == {"points": list(map(list, study.region.coordinates))}


def test_titles_units_and_names_are_not_taken_for_geometries():
    table = 'Sites\nname,wkt,weight\n,deg,-\n"Barrow Point (north)\nAlaska",POINT (1 2),3\n'
    region = parse_region(table, "file")
    assert (region.coordinates, region.weights, region.names) == (
        ((2, 1),),
        (3,),
        ("Barrow Point (north) Alaska",),
    )
    assert parse_region("Survey point (2024)\nlat,lon\n2,1", "file").coordinates == ((2, 1),)


def test_a_link_is_not_followed(tmp_path):
    (other := tmp_path / "other.kml").write_bytes(as_kml([(shapely.Point(1, 2), "A", 1)]))
    link = f"<Folder><NetworkLink><Link><href>{other}</href></Link></NetworkLink>"
    with pytest.warns(InputWarning, match="not followed"):
        region = parse_region(as_kml(SQUARE).decode().replace("<Folder>", link), "file", 50)
    assert region.coordinates == BOX.coordinates


GRID_PRJ = 'GEOGCS["a",DATUM["b",SPHEROID["c",6378137,298],EXTENSION["PROJ4_GRIDS","own.gsb"]]]'
VIEW = 'ALTER TABLE "My area" RENAME TO t; CREATE VIEW "My area" AS SELECT * FROM t'
REFUSED = {
    "document type or entities": lambda: b'<!DOCTYPE kml [<!ENTITY a SYSTEM "own.txt">]><kml>&a;</kml>',
    "not KML": lambda: b"<OGRVRTDataSource/>",
    "names a grid file": lambda: as_shapefile(SQUARE, prj=GRID_PRJ),
    "not known as a map": lambda: as_shapefile(SQUARE, prj="+proj=longlat +nadgrids=own.gsb"),
    "look like degrees": lambda: as_shapefile(SQUARE, 32629),
    "no plain table": lambda: as_geopackage(SQUARE, then=VIEW),
    "nested more than": lambda: as_geopackage([(struct.pack("<BII", 1, 7, 1) * 100_000, "A", 1)]),
    "levels deep": lambda: "GEOMETRYCOLLECTION(" * 100_000,
    "over its limit of 32 MB": lambda: zipped({"doc.kml": bytes(40 * 2**20)}),
    "unusual compression": lambda: zipped({"doc.kml": as_kml(SQUARE)}, zipfile.ZIP_BZIP2),
    "holds no shapefile": lambda: zipped({"inner.zip": as_kmz(SQUARE)}),
    "Zip the .shp": lambda: zipfile.ZipFile(CASES / "area-shapefile.zip").read("aoi.shp"),
    "line 1: .* is not understood": lambda: "POINT (1 2), 5",
    "holds no geometry": lambda: "wkt,weight\nPOINT (1 2),5\nPONT (3 4),6",
    "Mend it, or remove it": lambda: "PONT (3 4)\nPOINT (1 2)",
    "may or may not be thousands": lambda: 'lat,lon,weight\n1,2,"1,000"',
    "both a minus sign and a hemisphere": lambda: "lat,lon (W)\n38,-9",
    "placemark 1: weight": lambda: as_kml([(shapely.Point(1, 2), "A", "high")]),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_file_is_refused(message):
    with pytest.raises(InputError, match=f"^file.*{message}"):
        parse_region(REFUSED[message](), "file")


@pytest.mark.parametrize("write", WRITERS)
def test_a_damaged_file_is_read_or_refused(write):
    random, whole, refused = np.random.default_rng(2), write(SQUARE), 0

    def damaged(data):
        changed, filled = bytearray(data), np.flatnonzero(np.frombuffer(data, np.uint8))
        changed[random.choice(filled) if random.random() < 0.7 else random.integers(len(data))] = (
            random.integers(256)
        )
        return bytes(changed)

    for _ in range(100):
        data = damaged(whole)
        if whole.startswith(b"PK") and random.random() < 0.7:
            archive = zipfile.ZipFile(io.BytesIO(whole))
            name = random.choice(archive.namelist())
            data = zipped(
                {
                    each: (damaged if each == name else bytes)(archive.read(each))
                    for each in archive.namelist()
                }
            )
        with warnings.catch_warnings(action="ignore"):
            try:
                assert parse_region(data, "file", 900).coordinates
            except InputError:
                refused += 1
    assert refused


def test_a_real_kml(public_data):
    region = parse_region((public_data / "more" / "NARRA_polygon.kml").read_bytes(), "file")
    assert region.coordinates[0] == pytest.approx((-33.72, 151.304), abs=0.01)
