"""Markup, formulas and control codes in names stay text in every page, message and export."""

import csv
import io
import json
import re
import zipfile
from itertools import product
from xml.etree import ElementTree

import openpyxl
import pytest
from typer.testing import CliRunner

from app.test_sheets import markup
from orbitpool import InputError, InputWarning
from orbitpool.exports import FORMATS, OMM_SUFFIXES, export
from orbitpool.io.orbits.launches import launch_table
from orbitpool.storage.studies import dump_study
from orbitpool_app.cli import app
from orbitpool_app.page import _SHEETS, Screen

NAMES = ["A;=1+1;", "B\t@SUM(1)", '"><img src=x>]]>[/b]$^$', "\x1b[31m\x07C\r\n=2+2\u202e"]
CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]")


def pages(state):
    """The main screen, and every tab of every sheet."""
    screen = Screen(state)
    state.jobs.deliver(wait=True)
    yield markup(screen)
    for make in _SHEETS.values():
        sheet = make(state)
        for tab in sheet._tabs:
            sheet.show(tab)
            state.jobs.deliver(wait=True)
            yield markup(sheet)
        sheet.close()


def messages(study, table, folder):
    """What the commands print, and what they refuse with."""
    (folder / "study.toml").write_text(dump_study(study), "utf-8")
    (folder / "table.csv").write_text(table, "utf-8")
    study, table = str(folder / "study.toml"), str(folder / "table.csv")
    for code, arguments in (
        (0, ["launches", table, "--study", study]),
        (0, ["inspect", study, "--show", "manifest,losses,stations"]),
        (1, ["evaluate", study, table]),
        *((1, ["launches", table, "--column", f"{name}=e{name}"]) for name in NAMES),
        (1, ["replan", study, "--cancel", NAMES[3] + "?"]),
    ):
        result = CliRunner().invoke(app, arguments)
        assert result.exit_code == code and isinstance(result.exception, InputError | None), arguments
        yield result.output + str(result.exception)


def exports(study, design):
    """Each file's name and content, with archives unpacked."""
    for format, suffix in [*product(FORMATS, [None]), *product(["omm"], OMM_SUFFIXES)]:
        name, data = export(study, [design], 0, format, suffix=suffix)
        if name.endswith(".zip"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            yield from ((part, archive.read(part)) for part in archive.namelist())
        else:
            yield name, data
    yield "launches.csv", launch_table(study.launches.offers).encode()


def test_names_stay_text_in_every_page_message_and_export(state, tmp_path):
    offers = [each.changed(name=name) for each, name in zip(state.study.launches.offers, NAMES, strict=False)]
    planes = [{"name": each.name, "spacecraft": NAMES[2], **each.elements._asdict()} for each in offers]
    state.edit(
        name=" ".join(NAMES),
        days=0.25,
        region={"spacing_km": 900, "name": "California"},
        spacecraft=[{"name": NAMES[2]}],
        launches={"offers": offers},
        baseline={"planes": planes},
        fleet={"planes": [{"name": NAMES[3], "a_km": 7000, "i_deg": 50}]},
        downlink={"stations": [(40, -120 + 9 * n) for n in range(4)], "station_names": NAMES},
    )
    rows = ([name, size, 50, 0, "x", "x"] for name in NAMES for size in (500, name))
    csv.writer(table := io.StringIO()).writerows([["name", "altitude", "i", "raan", *NAMES[2:]], *rows])
    state.pasted = table.getvalue()
    state.score_given(with_baseline=True)
    state.jobs.deliver(wait=True)
    state.pin(design := state.selected)
    state.annotate(design, NAMES[2], NAMES[2])

    shown = list(pages(state))
    assert not [page for page in shown if "<img src=x" in page]
    assert sum("&lt;img" in page for page in shown) > 8

    with pytest.warns(InputWarning) as warned:
        said = list(messages(state.study, state.pasted, tmp_path))
    assert not [text for text in (*said, *(str(each.message) for each in warned)) if CONTROLS.search(text)]

    for name, data in exports(state.study, design):
        assert re.fullmatch(r"[a-z0-9-]+\.[a-z]+", name)
        if name.endswith(".xlsx"):
            book = openpyxl.load_workbook(io.BytesIO(data))
            assert "f" not in {cell.data_type for sheet in book for row in sheet.rows for cell in row}
        elif name.endswith(".csv"):
            cells = re.split("[,;\t\r\n]", data.decode())
            assert not [cell for cell in cells if re.match(r'[" ]*(?:[=+@]|-\D)', cell)]
            assert not re.search("[\x07\x1b\u202e]", data.decode()), name
        elif name.endswith(("json", ".czml")):
            assert json.loads(data) and not CONTROLS.search(data.decode())
        elif name.endswith(".xml"):
            assert not ElementTree.fromstring(data).findall(".//img")
        else:
            assert not CONTROLS.search(data.decode()), name
            assert not name.endswith(".html") or (b"&lt;img" in data and b"<img src=x" not in data)
