"""Metrics: one record each, a file for each family. Every file here with a `METRICS` is loaded."""
