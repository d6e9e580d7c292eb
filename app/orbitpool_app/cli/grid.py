"""`orbitpool grid`: the points at which a region is scored."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from orbitpool_app.cli.arguments import (
    JsonOption,
)
from orbitpool_app.cli.output import note, print_json


def command(
    region: Annotated[
        str,
        typer.Argument(
            metavar="REGION", help="A GeoJSON file, a table of points, a US state, a country or global."
        ),
    ],
    spacing_km: Annotated[
        float | None, typer.Option("--spacing-km", help="Between points; 160.9344 (100 miles) by default.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the points at which a region is scored, as a table that a study can use."""
    from orbitpool.io.regions import DEFAULT_SPACING_KM, named_region, parse_region
    from orbitpool.io.tables import write_table
    from orbitpool.io.text import read_bytes

    spacing_km = DEFAULT_SPACING_KM if spacing_km is None else spacing_km
    if re.search(r"[/\\]|\.\w{3,7}$", region) or Path(region[:60]).is_file():
        found = parse_region(read_bytes(region), region, spacing_km)
    else:
        found = named_region(region, spacing_km)
    if as_json:
        print_json({"points": found.coordinates})
        return
    sys.stdout.write(write_table(("lat_deg", "lon_deg"), found.coordinates))
    apart = f", {spacing_km:g} km apart" if found.outline or found.name else ""
    note(f"{found.name or region}: {len(found.coordinates):,} points{apart}.")
