"""The adequacy stage: exact indices of the system against its load."""
