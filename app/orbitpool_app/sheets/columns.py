"""How a table's columns were taken, with a menu under each heading to correct it."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

from orbitpool.errors import InputError
from orbitpool.io.common.tables import Column
from orbitpool.io.common.text import Note
from orbitpool.io.orbits.columns import IGNORE
from orbitpool.io.orbits.files import NoOrbitsError
from orbitpool.io.orbits.headings import COLUMNS, POSITION, VELOCITY
from orbitpool.io.orbits.launches import LaunchList, parse_launches
from orbitpool_app.style import render

T = TypeVar("T")
LABELS = {
    "name": "Name",
    "a_km": "Semi-major axis (km)",
    "altitude_km": "Altitude (km)",
    "altitude_min_km": "Lowest altitude (km)",
    "altitude_max_km": "Highest altitude (km)",
    "perigee_km": "Perigee altitude (km)",
    "apogee_km": "Apogee altitude (km)",
    "e": "Eccentricity",
    "i_deg": "Inclination (°)",
    "raan_deg": "RAAN (°)",
    "node_longitude_deg": "Node's longitude (°E)",
    "argp_deg": "Arg. of perigee (°)",
    "mean_anomaly_deg": "Mean anomaly (°)",
    "true_anomaly_deg": "True anomaly (°)",
    "arg_latitude_deg": "Arg. of latitude (°)",
    "ltan_h": "LTAN",
    "ltdn_h": "LTDN",
    "local_time_h": "LTAN or LTDN",
    "sun_synchronous": "Sun-synchronous or not",
    "orbit": "Orbit, in words",
    **{axis: f"Position {axis[0]} (km)" for axis in POSITION},
    **{axis: f"Velocity {axis[1]} (km/s)" for axis in VELOCITY},
    "elements": "Mean or osculating",
    "frame": "Frame",
    "satellites": "Satellites",
    "epoch": "Epoch",
    "date": "Launch date",
    "date_end": "Latest launch date",
    "year": "Launch year",
    "a_within_km": "Altitude ± (km)",
    "i_within_deg": "Inclination ± (°)",
    "node_within_deg": "RAAN ± (°)",
    "local_time_within_h": "Local time ± (h)",
    "date_within_days": "Date ± (days)",
    "capacity_kg": "Capacity (kg)",
    "price_usd_kg": "Price ($/kg)",
    "min_booking_usd": "Minimum booking ($)",
    "required": "Must be used",
    "enabled": "Switched on",
    "status": "Status",
    "booked": "Seats booked",
    "min_seats": "Fewest seats",
    "objects": "Objects",
    "flags": "Flags",
    "dv_m_s": "Delta-v (m/s)",
    "repeat": "Repeat cycle",
    "spacecraft": "Kind of spacecraft",
}


class Reading(NamedTuple, Generic[T]):
    """What a file gave, or why it gave nothing."""

    found: T | None = None
    columns: Sequence[Column] = ()
    problem: str = ""
    bad_lines: Sequence[Note] = ()


def attempt(read: Callable[[], tuple[T, Sequence[Column]]]) -> Reading[T]:
    try:
        return Reading(*read())
    except NoOrbitsError as error:
        return Reading(None, error.columns, str(error), error.skipped)
    except InputError as error:
        return Reading(problem=str(error))


def launches_in(data: bytes | str, source: str, choices: dict[str, str]) -> Reading[LaunchList]:
    return attempt(lambda: (found := parse_launches(data, source, choices), found.columns))


class ColumnMenus:
    def __init__(self) -> None:
        self.columns: Sequence[Column] = ()
        self.choices: dict[str, str] = {}

    def show(self, columns: Sequence[Column]) -> None:
        """A correction lasts for as long as its heading is there."""
        self.columns, headings = columns, {column.heading for column in columns}
        self.choices = {heading: name for heading, name in self.choices.items() if heading in headings}

    def choose(self, place: str, meaning: str) -> None:
        """Give a column a meaning, and take it from any other that had it."""
        if int(place) < len(self.columns):
            displaced = {each.heading: IGNORE for each in self.columns if each.meaning == meaning}
            self.choices |= displaced | {self.columns[int(place)].heading: meaning}

    def html(self) -> str:
        correctable = all(each.meaning in (None, *COLUMNS) for each in self.columns)
        meanings = {name: LABELS[name] for name in COLUMNS if correctable}
        return render("sheets/columns.html", view=self, meanings=meanings, ignore=IGNORE)
