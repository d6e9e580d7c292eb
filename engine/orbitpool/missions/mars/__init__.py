"""Mixed fleets at Mars: navigation, voice and the link to Earth."""

from orbitpool.missions.mars.design import MarsDesign
from orbitpool.missions.mars.mission import MarsMission
from orbitpool.missions.mars.scoring import evaluate_mars

__all__ = ["MarsDesign", "MarsMission", "evaluate_mars"]
