"""Places requested outages where they add the least risk."""
