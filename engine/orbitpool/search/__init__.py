"""The genetic algorithms. Nothing here knows of orbits."""
