"""A captive plant with grid back-up, and the regenerative solver for any plant with one repairer."""
