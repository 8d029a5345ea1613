"""A module or a folder a stage: each takes earlier tables, calls the plain functions, and returns its own tables."""
