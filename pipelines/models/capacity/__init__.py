"""A unit, and the probability of each capacity out among independent units."""
