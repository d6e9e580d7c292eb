"""`orbitpool reach`: can one orbit be reached from another, and at what cost?"""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from orbitpool.errors import InputError
from orbitpool_app.cli.arguments import (
    JsonOption,
)
from orbitpool_app.cli.output import caution, print_json

if TYPE_CHECKING:
    from orbitpool.orbits.elements import Elements

ORBIT = "A,E,I,RAAN,ARGP"
MOST_ORBITS = 2000
MOST_BURNS_SHOWN = 24


def command(
    start: Annotated[str, typer.Option("--from", metavar=ORBIT, help="The first orbit, in km and degrees.")],
    end: Annotated[str, typer.Option("--to", metavar=ORBIT, help="The orbit wanted.")],
    accel: Annotated[float, typer.Option(metavar="M_S2", help="Thrust over mass, in m/s².")],
    orbits: Annotated[
        float | None,
        typer.Option(metavar="N", help="The time allowed, in periods of the first orbit; 10 unless given."),
    ] = None,
    days: Annotated[
        float | None,
        typer.Option(
            metavar="D", help="Plan a slow route, with drift, to the elements that hold D days later."
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Plan a transfer between two orbits, and give its delta-v."""
    first, last = _orbit("--from", start), _orbit("--to", end)
    if not 0 <= accel <= 1e4:
        raise InputError(f"--accel {accel:g}: give the thrust over the mass in m/s², from 0 to 10,000.")
    if days is None:
        document = _transfer(first, last, accel, 10 if orbits is None else orbits)
    elif orbits is None:
        document = _route(first, last, accel, days)
    else:
        raise InputError("--orbits and --days both set the time allowed. Give one.")
    for warning in document["warnings"]:
        caution(warning)
    if as_json:
        print_json(document)
    else:
        _show(document)


def _orbit(option: str, text: str) -> "Elements":
    from orbitpool.orbits.bodies import EARTH
    from orbitpool.orbits.elements import Elements
    from orbitpool.study.inputs import MAX_A_KM

    try:
        a_km, e, i_deg, raan_deg, argp_deg = numbers = [float(part) for part in text.split(",")]
    except ValueError:
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise InputError(
            f"{option} {text!r}: give five numbers, a,e,i,raan,argp in km and degrees, "
            "such as 6978,0,97.8,120,0."
        )
    if not 0 <= e < 1:
        raise InputError(f"{option}: e is {e:g}. Give an eccentricity of at least 0 and below 1.")
    if not 0 <= i_deg <= 180:
        raise InputError(f"{option}: i is {i_deg:g}. Give an inclination from 0 to 180 degrees.")
    if a_km > MAX_A_KM:
        raise InputError(f"{option}: a is {a_km:g}. Give the semi-major axis in km, at most {MAX_A_KM:,}.")
    if (perigee_km := a_km * (1 - e) - EARTH.radius_km) <= 0:
        raise InputError(
            f"{option}: the perigee is {-perigee_km:,.0f} km underground. "
            f"a counts from Earth's centre, so add {EARTH.radius_km} to an altitude."
        )
    return Elements(a_km, e, i_deg, raan_deg % 360, argp_deg % 360)


def _transfer(start: "Elements", end: "Elements", accel_m_s2: float, orbits: float) -> dict[str, Any]:
    from orbitpool.transfers.transfer import plan_transfer
    from orbitpool.transfers.validity import validity

    if not 0 < orbits <= MOST_ORBITS:
        raise InputError(f"--orbits {orbits:g}: give more than 0 and at most {MOST_ORBITS:,}, or use --days.")
    transfer, checks = plan_transfer(start, end, accel_m_s2, orbits), validity(start, end, accel_m_s2)
    return {
        "reachable": transfer.dv_m_s is not None,
        "dv_m_s": transfer.dv_m_s,
        "valid": checks.valid,
        "reason": transfer.obstacle,
        "warnings": checks.warnings,
        "start_mean_anomaly_deg": transfer.departure.mean_anomaly_deg,
        "burns": [asdict(burn) for burn in transfer.burns],
    }


def _route(start: "Elements", end: "Elements", accel_m_s2: float, days: float) -> dict[str, Any]:
    from orbitpool.orbits.elements import advance
    from orbitpool.study.sections import Limits
    from orbitpool.transfers.drift import MAX_ECCENTRICITY, plan_route
    from orbitpool.units import DAY_S

    if not 1 <= days <= 3650:
        raise InputError(f"--days {days:g}: give from 1 to 3,650, or use --orbits.")
    if max(start.e, end.e) > MAX_ECCENTRICITY:
        raise InputError(f"--days is for orbits with e up to {MAX_ECCENTRICITY}. Use --orbits for these.")
    route = plan_route(start, end, accel_m_s2, days, Limits().min_perigee_km)
    return {
        "reachable": route is not None,
        "dv_m_s": route.dv_m_s if route else None,
        "valid": True,
        "reason": None if route else "the thruster cannot make this change in the time allowed",
        "warnings": [],
        "coasting_raan_deg": advance(start, days * DAY_S).raan_deg,
        "legs": [asdict(leg) for leg in route.legs] if route else [],
    }


def _show(document: dict[str, Any]) -> None:
    if document["reachable"]:
        print(f"Reachable for {document['dv_m_s']:,.1f} m/s.")
    else:
        print(f"Not reachable: {document['reason']}.")
    if (node_deg := document.get("coasting_raan_deg")) is not None:
        print(
            f"--to holds on the last day. By then the first orbit's node drifts to {node_deg:.2f} degrees.",
        )
    if burns := document.get("burns"):
        phase_deg = document["start_mean_anomaly_deg"]
        print(f"Burns, timed from a mean anomaly of {phase_deg:.1f} degrees on the first orbit:")
        print("  Start (s)  Length (s)  Radial (m/s)  Along (m/s)  Normal (m/s)")
        for burn in burns[:MOST_BURNS_SHOWN]:
            print("{:11,.0f} {:11,.0f} {:13.2f} {:12.2f} {:13.2f}".format(*burn.values()))
        if len(burns) > MOST_BURNS_SHOWN:
            print(f"and {len(burns) - MOST_BURNS_SHOWN:,} more; --json lists them all.")
    if legs := document.get("legs"):
        print("Stage     From day    Days  Delta-v (m/s)  Then a (km)  i (deg)")
        for leg in legs:
            print("{:8} {:9.1f} {:7.1f} {:14,.1f} {:12,.1f} {:8.2f}".format(*leg.values()))
