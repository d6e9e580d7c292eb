"""An Earth design in words, tables and charts. The terminal, the report and the app all show these."""
