"""What a unit's record says of the unit itself: its kind, and whether it is still in use."""
