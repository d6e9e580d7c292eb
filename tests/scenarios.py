"""A scenario in one line."""

from orbitpool.access.constraints import AccessConstraints
from orbitpool.access.scenario import Scenario
from orbitpool.access.targets import Targets


def scenario_at(body, epoch, span_s, points, *limits, **named):
    return Scenario(Targets(points, body), epoch, span_s, AccessConstraints(*limits, **named))
