"""Ground points, passes, gaps and dilution of precision."""
