"""The meaning of each column of an orbit table, and checks that the unused ones can be ignored."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress

from orbitpool.io.common import cells
from orbitpool.io.common.tables import Column, InputTable, heading_key, not_used
from orbitpool.io.common.text import Note, nearest, shown
from orbitpool.io.orbits import quotes
from orbitpool.io.orbits.headings import (
    COLUMNS,
    ELAPSED,
    LOCAL_TIMES,
    POSITION,
    VELOCITY,
    Meaning,
    is_lan,
    meaning_of,
    spellings,
)
from orbitpool.orbits.frames import known_frame

Choices = Mapping[str, str]
"""The user's overrides: for a heading, the name of the column that it gives, or `IGNORE`."""
IGNORE = "ignore"
SIZES = {"a_km", "altitude_km", "altitude_min_km", "repeat", "perigee_km"}
NODES = {"raan_deg", "node_longitude_deg", "longitude_deg", *LOCAL_TIMES}
ANOMALIES = {"mean_anomaly_deg", "true_anomaly_deg", "arg_latitude_deg"}
STATE = {*POSITION, *VELOCITY}
LAUNCH_TERMS = ("capacity_kg", "price_usd_kg", "min_booking_usd", "required", "booked", "min_seats")

_OF_LAUNCHES = {*LAUNCH_TERMS, "objects", "flags"}
_OF_FLEETS = {"satellites", "spacecraft", "dv_m_s", "in_service_from", "in_service_until"}
_OF_A_KIND = re.compile(
    r"swath|(?:^|_)fov(?:_|$)|field_of_(?:view|regard)|off_?nadir|incidence|look_(?:angle|side|direction)"
    r"|(?:min|sun)\w*_elev|max_range|pointing_limit|life_years|design_life|keeping$"
)
"""Words of a heading that give a setting of a kind of spacecraft, which a fleet's file cannot."""
_ELAPSED = re.compile(r"(?:\w+_)?elapsed\w*|(?:t|time|epoch|met)(?:_\w+)?")
_OTHER_HEADINGS = {
    "raan_deg": ", or node_longitude_deg if it counts from Greenwich",
    "ltan_h": ", or ltdn_h if it is at the descending node",
    "mean_anomaly_deg": ", or true_anomaly_deg or arg_latitude_deg for those",
    "date": ", or epoch if the elements hold then",
    "price_usd_kg": ", or min_booking_usd if it is for a whole booking",
}
"""What else a column could be, whose cells look the same."""
_MARS_ONLY = ("centre", "radios")
_SAMPLE_ROWS = 200
_OWN_ANGLES = {"perigee": "argp_deg", "anomaly": "mean_anomaly_deg"}
"""The short headings that `orbitpool evaluate` prints. They mean angles only if both are present."""
_MOST_USD_KG = 20_000
"""The highest price with no unit that is taken as dollars a kilogram, and not as a whole booking."""
_ASIDE = re.compile(
    r"(?:^|_)(?:mass|kg|weight|id|no|nr|number|index|row|norad|cospar|period|drift|lasts|lifetime|vehicle"
    r"|seats|slots|rocket|provider|site|pad|updated|created|deadline|port|ports"
    r"|power|area|version|priority|length|width|diameter|span|size|volume|satcat|cycle|revisit|resolution|gsd"
    r"|swath|days|years|months|km|m|cm|mm|w|v|hz|mhz|ghz|mbps|gb|pct)(?:_|$)"
)
"""Words of a heading which show that it gives no part of an orbit."""
_MONEY = re.compile(r"[$€£¥]|price|cost|usd|eur\b|fee\b", re.IGNORECASE)


