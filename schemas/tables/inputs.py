"""The unit table, inflow, load, profiles and ties, as read and validated."""

from firmwatt.schemas.table import Column, Table, fraction
from firmwatt.schemas.tables import common
from firmwatt.schemas.vocabulary import KINDS

_START = Column("time", "time", "The start of the hour or day, on the local clock.")
_LOAD_MW = Column(
    "load_mw", "float", "The hour's mean load or the day's peak, after `scale`. A net load may be negative.", unit="MW"
)
_FLOW = Column("flow_m3s", "float", "Mean inflow.", unit="m3/s", minimum=0)
_NO_STORE = "unless the unit is a store"

UNIT_TABLE = Table(
    "unit_table",
    "The unit table in its own order, a row a unit. A row with a count of n gives `name #1` to `name #n`.",
    (
        common.UNIT,
        Column("listed_as", "text", "The name in the unit table, which the units of one counted row share."),
        common.PLANT,
        common.CAPACITY_MW.or_null(),
        common.FORCED_OUTAGE_RATE.or_null(),
        common.FAILURE_RATE.or_null(),
        common.REPAIR_RATE.or_null(),
        common.DERATED_MW.or_null(),
        common.DERATED_RATE.or_null(),
        fraction("eford", "The chance of being out when wanted (EFORd).").or_null(),
        Column("kind", "text", "What sort of unit it is.", allowed=KINDS).or_null("where the table doesn't tell"),
        Column("kind_source", "text", "The column and the word that gave the kind.", nullable=True),
        Column("area", "text", "The area that the unit is in.", nullable=True),
        Column("commissioned", "date", "The unit's first day of service.", nullable=True),
        Column("retired", "date", "The first day on which the unit no longer serves.", nullable=True),
        Column("storage_mwh", "float", "What a full store can deliver.", unit="MWh", minimum=0).or_null(_NO_STORE),
        fraction("efficiency", "A store's round-trip efficiency.").or_null(_NO_STORE),
        Column("charge_mw", "float", "The most that a store can draw.", unit="MW", minimum=0).or_null(_NO_STORE),
        Column("initial_pct", "float", "How full a store starts.", unit="%", minimum=0, maximum=100).or_null(_NO_STORE),
    ),
    key=("unit",),
)

INFLOW = Table(
    "inflow",
    "Mean inflow by month, in order. A missing month has no row.",
    (
        Column("month", "date", "The first day of the month."),
        _FLOW,
    ),
    key=("month",),
)

INFLOW_DAYS = Table(
    "inflow_days",
    "Mean inflow by day, in order, where the record is daily or finer. A missing day has no row.",
    (common.DATE, _FLOW),
    key=("date",),
)

LOAD = Table(
    "load",
    "The load series, in order. A missing hour or day has no row, and the hour that a clock change repeats has two.",
    (
        _START,
        _LOAD_MW,
        Column("step", "text", "Whether the series holds hours or daily peaks.", allowed=("hour", "day")),
    ),
)

AREA_LOAD = Table(
    "area_load",
    "Each area's load, one area after another. Every area has the rows of `load`, which is their sum.",
    (_START, Column("area", "text", "The area."), _LOAD_MW),
)

PROFILES = Table(
    "profiles",
    "The MW that a unit has when it is up, one unit after another and each in order of time. A missing hour has no "
    "row, and the hour that a clock change repeats has two.",
    (
        _START,
        common.UNIT,
        Column("available_mw", "float", "The hour's or day's mean, at most the capacity.", unit="MW", minimum=0),
    ),
)

TIES = Table(
    "ties",
    "The ties between areas, in the order of their file. A tie with no rates never fails.",
    (
        Column("tie", "text", "The tie's name, which is `A-B` unless the file gives one."),
        Column("from_area", "text", "The area at one end."),
        Column("to_area", "text", "The area at the other."),
        Column("capacity_mw", "float", "The most it carries from `from_area` to `to_area`.", unit="MW", minimum=0),
        Column("reverse_mw", "float", "The most it carries the other way.", unit="MW", minimum=0),
        common.FORCED_OUTAGE_RATE.or_null(),
        common.FAILURE_RATE.or_null(),
        common.REPAIR_RATE.or_null(),
    ),
    key=("tie",),
)
