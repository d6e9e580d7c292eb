"""Central bodies, mean elements, propagation and Walker patterns."""
