"""A design, or the front that it is on, as a file for other tools."""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from orbitpool.errors import InputError
from orbitpool.formats.runs import design_at
from orbitpool.formats.text import nearest, shown
from orbitpool.study import Study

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
MARS_FORMATS = ("csv", "front", "report")
OMM_SUFFIXES = (".xml", ".csv", ".json", ".kvn")

_SUFFIXES = {"tle": ".tle", "omm": ".xml", "czml": ".czml", "geojson": ".geojson", "report": ".html"}


class Export(NamedTuple):
    filename: str
    data: bytes


def formats_for(study: Any) -> tuple[str, ...]:
    return tuple(FORMATS) if isinstance(study, Study) else MARS_FORMATS


def export(
    study: Any, designs: Sequence[Any], index: int, format: str, *, suffix: str | None = None
) -> Export:
    """Design `index` of `designs`, counting from 0. One of `OMM_SUFFIXES` chooses how an OMM is encoded."""
    if format not in FORMATS:
        hint = f"Did you mean {meant}? " if (meant := nearest(format, FORMATS)) else ""
        raise InputError(
            f"There is no export format {shown(format)}. {hint}Choose from {', '.join(FORMATS)}."
        )
    if format not in formats_for(study):
        raise InputError(
            f"The {format} format is for orbits of Earth. For Mars, choose from {', '.join(MARS_FORMATS)}."
        )
    design_at(designs, index)
    if format != "omm" or suffix not in OMM_SUFFIXES:
        suffix = _SUFFIXES.get(format, ".csv")
    assert suffix is not None
    stem = "-".join(re.findall(r"[a-z0-9]+", study.name.lower()))[:60] or "study"
    part = "front" if format == "front" else f"design-{index}" + f"-{format}" * (format in ("omm", "passes"))
    text = _text(study, designs, index, format, suffix)
    return Export(f"{stem}-{part}{suffix}", text.encode(errors="replace"))


def _text(study: Any, designs: Sequence[Any], index: int, format: str, suffix: str) -> str:
    """Each writer is imported only when it is asked for."""
    design = designs[index]
    if format == "report":
        from orbitpool.exports.report import report_html

        return report_html(study, designs, index)
    if format == "czml":
        from orbitpool.exports.czml import design_czml

        return json.dumps(design_czml(study, design), allow_nan=False)
    if format in ("tle", "omm"):
        from orbitpool.exports.element_sets import omm_text, tle_text

        return tle_text(design) if format == "tle" else omm_text(design, suffix)
    from orbitpool.exports import tables

    if format == "front":
        return tables.front_table(designs)
    writers = {"csv": tables.design_table, "passes": tables.pass_table, "geojson": tables.coverage_geojson}
    return writers[format](study, design)
