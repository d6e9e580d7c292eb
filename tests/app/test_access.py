import pytest

from orbitpool import InputError
from orbitpool.storage.studies import dump_study
from orbitpool_app.access import COOKIE, Access
from orbitpool_app.state import Library


@pytest.mark.parametrize("address", ["0.0.0.0", "::", "192.0.2.1", "example.invalid", ""])
def test_serving_beyond_loopback_needs_a_password_or_the_flag(address):
    with pytest.raises(InputError, match="--password"):
        Access.of(address, None, None, False)
    with pytest.raises(InputError, match="--password"):
        Access.of(address, "", None, False)
    assert Access.of(address, "secret", None, False).shared and Access.of(address, None, None, True).shared


@pytest.mark.parametrize("text", ["", "[]", "{}", '{"ana": ""}', '{"ana": 1}'])
def test_a_bad_users_file_is_named(tmp_path, text):
    (tmp_path / "users.json").write_text(text)
    with pytest.raises(InputError, match=r"users\.json"):
        Access.of("127.0.0.1", None, tmp_path / "users.json", False)


def test_under_one_password_a_name_opens_nobody_elses_runs():
    access = Access.of("127.0.0.1", "secret", None, False)
    mine, theirs = {COOKIE: "a" * 32}, {COOKIE: "b" * 32}
    assert access.owner("ana", mine) == access.owner("ben", mine) != access.owner("ana", theirs)
    assert access.owner("ana", {}) != access.owner("ana", {})


def test_a_library_holds_only_its_owners_files(library, small_study):
    ana, ben = Library("user ana"), Library("user ../ana")
    key = ana.add(dump_study(small_study).encode(), "upload").key
    assert [entry.name for entry in ana.entries()] == [small_study.name]
    assert ben.entries() == library.entries() == []
    for wanted in (key, f"../../{ana.folder.parent.name}/runs/{key}", str(ana.folder / key)):
        with pytest.raises(InputError, match="Files"):
            ben.open(wanted)


def test_a_damaged_run_is_listed_with_its_fault(library, small_study):
    key = library.add(dump_study(small_study).encode(), "upload").key
    library.path(key, ".orbitpool.json").write_text('{"kind": "orbitpool run", "form')
    assert "not valid JSON" in library.entries()[0].problem
