import re
import runpy
import shutil
from pathlib import Path

import pytest

from orbitpool import load_study
from orbitpool.exports import FORMATS
from orbitpool.io.orbits.headings import COLUMNS
from orbitpool.io.orbits.launches import parse_launches
from orbitpool.storage.studies import bundled_studies

DOCS = Path(__file__).parents[2] / "docs"
STUDY_PAGE, FORMATS_PAGE = ((DOCS / name).read_text("utf-8") for name in ("study.md", "formats.md"))


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def test_the_tables_of_keys_are_current():
    assert runpy.run_path(str(DOCS / "keys.py"))["page"]() == STUDY_PAGE, "run: python docs/keys.py"


@pytest.mark.filterwarnings("error")
def test_the_examples_load(tmp_path, data):
    shutil.copy(data / "launches-2018.csv", tmp_path / "launches.csv")
    offers = []
    for text in examples(STUDY_PAGE, "toml"):
        (tmp_path / "study.toml").write_text(text)
        offers.append(len(load_study(tmp_path / "study.toml").launches.offers))
    assert offers == [18, 1, 0, 0, 0, 0]
    tables = [parse_launches(text, "example") for text in examples(FORMATS_PAGE, "csv")]
    assert [(found.objects, found.skipped) for found in tables] == [(2, [])] * 3
    assert [note.reason for found in tables for note in found.warnings] == [
        "the column 'satellites' is not used"
    ]


def test_every_column_format_and_bundled_study_is_named():
    assert not [name for name in (*COLUMNS, *FORMATS) if f"`{name}`" not in FORMATS_PAGE]
    assert not [name for name in bundled_studies() if f"`{name}`" not in STUDY_PAGE]
