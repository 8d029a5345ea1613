"""Chronological Monte Carlo simulation of a system."""

from firmwatt.pipelines.models.simulation.chronological import precision_of, simulate_system
from firmwatt.pipelines.models.simulation.credit import capacity_of, simulated_elcc
from firmwatt.pipelines.models.simulation.doubt import DRAWS, Doubt, Key, doubt_of, figures_of
from firmwatt.pipelines.models.simulation.estimates import FEWEST_WITH_LOSS, SimulatedMean
from firmwatt.pipelines.models.simulation.simulated_years import INDICES, Histogram, SimulatedYears

__all__ = [
    "DRAWS",
    "FEWEST_WITH_LOSS",
    "INDICES",
    "Doubt",
    "Histogram",
    "Key",
    "SimulatedMean",
    "SimulatedYears",
    "capacity_of",
    "doubt_of",
    "figures_of",
    "precision_of",
    "simulate_system",
    "simulated_elcc",
]
