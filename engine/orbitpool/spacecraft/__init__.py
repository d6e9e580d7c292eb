"""Cost and the delta-v budget."""
