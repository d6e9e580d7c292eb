"""Walker delta and star patterns."""

import re
from dataclasses import dataclass
from typing import Self

from orbitpool.arguments import as_number, wrong_type
from orbitpool.errors import InputError
from orbitpool.orbits.fleet import MAX_A_KM, MAX_SATELLITES, Fleet, Plane

_NOTATION = re.compile(r"\s*(\d+(?:\.\d*)?)\s*°?\s*:\s*(\d{1,6})\s*/\s*(\d{1,6})\s*/\s*(\d{1,6})\s*")


@dataclass(frozen=True)
class Walker:
    """The pattern I:T/P/F. A delta spreads its nodes over 360 degrees, a star over 180."""

    i_deg: float
    satellites: int
    planes: int
    phasing: int
    star: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.i_deg <= 180:
            raise InputError(f"Walker pattern {self}: give an inclination from 0 to 180 degrees.")
        if self.satellites > MAX_SATELLITES:
            raise InputError(f"Walker pattern {self}: give at most {MAX_SATELLITES:,} satellites.")
        if self.planes < 1 or self.satellites < 1 or self.satellites % self.planes:
            raise InputError(f"Walker pattern {self}: the satellites T must be a multiple of the planes P.")
        if not 0 <= self.phasing < self.planes:
            raise InputError(f"Walker pattern {self}: give a phasing F from 0 to {self.planes - 1}.")

    def __str__(self) -> str:
        return f"{self.i_deg:g}:{self.satellites}/{self.planes}/{self.phasing}"

    @classmethod
    def parse(cls, text: str, star: bool = False) -> Self:
        match = _NOTATION.fullmatch(text)
        if match is None:
            raise InputError(f"{text!r} is not a Walker pattern. Write I:T/P/F, such as 50.73:12/3/1.")
        return cls(float(match[1]), int(match[2]), int(match[3]), int(match[4]), star)

    def at(
        self, a_km: float, raan_deg: float = 0.0, phase_deg: float = 0.0, name: str | None = None
    ) -> tuple[Plane, ...]:
        """Return the circular planes. The first has its node at `raan_deg` and a satellite at `phase_deg`."""
        spread_deg = 180 if self.star else 360
        return tuple(
            Plane(
                launch=name or f"Dedicated {index + 1}",
                satellites=self.satellites // self.planes,
                a_km=a_km,
                e=0.0,
                i_deg=self.i_deg,
                raan_deg=(raan_deg + spread_deg * index / self.planes) % 360,
                argp_deg=0.0,
                mean_anomaly_deg=(phase_deg + 360 * self.phasing * index / self.satellites) % 360,
            )
            for index in range(self.planes)
        )


def walker_fleet(pattern: str, a_km: float, star: bool = False) -> Fleet:
    """A Walker constellation on circular orbits, as a fleet for `evaluate`.

    `pattern` is I:T/P/F, such as "53:12/3/1": inclination in degrees, satellites, planes and phasing.
    `a_km` counts from the body's centre, and is not an altitude. A `star` spreads its nodes over 180 degrees
    and not 360. Each plane is priced as a dedicated launch.
    """
    if not isinstance(pattern, str):
        raise wrong_type("pattern", pattern, 'Give I:T/P/F as text, such as "53:12/3/1".')
    remedy = "Give the orbits' radius in km, such as 6928 for 550 km above Earth."
    if not 0 < as_number("a_km", a_km, remedy) <= MAX_A_KM:
        raise InputError(f"a_km is {a_km:g}. {remedy}")
    if star not in (True, False):
        raise wrong_type("star", star, "Give True for a star pattern, or False for a delta.")
    return Fleet(Walker.parse(pattern, bool(star)).at(float(a_km)), dedicated=True)
