"""The semi-Markov model of a unit's days, and the laws of its holding times."""
