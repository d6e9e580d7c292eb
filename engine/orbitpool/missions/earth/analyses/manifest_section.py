"""The manifest in tables and JSON: the bookings, and each satellite's orbit, delta-v and maneuvers."""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import accumulate
from typing import Any

from orbitpool.io.orbits.flags import launch_flags
from orbitpool.missions.earth.analyses.booked import booked_offers
from orbitpool.missions.earth.analyses.formatting import EarthSubject, booking_names, heights, names
from orbitpool.missions.earth.analyses.manifest import ManifestRow, manifest
from orbitpool.missions.earth.rules import fleet_problems
from orbitpool.orbits.bodies import EARTH
from orbitpool.present.analysis import Analysis
from orbitpool.present.sections import Keyed, Note, Part, Table
from orbitpool.present.wording import count, crossing, launch, listed, money, years
from orbitpool.spacecraft.cost import PriceList, bookings, life_cycle

_SUN_SYNCHRONOUS_MIN_DAY = 0.005
_ROW_KEYS = (
    *("launch", "satellites", "transfer_m_s", "spread_m_s", "hold_m_s", "lock_m_s", "disposal_m_s"),
    *("budget_m_s", "tolerance_km", "tolerance_deg", "lifetime_years", "local_time_h"),
    "local_time_drift_min_day",
)
_TRACK_KEYS = ("repeat", "track_tolerance_km", "track_burns_year", "track_most_burns_year", "track_m_s_year")
Labelled = list[tuple[list[str | Keyed], ManifestRow]]


def _dv(dv_m_s: float | None) -> str:
    return "cannot" if dv_m_s is None else f"{dv_m_s:,.1f}"


def _bookings(subject: EarthSubject) -> list[Part]:
    study, design = subject.study, subject.design
    keyed, offers = booking_names(subject), booked_offers(study, design)
    booked = bookings(study, design.planes, design.dedicated)

    def figures(satellites: float, mass_kg: float, launch_usd: float, build_usd: float) -> list[str]:
        return [
            f"{satellites:,}",
            f"{mass_kg:,.1f}",
            *map(money, (launch_usd, build_usd, launch_usd + build_usd)),
        ]

    rows: list[list[str | Keyed]] = []
    for booking in booked:
        offer = offers.get(booking.launch)
        date = f"{offer.date:%Y-%m-%d} to " if offer and offer.date else ""
        drop = f"{heights(offer.elements)} km, {offer.i_deg:.1f}°" if offer else "its final orbit"
        if offer and offer.has_local_time and not offer.node_unknown:
            time_h = offer.local_time_at(offer.date or offer.epoch or study.start)
            drop += f", {crossing(time_h, offer.descending)}"
        rows.append([keyed[booking.launch], date + drop, *figures(*booking[1:5])])
    rows.append(["All", "", *figures(*map(sum, zip(*(booking[1:5] for booking in booked), strict=True)))])
    kind = "dedicated launch" if design.dedicated else "rideshare launch"
    return [
        f"{count(design.satellites, 'satellite')} on {count(len(booked), kind)}, for "
        f"{money(design.cost_usd)}.",
        Table(
            ("Launch", "Drop-off", "Sats", "Mass (kg)", "Fare", "Build", "Total"), rows, "Bookings", words=2
        ),
        *_life_cycle(subject),
    ]


def _life_cycle(subject: EarthSubject) -> list[Part]:
    study, design = subject.study, subject.design
    if not study.cost.has_programme:
        return []
    parts = life_cycle(study, design.planes, PriceList(study, design.dedicated))
    rows = [
        [name.capitalize(), "-" * (usd < 0) + money(abs(usd))] for name, usd in parts._asdict().items() if usd
    ]
    return [Table(("Part", "Cost"), [*rows, ["All", money(sum(parts))]], "Life-cycle cost")]


def _shared_problems(subject: EarthSubject) -> list[str]:
    study, design = subject.study, subject.design
    return fleet_problems(study, design.planes, design.dedicated)


def _around_first_figure(text: str) -> tuple[str, str, str]:
    """Split a note at its first figure, so that those which differ only in it can be said once."""
    found = re.search(r"(?<= )\d+(?:,\d{3})*(?:\.\d+)?(?= )", text)
    return (text[: found.start()], found[0], text[found.end() :]) if found else (text, "", "")


