"""The chronological simulation."""

from firmwatt.schemas.table import Column, MeasureKind, Table, fraction
from firmwatt.schemas.tables import common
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

_ERROR = Column("standard_error", "float", "Monte Carlo error.", minimum=0)
_DOUBT = (_ERROR, common.LOWER, common.UPPER)
_AREA = Column("area", "text", "The area.").or_null("where the load has no areas")

TIE_USE = Table(
    "tie_use",
    "How often each tie is full: at its limit, with load beyond it that draws on a store or the reservoir, or is lost.",
    (
        Column("tie", "text", "The tie."),
        Column("from_area", "text", "The area at one end."),
        Column("to_area", "text", "The area at the other."),
        Column("full_hours_per_year", "float", "Expected hours full, either way.", unit="h/year", minimum=0),
        *_DOUBT,
    ),
    key=("tie",),
)

STORE_USE = Table(
    "store_use",
    "How often each store is empty, and last the reservoir.",
    (
        Column("store", "text", "The store, or `reservoir`."),
        Column("kind", "text", "Which of the two it is.", allowed=("storage", "reservoir")),
        _AREA,
        Column("storage_mwh", "float", "What it can deliver when full.", unit="MWh", minimum=0),
        Column("empty_hours_per_year", "float", "Expected hours empty.", unit="h/year", minimum=0),
        *_DOUBT,
    ),
    key=("store", "kind"),
)

WORST_SHORTFALL = Table(
    "worst_shortfall",
    "The simulated shortfall that left most energy unserved, by area and hour: from a day before it to a day after, "
    "and for two weeks at most. More samples find a worse one. Absent where there was none.",
    (
        Column("time", "time", "The start of the hour, on the local clock."),
        _AREA,
        Column("load_mw", "float", "The load, at the sample's step of uncertainty.", unit="MW"),
        Column("available_mw", "float", "What the area's units had. With a reservoir, only spill counts.", unit="MW"),
        Column("imported_mw", "float", "What came in over ties, less what went out.", unit="MW"),
        Column("from_stores_mw", "float", "What its stores gave, less what they took.", unit="MW"),
        Column("from_reservoir_mw", "float", "What was made from water that could have been kept.", unit="MW"),
        Column("unserved_mw", "float", "The load not served.", unit="MW", minimum=0),
        Column("stored_mwh", "float", "What its stores held at the hour's end.", unit="MWh", minimum=0),
    ),
)

RESERVOIR_MONTHS = Table(
    "reservoir_months",
    "The reservoir through the inflow record, as means over the samples. Only months that the load holds have a row.",
    (
        Column("month", "date", "The first day of the record's month."),
        Column("inflow_mwh", "float", "What the month's inflow could make.", unit="MWh", minimum=0),
        Column("stored_mwh", "float", "What the reservoir holds at the month's end.", unit="MWh", minimum=0),
        Column("unserved_mwh", "float", "The system's energy not served in the month.", unit="MWh", minimum=0),
    ),
    key=("month",),
)

SIMULATED_ELCC = Table(
    "simulated_elcc",
    "The effective load-carrying capability of stores, ties and fleets, in the whole system at the estimated rates.",
    (
        Column("name", "text", "The store, tie, unit or plant, or `wind` or `solar` for that fleet."),
        Column("kind", "text", "What it is.", allowed=("storage", "tie", "fleet", "plant", "unit")),
        Column("capacity_mw", "float", "Its capacity. A tie's is its higher limit.", unit="MW", minimum=0),
        Column(
            "elcc_mw",
            "float",
            "The least that must come off its area's load, or off each end of a tie, for the system without it to "
            "have the whole system's risk.",
            unit="MW",
            minimum=0,
        ),
        _ERROR,
        Column("matched_on", "text", "The risk held level.", allowed=("eue_mwh", "lolh_hours")),
    ),
    key=("name", "kind"),
)

MEASURE_KINDS = (
    *index_kinds("simulation", (*LOSS_INDICES, ("days_with_loss", "days", "Expected days with loss at any moment"))),
    MeasureKind("simulation", *DURATION),
    MeasureKind("simulation", "samples", "samples", "Simulated passes through the load series."),
    MeasureKind("simulation", "share_of_years_with_loss", "fraction", "The share of simulated years with any loss."),
    MeasureKind("simulation", "eue_ppm", "ppm", "Expected energy not served, in parts per million of the load's."),
    MeasureKind("simulation", "worst_years_eue_mwh", "MWh", "Mean energy not served in the 5% of years with most."),
    MeasureKind("simulation", "worst_years_lolh_hours", "h", "Mean hours of loss in the 5% of years with most."),
    MeasureKind(
        "simulation", "leads", "flag", "1 where stores, a reservoir or areas make these, not adequacy's, the headline."
    ),
)
