"""How the time to read schedules, states and other tools' reports grows with their size.

Run: python benchmarks/tables.py [--rows N]
Each made-up file is read with N and with 10 N rows. Exits with 1 if that takes over twenty times as long.
"""

import argparse
import json
import math
import random
import sys
import time
from collections.abc import Callable
from datetime import datetime, timedelta

from reading import catalogue

from orbitpool.io.orbits.files import parse_orbits

START = datetime(2027, 3, 1)
KEYS = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


def state(row: int) -> list[str]:
    """On a circle at 550 km and 53 degrees, a minute a row."""
    cos, sin = math.cos(0.0657 * row), math.sin(0.0657 * row)
    vector = (6928 * cos, 4169 * sin, 5533 * sin, -7.585 * sin, 4.565 * cos, 6.058 * cos)
    return [f"{value:.6f}" for value in vector]


def minute(row: int) -> datetime:
    return START + timedelta(minutes=row)


def schedule(rows: int) -> str:
    rng = random.Random(1)
    return "Mission,Launch date,Altitude,Inclination,LTDN,Price\n" + "".join(
        f"Share {row},Q{rng.randint(1, 4)} 2028,{rng.randint(400, 550)} - 600 km,SSO,"
        f'{rng.randint(6, 14)}:30 ± 30 min,"${rng.randint(5000, 9000):,}/kg"\n'
        for row in range(rows)
    )


def osculating(rows: int) -> str:
    return "name,epoch,SMA,ECC,INC,RAAN,AOP,TA,elements,frame\n" + "".join(
        f"S{row},2027-03-01,6928,0.002,53,{row % 360},40,{row % 359},osculating,j2000\n"
        for row in range(rows)
    )


def stk(rows: int) -> str:
    return "Time (UTCG),x (km),y (km),z (km),vx (km/sec),vy (km/sec),vz (km/sec)\n" + "".join(
        f"{minute(row):%d %b %Y %H:%M:%S}.000,{','.join(state(row))}\n" for row in range(rows)
    )


def oem(rows: int) -> str:
    head = "CCSDS_OEM_VERS = 2.0\nMETA_START\nOBJECT_NAME = A\nREF_FRAME = EME2000\nMETA_STOP\n"
    return head + "".join(f"{minute(row).isoformat()} {' '.join(state(row))}\n" for row in range(rows))


def opms(rows: int) -> str:
    return "".join(
        f"CCSDS_OPM_VERS = 2.0\nOBJECT_NAME = S{row}\nREF_FRAME = EME2000\nEPOCH = 2027-03-01T00:00:00\n"
        + "".join(f"{key} = {value}\n" for key, value in zip(KEYS, state(row), strict=True))
        for row in range(rows)
    )


def separations(rows: int) -> str:
    return "deployments:\n" + "".join(
        f"- name: s{row}\n  date: 2027-03-01T00:00:00Z\n  r_ecef_m: [{'e3, '.join(state(row)[:3])}e3]\n"
        f"  v_ecef_m_per_s: [{'e3, '.join(state(row)[3:])}e3]\n"
        for row in range(rows)
    )


def lines_in_json(rows: int) -> str:
    lines = catalogue(rows)["TLE"].splitlines()
    return json.dumps([{f"tle{n}": lines[at + n] for n in range(3)} for at in range(0, len(lines), 3)])


# Each file's maker, and its rows as a multiple of N.
FILES: dict[str, tuple[Callable[[int], str], int]] = {
    "Broker's schedule": (schedule, 1),
    "Osculating elements": (osculating, 1),
    "OPMs": (opms, 1),
    "Separation states": (separations, 1),
    "TLE lines in JSON": (lines_in_json, 1),
    "STK report of one satellite": (stk, 10),
    "OEM of one satellite": (oem, 10),
}


def seconds(text: str) -> float:
    """The least CPU time of three readings."""
    data, times = text.encode(), []
    for _ in range(3):
        began = time.process_time()
        found = parse_orbits(data, "file")
        times.append(time.process_time() - began)
        assert not found.skipped, found.skipped[0]
    return min(times)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=500)
    usual = parser.parse_args().rows
    print("| File | Rows | Time (s) | With ten times the rows (s) | Ratio |\n" + "|---" * 5 + "|")
    ratios = []
    for name, (make, multiple) in FILES.items():
        rows = usual * multiple
        small_s, large_s = seconds(make(rows)), seconds(make(10 * rows))
        ratios.append(large_s / small_s)
        print(f"| {name} | {rows:,} | {small_s:.3f} | {large_s:.2f} | {ratios[-1]:.1f} |", flush=True)
    return int(max(ratios) > 20)


if __name__ == "__main__":
    sys.exit(main())
