"""Rebuild the bundled states and provinces from Natural Earth's, as QGIS 3.22 ships them.

Usage: python assets/build_provinces.py WORLD_MAP_GPKG
The file is usr/share/qgis/resources/data/world_map.gpkg in Debian 12's qgis-common.
"""

import json
import math
import sqlite3
import sys
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import numpy as np
import shapely

from build_regions import packed
from orbitpool.errors import InputError
from orbitpool.study import atlas
from orbitpool_assets import ROOT

DETAIL, MOST_TOLERANCE_DEG = 60, 0.03
"""An outline moves by at most its own size over `DETAIL`, and never by more than this."""
COUNTRIES = {
    "Federated States of Micronesia": "Micronesia",
    "Gaza Strip": "Palestine",
    "Georgia": "Georgia (country)",
    "Hong Kong S.A.R.": "Hong Kong",
    "Republic of Serbia": "Serbia",
    "United Republic of Tanzania": "Tanzania",
    "United States Virgin Islands": "U.S. Virgin Islands",
    "West Bank": "Palestine",
}
AS_IN_ISO_3166 = {"Crimea": ("Ukraine", "UA"), "Sevastopol": ("Ukraine", "UA")}
RENAMED = {
    "Crotene": "Crotone",
    "Haute-Rhin": "Haut-Rhin",
    "Oristrano": "Oristano",
    "Seien-et-Marne": "Seine-et-Marne",
    "Inner Mongol": "Inner Mongolia",
    "Maga Buryatdan": "Magadan",
    "Orissa": "Odisha",
    "Uttaranchal": "Uttarakhand",
}
ALIASES = {"Kriti": "Crete", "Attiki": "Attica", "Peloponnisos": "Peloponnese", "Thessalia": "Thessaly"}
WRONG_ALIASES = ("Chukot",)
UNITS = {
    "ENG": "England",
    "SCT": "Scotland",
    "WLS": "Wales",
    "NIR": "Northern Ireland",
    "BFR": "Flanders",
    "BWR": "Wallonia",
}
"""Natural Earth's map units that group a country's districts."""
REGIONS = {
    "Abruzzo": "IT01", "Basilicata": "IT02", "Calabria": "IT03", "Campania": "IT04", "Emilia-Romagna": "IT05",
    "Friuli-Venezia Giulia": "IT06", "Lazio": "IT07", "Liguria": "IT08", "Lombardy/Lombardia": "IT09",
    "Marche": "IT10", "Molise": "IT11", "Piedmont/Piemonte": "IT12", "Apulia/Puglia": "IT13",
    "Sardinia/Sardegna": "IT14", "Sicily/Sicilia": "IT15", "Tuscany/Toscana": "IT16",
    "Trentino-Alto Adige": "IT17", "Umbria": "IT18", "Aosta Valley/Valle d'Aosta": "IT19", "Veneto": "IT20",
    "Auvergne-Rhône-Alpes": "FR98 FRB9", "Bourgogne-Franche-Comté": "FRA1 FRA6", "Brittany/Bretagne": "FRA2",
    "Centre-Val de Loire": "FRA3", "Corsica/Corse": "FR14", "Grand Est": "FR96 FRA4 FRB2",
    "Hauts-de-France": "FRB4 FRB6", "Île-de-France": "FRA8", "Normandy/Normandie": "FR99 FRA7",
    "Nouvelle-Aquitaine": "FR97 FRB1 FRB7", "Occitanie/Occitania": "FRA9 FRB3", "Pays de la Loire": "FRA5",
    "Provence-Alpes-Côte d'Azur/PACA": "FRB8",
}  # fmt: skip
"""The regions of Italy and France, with their aliases, by the `fips` codes of their provinces."""
RECODED = dict.fromkeys(("Genova", "Imperia", "La Spezia", "Savona"), "IT08")
"""Natural Earth gives Liguria's provinces the code of Piedmont."""


class Province(NamedTuple):
    name: str
    aliases: list[str]
    geonames_name: str | None
    unit: str
    fips: str | None
    shape: Any


