"""A program written against any release keeps working: later ones add, and rename nothing."""

import json

import pytest

from released import surface

RELEASES = [
    json.loads(path.read_text("utf-8")) for path in sorted((surface.DATA / "released").glob("*.json"))
]
PROSE = ("problems", "warnings")
"""Messages may be reworded, and new ones added."""
CORRECTED = {"evaluate stations.p90_response_h": 1.17017}
"""Figures that were released wrong. In this one, two of AWS's stations lay at sea."""
SAMPLED = ("inspect.losses.random.max_revisit_h", "inspect.hold.upsets[1]", "inspect.hold.upsets[2]")
"""Statistics of a few random trials, which other draws from the same distribution move by up to a tenth."""
TOO_CALM = ("inspect.hold.upsets[0]", "inspect.hold.upsets[3]")
"""Released for slips of at most 30 days, which is under a quarter of the published median."""


def assert_kept(now, then, path):
    if isinstance(then, dict):
        for key in then:
            assert key in now, f"{path}.{key}"
            if key not in PROSE:
                assert_kept(now[key], then[key], f"{path}.{key}")
    elif isinstance(then, list):
        assert len(now) >= len(then), path
        for index, item in enumerate(then):
            assert_kept(now[index], item, f"{path}[{index}]")
    elif path.startswith(TOO_CALM) and isinstance(then, float):
        assert now > 0.9 * then, path
    else:
        then = CORRECTED.get(path, then)
        share = 0.1 if path.startswith(SAMPLED) else 1e-4
        assert now == (pytest.approx(then, rel=share, abs=1e-6) if isinstance(then, float) else then), path


def test_what_is_returned_keeps_its_attributes():
    now = surface.attributes()
    for release in RELEASES:
        missing = {path: set(names) - set(now.get(path, ())) for path, names in release["attributes"].items()}
        assert {path: names for path, names in missing.items() if names} == {}


def test_functions_keep_their_arguments():
    for release in RELEASES:
        assert_kept(surface.signatures(), release["signatures"], "orbitpool")


def test_commands_keep_their_options():
    now = surface.options()
    released = [
        (name, flag) for each in RELEASES for name, flags in each["options"].items() for flag in flags
    ]
    assert released and [(name, flag) for name, flag in released if flag not in now[name]] == []


@pytest.mark.parametrize("name", sorted({name for release in RELEASES for name in release["keys"]}))
def test_documents_keep_their_keys(name):
    released = {key for release in RELEASES for key in release["keys"].get(name, ())}
    assert released - set(surface.keys(name)) == set()


def test_a_run_file_keeps_its_keys():
    released = {key for release in RELEASES for key in release.get("run file", ())}
    assert released and released - set(surface.run_file_keys()) == set()


@pytest.mark.parametrize("name", sorted({name for release in RELEASES for name in release["figures"]}))
def test_documents_keep_their_figures(name):
    now = surface.figures(name)
    for release in RELEASES:
        assert_kept(now, release["figures"].get(name, {}), name)
