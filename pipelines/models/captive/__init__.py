"""A captive plant with grid back-up, and the regenerative solver for any plant with one repairer."""

from firmwatt.pipelines.models.captive.plant import CaptivePart, CaptivePrices, captive_plant
from firmwatt.pipelines.models.captive.regenerative import PlantSolution, solve_plant

__all__ = ["CaptivePart", "CaptivePrices", "PlantSolution", "captive_plant", "solve_plant"]
