"""A program written against the last release keeps working: later ones add, and rename nothing."""

import json

import pytest

from released import surface

RELEASED = json.loads((surface.DATA / "released.json").read_text("utf-8"))
PROSE = ("problems", "warnings")
"""Messages may be reworded, and new ones added."""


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
    else:
        assert now == (pytest.approx(then, rel=1e-4, abs=1e-6) if isinstance(then, float) else then), path


def test_what_is_returned_keeps_its_attributes():
    now = surface.attributes()
    missing = {path: set(names) - set(now.get(path, ())) for path, names in RELEASED["attributes"].items()}
    assert {path: names for path, names in missing.items() if names} == {}


def test_functions_keep_their_arguments():
    assert_kept(surface.signatures(), RELEASED["signatures"], "orbitpool")


def test_commands_keep_their_options():
    now = surface.options()
    assert [
        flag for name, flags in RELEASED["options"].items() for flag in flags if flag not in now[name]
    ] == []


@pytest.mark.parametrize("name", RELEASED["keys"])
def test_documents_keep_their_keys(name):
    assert set(RELEASED["keys"][name]) - set(surface.keys(name)) == set()


@pytest.mark.parametrize("name", RELEASED["figures"])
def test_documents_keep_their_figures(name):
    assert_kept(surface.figures(name), RELEASED["figures"][name], name)
