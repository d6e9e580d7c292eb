"""Cost, drag, lifetime and the delta-v budget."""
