"""A river's chain of monthly classes, fitted to its flows."""
