"""Finding a setting by the words that a user would try."""

import re
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any, NamedTuple

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from orbitpool.study import Launch, Region
from orbitpool.study.spacecraft import SpacecraftKind
from orbitpool_app.setting_tabs import place_of
from orbitpool_app.sheets.base import body
from orbitpool_app.sheets.forms import Form, differs, settings
from orbitpool_app.sheets.typed import Path, literals
from orbitpool_app.state import State
from orbitpool_app.style import render
from orbitpool_app.views.base import Slot, View

_ALSO_CALLED = {
    "usd": "price cost money dollar fee fare",
    "rideshare": "launch seat kilogram",
    "satellite": "spacecraft bus cubesat",
    "mass": "weight heavy",
    "propellant": "fuel tank",
    "thruster": "engine propulsion motor",
    "thrust": "engine propulsion motor",
    "isp": "engine propulsion",
    "dv": "deltav reserve",
    "altitude": "height",
    "perigee": "altitude height floor",
    "apogee": "altitude height ceiling",
    "inclination": "tilt",
    "epoch": "date start begin time",
    "days": "duration length time",
    "years": "duration length life time",
    "disposal": "deorbit reentry",
    "loss": "failure fail redundancy resilience",
    "risk": "failure fail reliability",
    "cloud": "weather sky cover",
    "season": "summer winter",
    "served": "deadline request service",
    "chance": "probability confidence",
    "access": "camera instrument payload",
    "gsd": "pixel",
    "elevation": "angle mask",
    "nadir": "angle pointing fov field view",
    "swath": "width fov field view",
    "sun": "daylight night light",
    "downlink": "antenna latency",
    "requirements": "limit goal target",
    "revisit": "gap",
    "objectives": "goal optimize optimise",
    "max": "maximum most limit",
    "min": "minimum least limit",
    "satellites": "number count size",
    "planes": "number count",
    "launches": "number count",
    "region": "area country state province place target where aoi map",
    "spacing": "resolution density",
}
"""Other words for those in a setting's key or title."""
_PASSED_OVER = {"a", "an", "the", "of", "for", "per", "s", "to", "in", "my"}


class Editor(NamedTuple):
    """Settings that have an editor of their own."""

    title: str
    tab: str
    words: str = ""
    sheet: str = "Settings"


def _about(model: type[BaseModel], *keys: str) -> str:
    fields = {key: model.model_fields[key] for key in keys or model.model_fields}
    return " ".join(f"{key} {field.title}" for key, field in fields.items())


def _editors(study: Any) -> list[Editor]:
    if not hasattr(study, "region"):
        return []
    return [
        Editor(
            "Region, by name, box or file",
            "Region",
            f"{_about(Region, 'name', 'coordinates', 'outline', 'box', 'names')} upload",
        ),
        Editor("Grid spacing (km)", "Region", "region points spacing_km"),
        Editor("Longest gaps: the worst anywhere in the area", "Region", "region scored points"),
        Editor("Weight points by area", "Region", "region weights"),
        Editor("Remote islands and territories", "Region", "region"),
        Editor(
            "Cloud by month, from NASA POWER", "Sensor", f"{_about(Region, 'cloud')} climatology download"
        ),
        Editor("Sensor presets", "Sensor", "access optical thermal radar sar radio receiver"),
        Editor(
            "Kinds of spacecraft, each with its own price, mass and sensor",
            "Mixed fleet",
            _about(SpacecraftKind),
        ),
        Editor("Your own ground stations", "Stations", "downlink upload"),
        Editor("Satellites in orbit already", "Own fleet", "existing constellation tle upload"),
        Editor("A design to score", "Own fleet", "baseline planes upload"),
        Editor("Seed, and Dask scheduler", "Search", "random cluster"),
        Editor(
            "Each launch's orbit, date, price and capacity",
            "List",
            f"{_about(Launch)} altitude local time sso offers",
            "Launches",
        ),
    ]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.lower().replace("$", " usd "))


def _known_by(names: str, more: str = "") -> set[str]:
    own = _words(names)
    return {*own, *_words(more), *(word for each in own for word in _ALSO_CALLED.get(each, "").split())}


def _matches(sought: Iterable[str], known: set[str]) -> bool:
    """Whether each sought word, or its singular, begins a known one."""
    stems = (re.sub(r"(?<=ch)es$|(?<=\w{2}[^s])s$", "", word) for word in sought)
    return all(any(word.startswith(stem) for word in known) for stem in stems)


def find(study: Any, text: str) -> tuple[list[tuple[Path, FieldInfo]], list[Editor]]:
    """Return the settings that match some words, the best first, and the editors that do."""
    sought = [word for word in _words(text) if word not in _PASSED_OVER] or _words(text)
    ranked = []
    for path, field in settings(study):
        key, section = ".".join(path), type(study).model_fields[path[0]].title
        tab = place_of(key)[0] if hasattr(study, "region") else ""
        choices = " ".join(map(str, literals(field.annotation)))
        tiers = (
            _known_by(f"{path[-1]} {field.title}"),
            _known_by(f"{key} {field.title}", f"{section} {tab} {field.description} {choices}"),
        )
        if (
            tier := next((at for at, known in enumerate(tiers) if _matches(sought, known)), None)
        ) is not None:
            ranked.append((tier, (path, field)))
    editors = [
        each
        for each in _editors(study)
        if _matches(sought, _known_by(f"{each.title} {each.words}", each.tab))
    ]
    return [each for _, each in sorted(ranked, key=lambda pair: pair[0])], editors


class FindTab(View):
    """The settings that match some words, or with none those that differ from their defaults."""

    def __init__(self, state: State, turn_to: Callable[[str], object]) -> None:
        super().__init__(state)
        self.head = self.html(
            seek=self._seek,
            Settings=turn_to,
            Launches=lambda tab: state.param.update(tab=tab, sheet="Launches"),
        )
        self._slot = Slot(state, sizing_mode="stretch_width")
        self.layout = body(self.head, self.part(self._slot))
        self._seek("")

    def _seek(self, text: str) -> None:
        study = self.state.study
        if text.strip():
            chosen, editors = find(study, text)
        else:
            chosen = [
                (path, field)
                for path, field in settings(study)
                if differs(field, reduce(getattr, path, study))
            ]
            editors = []
        self.head.html = render(
            "sheets/find.html", text=text, found=len(chosen) + len(editors), editors=editors
        )
        self._slot.show(lambda state: Form(state, chosen))
