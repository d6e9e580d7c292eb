"""The compiled parts of the metrics. A family imports them only when it is scored."""
