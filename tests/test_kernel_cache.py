"""A cached kernel is used again, but never after an edit to anything that is compiled into it."""

import os
import subprocess
import sys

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
    assert len(list(package.glob("__pycache__/outer.*.nbi"))) == 1
