"""Trade studies: a sweep over a study's settings, and two runs side by side."""
