"""A closer look at the selected design, one analysis a tab. Each is worked out only while it is shown."""
