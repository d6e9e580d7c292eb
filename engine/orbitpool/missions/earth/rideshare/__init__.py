"""Constellations built from seats on launches that others booked."""
