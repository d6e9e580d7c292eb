"""A small study of an area, and a fleet that holds its ground tracks over it."""

from orbitpool.orbits.fleet import Fleet, Plane
from orbitpool.orbits.repeat import repeating_a_km
from orbitpool.study import Study

A_KM = repeating_a_km("15/1", 0.0, 45.6)
HELD = Study.model_validate(
    {
        "name": "Held",
        "days": 8,
        "region": {"coordinates": [(0, 0)]},
        "access": {"swath_km": 400, "swath_altitude_km": 550},
        "satellite": {"mass_kg": 12, "propellant_kg": 1.4, "thruster": "monopropellant", "keeping": "track"},
        "lifetime": {"mission_years": 1},
        "deployment": {"days": 180},
        "launches": {
            "offers": [
                {"name": "a", "a_km": 6900, "i_deg": 45.6, "raan_deg": 10, "date": "2027-02-01"},
                {"name": "b", "a_km": 6900, "i_deg": 45.6, "raan_deg": 200, "date": "2027-05-01"},
            ]
        },
        "loss": {"count": 1, "days": 8},
    }
).changed(region={"box": (-9, 37, -7, 42), "spacing_km": 200})
HELD = HELD.changed(region={"scored": "area"})
SLOTS = [(258.0, 246.3), (330.3, 200.4), (41.5, 255.2), (181.1, 279.1), (117.1, 198.9), (35.5, 211.2)]
FLEET = Fleet(
    tuple(Plane("ab"[n % 2], 1, A_KM, 0.0, 45.6, node, 0.0, phase) for n, (node, phase) in enumerate(SLOTS))
)
