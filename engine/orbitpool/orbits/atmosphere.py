"""The density of the upper air, at a steady level of solar activity or month by month.

A profile is the log of NRLMSISE-00's density (kg/m³) at every `AIR_STEP_KM` of height from the ground up,
averaged over the globe, the day and the year.
"""

from datetime import UTC, datetime
from functools import cache, lru_cache

import numpy as np

from orbitpool.arrays import Array
from orbitpool.orbits.time import days_since_j2000
from orbitpool.units import DAY_S, YEAR_DAYS
from orbitpool_assets import ROOT

SOLAR_ACTIVITY = {"low": (65.0, 0.0), "medium": (140.0, 15.0), "high": (250.0, 45.0)}
"""The radio flux F10.7 and the geomagnetic index Ap: the long-term levels of ECSS-E-ST-10-04C."""
AIR_STEP_KM = 10.0
AIR_TOP_KM = 2500.0
MONTH_S = YEAR_DAYS * DAY_S / 12
CYCLE_MONTHS = 132

_LEVELS = ((62.0, 4.0), (80.0, 7.0), (105.0, 10.0), (140.0, 13.0), (185.0, 15.0), (300.0, 20.0))
"""Fluxes between which profiles are interpolated, each with about the mean Ap that has come with it."""


@cache
def profile(flux: float, ap: float) -> Array:
    import pymsis

    heights_km = np.r_[0:300:10, 300:1000:25, 1000 : AIR_TOP_KM + 1 : 100]
    dates = np.datetime64("2001-01-15T12:00") + np.arange(6) * np.timedelta64(61, "D")
    sines, weights = np.polynomial.legendre.leggauss(4)
    each = np.ones(len(dates))
    air = pymsis.calculate(  # Given all three indices, pymsis downloads nothing.
        dates, np.arange(0, 360, 72), np.degrees(np.arcsin(sines)), heights_km,
        flux * each, flux * each, ap * np.ones((len(dates), 7)),
        version=0,  # NRLMSIS 2 may not be used commercially without leave.
    )  # fmt: skip
    mean = weights / 2 @ air[..., pymsis.Variable.MASS_DENSITY].astype(float).mean(axis=(0, 1))
    return np.interp(np.arange(0, AIR_TOP_KM + 1, AIR_STEP_KM), heights_km, np.log(mean))


@cache
def _flux_table() -> tuple[int, Array]:
    """The first month, counted from the year 0, and the flux of every month from then on."""
    rows = [line.split(",") for line in (ROOT / "solar" / "f107.csv").read_text("utf-8").splitlines()[2:]]
    year, month = map(int, rows[0][0].split("-"))
    return 12 * year + month - 1, np.array([flux for _, flux in rows], float)


def monthly_flux(start: datetime, months: int) -> Array:
    """F10.7 for each month from `start`: as observed, then as forecast, then the last cycle over again."""
    first, fluxes = _flux_table()
    at = 12 * start.year + start.month - 1 + (start.day - 1) / 30.44 - first + np.arange(months)
    last = len(fluxes) - 1
    at = np.where(at > last, last - (last - at) % CYCLE_MONTHS, at)
    return np.asarray(np.interp(at, np.arange(len(fluxes)), fluxes))


@lru_cache(maxsize=64)
def monthly_air(solar_activity: str, start: datetime, months: int | None = None) -> Array:
    """A profile for each month from `start`, or a single one if the Sun is steady.

    Without `months`, the series runs until its last solar cycle can simply be repeated.
    """
    if solar_activity in SOLAR_ACTIVITY:
        return profile(*SOLAR_ACTIVITY[solar_activity])[None]
    first, fluxes = _flux_table()
    months = months or max(first + len(fluxes) - 12 * start.year - start.month, CYCLE_MONTHS)
    place = np.interp(monthly_flux(start, months), [flux for flux, _ in _LEVELS], np.arange(len(_LEVELS)))
    weights = np.maximum(1 - np.abs(place[:, None] - np.arange(len(_LEVELS))), 0)
    return np.asarray(weights @ np.array([profile(*level) for level in _LEVELS]))


@cache
def air_since_records_began(solar_activity: str) -> tuple[Array, float]:
    """Return `monthly_air` from the first month on record, and when that began, in days after J2000."""
    year, month = divmod(_flux_table()[0], 12)
    first = datetime(year, month + 1, 1, tzinfo=UTC)
    return monthly_air(solar_activity, first), days_since_j2000(first)


@lru_cache(maxsize=256)
def mean_and_peak_air(solar_activity: str, start: datetime, span_s: float) -> tuple[Array, Array]:
    """The profiles of the mean density over a span, and of its densest month."""
    months = monthly_air(solar_activity, start, int(span_s / MONTH_S) + 1)
    if len(months) == 1:
        return months[0], months[0]
    shares = np.clip(span_s / MONTH_S - np.arange(len(months)), 0, 1)
    return np.log(np.average(np.exp(months), axis=0, weights=shares)), months.max(axis=0)
