"""Scoring a fleet in a scenario, and the design that results."""
