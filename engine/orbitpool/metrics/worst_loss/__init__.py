"""Worst-case and random losses of satellites."""
