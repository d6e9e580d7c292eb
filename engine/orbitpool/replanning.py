"""The search for the cheapest repair of a design whose launches have changed."""

from typing import Any

from orbitpool.missions.earth.analyses.replan import Replan
from orbitpool.present.figures import misses
from orbitpool.run import Run

REPAIR_SECONDS = 15.0


def repair_run(found: Replan, **options: Any) -> Run | None:
    """Return an unstarted search for a repair, with `Run`'s options, or None if none is needed."""
    if found.after and not misses(found.after, found.goal.requirements.listed):
        return None
    known = [design for design in (found.repair, found.after, found.before) if design]
    return Run(found.goal, carry=known, **options)


def with_repair(found: Replan, run: Run) -> Replan:
    """Return `found` with the cheapest repair that `run` has found so far."""
    now = run.snapshot()
    if now.error:
        raise now.error
    return found._replace(repair=min(now.designs, key=lambda design: design.cost_usd, default=None))
