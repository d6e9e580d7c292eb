"""Everything that a program written against a release can see: names, signatures, options, keys and figures.

Run at a release, this file records that surface:

    python tests/released/surface.py > tests/data/released/COMMIT.json
"""

import dataclasses
import inspect
import json
import tempfile
from pathlib import Path

import typer.main
from pydantic import BaseModel
from typer.testing import CliRunner

import orbitpool
from orbitpool_app.cli import app

DATA = Path(__file__).parents[1] / "data"
STUDY, FLEET = DATA / "reference" / "california.toml", DATA / "reference" / "fleet-8.csv"
RUN, MARS_RUN = DATA / "formats" / "run-1.orbitpool.json", DATA / "formats" / "run-1-mars.orbitpool.json"
MARKET_FLEET = ["--walker", "46:4/2/1", "--a-km", "6950"]
FIGURES = {
    "evaluate": ["evaluate", STUDY, FLEET],
    "evaluate walker": ["evaluate", "california", "--walker", "50:12/3/1", "--a-km", "7100"],
    "evaluate sgp4": ["evaluate", STUDY, DATA / "reference" / "fleet-1.csv", "--propagator", "sgp4"],
    "evaluate mars": ["evaluate", "mars"],
    "evaluate mission": ["evaluate", "market", *MARKET_FLEET],
    "evaluate stations": ["evaluate", "fire-watch", *MARKET_FLEET],
    "inspect": ["inspect", STUDY, FLEET, "--show", "manifest,losses,hold"],
    "inspect run": ["inspect", RUN, "--show", "manifest,reach"],
    "reach": ["reach", "--from", "6900,0,98,0,0", "--to", "7250,0,98,0,0", "--accel", "0.195"],
    "reach drift": [
        "reach",
        "--from",
        "6978,0,45,0,0",
        "--to",
        "6978,0,45,200,0",
        "--accel",
        "0.195",
        "--days",
        "180",
    ],
    "grid": ["grid", "California"],
}
"""Commands whose figures must not change."""
KEYS = {
    "optimize": ["optimize", "california", "--evaluations", "20"],
    "optimize stations": ["optimize", "fire-watch", "--evaluations", "20"],
    "inspect stations": ["inspect", "fire-watch", DATA / "reference" / "fleet-1.csv", "--show", "stations"],
    "inspect sgp4": ["inspect", STUDY, DATA / "reference" / "fleet-1.csv", "--show", "sgp4"],
    "replan": ["replan", "california", "--cancel", "1", "--evaluations", "40"],
    "launches": ["launches", DATA / "launches-2018.csv"],
    "inspect mars": ["inspect", MARS_RUN],
    "phobos": ["phobos", "--samples", "2", "--years", "0.01"],
}
"""Commands of which only the keys are promised."""


def _json(arguments):
    return json.loads(
        CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False).stdout
    )


def _key_paths(value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from _key_paths(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _key_paths(item, path)


def _attributes(value, path, found):
    """The public attributes of `value` and of what its fields hold, by the path that first reaches each."""
    if type(value).__module__.startswith("orbitpool"):
        inherited = set(dir(BaseModel if isinstance(value, BaseModel) else tuple))
        found.setdefault(path, set()).update(name for name in set(dir(value)) - inherited if name[0] != "_")
    if isinstance(value, BaseModel):
        names = list(type(value).model_fields)
    elif dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)]
    else:
        names = getattr(value, "_fields", [])
        for item in value if isinstance(value, tuple | list) and not names else ():
            _attributes(item, path, found)
    for name in names:
        if name != "study":
            _attributes(getattr(value, name), f"{path}.{name}", found)


def attributes():
    study, mars = orbitpool.load_study("california"), orbitpool.load_study("mars")
    returned = {
        "study": study,
        "mars study": mars,
        "fleet": orbitpool.read_fleet(FLEET, study),
        "design": orbitpool.evaluate(study),
        "mars design": orbitpool.evaluate(mars),
        "snapshot": list(orbitpool.optimize(study, evaluations=4))[-1],
        "run": orbitpool.read_run(RUN),
    }
    found = {}
    for name, value in returned.items():
        _attributes(value, name, found)
    return {path: sorted(names) for path, names in found.items()}


def signatures():
    return {
        name: [
            [each.name, each.kind.name, repr(each.default)]
            for each in inspect.signature(member).parameters.values()
        ]
        for name in orbitpool.__all__
        if not name.startswith("Input") and (member := getattr(orbitpool, name))
    }


def options():
    commands = typer.main.get_command(app).commands
    return {
        name: [flag for each in command.params for flag in each.opts] for name, command in commands.items()
    }


def keys(name):
    return sorted(set(_key_paths(_json(KEYS[name]))))


def run_file_keys():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "run.orbitpool.json"
        list(orbitpool.optimize(orbitpool.load_study("california"), evaluations=20, out=path))
        return sorted(set(_key_paths(json.loads(path.read_text("utf-8")))))


def figures(name):
    return _json(FIGURES[name])


if __name__ == "__main__":
    surface = {
        "attributes": attributes(),
        "signatures": signatures(),
        "options": options(),
        "keys": {name: keys(name) for name in KEYS},
        "run file": run_file_keys(),
        "figures": {name: figures(name) for name in FIGURES},
    }
    print(json.dumps(surface, separators=(",", ":")))
