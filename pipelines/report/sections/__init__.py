"""A module for each subject of the report. Each turns published tables into a section of the page."""
