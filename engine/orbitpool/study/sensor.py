"""Settings for what counts as a look."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from orbitpool.access.constraints import (
    AccessConstraints,
    Direction,
    Look,
    far_incidence_deg,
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
WIDTH_KEYS = ("swath_km", "fov_deg")
_WIDTHS_AGREE = 0.1
"""The share by which a datasheet's swath and its field of view may differ."""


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
        None, "Maximum off-nadir (deg)", "How far from straight down the sensor can point.", gt=0, le=90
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
    swath_km: float | None = setting(
        None,
        "Swath (km)",
        "The full width of the image. It is centred on nadir, unless the sensor points or is a radar.",
        gt=0,
    )
    swath_altitude_km: float | None = setting(
        None,
        "Swath altitude (km)",
        "The height at which that swath is quoted. It fixes the half-angle.",
        gt=0,
    )
    fov_deg: float | None = setting(
        None, "Field of view (deg)", "The full angle across the track, in place of a swath.", gt=0, lt=180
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
    def _half_widths_deg(self) -> list[float]:
        """Half the image's angle, by the swath and by the field of view. A radar has its band instead."""
        if self.min_incidence_deg:
            return []
        by_swath = (
            self.swath_km
            and self.swath_altitude_km
            and swath_half_angle_deg(self.swath_km, self.swath_altitude_km)
        )
        return list(filter(None, (by_swath, self.fov_deg and self.fov_deg / 2)))

    @property
    def _half_width_deg(self) -> float | None:
        return min(self._half_widths_deg, default=None)

    @property
    def _far_incidence_deg(self) -> float | None:
        if (
            self.max_incidence_deg is None
            and self.min_incidence_deg
            and self.swath_km
            and self.swath_altitude_km
        ):
            return far_incidence_deg(self.min_incidence_deg, self.swath_km, self.swath_altitude_km)
        return self.max_incidence_deg

    @property
    def points(self) -> bool:
        """Whether an imager with a swath also turns to its target, so that half its swath adds to that."""
        return (self.max_off_nadir_deg or 0) > (self._half_width_deg or 90)

    @property
    def scans(self) -> bool:
        """Whether the sensor sweeps a fixed strip, and so sees a point only at closest approach."""
        banded = (self.min_incidence_deg, self.max_incidence_deg) != (None, None)
        return banded or (self._half_width_deg is not None and not self.points)

    @model_validator(mode="after")
    def _some_pass_can_count(self) -> Self:
        self._check_widths()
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
                f"a fixed swath or an incidence band looks for one second, which {key} excludes; remove it"
            )
        return self

    def _check_widths(self) -> None:
        widest_km = widest_swath_km(self.swath_altitude_km) if self.swath_altitude_km else math.inf
        if self.swath_km and self.swath_km >= widest_km:
            raise ValueError(
                f"swath_km is {self.swath_km:,g}, and from {self.swath_altitude_km:,g} km the horizon "
                f"is only {widest_km:,.0f} km across; narrow it, or raise swath_altitude_km"
            )
        has_band = self.min_incidence_deg and self.max_incidence_deg
        if self.swath_km and self.swath_altitude_km is None and not (has_band or self.fov_deg):
            raise ValueError("swath_km needs swath_altitude_km, the height at which it is quoted; add it")
        if self.min_incidence_deg and self.fov_deg and self._far_incidence_deg is None:
            raise ValueError(
                "beside min_incidence_deg, fov_deg does not fix the far edge; add max_incidence_deg"
            )
        halves_deg = self._half_widths_deg
        if halves_deg and max(halves_deg) > (1 + _WIDTHS_AGREE) * min(halves_deg):
            raise ValueError(
                f"swath_km is a field of view of {2 * halves_deg[0]:.3g} degrees, and fov_deg says "
                "otherwise; keep one"
            )

    def _implied(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Let a new swath take the place of a field of view, and the reverse."""
        new = any(changes.get(key) not in (None, getattr(self, key)) for key in WIDTH_KEYS)
        return dict.fromkeys(WIDTH_KEYS) if new else {}

    @property
    def doubts(self) -> list[str]:
        """Clauses about limits that undo one another at any height."""
        found, half_deg, pointing_deg = [], self._half_width_deg, self.max_off_nadir_deg
        if half_deg and pointing_deg and not self.points:
            found.append(
                f"max_off_nadir_deg of {pointing_deg:g} is within the sensor's own {half_deg:.3g} degrees to "
                "each side, so it is taken to narrow the swath, and not as pointing"
            )
        if half_deg and not self.points and self.look != "both":
            found.append(
                f'the swath is centred on nadir, so look = "{self.look}" leaves half of it. For a radar, add '
                "min_incidence_deg"
            )
        if self.min_incidence_deg and self.max_incidence_deg:
            if self.min_elevation_deg > 90 - self.max_incidence_deg:
                found.append(
                    f"min_elevation_deg of {self.min_elevation_deg:g} ends the incidence band at "
                    f"{90 - self.min_elevation_deg:g} degrees"
                )
            if self.swath_km and self.swath_altitude_km:
                far_deg = far_incidence_deg(
                    self.min_incidence_deg, self.swath_km / 1.25, self.swath_altitude_km
                )
                if far_deg > self.max_incidence_deg:
                    found.append("swath_km is far wider than the incidence band, and only the band is used")
        return found

    def constraints(self, gsd_m: float | None, gsd_altitude_km: float | None) -> AccessConstraints:
        """Return the limits for a satellite whose resolution worsens in proportion to the slant range."""
        ranges_km = [self.max_range_km]
        if self.max_gsd_m is not None:
            if gsd_m is None or gsd_altitude_km is None:
                raise ValueError(
                    "access.max_gsd_m needs satellite.gsd_m and satellite.gsd_altitude_km; add them"
                )
            ranges_km.append(gsd_altitude_km * self.max_gsd_m / gsd_m)
        nadirs_deg = list(filter(None, (self.max_off_nadir_deg, self._half_width_deg)))
        all_day = self.local_time_h is None or math.isclose(
            abs(self.local_time_h[1] - self.local_time_h[0]), 24
        )
        return AccessConstraints(
            max(self.min_elevation_deg, 90 - (self._far_incidence_deg or 90)),
            min(filter(None, ranges_km), default=None),
            min(sum(nadirs_deg), 90) if self.points else min(nadirs_deg, default=None),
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
