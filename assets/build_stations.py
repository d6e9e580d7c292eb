"""Rebuild the table of ground station networks from the lists inside brahe.

Usage: uv run --group benchmark python assets/build_stations.py
"""

import csv

import brahe

from orbitpool_assets import ROOT


def main() -> None:
    lists = brahe.datasets.groundstations
    (ROOT / "stations").mkdir(exist_ok=True)
    with (ROOT / "stations" / "networks.csv").open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["network", "name", "lat_deg", "lon_deg"])
        for network in lists.list_providers():
            for station in lists.load(network):
                place = (round(station.lat, 2), round(station.lon, 2))
                table.writerow([network.replace(" ", "-"), station.get_name(), *place])


if __name__ == "__main__":
    main()
