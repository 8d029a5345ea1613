"""From earlier stages' tables to the fleet and the system that the capacity models take."""
