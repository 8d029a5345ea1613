"""The inputs other than logs: the columns of each, and the way from its rows to its table."""
