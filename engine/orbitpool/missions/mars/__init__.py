"""Mixed fleets at Mars: navigation, voice and the link to Earth."""

from orbitpool.missions.mars.kind import MarsKind

KINDS = (MarsKind(),)
