"""Names shared by every stage. In arrays, a state or a status is its position in these tuples."""

STATES = ("high", "low", "short_repair", "long_repair")
HIGH, LOW, SHORT_REPAIR, LONG_REPAIR = range(4)

STATUSES = ("in_service", "reserve", "planned", "maintenance", "forced", "inactive")
IN_SERVICE, RESERVE, PLANNED, MAINTENANCE, FORCED, INACTIVE = range(6)
OUTAGES = (PLANNED, MAINTENANCE, FORCED)

KINDS = ("thermal", "peaker", "hydro", "wind", "solar", "storage")
WEATHER_KINDS = ("wind", "solar")

LEVELS = ("fleet", "plant", "unit", "area")
FLEET = "all"
"""The `name` of the fleet's rows."""

CONFIDENCE = 0.95
"""The level of every `lower` and `upper`."""

HOURS_PER_YEAR = 8760

HOUR, DAY = 3600, 86_400
"""In seconds."""

ROLES = ("units", "logs", "inflow", "load", "profiles", "ties", "maintenance", "requests")
"""What an input can hold."""
