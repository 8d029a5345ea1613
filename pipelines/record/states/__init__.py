"""The four daily states, and the spells and runs that they form."""
