"""What `orbitpool inspect` finds, as tables for the terminal."""

from collections.abc import Callable
from typing import Any

from orbitpool.io.text import printable
from orbitpool.present.wording import clock, money, place, years
from orbitpool_app.cli.console import out
from orbitpool_app.cli.tables import table

_PURPOSES = ("transfer_m_s", "spread_m_s", "hold_m_s", "disposal_m_s", "budget_m_s")
_HOURS = ("Mean TAG (h)", "Max revisit (h)")


def _hours(scores: dict[str, Any]) -> tuple[str, str]:
    return f"{scores['mean_tag_h']:.2f}", f"{scores['max_revisit_h']:.2f}"


def _range(spread: dict[str, float]) -> str:
    return f"{spread['median']:.2f} ({spread['least']:.2f} to {spread['most']:.2f})"


def _manifest(found: dict[str, Any]) -> None:
    booked = [
        (b["launch"], b["satellites"], f"{b['mass_kg']:,.0f}", money(b["cost_usd"]))
        for b in found["bookings"]
    ]
    out.print(table(("Launch", "Sats", "Mass (kg)", "Price"), booked, "Bookings"))
    planes = found["planes"]
    spent = [
        (p["launch"], *("none" if p[key] is None else f"{p[key]:.1f}" for key in _PURPOSES)) for p in planes
    ]
    headings = ("Launch", "Transfer", "Spreading", "Holding", "Disposal", "Budget")
    out.print(table(headings, spent, "Delta-v of each satellite (m/s)"))
    lives = [
        (
            p["launch"],
            years(p["lifetime_years"]),
            clock(p["local_time_h"]),
            f"{p['local_time_drift_min_day']:+.2f}",
        )
        for p in planes
    ]
    out.print(
        table(("Launch", "Lasts unaided", "Node's local time", "Drift (min/day)"), lives, "Life in orbit")
    )
    for number, plane in enumerate(planes, 1):
        for note in (*plane["problems"], *plane["warnings"]):
            out.print(printable(f"Plane {number} ({plane['launch']}): {note}"))


def _reach(found: list[dict[str, Any]]) -> None:
    for each in found:
        edge = list(zip(each["altitude_km"], each["plane_change_deg"], strict=True))[::4]
        rows = [("Edge of reach", f"{km:,.0f}", f"{deg:.2f}") for km, deg in edge]
        rows += [
            ("Chosen", f"{p['altitude_km']:,.0f}", f"{p['plane_change_deg']:.2f}") for p in each["chosen"]
        ]
        out.print(
            table(("", "Altitude (km)", "Plane change (deg)"), rows, printable(f"From {each['launch']}"))
        )


def _losses(found: dict[str, Any]) -> None:
    worst = [
        (
            w["lost"],
            f"{'' if w['exact'] else 'at least '}{w['max_revisit_h']:.2f}",
            " ".join(map(str, w["removed"])),
        )
        for w in found["worst"]
    ]
    out.print(
        table(("Lost", _HOURS[1], "Satellites"), worst, "The worst loss of each number, over the loss window")
    )
    missed = [(each["satellite"], *_hours(each)) for each in found["satellites"][:10]]
    out.print(table(("Satellite", *_HOURS), missed, "The satellites most missed, each alone"))
    rate, spread = found["random"]["failure_rate"], found["random"]["max_revisit_h"]
    out.print(f"If each fails with chance {rate:g}: max revisit {_range(spread)} h.")


def _hold(found: dict[str, Any]) -> None:
    out.print()
    if finer := found["finer_grid"]:
        out.print(
            f"On a finer grid of {finer['points']:,} points, mean TAG is {_hours(finer)[0]} h, degraded max "
            f"revisit {finer['degraded_max_revisit_h']:.2f} h, and max revisit {_hours(finer)[1]} h, at "
            f"{place(finer['lat_deg'], finer['lon_deg'])}.\n"
        )
    stages = [(s["launch"], s["ready"][:10], s["satellites"], *_hours(s)) for s in found["build_up"]]
    out.print(table(("Launch", "Ready", "Sats", *_HOURS), stages, "Launch by launch"))
    out.print(
        table(("From", *_HOURS), [(m["start"][:10], *_hours(m)) for m in found["months"]], "Month by month")
    )
    upsets = [(u["cause"], _range(u["mean_tag_h"]), _range(u["max_revisit_h"])) for u in found["upsets"]]
    out.print(table(("Cause", *_HOURS), upsets, "When things go astray: median (least to most)"))
    lost = found["launch_lost"]
    harm = f"max revisit {_hours(lost)[1]} h over the loss window"
    out.print(printable(f"The worst launch to lose is {lost['launch']}: {harm}."))


def _rival(match: dict[str, Any] | None) -> None:
    if match is None:
        out.print("No design of the Walker run does as well in all three revisit figures.")
    else:
        out.print(
            f"The cheapest Walker design that does as well is the {match['pattern']} at "
            f"a = {match['planes'][0]['a_km']:,.0f} km, for {money(match['cost_usd'])}."
        )


SHOW: dict[str, Callable[[Any], None]] = {
    "manifest": _manifest,
    "reach": _reach,
    "losses": _losses,
    "hold": _hold,
    "rival": _rival,
}
