"""A design's satellites as TLEs and OMMs. Those already in orbit have sets of their own.

A held orbit's set has no drag term. An unheld one's has that with which SGP4 sinks as fast as it does at
first.
"""

import io
import json
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from xml.etree import ElementTree

from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.io.common.tables import write_table
from orbitpool.io.orbits.element_sets import drag_free_set, satellite_name
from orbitpool.io.orbits.tle import tle_epoch, write_tle
from orbitpool.orbits.bodies import EARTH
from orbitpool.orbits.fleet import ElementSet, Plane
from orbitpool.orbits.kozai import sgp4_model
from orbitpool.units import DAY_S

FIRST_NUMBER = 90_000
"""Satellite 0's catalogue number. The numbers are placeholders."""
_LAST_TLE_YEAR = 2056

Message = dict[str, dict[str, str | float]]
"""An OMM's keywords, under the XML element that holds them."""


def design_sets(design: Design, for_tle: bool = False) -> list[ElementSet]:
    return [item for _, item in planes_and_sets(design, for_tle)]


def planes_and_sets(design: Design, for_tle: bool = False) -> Iterator[tuple[Plane, ElementSet]]:
    """Yield each bought satellite's plane and its set, at the start or on the later day that it is first
    there."""
    if not design.planes:
        raise InputError(
            "This design buys no satellite, so it has no orbits to export. Choose another design."
        )
    number = 0
    for plane in design.planes:
        first_s = plane.decay.from_s if plane.decay else (plane.service and plane.service.from_s) or 0.0
        epoch = design.epoch + timedelta(seconds=first_s)
        epoch = tle_epoch(epoch) if for_tle else epoch
        seconds = (epoch - design.epoch).total_seconds()
        bstar = _drag_term(plane, seconds, epoch) if plane.decay else 0.0
        for orbit in plane.satellites_at(seconds):
            name = satellite_name(number, plane.launch, plane.spacecraft)
            yield plane, replace(drag_free_set(name, orbit, epoch, FIRST_NUMBER + number), bstar=bstar)
            number += 1


def _drag_term(plane: Plane, seconds: float, epoch: datetime, trial: float = 1e-5) -> float:
    """Return the B* (per Earth radius) with which SGP4 loses as much height in a day as `plane` does."""
    orbit, sizes_km = plane.orbit_at(seconds), []
    for bstar in (0.0, trial):
        model = sgp4_model(orbit, epoch, bstar)
        model.sgp4(model.jdsatepoch, model.jdsatepochF + 1)
        sizes_km.append(model.am * EARTH.radius_km)
    lost_km, by_trial_km = orbit.a_km - plane.orbit_at(seconds + DAY_S).a_km, sizes_km[0] - sizes_km[1]
    return float(f"{trial * lost_km / by_trial_km:.4e}") if min(lost_km, by_trial_km) > 1e-9 else 0.0


def file_for_each(texts: Iterable[str], suffix: str) -> bytes:
    """A zip archive of one file for each satellite, named by its number."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for number, text in enumerate(texts):
            archive.writestr(f"orbitpool-{number:03}{suffix}", text)
    return out.getvalue()


def tle_text(design: Design) -> str:
    sets = design_sets(design, for_tle=True)
    if (year := max(item.epoch.year for item in sets)) > _LAST_TLE_YEAR:
        raise InputError(
            f"A TLE cannot be dated after {_LAST_TLE_YEAR}, and the design is of {year}. Export omm."
        )
    return "".join(map(write_tle, sets))


def omm_file(design: Design, suffix: str) -> str | bytes:
    messages = [_message(item) for item in design_sets(design)]
    if suffix == ".xml":
        root = ElementTree.Element("ndm")
        root.extend(map(_omm_element, messages))
        return _xml(root)
    if suffix == ".xml.zip":
        return file_for_each((_xml(_omm_element(message)) for message in messages), ".xml")
    if suffix == ".json.zip":
        return file_for_each(map(_grouped_json, messages), ".json")
    flat = [{key: value for part in message.values() for key, value in part.items()} for message in messages]
    if suffix == ".json":
        return json.dumps([{"CCSDS_OMM_VERS": "2.0"} | keywords for keywords in flat], indent=1) + "\n"
    if suffix == ".csv":
        return write_table(list(flat[0]), (keywords.values() for keywords in flat))
    lines = ("".join(f"{key:19} = {value}\n" for key, value in keywords.items()) for keywords in flat)
    texts = (f"{'CCSDS_OMM_VERS':19} = 2.0\n{text}" for text in lines)
    return file_for_each(texts, ".kvn") if suffix == ".zip" else "\n".join(texts)


def _message(item: ElementSet) -> Message:
    return {
        "header": {"CREATION_DATE": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S}", "ORIGINATOR": "Orbitpool"},
        "metadata": {
            "OBJECT_NAME": item.name,
            "OBJECT_ID": "UNKNOWN",
            "CENTER_NAME": "EARTH",
            "REF_FRAME": "TEME",
            "TIME_SYSTEM": "UTC",
            "MEAN_ELEMENT_THEORY": "SGP4",
        },
        "meanElements": {
            "EPOCH": f"{item.epoch:%Y-%m-%dT%H:%M:%S.%f}",
            "MEAN_MOTION": item.mean_motion_rev_day,
            "ECCENTRICITY": item.e,
            "INCLINATION": item.i_deg,
            "RA_OF_ASC_NODE": item.raan_deg,
            "ARG_OF_PERICENTER": item.argp_deg,
            "MEAN_ANOMALY": item.mean_anomaly_deg,
        },
        "tleParameters": {
            "EPHEMERIS_TYPE": 0,
            "CLASSIFICATION_TYPE": "U",
            "NORAD_CAT_ID": item.number,
            "ELEMENT_SET_NO": 999,
            "REV_AT_EPOCH": 0,
            "BSTAR": item.bstar or 0,
            "MEAN_MOTION_DOT": 0,
            "MEAN_MOTION_DDOT": 0,
        },
    }


def _grouped_json(message: Message) -> str:
    """One message with its keywords in groups, as brahe reads it."""
    groups = {
        re.sub("([A-Z])", r"_\1", group).lower(): {key.lower(): value for key, value in keywords.items()}
        for group, keywords in message.items()
    }
    groups["header"]["ccsds_omm_vers"] = 2.0
    return json.dumps(groups, indent=1) + "\n"


def _omm_element(message: Message) -> ElementTree.Element:
    add, omm = ElementTree.SubElement, ElementTree.Element("omm", id="CCSDS_OMM_VERS", version="2.0")
    header, segment = add(omm, "header"), add(add(omm, "body"), "segment")
    metadata, data = add(segment, "metadata"), add(segment, "data")
    for holder in (header, metadata, add(data, "meanElements"), add(data, "tleParameters")):
        for key, value in message[holder.tag].items():
            add(holder, key).text = str(value)
    return omm


def _xml(root: ElementTree.Element) -> str:
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"
