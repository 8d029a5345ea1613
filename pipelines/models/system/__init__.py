"""What serves the load, as adequacy, the simulation, the forecast's risk and the planner all take it."""

from firmwatt.pipelines.models.system.load_series import DAYS_PER_YEAR, LoadSeries
from firmwatt.pipelines.models.system.store import Reservoir, Store
from firmwatt.pipelines.models.system.system import PlannedOutage, Scenario, System
from firmwatt.pipelines.models.system.system_checks import as_date
from firmwatt.pipelines.models.system.tie import Tie
from firmwatt.pipelines.models.system.water_limit import WaterLimit

__all__ = [
    "DAYS_PER_YEAR",
    "LoadSeries",
    "PlannedOutage",
    "Reservoir",
    "Scenario",
    "Store",
    "System",
    "Tie",
    "WaterLimit",
    "as_date",
]