def _notes(subject: EarthSubject, rows: list[ManifestRow]) -> Iterator[Note]:
    shared, offers = _shared_problems(subject), booked_offers(subject.study, subject.design)
    yield from (Note(text, "error") for text in shared)
    said: dict[tuple[str, ...], list[tuple[str, Note]]] = {}
    for row in rows:
        own = [Note(text, "error") for text in row.problems if text not in shared]
        for note in (*own, *map(Note, row.warnings)):
            before, _, after = _around_first_figure(note.text)
            said.setdefault((note.kind, before, after), []).append((launch(row.launch), note))
    for (_, before, after), alike in said.items():
        (whose, note), figures = alike[0], {_around_first_figure(each.text)[1] for _, each in alike}
        ordered = sorted(figures, key=lambda figure: float(figure.replace(",", "") or 0))
        who = f"A plane from {whose}" if len(alike) == 1 else f"Each of {len(alike):,} planes"
        yield note._replace(
            text=f"{who}: {before}{' to '.join(dict.fromkeys([ordered[0], ordered[-1]]))}{after}"
        )
    epochs = {name: offer.epoch for name, offer in offers.items() if offer.epoch and not offer.date}
    if past := [launch(name) for name, epoch in epochs.items() if epoch < datetime.now(UTC)]:
        yield Note(
            f"{listed(past)}: a launch that has flown is only an example of an orbit. Ask a broker for "
            "seats to one like it."
        )
    for name, flags in launch_flags(subject.study, list(offers.values())).items():
        # The problems above answer for the flags of a drop-off that is low or blind.
        yield from (
            Note(f"{launch(name)}: {flag}.") for flag in flags if flag.startswith(("stale", "debris"))
        )


def _parts(subject: EarthSubject, rows: list[ManifestRow]) -> list[Part]:
    if not rows:
        return ["Nothing is bought: the design is the fleet that is in orbit already."]
    study, firsts = subject.study, accumulate((row.satellites for row in rows), initial=0)
    pairs: Labelled = [
        (
            [
                name._replace(name=f"{name.name} ({row.spacecraft})") if row.spacecraft else name,
                f"{first}" if row.satellites == 1 else f"{first}–{first + row.satellites - 1}",
            ],
            row,
        )
        for name, first, row in zip(names(subject), firsts, rows, strict=False)
    ]
    orbits = Table(
        (
            "Launch",
            "Sat no.",
            "Height (km)",
            "i (deg)",
            "Node (deg)",
            "Local time",
            "Drift (min/day)",
            "Lasts unaided",
        ),
        [[*label, *_orbit_cells(row)] for label, row in pairs],
        f"Final orbits, at {subject.design.epoch:%Y-%m-%d %H:%M} UTC",
        words=2,
    )
    purposes = [key for key in rows[0].dv_by_purpose if any(row.dv_by_purpose[key] != 0 for row in rows)]
    budget = Table(
        ("Launch", "Sat no.", *purposes, "Total", "Allowed"),
        [
            [*label, *map(_dv, (*map(row.dv_by_purpose.get, purposes), row.total_m_s, row.budget_m_s))]
            for label, row in pairs
        ],
        "Delta-v of each satellite (m/s)",
        words=2,
    )
    legend = (
        f"Each row is a plane{' of evenly spaced satellites' if all(row.held for row in rows) else ''}. Its "
        "local time is at the node that its launch is sold by: ascending (LTAN) or descending (LTDN)."
    )
    if not all(row.held for row in rows):
        legend += " An orbit that is not held sinks from there, and its satellites scatter along it."
    if not study.lifetime.mission_years and any(row.held for row in rows):
        legend += " Only the transfer is paid for: give a mission length to pay for drag and disposal too."
    tracks = _held_tracks(pairs, paid=bool(study.lifetime.mission_years))
    spent = [budget] if purposes or any(row.budget_m_s for row in rows) else []
    booked = [*_notes(subject, rows), *_bookings(subject)]
    return [*booked, orbits, *spent, legend, *tracks, *_disposal(subject, pairs), *_plans(pairs)]


def _merged(rows: list[list[str | Keyed]]) -> list[list[str | Keyed]]:
    """Join neighbouring rows that differ only in their satellites' numbers, which are the second cell."""
    merged: list[list[str | Keyed]] = []
    for name, numbers, *cells in rows:
        first, last = (int(str(numbers).split("–")[end]) for end in (0, -1))
        if merged and [name, *cells] == [merged[-1][0], *merged[-1][2:]]:
            earlier = str(merged[-1][1]).split("–")
            if int(earlier[-1]) + 1 == first:
                merged[-1][1] = f"{earlier[0]}–{last}"
                continue
        merged.append([name, numbers, *cells])
    return merged


def _disposal(subject: EarthSubject, pairs: Labelled) -> list[Part]:
    """Tabulate the time to re-entry, and the cost of holding, if the Sun is not as the study has it."""
    rows = [
        [
            *label,
            *(years(each) if each != 0 else "down before" for each in (row.reentry_years, *row.sun[1:3])),
            *([_dv(row.sun.hold_m_s_high)] if any(each.held for _, each in pairs) else []),
        ]
        for label, row in pairs
        if row.sun
    ]
    if not rows:
        return []
    header = ("Launch", "Sat no.", "As planned", "Forecast Sun", "Quiet Sun", "Holding, active Sun (m/s)")
    rule = subject.study.lifetime.disposal_years
    return [
        Table(header[: len(rows[0])], _merged(rows), "Re-entry after service", words=2),
        f"The rule allows {rule:g} years. A quiet and an active Sun are ECSS's lasting extremes, F10.7 of 65 "
        "and 250: no cycle stays at either.",
    ]


