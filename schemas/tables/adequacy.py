"""Exact loss-of-load indices."""

from firmwatt.schemas.table import Column, MeasureKind, Table, fraction
from firmwatt.schemas.tables import common

_DAILY = "where the load is daily peaks"
_HOURS = Column("hours", "int", "How many such hours the load series holds.", unit="h", minimum=0)
_LOLH = Column("lolh_hours", "float", "Expected hours of loss, over the whole series.", unit="h", minimum=0)
_EUE = Column("eue_mwh", "float", "Expected energy not served, over the whole series.", unit="MWh", minimum=0)

LOSS_SERIES = Table(
    "loss_series",
    "The risk in each hour of the load series, or at each daily peak.",
    (
        Column("time", "time", "The start of the hour or day, on the local clock."),
        Column("load_mw", "float", "The load, before any uncertainty.", unit="MW"),
        fraction("loss_probability", "The probability that available capacity is strictly below the load."),
        Column("expected_shortfall_mw", "float", "The mean load not served.", unit="MW", minimum=0),
    ),
)

LOSS_BY_HOUR = Table(
    "loss_by_hour",
    "The risk by hour of the day. Absent where the load is daily peaks.",
    (
        Column("hour", "int", "The hour's start on the local clock.", minimum=0, maximum=23),
        _HOURS,
        fraction("loss_probability", "The mean probability of loss in these hours."),
        _LOLH,
        _EUE,
    ),
    key=("hour",),
)

LOSS_BY_MONTH = Table(
    "loss_by_month",
    "The risk by month of the year. A month that the load series never holds has no row.",
    (
        Column("month", "int", "The month of the year, from 1 for January.", minimum=1, maximum=12),
        Column("days", "int", "How many such days the load series holds.", unit="days", minimum=0),
        Column("peak_load_mw", "float", "The highest load in these days.", unit="MW"),
        fraction("loss_probability", "The mean probability of loss over the hours, or else over the daily peaks."),
        Column("lole_days", "float", "Expected days with loss, over the whole series.", unit="days", minimum=0),
        _LOLH.or_null(_DAILY),
        _EUE.or_null(_DAILY),
    ),
    key=("month",),
)

ELCC = Table(
    "elcc",
    "Each unit's effective load-carrying capability.",
    (
        common.UNIT,
        common.PLANT,
        common.CAPACITY_MW,
        Column(
            "elcc_mw",
            "float",
            "The least that must come off every load for the fleet without this unit to have the whole fleet's risk.",
            unit="MW",
            minimum=0,
        ),
        Column("matched_on", "text", "The risk held level.", allowed=("lole_days", "lolh_hours", "eue_mwh")),
    ),
    key=("unit",),
)

LOSS_INDICES = (
    ("lole_days", "days", "Expected days whose riskiest hour is not met"),
    ("lolh_hours", "h", "Expected hours of loss"),
    ("eue_mwh", "MWh", "Expected energy not served"),
    ("lolf_events", "events", "Expected entries into loss"),
)
DURATION = ("mean_duration_hours", "h", "Hours of loss for each entry into loss.")


def index_kinds(model: str, indices: tuple[tuple[str, str, str], ...]) -> tuple[MeasureKind, ...]:
    """Each index over the load series, and for a year."""
    return tuple(
        MeasureKind(model, name + suffix, unit + per, f"{meaning}, {period}.")
        for name, unit, meaning in indices
        for suffix, per, period in (("", "", "over the load series"), ("_per_year", "/year", "scaled to 365 days"))
    )


MEASURE_KINDS = (
    *index_kinds("adequacy", LOSS_INDICES),
    MeasureKind("adequacy", "eue_ppm", "ppm", "Expected energy not served, in millionths of the energy asked for."),
    MeasureKind("adequacy", *DURATION),
    MeasureKind("adequacy", "series_days", "days", "The days that the load series holds."),
    MeasureKind("adequacy", "series_hours", "h", "The hours that an hourly load series holds."),
    MeasureKind("adequacy", "peak_load_mw", "MW", "The highest load in the series."),
    MeasureKind("adequacy", "target_lole_days_per_year", "days/year", "The study's target."),
    MeasureKind("adequacy", "peak_load_at_target_mw", "MW", "The highest peak, scaling all loads, within the target."),
)