def meanings(
    table: InputTable, choices: Choices, earth: bool = True, fleet: bool = False
) -> dict[int, Meaning]:
    """Return the meaning of each column that is used, by its index."""
    chosen = {heading.strip().casefold(): name for heading, name in choices.items()}
    keys, found = set(map(heading_key, table.header)), {}
    for index, heading in enumerate(table.header):
        meaning, name = meaning_of(heading), chosen.get(heading.casefold())
        if not earth and heading_key(heading) in _MARS_ONLY:
            meaning = Meaning(heading_key(heading))
        elif name:
            meaning = (meaning if meaning and meaning.name == name else Meaning(name))._replace(rank=-2)
        elif heading_key(heading) == "launch" and _all(table, index, _is_date):
            meaning = Meaning("date")
        elif heading_key(heading) in _OWN_ANGLES and keys >= {"a_km", "e", *_OWN_ANGLES}:
            meaning = Meaning(_OWN_ANGLES[heading_key(heading)])
        elif meaning and _is_bare_price(meaning):
            per_kg = any(map(quotes.is_per_kg, _sample(table, index))) or _all(table, index, _is_rate)
            meaning = meaning if per_kg else None
        elif meaning and meaning.name == "status":
            statuses = (row[index] for _, row in table.rows)
            telling = (quotes.is_out_of_service,) if fleet else (quotes.is_withdrawn, quotes.is_on_sale)
            meaning = meaning if any(tells(each) for each in statuses for tells in telling) else None
        elif (
            meaning
            and meaning.name in _OF_FLEETS
            and meaning.rank > 0
            and (not fleet or _told_by_cells(_sample(table, index)))
        ):
            meaning = None
        elif meaning and meaning.name in ("enabled", "in_service_from") and meaning.rank > 0:
            texts = _sample(table, index)
            if texts and all(map(cells.is_switch, texts)):
                meaning = Meaning("enabled")
            elif meaning.name == "enabled":
                meaning = None
        elif meaning and meaning.name == "longitude_deg" and meaning.rank >= 0:
            meaning = meaning if _has_slots(table) else None
        elif meaning and meaning.name == "repeat" and meaning.rank > 0:
            only_days = _all(table, index, lambda text: re.fullmatch(r"(?i)[\d.,]+ ?(?:d|days?)?", text))
            meaning = None if only_days else meaning
        elif heading_key(heading) == "time" and not _all(table, index, _is_date):
            meaning = None
        if meaning and meaning.name != IGNORE:
            found[index] = meaning
    for index, heading in enumerate(table.header):
        if index not in found and heading.casefold() not in chosen:
            told = _told_by_cells(_sample(table, index))
            if told and told not in {each.name for each in found.values()}:
                found[index] = Meaning(told)
    kinds = sorted((each.rank, index) for index, each in found.items() if each.name == "spacecraft")
    if len(kinds) > 1 and kinds[0][0] == -1 and all(each.name != "name" for each in found.values()):
        found[kinds[0][1]] = Meaning("name")  # Beside `Sensor`, the column `Spacecraft` has the names.
    for name in ("name", "epoch", "date", "spacecraft"):
        rivals = [(each.rank, index) for index, each in found.items() if each.name == name]
        for rank, index in rivals:
            if rank > min(rivals)[0] and (name != "date" or rank > 1):
                del found[index]
    if "date" not in (names := {each.name for each in found.values()}):  # Then these are all that is known.
        lone = "date_end" if "date_end" in names else "year"
        found = {at: each._replace(name="date") if each.name == lone else each for at, each in found.items()}
    return found


def _has_slots(table: InputTable) -> bool:
    """Return whether some row has the size of a geostationary orbit, and no column gives its anomaly."""
    names = {
        index: meaning.name for index, heading in enumerate(table.header) if (meaning := meaning_of(heading))
    }
    sizes = (
        text for index, name in names.items() if name in (*SIZES, "orbit") for text in _sample(table, index)
    )
    placed = {*names.values()} >= {"raan_deg"} and {*names.values()} & ANOMALIES
    return not placed and any(map(_is_geostationary, sizes))


def _is_geostationary(text: str) -> bool:
    with suppress(ValueError):
        size_km = quotes.amount(text, lambda part: cells.large_number(part, "."), quotes.KM).value
        return 35_000 < size_km < 43_000
    return re.search(r"(?i)\bgeo|^1/1$", text) is not None


def idle_columns(found: Mapping[int, Meaning], fleet: bool) -> set[int]:
    """Return the columns that only a launch list has a use for, if this is a fleet, and the reverse."""
    return {index for index, each in found.items() if each.name in (_OF_LAUNCHES if fleet else _OF_FLEETS)}


def consequence(heading: str, fleet: bool) -> str | None:
    """Return what to do about an unused column that would change the result, or None if it would not."""
    if fleet and _OF_A_KIND.search(heading_key(heading)):
        return (
            "Declare each sensor and bus under [[spacecraft]], name it in a column spacecraft, and remove "
            "this one"
        )
    return None


def _is_bare_price(meaning: Meaning) -> bool:
    return meaning.name == "price_usd_kg" and meaning.rank >= 0 and not meaning.unit


def _is_rate(text: str) -> bool:
    return 100 <= quotes.money(text, ".", per_kg=True).value <= _MOST_USD_KG


def _told_by_cells(texts: list[str]) -> str | None:
    """Return `elements` or `frame` if the cells hold that column's words, whatever their heading."""
    if any(text.lower().startswith("osculating") for text in texts):
        return "elements"
    frames = [known_frame(text) for text in texts]
    return "frame" if all(frames) and set(frames) & {"j2000", "teme"} else None


def described(table: InputTable, found: Mapping[int, Meaning]) -> list[Column]:
    """Every column that has a heading or a value, and how it is taken."""
    columns = []
    for index, heading in enumerate(table.header):
        if meaning := found.get(index):
            note = f"converted from {meaning.unit.replace('_', '/')}" if meaning.scale != 1 else ""
            columns.append(Column(heading, meaning.name, note))
        elif heading or _sample(table, index):
            columns.append(Column(heading, None))
    return columns


