"""The coming days: each unit's states, and the spread of the fleet's available capacity."""

from firmwatt.pipelines.models.forecast.coming_states import Plan, outlook
from firmwatt.pipelines.models.forecast.days_ahead import Chances, DaysAhead
from firmwatt.pipelines.models.forecast.fleet_spread import FleetSpread, chance_out
from firmwatt.pipelines.models.forecast.unit_states import (
    AGE_BINS,
    CLOCK_BINS,
    CLOCK_EDGES,
    SEASON_BINS,
    UNKNOWN,
    ForecastModel,
    Origins,
    age_bin,
    clock_bin,
    season_bin,
)

__all__ = [
    "AGE_BINS",
    "CLOCK_BINS",
    "CLOCK_EDGES",
    "SEASON_BINS",
    "UNKNOWN",
    "Chances",
    "DaysAhead",
    "FleetSpread",
    "ForecastModel",
    "Origins",
    "Plan",
    "age_bin",
    "chance_out",
    "clock_bin",
    "outlook",
    "season_bin",
]
