"""The capacity outage probability table."""

from firmwatt.schemas.table import Column, MeasureKind, Table, fraction
from firmwatt.schemas.tables import common

COPT = Table(
    "copt",
    "The capacity outage probability table of the fleet and of each plant, down to probabilities of 1e-30.",
    (
        common.LEVEL,
        common.NAME,
        Column("capacity_out_mw", "float", "Capacity lost to forced outages and deratings.", unit="MW", minimum=0),
        Column("capacity_available_mw", "float", "Installed capacity less capacity out.", unit="MW", minimum=0),
        fraction("probability", "The probability of exactly this much out."),
        fraction("cumulative_probability", "The probability of this much or more out."),
    ),
)

MEASURE_KINDS = (
    MeasureKind("copt", "installed_mw", "MW", "The units' capacities added up."),
    MeasureKind("copt", "expected_available_mw", "MW", "Mean capacity after forced outages and deratings."),
    MeasureKind("copt", "dropped_probability", "fraction", "The probability of the rows that truncation left out."),
    MeasureKind("copt", "rounded_to_mw", "MW", "The step that losses were rounded to; absent where they are exact."),
)
