"""Rebuild the monthly table of solar flux from the copy of CelesTrak's space weather file inside brahe.

Usage: uv run --group benchmark python assets/build_solar.py
"""

from datetime import date, timedelta
from statistics import mean

import brahe

from orbitpool_assets import ROOT

_MJD_ZERO = date(1858, 11, 17)


def main() -> None:
    weather = brahe.FileSpaceWeatherProvider.from_default_file()
    months: dict[str, list[float]] = {}
    for mjd in range(int(weather.mjd_min()), int(weather.mjd_max()) + 1):
        month = f"{_MJD_ZERO + timedelta(days=mjd):%Y-%m}"
        months.setdefault(month, []).append(weather.get_f107_observed(mjd))
    observed = _MJD_ZERO + timedelta(days=weather.mjd_last_observed())
    head = (
        f"# Monthly mean F10.7: observed to {observed}, then forecast. From CelesTrak's SW-All, in brahe.\n"
    )
    rows = "".join(f"{month},{mean(fluxes):.1f}\n" for month, fluxes in months.items())
    (ROOT / "solar").mkdir(exist_ok=True)
    (ROOT / "solar" / "f107.csv").write_text(f"{head}month,f107\n{rows}", "utf-8")


if __name__ == "__main__":
    main()
