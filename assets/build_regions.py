"""Rebuild the bundled outlines from the unpacked npm packages us-atlas 3.0.1 and world-atlas 2.0.2.

Usage: python assets/build_regions.py US_ATLAS_FOLDER WORLD_ATLAS_FOLDER
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from orbitpool.io.regions.geojson import read_geojson
from orbitpool.study.atlas import STEPS_PER_DEG
from orbitpool_assets import ROOT

POSTAL_CODES = (
    "AL AK AZ AR CA CO CT DE DC FL GA HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV NH NJ NM NY "
    "NC ND OH OK OR PA RI SC SD TN TX UT VT VA WA WV WI WY"
)
"""In the order of the states' FIPS codes."""

# Natural Earth's name, then the name to show and any others. All of them are accepted.
COUNTRY_NAMES = {
    "Antigua and Barb.": ["Antigua and Barbuda"],
    "Ashmore and Cartier Is.": ["Ashmore and Cartier Islands"],
    "Bosnia and Herz.": ["Bosnia and Herzegovina", "Bosnia"],
    "Br. Indian Ocean Ter.": ["British Indian Ocean Territory"],
    "Cabo Verde": ["Cabo Verde", "Cape Verde"],
    "Central African Rep.": ["Central African Republic"],
    "Congo": ["Republic of the Congo", "Congo-Brazzaville"],
    "Czechia": ["Czechia", "Czech Republic"],
    "Côte d'Ivoire": ["Côte d'Ivoire", "Ivory Coast"],
    "Dem. Rep. Congo": ["Democratic Republic of the Congo", "DR Congo", "DRC", "Congo-Kinshasa", "Congo"],
    "Dominican Rep.": ["Dominican Republic"],
    "Eq. Guinea": ["Equatorial Guinea"],
    "eSwatini": ["Eswatini", "Swaziland"],
    "Faeroe Is.": ["Faroe Islands"],
    "Fr. Polynesia": ["French Polynesia"],
    "Fr. S. Antarctic Lands": ["French Southern and Antarctic Lands"],
    "Georgia": ["Georgia (country)", "Republic of Georgia"],
    "Heard I. and McDonald Is.": ["Heard Island and McDonald Islands"],
    "Indian Ocean Ter.": ["Australian Indian Ocean Territories"],
    "Macao": ["Macao", "Macau"],
    "Macedonia": ["North Macedonia"],
    "Myanmar": ["Myanmar", "Burma"],
    "N. Cyprus": ["Northern Cyprus"],
    "N. Mariana Is.": ["Northern Mariana Islands"],
    "Netherlands": ["Netherlands", "Holland"],
    "Russia": ["Russia", "Russian Federation"],
    "S. Geo. and the Is.": ["South Georgia and the South Sandwich Islands", "South Georgia"],
    "S. Sudan": ["South Sudan"],
    "South Korea": ["South Korea", "Republic of Korea", "Korea"],
    "North Korea": ["North Korea", "Korea"],
    "St-Barthélemy": ["Saint Barthélemy"],
    "St-Martin": ["Saint Martin"],
    "St. Kitts and Nevis": ["Saint Kitts and Nevis"],
    "St. Pierre and Miquelon": ["Saint Pierre and Miquelon"],
    "St. Vin. and Gren.": ["Saint Vincent and the Grenadines"],
    "Timor-Leste": ["Timor-Leste", "East Timor"],
    "Turkey": ["Türkiye"],
    "United Arab Emirates": ["United Arab Emirates", "UAE"],
    "United Kingdom": ["United Kingdom", "UK", "Britain"],
    "United States of America": ["United States", "USA", "US"],
    "Vatican": ["Vatican City", "Holy See"],
    "Vietnam": ["Vietnam", "Viet Nam"],
    "W. Sahara": ["Western Sahara"],
    "Wallis and Futuna Is.": ["Wallis and Futuna"],
}
MAINLANDS = {
    "Contiguous United States": ("United States", (-126, 24, -66, 50), ["CONUS", "Lower 48"]),
    "Metropolitan France": ("France", (-6, 41, 10, 52), ["Mainland France"]),
}


def shapes(path: Path, layer: str) -> list[tuple[str, str, Any]]:
    """The id, name and shape of everything in one layer of a TopoJSON file."""
    topology = json.loads(path.read_text("utf-8"))
    scale, offset = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + offset for arc in topology["arcs"]]
    found = []
    for item in topology["objects"][layer]["geometries"]:
        parts = []
        for rings in [item["arcs"]] if item["type"] == "Polygon" else item["arcs"]:
            joined = [np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring]) for ring in rings]
            # Antarctica's coast is stored as a hole in a ring round the pole; a few islets are mere lines.
            kept = [ring.tolist() for ring in joined if np.ptp(ring, axis=0).min() > 1e-9]
            if kept and shapely.Polygon(kept[0]).area > 0:
                outline, *_ = read_geojson(
                    {"type": "Polygon", "coordinates": kept}, item["properties"]["name"]
                )
                parts.append(shapely.geometry.shape(outline))
        found.append((item.get("id", ""), item["properties"]["name"], shapely.union_all(parts)))
    return found


def packed(shape: Any) -> list[list[str]]:
    """Polygons as `orbitpool.study.atlas` reads them."""
    snapped = shapely.segmentize(shapely.set_precision(shape, 1 / STEPS_PER_DEG), 90)
    polygons = []
    for part in shapely.get_parts(shapely.orient_polygons(snapped)):
        rings = [np.round(shapely.get_coordinates(ring) * STEPS_PER_DEG) for ring in shapely.get_rings(part)]
        steps = [np.diff(ring, axis=0, prepend=0).astype(int).ravel() for ring in rings]
        polygons.append([" ".join(map(str, ring)) for ring in steps])
    return polygons


def main(us_atlas: Path, world_atlas: Path) -> None:
    regions: dict[str, tuple[list[str], Any]] = {}
    states = sorted(shapes(us_atlas / "states-10m.json", "states"), key=lambda state: state[0])
    for code, (_, name, shape) in zip(POSTAL_CODES.split(), states, strict=False):  # Territories come last.
        aliases = [name, f"US-{code}", f"{name} state", f"{name} US", f"{name} USA"]
        regions["Georgia (US state)" if name == "Georgia" else name] = (aliases, shape)
    fine = shapes(world_atlas / "countries-10m.json", "countries")
    tiny = [country for country in fine if country[1] in ("Tuvalu", "Gibraltar")]
    for _, name, shape in shapes(world_atlas / "countries-50m.json", "countries") + tiny:
        title, *aliases = COUNTRY_NAMES.get(name, [name.replace(" Is.", " Islands")])
        regions[title] = ([name, *aliases], shape)
    for title, (country, bounds, aliases) in MAINLANDS.items():
        regions[title] = (aliases, regions[country][1].intersection(shapely.box(*bounds)))
    lines = [
        f"{json.dumps(title)}:"
        + json.dumps(
            {"aliases": [a for a in aliases if a != title], "polygons": packed(shape)}, separators=(",", ":")
        )
        for title, (aliases, shape) in sorted(regions.items())
    ]
    (ROOT / "regions" / "outlines.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
    world = [
        part
        for *_, shape in shapes(world_atlas / "countries-110m.json", "countries")
        for part in packed(shape)
    ]
    (ROOT / "regions" / "world.json").write_text(json.dumps(world, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
