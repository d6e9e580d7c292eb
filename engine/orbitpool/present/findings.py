"""What a search found beside its front."""

from typing import Any, NamedTuple, Self


class Findings(NamedTuple):
    """The designs that a run keeps beside its front, as a `Snapshot` has them."""

    near_misses: tuple[Any, ...] = ()
    without_tracks: Any | None = None
    in_orbit: Any | None = None
    improving: bool = False
    """Whether the search was still improving as it stopped."""
    rideshare: tuple[Any, ...] | None = None
    """The rideshare front, if these are the findings of its Walker rival."""

    @classmethod
    def of(cls, run: Any) -> Self:
        """Return the findings of a snapshot, or of a saved run, which does not say if it was improving."""
        return cls(run.near_misses, run.without_tracks, run.in_orbit, getattr(run, "improving", False))
