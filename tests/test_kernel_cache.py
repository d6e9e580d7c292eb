"""A cached kernel is used again, unless it is damaged or anything that is compiled into it has changed."""

import errno
import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core import config

from orbitpool.compiled import is_cached, kernel

FILES = {
    "__init__.py": "",
    "constants.py": "SCALE = 2.0\n",
    "inner.py": "from orbitpool.compiled import kernel\nfrom toy.constants import SCALE\n\n"
    "@kernel\ndef scaled(x):\n    return SCALE * x\n",
    "outer.py": "from orbitpool.compiled import kernel\nfrom toy.inner import scaled\n\n"
    "@kernel\ndef answer(x):\n    return scaled(x) + 1\n",
}
PROGRAM = "from toy.outer import answer; print(answer(10.0), sum(answer.stats.cache_hits.values()))"


def test_an_edit_two_imports_away_takes_effect(tmp_path):
    (package := tmp_path / "toy").mkdir()
    for name, text in FILES.items():
        (package / name).write_text(text)

    def run():
        environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert run() == ["21.0", "0"]
    assert run() == ["21.0", "1"]
    (package / "constants.py").write_text("SCALE = 3.0\n")
    assert run() == ["31.0", "0"]
    outer = package / "outer.py"
    outer.write_text(outer.read_text().replace("+ 1", "+ 2"))
    (linked,) = package.glob("__pycache__/inner.*.nbc")
    written = linked.stat().st_mtime_ns
    assert run() == ["32.0", "0"] and linked.stat().st_mtime_ns == written  # The callee came from disk.
    assert len(list(package.glob("__pycache__/outer.*.nbc"))) == 1


@pytest.fixture
def doubled(tmp_path, monkeypatch):
    """A plain function that is installed in `tmp_path / "install"`, with the user's cache beside that."""
    (tmp_path / "install").mkdir()
    (tmp_path / "install" / f"{tmp_path.name}.py").write_text("def doubled(x):\n    return 2 * x\n")
    monkeypatch.syspath_prepend(tmp_path / "install")
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr("numba.core.caching.AppDirs.user_cache_dir", str(tmp_path / "user"))
    return importlib.import_module(tmp_path.name).doubled


def came_from_disk(function, argument):
    """Call a new kernel of `function`, as a new process would."""
    fresh = kernel(function)
    assert fresh(argument) == 2 * argument
    return bool(fresh.stats.cache_hits)


def refuse_writes(monkeypatch, folder, code):
    """File modes would not do, since they do not bind root."""
    write, access = Path.write_bytes, os.access

    def refusing(path, data):
        if path.is_relative_to(folder):
            write(path, data[:9])
            raise OSError(code, os.strerror(code))
        return write(path, data)

    def allowed(path, mode):
        return access(path, mode) and not (mode == os.W_OK and Path(path).is_relative_to(folder))

    monkeypatch.setattr(Path, "write_bytes", refusing)
    monkeypatch.setattr(os, "access", allowed)


def test_a_damaged_kernel_is_compiled_again_and_replaced(doubled, tmp_path):
    assert not came_from_disk(doubled, 1.5)
    (file,) = tmp_path.rglob("*.nbc")
    whole = file.read_bytes()
    middle = len(whole) // 2
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    for damaged in (b"", whole[:middle], flipped, bytes(len(whole))):
        file.write_bytes(damaged)
        assert not came_from_disk(doubled, 1.5)
        assert came_from_disk(doubled, 1.5)


def test_a_full_disk_costs_only_the_cache(doubled, tmp_path, monkeypatch):
    refuse_writes(monkeypatch, tmp_path, errno.ENOSPC)
    assert not came_from_disk(doubled, 1.5)
    assert not [*tmp_path.rglob("*.nbc"), *tmp_path.rglob("*.tmp")]


@pytest.mark.parametrize("folder", ["user", "chosen"])
def test_a_read_only_install_uses_its_kernels_and_keeps_others_elsewhere(
    doubled, tmp_path, monkeypatch, folder
):
    assert not is_cached(kernel(doubled)) and not came_from_disk(doubled, 1.5)
    refuse_writes(monkeypatch, tmp_path / "install", errno.EROFS)
    if folder == "chosen":
        monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / folder))
    assert is_cached(kernel(doubled)) and came_from_disk(doubled, 1.5)
    assert not came_from_disk(doubled, 3) and came_from_disk(doubled, 3)
    assert len(list((tmp_path / folder).rglob("*.nbc"))) == 1
