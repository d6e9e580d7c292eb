OPENING_STUDY = "california-thermal"
"""The bundled study that the app opens on, unless it is given another."""
