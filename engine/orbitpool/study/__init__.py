"""Validated, frozen settings."""

from orbitpool.study.earth import Study
from orbitpool.study.inputs import Launch, Region

__all__ = ["Launch", "Region", "Study"]
