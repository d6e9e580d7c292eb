"""The examples in the page of commands run as written, in order, in an empty folder."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import orbitpool
from orbitpool_app.cli import COMMANDS, app

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "commands.md").read_text("utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


@pytest.fixture
def folder(tmp_path, data, monkeypatch):
    shutil.copy(data / "reference" / "fleet-8.csv", tmp_path / "fleet.csv")
    shutil.copy(data / "launches-2018.csv", tmp_path / "launches.csv")
    square = [[[0, 0], [3, 0], [3, 3], [0, 3], [0, 0]]]
    (tmp_path / "area.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": square}))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_commands_run(folder):
    lines = [line for block in blocks("sh") for line in block.splitlines() if "--fetch" not in line]
    for line in lines:
        result = CliRunner().invoke(app, shlex.split(line.split(" > ")[0])[1:], catch_exceptions=False)
        assert result.exit_code == 0, line
        assert json.loads(result.stdout) if "--json" in line else result.output, line
    assert {line.split()[1] for line in lines} == set(COMMANDS) - {"serve"}
    assert "<svg" in (folder / "report.html").read_text("utf-8")


def test_the_recipe_for_a_trade_runs(folder, capsys):
    (example,) = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs" / "trades.md").read_text("utf-8"), re.DOTALL
    )
    exec(example, names := {})
    tight, loose = (case.cheapest for case in names["result"].cases)
    assert tight.cost_usd >= loose.cost_usd and tight.max_revisit_h <= 6
    assert "'key': 'requirements.max_revisit_h', 'a': 6.0, 'b': 12.0" in capsys.readouterr().out


def test_the_python_runs_and_every_public_name_is_described(folder, capsys):
    (example,) = blocks("python")
    exec(example, {})
    assert "'lost': 1" in capsys.readouterr().out
    assert [name for name in orbitpool.__all__ if getattr(orbitpool, name) and f"`{name}" not in PAGE] == []


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
