"""Validated, frozen settings."""

from orbitpool.study.earth import Study
from orbitpool.study.inputs import Launch
from orbitpool.study.region import Region

__all__ = ["Launch", "Region", "Study"]