def check(table: InputTable, found: Mapping[int, Meaning], choices: Choices, fleet: bool) -> None:
    """Refuse a header that gives no orbit, or that has an unknown column which may hold a missing value."""
    headings = {heading.casefold() for heading in table.header}
    for heading, name in choices.items():
        if name not in (*COLUMNS, IGNORE):
            raise table.error(
                f"no column is called {shown(name)}. Choose from {IGNORE}, {', '.join(COLUMNS)}"
            )
        if heading.strip().casefold() not in headings:
            raise table.error(f"no column is headed {shown(heading)}. Check its spelling")
    places: dict[tuple[str, str], int] = {}
    for index, meaning in found.items():
        if (first := places.setdefault((meaning.owner, meaning.name), index)) != index:
            both = f"{shown(table.header[first])} and {shown(table.header[index])}"
            raise table.error(f"the columns {both} both give {meaning.name}. Keep one")
    names = {meaning.name for meaning in found.values()}
    ignored = {heading.strip().casefold() for heading in choices}
    unused = [
        index
        for index, heading in enumerate(table.header)
        if index not in found and heading.casefold() not in ignored and (heading or _sample(table, index))
    ]
    _check_times(table, found, unused)
    for index in unused:
        if _sample(table, index) and (remedy := consequence(table.header[index], fleet)):
            raise table.error(f"the column {shown(table.header[index])} would change the result. {remedy}")
        _check_spelling(table, table.header[index], names)
    lacking = _lacking(names, fleet)
    for index in unused:
        heading = table.header[index]
        gap = _might_give(table, index, names, fleet)
        if gap and (known := meaning_of(heading)) and _is_bare_price(known):
            raise table.error(
                f"the column {shown(heading)} may be for a kilogram or for a whole booking. Head it "
                "price_usd_kg for the first or min_booking_usd for the second, or remove it"
            )
        if gap and re.search(r"(?i)\blon", heading):
            raise table.error(
                f"the column {shown(heading)} is not understood. Head it longitude_deg for a geostationary "
                "slot, "
                "or node_longitude_deg for where the orbit crosses the equator at its epoch; or remove it"
            )
        if gap:
            raise table.error(
                f"the header lacks {gap}, and the column {shown(heading)} is not understood. "
                f"If it gives {gap}, head it so, with its values in that unit"
                f"{_OTHER_HEADINGS.get(gap, '')}; if not, remove it"
            )
    if passed_over := sorted({*unused, *idle_columns(found, fleet)}):
        table.warnings.append(Note(table.line, not_used([table.header[index] for index in passed_over])))
    if not names & (SIZES | NODES | STATE | {"i_deg"}) and (lacking or not _has_km(table, found)):
        raise table.error(
            "the table lists launches but no orbits. Add each one's altitude_km and i_deg, "
            "and raan_deg or ltdn_h if it is known"
        )
    if lacking:
        raise table.error(
            f"the header lacks {' and '.join(lacking)}. "
            "An element table has name,a_km,e,i_deg,raan_deg,argp_deg"
        )
    for index, meaning in found.items():
        if _is_bare_price(meaning) and not fleet and not any(map(quotes.is_per_kg, _sample(table, index))):
            reason = "is taken as dollars a kilogram; if it is for a whole booking, head it min_booking_usd"
            table.warnings.append(Note(table.line, f"the column {shown(table.header[index])} {reason}"))
    if _may_be_radians(table, found):
        reason = "the angles are taken as degrees, though all are below 2π; if not, head them as in i (rad)"
        table.warnings.append(Note(table.line, reason))
    if "a_km" in names and not names & {"e", "apogee_km"}:
        table.warnings.append(Note(table.line, "there is no column e, so the orbits are taken as circles"))


def _check_times(table: InputTable, found: Mapping[int, Meaning], unused: list[int]) -> None:
    """Refuse rows whose times count from an unknown moment, since they cannot be placed or told apart."""
    elapsed = [index for index, each in found.items() if each.unit == ELAPSED]
    places = {each.name: index for index, each in found.items()}
    names = _sample(table, places["name"]) if "name" in places else []
    if not places.keys() & {"epoch", "date"} and (not names or len(set(names)) < len(names)):
        timed = (at for at in unused if _ELAPSED.fullmatch(heading_key(table.header[at])))
        elapsed += [at for at in timed if len(set(_sample(table, at))) > 1]
    if elapsed:
        raise table.error(
            f"the column {shown(table.header[elapsed[0]])} counts from a moment that the file does not give. "
            "Report the times as dates, in UTCG, or keep one row for each satellite and give it an epoch"
        )


