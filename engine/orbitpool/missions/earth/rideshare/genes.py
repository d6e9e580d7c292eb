"""Where each gene lies in a segment of a rideshare genome."""

LAUNCH, SATELLITES, CHANGE, PHASE = 0, 1, slice(2, -1), -1
"""The launch's index, the seats booked, the five genes of the change of orbit, and the phase (deg)."""
