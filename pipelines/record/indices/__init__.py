"""The standard indices of IEEE 762, from the hours and counts of the record."""
