"""The keys and exit codes that programs rely on."""

import json
import subprocess
import sys

import pytest

from orbitpool_app.cli import main

DESIGN = {
    "satellites",
    "mean_tag_h",
    "max_revisit_h",
    "degraded_max_revisit_h",
    "removed",
    "cost_usd",
    "planes",
}
PLANE = {"launch", "satellites", "a_km", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg", "dv_m_s"}
SMALL = "days = 0.5\n[region]\ncoordinates = [[40, 0]]\n[loss]\ncount = 4\n"


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.toml").write_text(SMALL)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["orbitpool", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_optimize_prints_the_agreed_keys(run):
    code, out, _ = run("optimize california --evaluations 70 --json")
    document = json.loads(out)
    assert (code, document["evaluations"]) == (0, 70) and document["designs"]
    assert all(set(each) >= DESIGN and set(each["planes"][0]) == PLANE for each in document["designs"])


def test_the_solver_keeps_off_standard_output_and_panel_is_not_imported(run, tmp_path):
    line = "evaluate small.toml --walker 50:12/3/1 --a-km 7000 --json"
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "orbitpool_app",
        *line.split(),
        "--loss-method",
        "milp",
    ]
    by_program = subprocess.run(command, capture_output=True, text=True, check=True)
    fast = json.loads(run(line)[1])
    assert json.loads(by_program.stdout)["degraded_max_revisit_h"] == pytest.approx(
        fast["degraded_max_revisit_h"]
    )
    assert " mip\n" in by_program.stderr and " panel\n" not in by_program.stderr


def test_a_time_limit_gives_bounds_and_never_calls_them_exact(run):
    line = "evaluate california --walker 50:30/3/1 --a-km 7000 --json"
    exact = json.loads(run(line)[1])["degraded_max_revisit_h"]
    _, out, err = run(f"{line} --loss-method milp --time-limit 0.001")
    bounded = json.loads(out)
    assert not bounded["degraded_exact"] and "time limit" in err
    assert bounded["degraded_max_revisit_h"] <= exact <= bounded["degraded_bound_h"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("evaluate missing.toml", "missing.toml"),
        ("evaluate california", "no baseline design"),
        ("evaluate california --walker 50:12/3/1", "--a-km"),
        ("evaluate california --walker 50:12/3/1 --a-km 500", "centre of Earth"),
        ("evaluate california --walker 50:12/3/1 --a-km nan", "centre of Earth"),
        ("evaluate iridium --time-limit -1", "time_limit_s"),
        ("optimize small.toml", "has no launches"),
        ("optimize california --seconds 0", "above zero"),
        ("optimize california --algorithm best", "adaptive"),
        ("optimize california --out small.toml", "not a run file"),
        ("optimize california --resume small.toml", "not a run file"),
        ("inspect iridium --show everything", "not a topic"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(run, tmp_path, line, cause):
    code, out, err = run(f"{line} --json")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert (tmp_path / "small.toml").read_text() == SMALL
