"""A run-of-river plant: its river's chain of classes, and the energy that water and outages leave."""
