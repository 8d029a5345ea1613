"""The planning stage."""
