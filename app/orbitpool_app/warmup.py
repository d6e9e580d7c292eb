"""Load the kernels and libraries while the browser is still opening, so that the first Run need not."""

from contextlib import suppress
from typing import Any

from orbitpool.errors import InputError
from orbitpool.run import Run


def warm_up(study: Any) -> None:
    # A study that cannot be searched says so when the user runs it.
    with suppress(InputError):
        run = Run(study, evaluations=4, workers=1)
        run.start()
        run.wait()
