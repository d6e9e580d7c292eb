"""The keys and exit codes that programs rely on."""

import json
import signal
import subprocess
import sys
import time

import pytest

from orbitpool.metrics.worst_loss.solver import has_cbc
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
SMALL = "days = 0.08\n[region]\ncoordinates = [[40, 0]]\n[loss]\ncount = 3\n"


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
    assert all(set(each) >= DESIGN and set(each["planes"][0]) >= PLANE for each in document["designs"])


def test_the_solver_keeps_off_standard_output(run, tmp_path):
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
    assert (" mip\n" if has_cbc() else " scipy.optimize\n") in by_program.stderr


def test_scoring_a_fleet_imports_only_what_it_needs(data):
    files = [data / "reference" / name for name in ("california.toml", "fleet-8.csv")]
    command = [sys.executable, "-X", "importtime", "-m", "orbitpool_app", "evaluate", *files, "--json"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    libraries = "bokeh czml3 distributed erfa jinja2 matplotlib mip moocore openpyxl panel pymoo pymsis rich"
    libraries += " scipy.optimize sgp4 shapely skyfield tomli_w"
    ours = ["analysis", "exports", "missions.mars", "missions.rideshare", "reach", "run", "study.mars"]
    assert "numba" in loaded
    assert not loaded & {*libraries.split(), *(f"orbitpool.{name}" for name in ours)}


@pytest.mark.parametrize("command", ["inspect", "export", "phobos"])
def test_a_design_that_a_run_lacks_is_refused_alike(run, data, tmp_path, command):
    (tmp_path / "run.json").write_bytes((data / "formats" / "run-1-mars.orbitpool.json").read_bytes())
    code, _, err = run(f"{command} run.json --design 99")
    assert code == 2 and "run.json: There is no design 99. Give one from 0 to" in err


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
        ("evaluate small.toml", "small.toml: The study"),
        ("evaluate california --walker 50:999999/1/0 --a-km 7000", "at most 50,000"),
        ("evaluate california --walker 50:12/3/1", "--a-km"),
        ("evaluate california --walker 50:12/3/1 --a-km 500", "centre of Earth"),
        ("evaluate california --walker 50:12/3/1 --a-km nan", "centre of Earth"),
        ("evaluate iridium --time-limit -1", "time_limit_s"),
        ("optimize small.toml", "has no launches"),
        ("optimize", "Name a study"),
        ("optimize california --seconds 0", "above zero"),
        ("optimize california --algorithm best", "adaptive"),
        ("optimize california --out small.toml", "not a run file"),
        ("optimize california --resume small.toml", "not a run file"),
        ("inspect iridium --show everything", "not a topic"),
        ("inspect small.toml", "small.toml: The study"),
        ("inspect iridium --design 3", "a study has no design 3"),
        ("phobos --design 1", "a study has no design 1"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(run, tmp_path, line, cause):
    code, out, err = run(f"{line} --json")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert cause in err
    assert (tmp_path / "small.toml").read_text() == SMALL


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_search_that_is_stopped_saves_what_it_prints(tmp_path, stop):
    out = tmp_path / "run.json"
    command = [sys.executable, "-m", "orbitpool_app", "optimize", "california", "--out", out, "--json"]

    def listen():  # A shell's background jobs inherit an ignored Ctrl-C.
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(command, stdout=subprocess.PIPE, preexec_fn=listen) as process:
        while not out.exists() and process.poll() is None:
            time.sleep(0.05)
        time.sleep(0.5)
        process.send_signal(stop)
        printed = json.loads(process.communicate()[0])
    saved = json.loads(out.read_text())
    assert (saved["evaluations"], saved["designs"]) == (printed["evaluations"], printed["designs"])


def test_a_run_file_stands_for_its_study_and_is_saved_where_it_lies(run, tmp_path):
    run("optimize california --evaluations 20 --out run.json")
    run("optimize run.json --evaluations 5")
    assert json.loads((tmp_path / "run.json").read_text())["evaluations"] == 25


def test_a_fleet_that_sees_nothing_is_warned_of(run):
    code, _, err = run("evaluate california --walker 0:1/1/0 --a-km 7000")
    assert code == 0 and "No satellite ever sees the region" in err
