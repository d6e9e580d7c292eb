"""CBC through `mip`. Importing this module loads the solver, so import it on first use."""

import time
from typing import Any

import mip

__all__ = ["mip", "new_model", "solve"]


def new_model() -> mip.Model:
    model = mip.Model(solver_name=mip.CBC)
    model.verbose = 0
    model.threads = 1
    model.max_mip_gap = 1e-9
    return model


def solve(model: mip.Model, deadline: float, **limits: Any) -> None:
    """Optimise until `deadline`, on the clock of `time.monotonic`."""
    model.optimize(max_seconds=min(1e6, max(0.01, deadline - time.monotonic())), **limits)
