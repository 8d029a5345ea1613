"""Places requested outages where they add the least risk."""

from firmwatt.pipelines.models.planning.one_bus import one_bus_note, one_bus_systems, with_outages
from firmwatt.pipelines.models.planning.plan import MaintenancePlan, plan_maintenance
from firmwatt.pipelines.models.planning.reservoir_water import reckoned
from firmwatt.pipelines.models.planning.rules import Request, as_request, possible_starts, rules_of, window_sums

__all__ = [
    "MaintenancePlan",
    "Request",
    "as_request",
    "one_bus_note",
    "one_bus_systems",
    "plan_maintenance",
    "possible_starts",
    "reckoned",
    "rules_of",
    "window_sums",
    "with_outages",
]
