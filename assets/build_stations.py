"""Rebuild the table of ground station networks from the lists inside brahe.

Usage: uv run --group benchmark python assets/build_stations.py
"""

import csv

import brahe

from orbitpool_assets import ROOT

CORRECTIONS = {
    # brahe has Utqiagvik's latitude with Anchorage's longitude, in the Beaufort Sea. AWS publishes no place.
    ("aws", "Alaska"): (71.29, -156.78),
    # brahe's is 16 km out in the Gulf. This is the island's west coast, at the same latitude.
    ("aws", "Bahrain"): (26.03, 50.5),
    # brahe's is off the east coast of Mauritius. This is the marker on https://leaf.space/leaf-line/.
    ("leaf", "Mon Loisir"): (-20.13, 57.68),
}


def main() -> None:
    lists = brahe.datasets.groundstations
    (ROOT / "stations").mkdir(exist_ok=True)
    with (ROOT / "stations" / "networks.csv").open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["network", "name", "lat_deg", "lon_deg"])
        for network in lists.list_providers():
            for station in lists.load(network):
                place = (round(station.lat, 2), round(station.lon, 2))
                place = CORRECTIONS.get((network, station.get_name()), place)
                table.writerow([network.replace(" ", "-"), station.get_name(), *place])


if __name__ == "__main__":
    main()
