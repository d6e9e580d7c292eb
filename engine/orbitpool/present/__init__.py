"""Results as people read them: wording, colours, sections, charts and the report's page."""
