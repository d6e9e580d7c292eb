"""Revisit over a region of Earth, from rideshare seats or from a Walker pattern on dedicated launches."""

from orbitpool.missions.earth.kinds import RideshareKind, WalkerKind

KINDS = (RideshareKind(), WalkerKind())
