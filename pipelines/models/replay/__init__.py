"""The fleet's history set beside its model, and whether they differ by more than chance."""