def _may_be_radians(table: InputTable, found: Mapping[int, Meaning]) -> bool:
    angles = {at: each for at, each in found.items() if each.name in ("i_deg", "raan_deg", "argp_deg")}
    tilted = any(each.name == "i_deg" and _all(table, at, _between(0.3, 3.15)) for at, each in angles.items())
    unstated = all(not each.unit and each.rank >= 0 for each in angles.values())
    small = all(_all(table, at, lambda text: abs(cells.number(text)) < 6.3) for at in angles)
    return len(angles) > 1 and tilted and unstated and small


def _has_km(table: InputTable, found: Mapping[int, Meaning]) -> bool:
    """Whether the column `orbit` spells orbits out, as in `525 km SSO`."""
    texts = (text for index, each in found.items() if each.name == "orbit" for text in _sample(table, index))
    return any("km" in text.lower() for text in texts)


def _check_spelling(table: InputTable, heading: str, names: set[str]) -> None:
    if is_lan(heading) and not names & NODES:
        raise table.error(
            f"the column {shown(heading)} may count the node from the equinox, or from Greenwich at the "
            "epoch. Head it raan_deg for the first, or node_longitude_deg for the second"
        )
    missing = {key: name for name in COLUMNS if name not in names for key in spellings(name) if len(key) > 3}
    key = heading_key(heading)
    if key not in missing and not meaning_of(heading) and not is_lan(heading):
        meant = nearest(key, missing, 0.85)
        if meant and not any(missing[meant] in kin and names & kin for kin in (NODES, ANOMALIES, STATE)):
            raise table.error(
                f"unknown column {shown(heading)}. Did you mean {missing[meant]}? "
                "Rename it, with its values in that unit, or remove it"
            )


def _lacking(names: set[str], fleet: bool) -> list[str]:
    if names & STATE and not names & SIZES:
        return [name for name in (*POSITION, *VELOCITY) if name not in names]
    needs = {
        "a_km (or altitude_km)": names & {"orbit", *SIZES} - {"perigee_km"}
        or names >= {"perigee_km", "apogee_km"},
        "i_deg": names & {"i_deg", "orbit", "sun_synchronous", "longitude_deg", *LOCAL_TIMES},
        "raan_deg (or ltan_h)": names & {"orbit", *NODES} or not fleet,
    }
    return [name for name, met in needs.items() if not met]


def _might_give(table: InputTable, index: int, names: set[str], fleet: bool) -> str | None:
    """Return the missing value that an unused column could hold, judging by its cells, or None."""
    heading, texts = table.header[index], _sample(table, index)
    if not any(character.isdigit() for text in texts for character in text):
        return None
    priced = _MONEY.search(heading) or all(re.match(r"[$€£¥]", text) for text in texts)
    if priced:
        gap = "min_booking_usd" if heading_key(heading).startswith("min") else "price_usd_kg"
        return None if fleet or gap in names else gap
    if "capac" in heading.lower() and not fleet and "capacity_kg" not in names:
        return "capacity_kg"
    counts_rows = texts == [str(number) for number in range(1, len(texts) + 1)] and index == 0
    if _ASIDE.search(heading_key(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", heading))) or counts_rows:
        return None
    if not names & {"date", "epoch"} and _all(table, index, _is_date):
        return "date"
    if names >= STATE:
        return None
    gaps = [
        ("i_deg", {"i_deg", "longitude_deg"}, _between(0, 180)),
        ("raan_deg", NODES, _between(-360, 360)),
        ("ltan_h", NODES, quotes.local_time),
        ("e", {"e", "apogee_km"}, _between(0, 0.999)),
    ]
    if fleet:
        gaps.append(("mean_anomaly_deg", {*ANOMALIES, "longitude_deg"}, _between(-360, 360)))
    fits = (name for name, given_by, read in gaps if not names & given_by and _all(table, index, read))
    return next(fits, None)


def _sample(table: InputTable, index: int) -> list[str]:
    texts = (row[index] for _, row in table.rows[:_SAMPLE_ROWS])
    return [text for text in texts if text and not quotes.is_unknown(text)]


def _all(table: InputTable, index: int, read: Callable[[str], object]) -> bool:
    """Whether a column has values, and `read` takes every one that holds a digit."""
    texts = [text for text in _sample(table, index) if any(map(str.isdigit, text))]
    with suppress(ValueError):
        return bool(texts) and all(map(read, texts))
    return False


def _between(low: float, high: float) -> Callable[[str], bool]:
    return lambda text: low <= quotes.amount(text, cells.number, quotes.DEG).value <= high


def _is_date(text: str) -> bool:
    return not text.isdigit() and any(_reads_as_date(text, first) for first in (True, False))


def _reads_as_date(text: str, day_first: bool) -> bool:
    with suppress(ValueError):
        return bool(quotes.window(text, day_first))
    return False
