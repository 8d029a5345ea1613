"""Chronological Monte Carlo simulation of a system."""
