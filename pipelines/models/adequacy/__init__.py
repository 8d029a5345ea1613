"""Exact loss-of-load indices of a system."""
