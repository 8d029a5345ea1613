"""The semi_markov stage, from given counts or from the log."""
