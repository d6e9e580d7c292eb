"""A design, or the front that it is on, as a file for other tools."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from orbitpool.errors import InputError
from orbitpool.io.common.text import nearest, shown
from orbitpool.missions.registry import kind_of
from orbitpool.present.findings import Findings
from orbitpool.present.kept import Kept, name_in
from orbitpool.storage.runs import design_at
from orbitpool.storage.studies import dump_study

FORMATS = {
    "csv": "The design's planes, as an element table",
    "tle": "A two-line element set for each satellite",
    "omm": "An orbit mean-elements message for each satellite",
    "oem": "A CCSDS ephemeris for each satellite",
    "stk": "An STK ephemeris (.e) for each satellite",
    "xlsx": "The manifest and the scores, as a workbook",
    "czml": "The design's first day in motion, for CesiumJS",
    "geojson": "The scores at each point of the region",
    "passes": "Every pass over every point, as a table",
    "front": "Every design's scores, as a table",
    "report": "One web page with the plots, the manifest and the assumptions",
}
"""What each format holds."""
OMM_SUFFIXES = (".xml", ".csv", ".json", ".kvn", ".zip", ".xml.zip", ".json.zip")

# How a format's file may end, with the usual ending first. A zip archive has a file for each satellite.
_SUFFIXES = {
    "tle": (".tle",),
    "omm": OMM_SUFFIXES,
    "oem": (".zip", ".oem"),
    "stk": (".zip", ".e"),
    "xlsx": (".xlsx",),
    "czml": (".czml",),
    "geojson": (".geojson",),
    "report": (".html",),
}


class Export(NamedTuple):
    filename: str
    data: bytes


def _slug(name: str) -> str:
    """Return the part of a name that is safe in any file's name."""
    unaccented = "".join(
        each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each)
    )
    return "-".join(re.findall(r"[a-z0-9]+", unaccented.lower()))[:60]


def export(
    study: Any,
    designs: Sequence[Any],
    index: int,
    format: str,
    *,
    suffix: str | None = None,
    kept: Sequence[Kept] = (),
    findings: Findings | None = None,
) -> Export:
    """Design `index` of `designs`, counting from 0. `suffix` chooses among a format's encodings.

    The file is named after the design, if the user `kept` it under a name. A report also tells of the other
    designs kept, and of the search's `findings`.
    """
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
    endings = _SUFFIXES.get(format, (".csv",))
    if suffix is None or suffix not in endings:
        suffix = ".oem" if suffix and format == "oem" and not suffix.endswith(".zip") else endings[0]
    stem, name = _slug(study.name) or "study", name_in(kept, designs[index])
    part = "front" if format == "front" else _slug(name) or f"design-{index}"
    if format in ("omm", "oem", "stk", "passes"):
        part += f"-{format}"
    if format == "report":
        made = kind.report(study, designs, index, kept, dump_study(study), findings)
    elif format == "xlsx":
        made = kind.workbook(study, designs, index, name or f"Design {index}")
    else:
        made = kind.export(study, designs, index, format, suffix)
    return Export(
        f"{stem}-{part}{suffix}", made if isinstance(made, bytes) else made.encode(errors="replace")
    )
