"""Orbit files, regions, studies, run files and exports."""
