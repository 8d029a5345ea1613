"""Each unit's record: its time cut into spans, and rolled up to days."""
