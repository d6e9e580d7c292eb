"""A design's satellites as drag-free TLEs and OMMs. Those already in orbit have sets of their own."""

import io
import json
import re
import zipfile
from collections.abc import Iterable
from datetime import UTC, datetime
from xml.etree import ElementTree

from orbitpool.errors import InputError
from orbitpool.evaluation.design import Design
from orbitpool.io.common.tables import write_table
from orbitpool.io.orbits.element_sets import drag_free_set, satellite_name
from orbitpool.io.orbits.tle import tle_epoch, write_tle
from orbitpool.orbits.fleet import ElementSet, satellite_orbits

FIRST_NUMBER = 90_000
"""Satellite 0's catalogue number. The numbers are placeholders."""
_LAST_TLE_YEAR = 2056

Message = dict[str, dict[str, str | float]]
"""An OMM's keywords, under the XML element that holds them."""


def design_sets(design: Design, epoch: datetime) -> list[ElementSet]:
    if not design.planes:
        raise InputError(
            "This design buys no satellite, so it has no orbits to export. Choose another design."
        )
    planes = [plane.advanced((epoch - design.epoch).total_seconds()) for plane in design.planes]
    satellites = ((plane, orbit) for plane in planes for orbit in satellite_orbits([plane]))
    return [
        drag_free_set(
            satellite_name(number, plane.launch, plane.spacecraft), orbit, epoch, FIRST_NUMBER + number
        )
        for number, (plane, orbit) in enumerate(satellites)
    ]


def file_for_each(texts: Iterable[str], suffix: str) -> bytes:
    """A zip archive of one file for each satellite, named by its number."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for number, text in enumerate(texts):
            archive.writestr(f"orbitpool-{number:03}{suffix}", text)
    return out.getvalue()


def tle_text(design: Design) -> str:
    epoch = tle_epoch(design.epoch)
    if epoch.year > _LAST_TLE_YEAR:
        raise InputError(
            f"A TLE cannot be dated after {_LAST_TLE_YEAR}, and the design is of {epoch.year}. Export omm."
        )
    return "".join(map(write_tle, design_sets(design, epoch)))


def omm_file(design: Design, suffix: str) -> str | bytes:
    messages = [_message(item) for item in design_sets(design, design.epoch)]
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
            "BSTAR": 0,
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
