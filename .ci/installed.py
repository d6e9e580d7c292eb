"""Run an installed Orbitpool as a user would: every bundled study, then the app with its globe's files.

With --no-search the studies are only opened, which spares compiling their kernels.
"""

import json
import re
import socket
import subprocess
import sys
import time
import urllib.request
from importlib import import_module
from pathlib import Path

import orbitpool
from orbitpool.storage.studies import bundled_studies

COMMAND = str(Path(sys.executable).with_name("orbitpool"))
assert Path(orbitpool.__file__).is_relative_to(sys.prefix), "this is not the installed package"

checkout, installed = Path(__file__).parents[1], Path(orbitpool.__file__).parents[1]
for package in ("engine/orbitpool", "app/orbitpool_app", "assets/orbitpool_assets"):
    for file in (checkout / package).rglob("*"):
        inside = file.relative_to((checkout / package).parent)
        assert "__pycache__" in inside.parts or (installed / inside).exists(), f"{inside} is not installed"
        if file.suffix == ".py" and file.stem not in ("__init__", "__main__"):
            import_module(".".join(inside.with_suffix("").parts))

for name in bundled_studies():
    if "--no-search" in sys.argv:
        print(f"{name}: {orbitpool.load_study(name).name}", flush=True)
        continue
    found = subprocess.run(
        [COMMAND, "optimize", name, "--evaluations", "4", "--json"], capture_output=True, text=True
    )
    assert found.returncode == 0, found.stderr
    assert json.loads(found.stdout)["evaluations"] == 4
    print(f"{name}: runs", flush=True)

with socket.socket() as probe:
    probe.bind(("127.0.0.1", 0))
    port = probe.getsockname()[1]
direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(path: str) -> bytes:
    with direct.open(f"http://127.0.0.1:{port}/{path}", timeout=120) as response:
        return response.read()


with subprocess.Popen([COMMAND, "serve", "--port", str(port), "--no-browser"]) as server:
    try:
        deadline = time.monotonic() + 120
        while True:
            try:
                fetch("health")
                break
            except OSError:
                assert server.poll() is None and time.monotonic() < deadline, "the server did not start"
                time.sleep(0.2)
        assert re.search(rb"<title>.*Orbitpool", fetch(""))
        assert b"Cesium" in fetch("cesium/Cesium.js")
        assert fetch("cesium/Assets/Textures/NaturalEarthII/0/0/0.jpg").startswith(b"\xff\xd8")
        print("the app and its globe are served")
    finally:
        server.terminate()
