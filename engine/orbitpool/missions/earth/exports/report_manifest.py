"""The report's account of what is bought and what each satellite then does."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

from orbitpool.evaluation.design import Design
from orbitpool.missions.earth.analysis.booked import booked_offers
from orbitpool.missions.earth.analysis.manifest import ManifestRow
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.elements import Elements
from orbitpool.present.page import Keyed, Section, Table
from orbitpool.present.palette import plane_colours
from orbitpool.present.wording import clock, count, money, years
from orbitpool.spacecraft.cost import bookings
from orbitpool.study import Study

_SUN_SYNCHRONOUS_MIN_DAY = 0.005


def _names(study: Study, design: Design) -> list[Keyed]:
    return list(map(Keyed, (plane.launch for plane in design.planes), plane_colours(study, design)))


def _heights(orbit: Elements) -> str:
    return " × ".join(f"{orbit.a_km * (1 + side * orbit.e) - EARTH.radius_km:,.0f}" for side in (-1, 1))


def _dv(dv_m_s: float | None) -> str:
    return "cannot" if dv_m_s is None else f"{dv_m_s:,.1f}"


def booking_section(study: Study, design: Design) -> Section:
    names = {each.name: each for each in _names(study, design)}
    offers = booked_offers(study, design)
    booked, unit_usd = bookings(study, design.planes, design.dedicated), study.cost.satellite_usd

    def figures(satellites: int, mass_kg: float, launch_usd: float) -> list[str]:
        costs = (launch_usd, satellites * unit_usd, launch_usd + satellites * unit_usd)
        return [f"{satellites:,}", f"{mass_kg:,.1f}", *(f"{usd:,.0f}" for usd in costs)]

    rows: list[Sequence[str | Keyed]] = []
    for booking in booked:
        launch = offers.get(booking.launch)
        date = f"{launch.date:%Y-%m-%d}" if launch and launch.date else ""
        drop = f"{_heights(launch.elements)} km, {launch.i_deg:.1f}°" if launch else "its final orbit"
        rows.append([names[booking.launch], f"{date} to {drop}" if date else drop, *figures(*booking[1:])])
    rows.append(["All", "", *figures(*map(sum, zip(*(booking[1:] for booking in booked), strict=True)))])
    header = ("Launch", "Drop-off", "Satellites", "Mass (kg)", "Launch ($)", "Build ($)", "Total ($)")
    kind = "dedicated launch" if design.dedicated else "rideshare launch"
    lead = f"{count(design.satellites, 'satellite')} on {count(len(booked), kind)}"
    return Section("What to book", [f"{lead}, for {money(design.cost_usd)}.", Table(header, rows, words=2)])


def manifest_section(study: Study, design: Design, manifest: list[ManifestRow]) -> Section:
    firsts = accumulate((row.satellites for row in manifest), initial=0)
    labels: list[list[str | Keyed]] = [
        [name, f"{first}" if row.satellites == 1 else f"{first}–{first + row.satellites - 1}"]
        for name, first, row in zip(_names(study, design), firsts, manifest, strict=False)
    ]
    pairs = list(zip(labels, manifest, strict=True))
    orbits = Table(
        (
            *("Launch", "Satellites", "Perigee × apogee (km)", "Inclination (deg)", "Node (deg)"),
            *("Argument of perigee (deg)", "Mean anomaly (deg)", "Local time", "Its drift (min/day)"),
        ),
        [[*label, *_orbit_cells(row)] for label, row in pairs],
        f"Final orbits, at {design.epoch:%Y-%m-%d %H:%M} UTC",
        words=2,
    )
    lifelong = study.lifetime.mission_years is not None
    purposes = [*manifest[0].dv_by_purpose, "Total"] if lifelong else ["Transfer"]
    budget = Table(
        (
            "Launch",
            "Satellites",
            *purposes,
            "To spare",
            "Life with no thrust",
            *["Re-entry after disposal"] * lifelong,
        ),
        [[*label, *_budget_cells(row, lifelong)] for label, row in pairs],
        f"Delta-v (m/s) of each satellite, out of {study.satellite.dv_budget_m_s:,.1f}",
        words=2,
    )
    lead = (
        "Each row is a plane, with its satellites evenly spaced from the mean anomaly given. "
        "Local time is the mean solar time at the ascending node."
    )
    return Section("Manifest", [lead, orbits, budget, *_plans(pairs)])


def _orbit_cells(row: ManifestRow) -> list[str]:
    orbit, drift = row.final_orbit, row.local_time_drift_min_day
    return [
        _heights(orbit),
        f"{orbit.i_deg:.2f}",
        *(f"{round(angle, 2) % 360:.2f}" for angle in orbit[3:]),
        clock(row.local_time_h),
        f"{drift:+.2f}" if abs(drift) >= _SUN_SYNCHRONOUS_MIN_DAY else "0.00",
    ]


def _budget_cells(row: ManifestRow, lifelong: bool) -> list[str]:
    spent = [*row.dv_by_purpose.values(), row.total_m_s] if lifelong else [row.transfer_m_s]
    spare = "none" if row.total_m_s is None else _dv(row.budget_m_s - row.total_m_s)
    return [*map(_dv, spent), spare, years(row.lifetime_years), *[years(row.reentry_years)] * lifelong]


def _plans(pairs: list[tuple[list[str | Keyed], ManifestRow]]) -> Iterator[Table]:
    moves = [(label, row.move) for label, row in pairs if row.move]
    burns = [
        [
            *label,
            f"{burn.start_s / 60:,.1f}",
            f"{burn.duration_s:,.0f}",
            *(f"{round(dv, 2) + 0.0:+.2f}" for dv in (burn.radial_m_s, burn.along_m_s, burn.normal_m_s)),
        ]
        for label, move in moves
        for burn in move.burns
    ]
    if burns:
        header = ("Start (min)", "Length (s)", "Radial (m/s)", "Along track (m/s)", "Normal (m/s)")
        yield Table(("Launch", "Satellites", *header), burns, "Burn plans", words=2, folded=True)
    legs = [
        [
            *label,
            leg.kind,
            *(
                f"{value:,.1f}"
                for value in (leg.start_days, leg.days, leg.dv_m_s, leg.a_km - EARTH.radius_km)
            ),
            f"{leg.i_deg:.2f}",
        ]
        for label, move in moves
        for leg in move.legs
    ]
    if legs:
        header = (
            "Start (days)",
            "Length (days)",
            "Delta-v (m/s)",
            "To altitude (km)",
            "To inclination (deg)",
        )
        yield Table(
            ("Launch", "Satellites", "Leg", *header), legs, "Routes after launch", words=3, folded=True
        )
