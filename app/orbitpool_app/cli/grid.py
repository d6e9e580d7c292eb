"""`orbitpool grid`: the points at which a region is scored."""

import os
import re
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from orbitpool.errors import InputError
from orbitpool_app.cli.arguments import (
    JsonOption,
)
from orbitpool_app.cli.output import note, print_json

if TYPE_CHECKING:
    from orbitpool.study import Region


def command(
    region: Annotated[
        str | None,
        typer.Argument(
            metavar="REGION",
            help="A country, a state, a province or global; a box; or a file: GeoJSON, KML, KMZ, "
            "a zipped shapefile, a GeoPackage, WKT or a table of points.",
        ),
    ] = None,
    box: Annotated[
        str | None,
        typer.Option("--box", help='In place of REGION: west,south,east,north, or "9W to 6W, 38N to 42N".'),
    ] = None,
    spacing_km: Annotated[
        float | None, typer.Option("--spacing-km", help="Between points; 160.9344 (100 miles) by default.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the points at which a region is scored, as a table that a study can use."""
    from orbitpool.io.common.tables import write_table
    from orbitpool.io.regions.lookup import DEFAULT_SPACING_KM, typed_region
    from orbitpool.study.box import Box

    spacing_km = DEFAULT_SPACING_KM if spacing_km is None else spacing_km
    if (region is None) == (box is None):
        raise InputError("Give either REGION or --box, as in `orbitpool grid Portugal`.")
    found = typed_region(box, spacing_km) if region is None else _region(region, spacing_km)
    points, weights = found.coordinates, found.point_weights
    if as_json:
        print_json({"points": points} | ({"weights": weights} if weights else {}))
        return
    if weights:
        rows = [(*point, weight) for point, weight in zip(points, weights, strict=True)]
        sys.stdout.write(write_table(("lat_deg", "lon_deg", "weight"), rows))
    else:
        sys.stdout.write(write_table(("lat_deg", "lon_deg"), points))
    apart = f", {spacing_km:g} km apart" if found.has_area else ""
    note(f"{Box(*found.box) if found.box else found.name or region}: {len(points):,} points{apart}.")


def _region(given: str, spacing_km: float) -> "Region":
    from orbitpool.io.common.text import read_bytes
    from orbitpool.io.regions.lookup import named_region, parse_region, typed_region
    from orbitpool.study.box import looks_like_box

    # Unlike Path.is_file, this takes text that is too long to be a file's name.
    if not os.path.isfile(given):  # noqa: PTH113
        if re.match(r"(?i)(SRID=\d+;)?[a-z ]+\([ (]*(?:[-+.\d]|[a-z ]+\()", given):
            return parse_region(given, "The WKT", spacing_km)
        if not re.search(r"[/\\]|\.[^\W\d]\w{2,6}(?:#.*)?$", given):
            return (typed_region if looks_like_box(given) else named_region)(given, spacing_km)
    return parse_region(read_bytes(given), given, spacing_km)
