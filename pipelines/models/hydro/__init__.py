"""A run-of-river plant: its river's chain of classes, and the energy that water and outages leave."""

from firmwatt.pipelines.models.hydro.energy import MONTH_HOURS, HydroEnergy
from firmwatt.pipelines.models.hydro.inflow_chain import InflowChain, inflow_class
from firmwatt.pipelines.models.hydro.plant import HydroPlant, scenario_vector
from firmwatt.pipelines.models.hydro.resample_years import FEWEST_YEARS, resampled_months

__all__ = [
    "FEWEST_YEARS",
    "MONTH_HOURS",
    "HydroEnergy",
    "HydroPlant",
    "InflowChain",
    "inflow_class",
    "resampled_months",
    "scenario_vector",
]
