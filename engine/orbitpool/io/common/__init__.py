"""What every reader shares: text, cells, tables and the keys of a study."""
