"""Which orbits a satellite can reach from its launch."""