def read(path: str) -> tuple[dict[str, list[Province]], dict[str, str]]:
    """Each bundled country's provinces, and its ISO code."""
    found, codes = defaultdict(list), {}
    columns = "geom, admin, iso_a2, name, woe_name, woe_label, gn_name, gu_a3, fips"
    rows = sqlite3.connect(path).execute(f"SELECT {columns} FROM states_provinces WHERE name IS NOT NULL")
    for blob, admin, code, name, woe_name, label, geonames_name, unit, fips in rows:
        admin, code = AS_IN_ISO_3166.get(name, (admin, code))
        try:
            country = atlas.proper_name(COUNTRIES.get(admin, admin))
        except InputError:
            continue
        if country not in atlas.region_names():
            continue
        shape = shapely.transform(shapely.from_wkb(blob[40:]), to_the_edges)
        aliases = [(label or "").partition(",")[0], woe_name, name, ALIASES.get(name)]
        kept = [alias for alias in dict.fromkeys(aliases) if alias and alias not in WRONG_ALIASES]
        shape = shapely.make_valid(shape, method="structure", keep_collapsed=False)
        fips = RECODED.get(name, fips) if country in ("Italy", "France") else None
        found[country].append(Province(RENAMED.get(name, name), kept, geonames_name, unit, fips, shape))
        codes[country] = code if code.isalpha() else country
    return found, codes


def to_the_edges(corners: Any) -> Any:
    """QGIS trims the map at 179.9 and 89.9 degrees."""
    return np.where(np.abs(corners) > (179.8999, 89.8999), np.sign(corners) * (180, 90), corners)


def entries(country: str, provinces: list[Province]) -> dict[str, Any]:
    shapes, aliases = defaultdict[str, list[Any]](list), defaultdict[str, list[str]](list)
    namesakes = Counter(atlas._key(each.name) for each in provinces)
    uses = Counter(key for each in provinces for key in set(map(atlas._key, each.aliases)))
    for each in provinces:
        has_namesake = namesakes[atlas._key(each.name)] > 1
        name = f"{each.name} ({each.geonames_name or 'other'})" if has_namesake else each.name
        shapes[name].append(each.shape)
        # An alias that several provinces share names something larger. In Spain it is their community.
        shared = [alias for alias in each.aliases if uses[atlas._key(alias)] > 1]
        aliases[name] += [alias for alias in each.aliases if alias not in shared]
        if each.unit in UNITS:
            shapes[UNITS[each.unit]].append(each.shape)
        for names, codes in REGIONS.items():
            if each.fips in codes.split():
                region, *others = names.split("/")
                shapes[region].append(each.shape)
                aliases[region] += others
        if country == "Spain" and shared:
            community = "Valencian Community" if "Valencia" in shared else shared[0]
            shapes[community].append(each.shape)
            aliases[community] += shared
    return {
        name: {
            "aliases": sorted({alias for alias in aliases[name] if atlas._key(alias) != atlas._key(name)}),
            "polygons": polygons,
        }
        for name in sorted(shapes)
        if (polygons := simplified(shapely.union_all(shapes[name])))
    }


def simplified(shape: Any) -> list[list[str]]:
    parts = [
        part.simplify(min(math.sqrt(shape.area) / DETAIL, math.sqrt(part.area) / 8, MOST_TOLERANCE_DEG))
        for part in shapely.get_parts(shape)
    ]
    return [rings for rings in packed(shapely.union_all(parts)) if rings]


def main(path: str) -> None:
    file = ROOT / "regions" / "provinces.json"
    file.write_text("{}")
    provinces, codes = read(path)
    table = {
        country: entries(country, own)
        for country, own in sorted(provinces.items())
        if len(own) > 1 and country != "United States"
    }
    # The US states are in outlines.json, and are listed here so that "Texas, USA" is understood.
    table["United States"] = {
        title: {"aliases": []}
        for title, entry in atlas._file("outlines").items()
        if any(alias.startswith("US-") for alias in entry["aliases"])
    }
    lines = [
        f"{json.dumps(country)}:"
        + json.dumps({"code": codes[country], "provinces": own}, separators=(",", ":"))
        for country, own in table.items()
    ]
    file.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main(sys.argv[1])
