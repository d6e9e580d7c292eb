"""Messages name a study's keys, as a file has them. A page names their fields, and says where those are."""

import re
from collections import Counter
from functools import cache
from typing import NamedTuple

from orbitpool.io.common.keys import section_of
from orbitpool.metrics.registry import METRICS
from orbitpool.missions.mars.study import MarsStudy
from orbitpool.study import Launch, Study
from orbitpool.study.spacecraft import SpacecraftKind
from orbitpool_app.setting_tabs import place_of

_KEY = re.compile(
    r"`[a-z_.]+`|(?<![\w.\\/'\"])(?:[a-z]+\.[a-z_0-9]+|[a-z0-9]+(?:_[a-z0-9]+)+)(?:\[\d+\])?(?![\w(]|\.\w)"
    r"|(?:^|(?<=[;:] ))[a-z]+(?:\[\d+\])?(?= = | is ['\d-]| has \d)|^epoch(?=: )"
)
_QUOTED = re.compile(r"((?<!\w)'[^'\n]*'(?!\w))")
_PHRASES = {
    r'under \[downlink\] add networks = \["aws"\]': "choose downlink.networks, or add your own",
    r'weights = "area"': "Weighting by area",
    r"Add \[launches\], or switch some on": "Add some under Launches, or switch some on",
    r"Give a fleet file or a Walker pattern, or add \[baseline\] to the study": (
        "Upload one under Settings > Own fleet"
    ),
    r"Declare it under \[\[spacecraft\]\]": "Declare it under Settings > Mixed fleet",
    r"\[\[spacecraft\]\] (?:with )?preset = ": "a kind whose public sensor is ",
    r"(under|to) \[access\]": r"\1 Settings > Sensor",
    r"\[access\]": "the sensor's limits (Settings > Sensor)",
    r'add "chance_met" to the metrics': "add Chance of meeting to Also report, under Settings > How often",
    r"add a cloud column to region.points, or give a number": (
        "upload targets with a cloud column, get it from NASA POWER, or give a number"
    ),
    r"\buplink needs": "The uplink needs",
    r"under \[risk\]": "under Settings > Failures",
    r"\[walker\]": "the Walker ranges (Settings > Search)",
    r"\[fleet\]": "the fleet in orbit (Settings > Own fleet)",
    r"a mission length \(lifetime.mission_years\)": "lifetime.mission_years",
    r'(?<![.\w])keeping = "none"': 'satellite.keeping = "none"',
    r"^(Launch .*underground); a_km counts .* altitude": r"\1; raise its altitude",
    r"remove i_deg or sun_synchronous": "give SSO or a number, not both",
    r"(^|; )(?:satellite|access|limits|loss|walker|downlink|baseline|launches|region): ": r"\1",
    r"\bspacecraft\[(\d+)\]\.(\w+)": r"Kind \1: spacecraft.\2",
}
"""Remedies that only a file or a command can follow, and what to do on a page."""


class _Field(NamedTuple):
    title: str
    place: str


@cache
def _fields() -> dict[str, _Field]:
    """Every setting by its whole key, and by its last part if no other setting has that."""
    whole: dict[str, _Field] = {}
    for study in (MarsStudy, Study):
        for section, field in study.model_fields.items():
            model = section_of(study, section)
            inside = {f"{section}.{key}": own for key, own in model.model_fields.items()} if model else {}
            for key, own in (inside or {section: field}).items():
                tab = place_of(key)[0] if study is Study else field.title if model else "Study"
                whole[key] = _Field(own.title or key, f"Settings > {tab}")
    earth = [key for key in whole if key.partition(".")[0] in Study.model_fields]
    plain = [
        key for key in earth if not key.startswith(("spacecraft.", "baseline.", "fleet.", "requirements."))
    ]
    uses = Counter(key.rpartition(".")[2] for key in plain)
    short = {last: whole[key] for key in plain if uses[last := key.rpartition(".")[2]] == 1}
    return (
        {key: _Field(metric.label, "") for key, metric in METRICS.items()}
        | {"max_count": _Field(str(SpacecraftKind.model_fields["max_count"].title), "Settings > Mixed fleet")}
        | {key: _Field(_launch_titles()[key], "Launches > Terms") for key in ("capacity_kg", "min_seats")}
        | short
        | whole
    )


@cache
def _launch_titles() -> dict[str, str]:
    return {key: str(field.title) for key, field in Launch.model_fields.items()} | {"a_km": "Altitude (km)"}


def in_page_terms(text: str) -> str:
    """Return text in which remedies for a file give way to those for a page. Keys stay as they are."""
    for pattern, words in _PHRASES.items():
        text = re.sub(pattern, words, text)
    return text


def _reworded(message: str) -> tuple[str, list[str]]:
    """Return a message with titles for keys, and the places of their fields."""
    if re.search(r"\.(toml|json)\b|\bline \d", message):  # Those keys are what is to be mended.
        return message, []
    message = in_page_terms(message)
    of_table, places = re.search(r"\.(csv|txt|xlsx)\b", message), []

    def title(found: re.Match[str]) -> str:
        key = found[0].strip("`").partition("[")[0]
        if message.startswith("Launch '") and key in _launch_titles():
            return f"“{_launch_titles()[key]}”"
        field = _fields().get(key)
        if field is None or (of_table and field.place.startswith("Launches")):
            return found[0]
        places.append(field.place)
        return f"“{field.title}”"

    # What stands in quotes is the user's own text.
    parts = _QUOTED.split(message)
    parts[::2] = [_KEY.sub(title, f"{part}'")[:-1] for part in parts[::2]]
    text = re.sub(r"(\b[Ss]et “[^”]*”) = ", r"\1 to ", "".join(parts))
    return text.replace("” = ", "” set to "), list(dict.fromkeys(filter(None, places)))


def titled(message: str) -> str:
    """Return a message with the titles of fields for their keys, to show beside those fields."""
    return _reworded(message)[0]


def spoken(message: str) -> str:
    """Return a message with the titles of fields for their keys, and where those fields are."""
    text, places = _reworded(message)
    return f"{text} See {' and '.join(places)}." if places else text
