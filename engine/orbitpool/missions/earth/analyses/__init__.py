"""Closer looks at one design, too slow or too detailed for the search."""
