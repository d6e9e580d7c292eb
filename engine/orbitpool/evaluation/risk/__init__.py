"""Random trials of a fleet: what each draws, and the share of them that meets the requirements."""
