"""The chronological simulation."""

from firmwatt.schemas.table import Column, MeasureKind, Table, fraction
from firmwatt.schemas.tables.adequacy import DURATION, LOSS_INDICES, index_kinds

SIMULATED_SPREAD = Table(
    "simulated_spread",
    "How simulated years differ. A load series shorter than a year counts as one, unscaled.",
    (
        fraction("quantile", "This share of simulated years has no more than the row's value, in each column alone."),
        Column("days_with_loss", "float", "Days with loss at any moment.", unit="days", minimum=0),
        Column("loss_hours", "float", "Hours of loss.", unit="h", minimum=0),
        Column("unserved_mwh", "float", "Energy not served.", unit="MWh", minimum=0),
        Column("loss_events", "float", "Entries into loss.", minimum=0),
    ),
    key=("quantile",),
)

_SHORTFALLS = (
    Column("count", "int", "Simulated shortfalls in the class, over all samples.", minimum=0),
    fraction("probability", "The class's share of all shortfalls."),
    Column("events_per_year", "float", "Shortfalls in the class, in 8,760 hours.", unit="1/year", minimum=0),
)

SHORTFALL_LENGTHS = Table(
    "shortfall_lengths",
    "Simulated shortfalls by length. One that is cut by the series' start or end counts for the part inside.",
    (
        Column("above_hours", "float", "The class holds lengths above this.", unit="h", minimum=0),
        Column("up_to_hours", "float", "The class holds lengths up to and including this.", unit="h", minimum=0),
        *_SHORTFALLS,
    ),
    key=("up_to_hours",),
)

SHORTFALL_DEPTHS = Table(
    "shortfall_depths",
    "Simulated shortfalls by the most load that each left unserved at one moment.",
    (
        Column("above_mw", "float", "The class holds depths above this.", unit="MW", minimum=0),
        Column("up_to_mw", "float", "The class holds depths up to and including this.", unit="MW", minimum=0),
        *_SHORTFALLS,
    ),
    key=("up_to_mw",),
)

MEASURE_KINDS = (
    *index_kinds("simulation", (*LOSS_INDICES, ("days_with_loss", "days", "Expected days with loss at any moment"))),
    MeasureKind("simulation", *DURATION),
    MeasureKind("simulation", "samples", "samples", "Simulated passes through the load series."),
    MeasureKind("simulation", "share_of_years_with_loss", "fraction", "The share of simulated years with any loss."),
)
