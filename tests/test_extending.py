"""A metric and a kind of mission are each one file. Both are taken word for word from the manual."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "architecture.md").read_text("utf-8")
RELEASED_PAGE = (ROOT / "tests" / "data" / "released" / "46f67b0-mission.md").read_text("utf-8")
DRIVER = """
import json, sys
import {package}
{package}.__path__.append(".")
from typer.testing import CliRunner
from orbitpool import read_run
from orbitpool_app.cli import app
from orbitpool_app.components.html import Html
from orbitpool_app.page import Screen
from orbitpool_app.state import Library, Searches, State
from orbitpool_app.state.library import Saved

def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout

found = json.loads(run("optimize study.toml --evaluations 1500 --out run.json --json"))
found["resumed"] = run("optimize run.json --evaluations 5")
run("export run.json --out report.html")
saved = read_run("run.json")
state = State(Saved("", saved.study, saved), Library(), Searches())
screen = Screen(state)
state.jobs.deliver(wait=True)
page = "".join(each.html for each in screen.layout.select(Html))
print(json.dumps(found | {{"page": page, "notice": state.notice}}))
"""


def follow(heading, package, folder, page=PAGE):
    """Put the section's file where the manual says, and search its study."""
    section = page.split(f"## {heading}\n")[1].split("\n## ")[0]
    name = re.search(rf"`engine/{package.replace('.', '/')}/(\w+\.py)`", section)[1]
    for file, language in ((name, "python"), ("study.toml", "toml")):
        (folder / file).write_text(re.search(rf"```{language}\n(.*?)```", section, re.DOTALL)[1], "utf-8")
    done = subprocess.run(
        [sys.executable, "-c", DRIVER.format(package=package)], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert found["notice"] is None
    return found | {"report": (folder / "report.html").read_text("utf-8")}


def test_a_new_metric_is_searched_on_and_shown_everywhere(tmp_path):
    found = follow("Adding a metric", "orbitpool.metrics", tmp_path)
    front = sorted((each["satellites"], each["longest_pass_min"]) for each in found["designs"])
    assert len(front) > 1 and [minutes for _, minutes in front] == sorted(minutes for _, minutes in front)
    assert all(each["meets"] for each in found["designs"]) and 10 <= front[0][1] < front[-1][1] < 60
    assert front[-1][1] > 30  # At the launch's own height no pass lasts 15 minutes.
    assert (
        'data-score="longest_pass_min"' in found["page"]
        and '<option value="longest_pass_min"' in found["page"]
    )
    assert "Longest pass (min)" in found["report"] and "Longest" in found["resumed"]


@pytest.mark.parametrize("page", [PAGE, RELEASED_PAGE], ids=["today", "released"])
def test_a_new_mission_is_searched_saved_and_shown(tmp_path, page):
    found = follow("Adding a mission", "orbitpool.missions", tmp_path, page)
    assert {len(each["planes"]) for each in found["designs"]} == {1}
    assert {each["planes"][0]["i_deg"] for each in found["designs"]} == {80}
    assert len({each["satellites"] for each in found["designs"]}) > 3
    assert 'data-score="mean_tag_h"' in found["page"] and "Train" in found["report"]


def test_few_files_name_a_score_or_ask_for_the_kind_of_mission():
    files = [
        path
        for part in ("engine", "app")
        for path in (ROOT / part).rglob("*")
        if path.suffix in (".py", ".html")
    ]
    texts = {path: path.read_text("utf-8") for path in files}
    assert sum("mean_tag_h" in text for text in texts.values()) <= 6
    asks = r"\.mission\s*(?:[!=]=|(?:not )?in\b)|isinstance\(\w+, (?:Mars)?Study\)"
    assert (
        sum(len(re.findall(asks, text)) for path, text in texts.items() if "missions" not in path.parts) <= 3
    )
