"""A launch's column is declared by its `setting()` alone."""

import json
import subprocess
import sys
from pathlib import Path

from orbitpool.study import inputs

DECLARED = """
    fee_usd: float | None = setting(None, "Integration ($)", "Paid once.", aliases="handling", tab="Terms")
    port_kg: float | None = setting(None, "Port limit (kg)", "For one satellite.", tab="Terms")
    insured: bool = setting(False, "Insured", "Whether a reflight is included.", tab="Terms")
    closes: Epoch | None = setting(None, "Booking closes (UTC)", "The last day to sign.", tab="Terms")
"""
DRIVER = """
import json, sys
from importlib.util import spec_from_file_location

class Edited:
    def find_spec(name, *_):
        return spec_from_file_location(name, "edited.py") if name == "orbitpool.study.inputs" else None

sys.meta_path.insert(0, Edited)
from orbitpool import load_study
from orbitpool.io.orbits.launches import launch_table, parse_launches
from orbitpool_app.sheets.launch_table import TableTab
from orbitpool_app.state import Library, Searches, State
from orbitpool_app.state.launch_updates import updates_to
from orbitpool_app.state.library import Saved

head, orbit = "Name,Altitude,Inclination,RAAN", "A,550,53,10"
text = f"{head},Handling ($k),Port limit (lb),Insured,Booking closes\\n{orbit},45,100,yes,2027-03-01"
read = parse_launches(text, "offers").launches
study = load_study(sys.argv[1]).changed(launches={"offers": read}, baseline={"planes": ()})
state = State(Saved("", study), Library(), Searches())
tab = TableTab(state)
tab._set("fee_usd A", "50k")
tab._view(columns="Terms")
(moved,) = updates_to(study.launches, parse_launches(f"{head},fee_usd\\n{orbit},1", "again").launches)
print(json.dumps({
    "read": read[0].model_dump(mode="json"),
    "reads_back": parse_launches(launch_table(read), "written").launches == read,
    "page": tab.table.html,
    "changes": moved.changes,
}))
state.close()
"""


def test_a_column_that_is_declared_once_is_read_written_and_shown(data, tmp_path, monkeypatch):
    monkeypatch.setenv("ORBITPOOL_HOME", str(tmp_path))
    source, last = Path(inputs.__file__).read_text("utf-8"), "\n    flags: tuple"
    (tmp_path / "edited.py").write_text(source.replace(last, DECLARED + last), "utf-8")
    command = [sys.executable, "-c", DRIVER, data / "reference" / "california.toml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    read = {"fee_usd": 45_000, "port_kg": 45.359237, "insured": True, "closes": "2027-03-01T00:00:00Z"}
    assert read.items() <= found["read"].items() and found["reads_back"]
    page = " ".join(found["page"].split())
    for cell in ('Integration ($)" value="50,000"', 'Insured" type="checkbox" checked', '"2027-03-01"'):
        assert cell in page
    assert found["changes"] == "integration"
