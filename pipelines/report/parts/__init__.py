"""What the report's sections are built from: the run's tables, page elements, charts and numbers for display."""
