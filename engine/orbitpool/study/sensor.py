"""Settings for what counts as a look."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from orbitpool.access.constraints import (
    AccessConstraints,
    Direction,
    Look,
    swath_half_angle_deg,
    widest_swath_km,
)
from orbitpool.study.base import Settings, setting
from orbitpool.study.cloud import cloud_setting


def _clock_h(value: Any) -> Any:
    """Read a time of day, 16.5 or "16:30", as hours."""
    hours, colon, minutes = value.partition(":") if isinstance(value, str) else ("", "", "")
    if colon and hours.strip().isdecimal() and minutes.strip().isdecimal() and int(minutes) < 60:
        return int(hours) + int(minutes) / 60
    return value


Hour = Annotated[float, BeforeValidator(_clock_h), Field(ge=0, le=24)]
SENSORS: dict[str, dict[str, Any]] = {
    "optical": {"max_off_nadir_deg": 30, "min_sun_elevation_deg": 10},
    "thermal": {"swath_km": 400, "swath_altitude_km": 550},
    "radar": {"min_incidence_deg": 20, "max_incidence_deg": 40},
    "radio receiver": {"min_elevation_deg": 10, "min_pass_s": 60},
}
"""Typical limits for each kind of sensor, to start from."""
HIDDEN_BY_CLOUD = ("optical", "thermal")


class Access(Settings):
    min_elevation_deg: float = setting(
        5,
        "Minimum elevation (deg)",
        "How high above the horizon a satellite must be.",
        common=True,
        ge=0,
        lt=90,
    )
    max_gsd_m: float | None = setting(
        None,
        "Coarsest resolution (m)",
        "Limits slant range, with which resolution worsens.",
        common=True,
        gt=0,
    )
    max_range_km: float | None = setting(None, "Maximum range (km)", "From the point to the satellite.", gt=0)
    max_off_nadir_deg: float | None = setting(
        None, "Maximum off-nadir (deg)", "How far from straight down the sensor can look.", gt=0, le=90
    )
    min_sun_elevation_deg: float | None = setting(
        None, "Minimum Sun elevation (deg)", "Set it to count passes in daylight only.", ge=-90, le=90
    )
    max_sun_elevation_deg: float | None = setting(
        None, "Maximum Sun elevation (deg)", "Set it to count passes at night only.", ge=-90, le=90
    )
    local_time_h: tuple[Hour, Hour] | None = setting(
        None, "Local time (h)", "From and to, in mean solar time at the point. It may wrap past midnight."
    )
    swath_km: float | None = setting(None, "Swath (km)", "Of a scanner that is centred on nadir.", gt=0)
    swath_altitude_km: float | None = setting(
        None,
        "Swath altitude (km)",
        "The height at which that swath is quoted. It fixes the half-angle.",
        gt=0,
    )
    min_incidence_deg: float | None = setting(
        None, "Minimum incidence (deg)", "Of a side-looking radar: 90 less the elevation.", ge=0, lt=90
    )
    max_incidence_deg: float | None = setting(
        None, "Maximum incidence (deg)", "Of a side-looking radar, at the far edge.", gt=0, le=90
    )
    look: Look = setting("both", "Side", "Of the ground track, at closest approach.")
    direction: Direction = setting("both", "Direction", "Northward or southward, at closest approach.")
    min_pass_s: float = setting(0, "Shortest pass (s)", "A shorter one does not count.", ge=0, le=86_400)
    cloud: Annotated[float | tuple[float, ...] | str | None, BeforeValidator(cloud_setting)] = setting(
        None,
        "Cloud",
        "The share of the time that cloud hides a point from this sensor: one number, twelve by month, or "
        "`targets` for each point's own.",
    )
    cloud_hours: float = setting(
        12,
        "Cloud lasts (h)",
        "The time in which the sky's correlation falls by a factor of e.",
        gt=0,
        le=10_000,
    )
    fold: int = setting(1, "Fold", "How many satellites must be in view at once.", ge=1, le=32)

    @property
    def scans(self) -> bool:
        return (self.swath_km, self.min_incidence_deg, self.max_incidence_deg) != (None,) * 3

    @model_validator(mode="after")
    def _some_pass_can_count(self) -> Self:
        if self.swath_km is not None:
            if self.swath_altitude_km is None:
                raise ValueError("swath_km needs swath_altitude_km, the height at which it is quoted; add it")
            if self.swath_km >= (widest_km := widest_swath_km(self.swath_altitude_km)):
                raise ValueError(
                    f"swath_km is {self.swath_km:,g}, and from {self.swath_altitude_km:,g} km the horizon "
                    "is only "
                    f"{widest_km:,.0f} km across; narrow it, or raise swath_altitude_km"
                )
        least = self.min_incidence_deg or 0
        if least >= (self.max_incidence_deg or 90):
            raise ValueError("min_incidence_deg must be below max_incidence_deg; swap or widen them")
        if least >= 90 - self.min_elevation_deg:
            raise ValueError(
                f"min_incidence_deg of {least:g} is an elevation of at most {90 - least:g}, which "
                "min_elevation_deg excludes; lower one of them"
            )
        sun = self.min_sun_elevation_deg, self.max_sun_elevation_deg
        if (-90 if sun[0] is None else sun[0]) >= (90 if sun[1] is None else sun[1]):
            raise ValueError(
                "min_sun_elevation_deg and max_sun_elevation_deg leave no time at all; widen them"
            )
        if self.local_time_h and self.local_time_h[0] == self.local_time_h[1]:
            raise ValueError("local_time_h starts and ends at one time; give a band, such as [16, 20]")
        if self.scans and (self.min_pass_s > 1 or self.fold > 1):
            key = "fold" if self.fold > 1 else "min_pass_s"
            raise ValueError(
                f"a swath or an incidence band looks for one second, which {key} excludes; remove it"
            )
        return self

    def constraints(self, gsd_m: float | None, gsd_altitude_km: float | None) -> AccessConstraints:
        """Return the limits for a satellite whose resolution worsens in proportion to the slant range."""
        ranges_km, nadirs_deg = [self.max_range_km], [self.max_off_nadir_deg]
        if self.max_gsd_m is not None:
            if gsd_m is None or gsd_altitude_km is None:
                raise ValueError(
                    "access.max_gsd_m needs satellite.gsd_m and satellite.gsd_altitude_km; add them"
                )
            ranges_km.append(gsd_altitude_km * self.max_gsd_m / gsd_m)
        if self.swath_km is not None and self.swath_altitude_km is not None:
            nadirs_deg.append(swath_half_angle_deg(self.swath_km, self.swath_altitude_km))
        all_day = self.local_time_h is None or math.isclose(
            abs(self.local_time_h[1] - self.local_time_h[0]), 24
        )
        return AccessConstraints(
            max(self.min_elevation_deg, 90 - (self.max_incidence_deg or 90)),
            min(filter(None, ranges_km), default=None),
            min(filter(None, nadirs_deg), default=None),
            self.min_sun_elevation_deg,
            self.max_sun_elevation_deg,
            None if all_day else self.local_time_h,
            self.scans,
            90 - (self.min_incidence_deg or 0),
            self.look,
            self.direction,
            self.min_pass_s,
        )


def preset(name: str) -> dict[str, Any]:
    """Every key of a sensor, set as `SENSORS[name]` has it or else cleared. Cloud stays if it applies."""
    kept = ("fold", "cloud_hours", *(["cloud"] if name in HIDDEN_BY_CLOUD else []))
    return {key: field.default for key, field in Access.model_fields.items() if key not in kept} | SENSORS[
        name
    ]
