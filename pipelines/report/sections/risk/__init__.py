"""Sections on the risk of not meeting the load, in the long run and in the coming days."""
