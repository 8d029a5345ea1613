"""The standard indices of IEEE 762, from the hours and counts of the record."""

from firmwatt.pipelines.record.indices.equations import (
    demand_factor,
    eford,
    forced_on_demand,
    period_hours,
    reasons,
    standard_indices,
    weighable_indices,
    without_outside_causes,
)
from firmwatt.pipelines.record.indices.lost_time import cut, is_outside, outside_sums, plain_cause
from firmwatt.pipelines.record.indices.totals import Totals, monthly_totals

__all__ = [
    "Totals",
    "cut",
    "demand_factor",
    "eford",
    "forced_on_demand",
    "is_outside",
    "monthly_totals",
    "outside_sums",
    "period_hours",
    "plain_cause",
    "reasons",
    "standard_indices",
    "weighable_indices",
    "without_outside_causes",
]
