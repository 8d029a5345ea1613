"""Sections on what the units did: their indices, the causes, and their states."""
