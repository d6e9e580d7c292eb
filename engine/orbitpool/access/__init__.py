"""Ground points, passes, contacts and gaps."""
