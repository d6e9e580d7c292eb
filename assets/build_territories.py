"""Rebuild the list of countries' main territories from the bundled outlines.

Usage: python assets/build_territories.py
"""

import json
import math

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from orbitpool.orbits.bodies import EARTH
from orbitpool.study import atlas
from orbitpool_assets import ROOT

GAP_KM = 300
"""Land within this of other land belongs with it."""
MAJOR_SHARE = 0.25
"""A remote group that is this large beside the largest is kept, as Malaysia's peninsula is."""
LEAST_SHARE = 0.75
"""A country whose main groups hold less of its land is scattered, and has no main territory."""
NAMED = {"United States": "Contiguous United States", "France": "Metropolitan France"}


def main_parts(polygons: list[list[list[list[float]]]]) -> list[int]:
    shapes = [shapely.Polygon(rings[0], rings[1:]) for rings in polygons]
    corners, owner = shapely.get_coordinates(shapely.segmentize(shapes, 0.5), return_index=True)
    pairs = owner[KDTree(EARTH.surface(corners[:, ::-1])[0]).query_pairs(GAP_KM, output_type="ndarray")]
    near = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(shapes), len(shapes)))
    _, group = connected_components(near, directed=False)
    areas = np.bincount(group, [shape.area * math.cos(math.radians(shape.centroid.y)) for shape in shapes])
    kept = areas >= MAJOR_SHARE * areas.max()
    is_scattered = areas[kept].sum() < LEAST_SHARE * areas.sum()
    return [index for index in range(len(shapes)) if is_scattered or kept[group[index]]]


def main() -> None:
    outlines = json.loads((ROOT / "regions" / "outlines.json").read_text("utf-8"))
    found: dict[str, dict[str, object]] = {country: {"title": title} for country, title in NAMED.items()}
    for title, entry in outlines.items():
        is_state = any(alias.startswith("US-") for alias in entry["aliases"])
        if is_state or title in (*NAMED, *NAMED.values(), "Antarctica"):
            continue
        _, outline = atlas.find(title)
        assert outline is not None
        if len(parts := main_parts(outline["coordinates"])) < len(outline["coordinates"]):
            found[title] = {"title": f"{title} (main territory)", "parts": parts}
    lines = [
        f"{json.dumps(title)}:{json.dumps(found[title], separators=(',', ':'))}" for title in sorted(found)
    ]
    (ROOT / "regions" / "territories.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
