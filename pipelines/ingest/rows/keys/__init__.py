"""What the study's keys do to a table's rows, and the check that no key or telling column goes unused."""
