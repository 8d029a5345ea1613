"""From a user's files to typed rows: sources, then cells, then rows, then each input's table."""
