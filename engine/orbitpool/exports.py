"""A design, or the front that it is on, as a file for other tools."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from orbitpool.errors import InputError
from orbitpool.io.text import nearest, shown
from orbitpool.missions.registry import kind_of
from orbitpool.storage.runs import design_at

FORMATS = {
    "csv": "The design's planes, as an element table",
    "tle": "A two-line element set for each satellite",
    "omm": "An orbit mean-elements message for each satellite",
    "czml": "The design in motion, for CesiumJS",
    "geojson": "The scores at each point of the region",
    "passes": "Every pass over every point, as a table",
    "front": "Every design's scores, as a table",
    "report": "One web page with the plots, the manifest and the assumptions",
}
"""What each format holds."""
OMM_SUFFIXES = (".xml", ".csv", ".json", ".kvn")

_SUFFIXES = {"tle": ".tle", "omm": ".xml", "czml": ".czml", "geojson": ".geojson", "report": ".html"}


class Export(NamedTuple):
    filename: str
    data: bytes


def export(
    study: Any, designs: Sequence[Any], index: int, format: str, *, suffix: str | None = None
) -> Export:
    """Design `index` of `designs`, counting from 0. One of `OMM_SUFFIXES` chooses how an OMM is encoded."""
    if format not in FORMATS:
        hint = f"Did you mean {meant}? " if (meant := nearest(format, FORMATS)) else ""
        raise InputError(
            f"There is no export format {shown(format)}. {hint}Choose from {', '.join(FORMATS)}."
        )
    kind = kind_of(study)
    if format not in kind.export_formats:
        raise InputError(
            f"The {format} format is for orbits of Earth. "
            f"For {kind.body.name}, choose from {', '.join(kind.export_formats)}."
        )
    design_at(designs, index)
    if format != "omm" or suffix not in OMM_SUFFIXES:
        suffix = _SUFFIXES.get(format, ".csv")
    assert suffix is not None
    stem = "-".join(re.findall(r"[a-z0-9]+", study.name.lower()))[:60] or "study"
    part = "front" if format == "front" else f"design-{index}" + f"-{format}" * (format in ("omm", "passes"))
    text = kind.export(study, designs, index, format, suffix)
    return Export(f"{stem}-{part}{suffix}", text.encode(errors="replace"))
