"""Tables and measures of the hydro stage."""

from dataclasses import replace

from firmwatt.schemas.table import Column, MeasureKind, Table, fraction
from firmwatt.schemas.tables import common

_CLASS = Column("inflow_class", "int", "How many units the month's inflow can run at full load.", minimum=0)
_FROM_CLASS = Column("from_class", "int", "A month's inflow class.", minimum=0)
_TO_CLASS = Column("to_class", "int", "The next month's inflow class.", minimum=0)
_MONTH_OF_YEAR = Column("month", "int", "The month of the year, from 1 for January.", minimum=1, maximum=12)
_MONTH = Column("month", "date", "The first day of the month.")
_MONTHS_SEEN = Column("months_seen", "int", "How many such months the record holds.", minimum=0)
_ENERGY = Column("expected_energy_mwh", "float", "Expected energy in the month.", unit="MWh", minimum=0)

INFLOW_CLASSES = Table(
    "inflow_classes",
    "The inflow classes, their long-run probabilities and how long each lasts.",
    (
        _CLASS,
        Column("above_m3s", "float", "The class holds flows above this.", unit="m3/s").or_null("for class 0"),
        Column("up_to_m3s", "float", "The class holds flows up to this.", unit="m3/s").or_null("for the top class"),
        _MONTHS_SEEN,
        fraction("probability", "The steady state of the inflow chain."),
        Column("mean_spell_months", "float", "Mean unbroken stay in the class.", unit="months", minimum=1).or_null(
            "where the record never leaves the class"
        ),
    ),
    key=("inflow_class",),
)

INFLOW_TRANSITIONS = Table(
    "inflow_transitions",
    "Moves between the inflow classes of consecutive months, for every pair of classes.",
    (
        _FROM_CLASS,
        _TO_CLASS,
        common.COUNT,
        fraction("probability", "The count over its row's total.").or_null("where no month follows the class"),
    ),
    key=("from_class", "to_class"),
)

INFLOW_SEASONS = Table(
    "inflow_seasons",
    "The inflow chain by month of the year: moves from `month` to the month after it.",
    (
        _MONTH_OF_YEAR,
        _FROM_CLASS,
        _TO_CLASS,
        common.COUNT,
        fraction("probability", "From the counts and one more move, shared out as the next month's classes are."),
    ),
    key=("month", "from_class", "to_class"),
)

INFLOW_OUTLOOK = Table(
    "inflow_outlook",
    "The probability of each inflow class in the months after the last one seen.",
    (_MONTH, _CLASS, common.PROBABILITY),
    key=("month", "inflow_class"),
)

HYDRO_SCENARIOS = Table(
    "hydro_scenarios",
    "The scenario vector of Dimishkovska and Iliev. Plan with the `hydro` measures instead.",
    (
        Column("scenario", "int", "The place in the vector, which is an inflow class.", minimum=0),
        Column("probability", "float", "The vector's entry. The entries do not add up to 1.", minimum=0),
        Column("ens_mwh_per_year", "float", "The entry times installed energy.", unit="MWh/year", minimum=0),
    ),
    key=("scenario",),
)

HYDRO_DURATION = Table(
    "hydro_duration",
    "The duration curve of the hydro units' output, from the highest output down.",
    (
        Column("output_mw", "float", "The hydro units' output.", unit="MW", minimum=0),
        fraction("probability", "The share of time at this output."),
        fraction("cumulative_probability", "The share of time at this output or more."),
    ),
    key=("output_mw",),
)

HYDRO_MONTHS = Table(
    "hydro_months",
    "The hydro units' energy by month of a 365-day year. A month that the record never holds has no row.",
    (
        _MONTH_OF_YEAR,
        _MONTHS_SEEN,
        fraction("dry_probability", "The share of these months in inflow class 0."),
        _ENERGY,
        Column("lost_to_water_mwh", "float", "Installed energy that the water can't carry.", unit="MWh", minimum=0),
        Column("lost_to_outages_mwh", "float", "Energy that had water but no unit.", unit="MWh", minimum=0),
    ),
    key=("month",),
)

HYDRO_OUTLOOK = Table(
    "hydro_outlook",
    "The hydro units' energy in the months after the last one seen.",
    (
        _MONTH,
        _ENERGY,
        replace(_ENERGY, name="usual_energy_mwh", description="The same, without knowing the last month's inflow."),
    ),
    key=("month",),
)

HYDRO_UNITS = Table("hydro_units", "The units that the inflow drives.", (common.UNIT,), key=("unit",))

WATER_LIMITS = Table(
    "water_limits",
    "By month of the year, the distribution of the MW that the water can carry. All twelve months are there, and each "
    "one's probabilities add up to 1. The hydro units together give the lesser of this and their available capacity.",
    (
        _MONTH_OF_YEAR,
        Column("water_mw", "float", "What the water can carry with every unit working.", unit="MW", minimum=0),
        common.PROBABILITY,
    ),
    key=("month", "water_mw"),
)

WATER_MONTHS = Table(
    "water_months",
    "The same for each month of the record, from which the river's years are resampled.",
    (_MONTH, WATER_LIMITS.columns[1], fraction("share", "The share of the month at this level.")),
    key=("month", "water_mw"),
    published=False,
)

MEASURE_KINDS = (
    MeasureKind("hydro", "installed_energy_mwh_per_year", "MWh/year", "The hydro units' capacity times 8,760 hours."),
    MeasureKind("hydro", "expected_energy_mwh_per_year", "MWh/year", "Long-run energy, after water and outages."),
    MeasureKind("hydro", "lost_to_water_mwh_per_year", "MWh/year", "Installed energy that the water can't carry."),
    MeasureKind("hydro", "lost_to_outages_mwh_per_year", "MWh/year", "Energy that had water but no working unit."),
    MeasureKind("hydro", "seasonal_energy_mwh_per_year", "MWh/year", "Expected energy, added up month by month."),
    MeasureKind("hydro", "capacity_factor", "fraction", "Expected energy over installed energy."),
    MeasureKind("hydro", "mean_dry_spell_months", "months", "Mean unbroken run of months in inflow class 0."),
)
