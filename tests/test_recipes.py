"""Each recipe runs as it is written, and gives what its text promises."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import orbitpool
from orbitpool.trades.answers import cheapest
from orbitpool_app.cli import app

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "recipes.md").read_text("utf-8")
RECIPES = dict(re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", PAGE, re.DOTALL | re.MULTILINE))


@pytest.fixture
def follow(tmp_path, monkeypatch):
    shutil.copy(ROOT / "assets/orbitpool_assets/launches/market-2027.csv", tmp_path / "launches.csv")
    for name, text in re.findall(r"Save as `(.*?)`:\n\n```toml\n(.*?)```", PAGE, re.DOTALL):
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)

    def run(title):
        for line in re.search(r"```sh\n(.*?)```", RECIPES[title], re.DOTALL)[1].splitlines():
            result = CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False)
            assert result.exit_code == 0, result.output
        return [orbitpool.read_run(path) for path in sorted(tmp_path.rglob("*.orbitpool.json"))]

    return run


def test_no_thruster(follow):
    (run,) = follow("No thruster")
    design = cheapest(run.designs)
    assert design.max_revisit_h <= 12 and all(plane.decay and not plane.dv_m_s for plane in design.planes)


def test_adding_to_free_data(follow):
    (run,) = follow("Adding to free data, under cloud")
    assert 0.2 < run.in_orbit.served_fraction < 0.9 <= cheapest(run.designs).served_fraction


def test_a_tender(follow):
    (run,) = follow("A tender with a confidence")
    design = cheapest(run.designs)
    assert design.chance_met >= 0.9 and design.life_cycle_usd > design.cost_usd + 5e6 - 1
    # One satellite meets the revisit, but not the chance: the second is a spare.
    assert design.satellites == 2 and run.near_misses[0].max_revisit_h <= 24


def test_a_trade(follow):
    tight, loose = (cheapest(run.designs) for run in follow("A trade"))
    assert tight.max_revisit_h <= 8 and tight.cost_usd > loose.cost_usd
