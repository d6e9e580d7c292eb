"""Readers of orbits, regions and the tables that hold them."""
