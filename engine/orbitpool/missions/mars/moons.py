"""The moons of Mars."""

from dataclasses import dataclass

from orbitpool.orbits.elements import Elements


@dataclass(frozen=True)
class Moon:
    name: str
    orbit: Elements
    """Elements on the equator of Mars. The node, periapsis and phase are placeholders, not an ephemeris."""
    mu_km3_s2: float

    def clearance_km(self, radius_km: float) -> float:
        """How far a circular orbit lies outside the band of radii that the moon sweeps; negative inside."""
        return abs(radius_km - self.orbit.a_km) - self.orbit.a_km * self.orbit.e


# The masses are BODY401_GM and BODY402_GM of NAIF's gm_de440.tpc.
PHOBOS = Moon("Phobos", Elements(9376.0, 0.0151, 1.075, 0.0, 0.0), 7.087546e-4)
DEIMOS = Moon("Deimos", Elements(23458.0, 0.0002, 1.788, 0.0, 0.0), 9.615570e-5)
MOONS = (PHOBOS, DEIMOS)
