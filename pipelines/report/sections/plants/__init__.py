"""Sections on the models of one plant: repairable machines, run-of-river and captive."""
