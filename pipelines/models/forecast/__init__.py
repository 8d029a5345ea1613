"""The coming days: each unit's states, and the spread of the fleet's available capacity."""
