"""Exact loss-of-load indices of a system."""

from firmwatt.pipelines.models.adequacy.indices import Adequacy, adequacy
from firmwatt.pipelines.models.adequacy.lineups import Lineups
from firmwatt.pipelines.models.adequacy.risk_over_draws import RiskOverDraws
from firmwatt.pipelines.models.adequacy.sampled_moments import INDICES
from firmwatt.pipelines.models.adequacy.stacked_tables import StackedTables, shortened
from firmwatt.pipelines.models.adequacy.standing import Standing

__all__ = ["INDICES", "Adequacy", "Lineups", "RiskOverDraws", "StackedTables", "Standing", "adequacy", "shortened"]
