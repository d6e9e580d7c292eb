"""Readers of launches and fleets, in every format that gives an orbit."""
