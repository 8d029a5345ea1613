"""Unit logs: the columns of each layout, and where their rows lie in time."""