def _held_tracks(pairs: Labelled, paid: bool) -> list[Part]:
    """Tabulate the planes that hold a ground track. `paid` is whether the budget has their delta-v."""
    rows = [
        [
            *label,
            row.repeat,
            f"±{row.track_tolerance_km:g}",
            *(f"{rate:,.1f}" for rate in (row.track_burns_year, row.track_most_burns_year)),
            f"{row.track_m_s_year:,.2f}",
        ]
        for label, row in pairs
        if row.repeat
    ]
    if not rows:
        return []
    header = ("Cycle (orbits/days)", "Within (km)", "Burns a year", "In the densest air", "m/s a year")
    budget = 'is that of "Holding altitude", not more' if paid else "is not in the totals above"
    return [
        Table(("Launch", "Sat no.", *header), _merged(rows), "Held ground tracks", words=3),
        f"The burns cancel drag, so their delta-v {budget}. The scores hold only while each track is kept.",
    ]


def _orbit_cells(row: ManifestRow) -> list[str]:
    orbit, drift = row.final_orbit, row.local_time_drift_min_day
    return [
        heights(orbit),
        f"{orbit.i_deg:.2f}",
        f"{round(orbit.raan_deg, 2) % 360:.2f}",
        crossing(row.quoted_local_time_h, row.descending),
        f"{drift:+.2f}" if abs(drift) >= _SUN_SYNCHRONOUS_MIN_DAY else "0.00",
        years(row.lifetime_years),
    ]


def _plans(pairs: Labelled) -> Iterator[Table]:
    moves = [(label, row.move) for label, row in pairs if row.move]
    elements = [
        [
            *label,
            *(f"{row.final_orbit.a_km:,.2f}", f"{row.final_orbit.e:.5f}"),
            *(f"{round(angle, 2) % 360:.2f}" for angle in row.final_orbit[4:]),
        ]
        for label, row in pairs
    ]
    header: tuple[str, ...] = (
        "a (km)",
        "e",
        "Argument of perigee (deg)",
        "First mean anomaly (deg)",
    )
    yield Table(("Launch", "Sat no.", *header), elements, "Mean elements", words=2, folded=True)
    burns = [
        [
            *label,
            f"{move.launch_orbit.mean_anomaly_deg:.1f}",
            f"{burn.start_s / 60:,.1f}",
            f"{burn.duration_s:,.0f}",
            *(f"{round(dv, 2) + 0.0:+.2f}" for dv in (burn.radial_m_s, burn.along_m_s, burn.normal_m_s)),
        ]
        for label, move in moves
        for burn in move.burns
    ]
    if burns:
        timing = ("Timed from anomaly (deg)", "Start (min)", "Length (s)")
        axes = ("Radial (m/s)", "Along track (m/s)", "Normal (m/s)")
        yield Table(("Launch", "Sat no.", *timing, *axes), burns, "Burn plans", words=2, folded=True)
    legs = [
        [
            *label,
            leg.kind,
            f"{row.departs + timedelta(days=leg.start_days):%Y-%m-%d}",
            *(f"{value:,.1f}" for value in (leg.days, leg.dv_m_s, leg.a_km - EARTH.radius_km)),
            f"{leg.i_deg:.2f}",
        ]
        for label, row in pairs
        if row.move and row.departs
        for leg in row.move.legs
    ]
    if legs:
        header = ("Starts", "Length (days)", "Delta-v (m/s)", "To altitude (km)", "To inclination (deg)")
        yield Table(("Launch", "Sat no.", "Leg", *header), legs, "Routes after launch", words=3, folded=True)


def _json(subject: EarthSubject, rows: list[ManifestRow]) -> dict[str, Any]:
    booked = bookings(subject.study, subject.design.planes, subject.design.dedicated)
    return {
        "bookings": [dict(zip(booking._fields[:4], booking, strict=False)) for booking in booked],
        "planes": [
            {key: getattr(row, key) for key in _ROW_KEYS}
            | {"quoted_local_time_h": row.quoted_local_time_h, "descending": row.descending}
            | {"held": row.held, "reentry_years": row.reentry_years}
            | (row.sun._asdict() if row.sun else {})
            | ({"spacecraft": row.spacecraft} if row.spacecraft else {})
            | {key: getattr(row, key) for key in _TRACK_KEYS if row.repeat}
            | {"problems": list(row.problems), "warnings": list(row.warnings)}
            for row in rows
        ],
        "problems": list(
            dict.fromkeys([*_shared_problems(subject), *(text for row in rows for text in row.problems)])
        ),
    }


MANIFEST = Analysis(
    "What to book", "manifest", "Manifest", lambda at: manifest(at.study, at.design), _parts, _json
)
