"""Tables and measures of the forecast and its backtest."""

from firmwatt.schemas.table import Column, MeasureKind, Table, fraction
from firmwatt.schemas.tables import common

BASES = ("rates", "daily_states")

_UNSIZED = "where no unit has a capacity"
_HORIZON = Column("horizon_days", "int", "How far ahead the forecast was made.", unit="days", minimum=1)


def _mw(name: str, description: str) -> Column:
    return Column(name, "float", description, unit="MW", minimum=0).or_null(_UNSIZED)


def _units(name: str, description: str) -> Column:
    return Column(name, "float", description, unit="units", minimum=0)


_EXPECTED_MW = _mw("expected_mw", "Mean available capacity.")
_P05_MW = _mw("p05_mw", "Lower end of the 90% band of available capacity.")
_P95_MW = _mw("p95_mw", "Upper end of the 90% band of available capacity.")
_EXPECTED_UNITS = _units("expected_units", "Mean number of units available.")
_P05_UNITS = _units("p05_units", "Lower end of the 90% band of units available.")
_P95_UNITS = _units("p95_units", "Upper end of the 90% band of units available.")
_RISK = fraction("shortfall_probability", "The probability that available capacity is below the load.")

FORECAST = Table(
    "forecast",
    "Each logged unit's state probabilities on the days after the fleet's last logged day.",
    (common.UNIT, common.DATE, common.STATE, common.PROBABILITY),
)

UNIT_OUTLOOK = Table(
    "unit_outlook",
    "What each logged unit brings to the forecast's MW, by unit and then day.",
    (
        common.UNIT,
        common.DATE,
        Column(
            "basis",
            "text",
            "`daily_states`: the unit's repair states in `forecast`. `rates`: its log's last moment, then the rates "
            "that adequacy takes.",
            allowed=BASES,
        ),
        fraction(
            "out_probability",
            "The chance of being wholly out when wanted. Under `rates`, logged overhauls come on top.",
        ),
        fraction("derated_probability", "The chance of a new derating of `risk_derated_mw`, if it is not out."),
        fraction("still_derated_probability", "The chance that the present derating goes on, if it is not out."),
        Column("present_derating_mw", "float", "What the derating at the log's end takes.", unit="MW", minimum=0),
        Column("out_until", "time", "When the outage at the log's end is to be over.").or_null("unless the log says"),
    ),
)

LINGERING = Table(
    "lingering",
    "The outages and deratings at the log's end that may outlast the forecast, on each later day for up to two years.",
    (
        common.UNIT,
        common.DATE,
        fraction("still_out_probability", "The chance that the outage goes on."),
        fraction("still_derated_probability", "The chance that the derating goes on, if the unit is not out."),
    ),
    key=("unit", "date"),
)

FLEET_FORECAST = Table(
    "fleet_forecast",
    "What the system will have available at each day's riskiest hour, counted as adequacy counts it.",
    (
        common.DATE,
        _EXPECTED_MW,
        _P05_MW,
        _mw("p25_mw", "Lower end of the 50% band of available capacity."),
        _mw("p75_mw", "Upper end of the 50% band of available capacity."),
        _P95_MW,
        _mw("low_mw", "The mean capacity of units that are `low`: in reserve, at part load or derated."),
        _EXPECTED_UNITS,
        _P05_UNITS,
        _P95_UNITS,
        Column("load_mw", "float", "The day's peak load.", unit="MW").or_null("where none is given"),
        _RISK.or_null("without a load or capacities"),
        fraction("correlation", "How far units' outages go together, as the correlation of a Gaussian copula."),
    ),
    key=("date",),
)

RESERVE = Table(
    "reserve",
    "The reserve that each forecast day with a load has, and the reserve that it needs, at its riskiest hour.",
    (
        common.DATE,
        Column("load_mw", "float", "The load in that hour.", unit="MW"),
        Column("scheduled_mw", "float", "Capacity outside the schedule's outages, with wind, sun and stores.", "MW"),
        Column("reserve_mw", "float", "`scheduled_mw` less the load.", unit="MW"),
        Column("needed_reserve_mw", "float", "The least reserve that keeps the risk within the limit.", unit="MW"),
        Column("firm_short_mw", "float", "The MW that never fail which the day lacks for that.", "MW", minimum=0),
        _RISK,
        fraction("risk_limit", "The highest chance of a shortfall that a day may have."),
    ),
    key=("date",),
)

BACKTEST = Table(
    "backtest",
    "How well each model, fitted before the split, forecast the days after it.",
    (
        Column(
            "model",
            "text",
            "The model; `forecast` is the published one.",
            allowed=("climatology", "persistence", "markov", "semi_markov", "forecast"),
        ),
        _HORIZON,
        Column(
            "brier", "float", "Squared error, summed over states and averaged over unit-days.", minimum=0, maximum=2
        ),
        Column("skill", "float", "The share of `markov`'s Brier score that the model saves.", unit="fraction").or_null(
            "where `markov` made no error"
        ),
        Column("unit_days", "int", "Forecasts scored.", minimum=1),
    ),
    key=("model", "horizon_days"),
)

BACKTEST_BANDS = Table(
    "backtest_bands",
    "How often the fleet's 90% band held: in MW, or in units where no unit has a capacity.",
    (
        _HORIZON,
        Column("days", "int", "Days scored.", unit="days", minimum=1),
        fraction("held", "The share of days on which the fleet was inside the band, its ends included."),
        fraction("below", "The share of days on which less was available."),
        fraction("above", "The share of days on which more was available."),
        fraction("held_if_independent", "`held`, had the band taken units to be independent."),
    ),
    key=("horizon_days",),
)

BACKTEST_DAYS = Table(
    "backtest_days",
    "The fleet's forecast beside what came, for the units logged both on the day and when the forecast was made.",
    (
        _HORIZON,
        common.DATE,
        _mw("actual_mw", "The capacity that was available."),
        _EXPECTED_MW,
        _P05_MW,
        _P95_MW,
        *(
            column.or_null("where the MW columns are given")
            for column in (
                _units("actual_units", "Units that were available."),
                _EXPECTED_UNITS,
                _P05_UNITS,
                _P95_UNITS,
            )
        ),
    ),
    key=("horizon_days", "date"),
)

MEASURE_KINDS = (
    MeasureKind("forecast", "expected_available_units", "units", "Mean units available over the forecast's days."),
    MeasureKind("forecast", "expected_available_mw", "MW", "Mean available capacity over the forecast's days."),
    MeasureKind("forecast", "lowest_p05_mw", "MW", "The lowest point of the 90% band of available capacity."),
    MeasureKind("forecast", "shortfall_days", "days", "Expected days short of the load, of those that have a load."),
    MeasureKind("forecast", "worst_day_shortfall_probability", "fraction", "The highest daily risk of a shortfall."),
    MeasureKind("forecast", "days_over_limit", "days", "Forecast days whose risk is over the daily limit."),
    MeasureKind("forecast", "needed_reserve_mw", "MW", "The most reserve that a forecast day needs to meet the limit."),
    MeasureKind("forecast", "firm_short_mw", "MW", "The most firm capacity that a forecast day lacks to meet it."),
)
