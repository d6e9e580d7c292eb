"""Side sheets for what goes into a study: its launches, its settings and its files."""
