"""Closer looks at a design. Each topic has its computation and its wording under one name."""
