"""Readers of regions: names, GIS files and tables of points."""
