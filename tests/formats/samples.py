"""Made-up element sets, written by the sgp4 library so that the readers meet another's writer."""

import csv
import io
import json
import math
from datetime import UTC, datetime, timedelta
from itertools import zip_longest

import openpyxl
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_omm, export_tle

EPOCH = datetime(2026, 3, 14, 6, tzinfo=UTC)


def satrec(number, designator="26001A", motion=15.1, e=0.0012, i=97.5, raan=40.0, days=0.0, bstar=1.5e-4):
    since = (EPOCH + timedelta(days=days) - datetime(1949, 12, 31, tzinfo=UTC)) / timedelta(days=1)
    argp, anomaly = math.radians(7 * number % 360), math.radians(53 * number % 360)
    model = Satrec()
    angles = (argp, math.radians(i), anomaly, motion * math.tau / 1440, math.radians(raan))
    model.sgp4init(WGS72, "i", number, since, bstar, 0, 0, e, *angles)
    model.intldesg, model.classification = designator, "U"
    return Satrec.twoline2rv(*export_tle(model))


SATELLITES = {
    "DOVE 1": satrec(70001),
    "DOVE 2": satrec(70002, "26001B", motion=15.11, days=0.25),
    "RELAY (A)": satrec(70003, "26001C", motion=14.2, i=98.6, bstar=-2e-5),
    "TUNDRA": satrec(512, "99123ABC", motion=2.006, e=0.72, i=63.4, raan=3.25, days=-2, bstar=0),
}


def tle_text(satellites=SATELLITES):
    return "".join("\n".join([name, *export_tle(model)]) + "\n" for name, model in satellites.items())


def messages():
    rounded = ("MEAN_MOTION", "INCLINATION", "RA_OF_ASC_NODE", "ARG_OF_PERICENTER", "MEAN_ANOMALY")
    found = [export_omm(model, name) for name, model in SATELLITES.items()]
    return [message | {key: round(message[key], 8) for key in rounded} for message in found]


def table_text(rows, delimiter=","):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return out.getvalue()


def omm_rows(records=None):
    records = records or messages()
    return [list(records[0]), *(list(record.values()) for record in records)]


def omm_json(records=None):
    return json.dumps(records or messages(), indent=1)


def omm_kvn(records=None):
    blocks = ("".join(f"{key} = {value}\n" for key, value in each.items()) for each in records or messages())
    return "\n".join(blocks)


def omm_xml(records=None):
    fields = (
        "".join(f"<{key}>{value}</{key}>" for key, value in each.items()) for each in records or messages()
    )
    return (
        "<ndm>\n"
        + "".join(f"<omm><body><segment>{text}</segment></body></omm>\n" for text in fields)
        + "</ndm>"
    )


def workbook(*sheets, titles=()):
    book = openpyxl.Workbook()
    for title, rows in zip_longest(titles, sheets):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
