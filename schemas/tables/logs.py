"""Each unit's record, as spans and as days."""

from firmwatt.schemas.table import Column, Table
from firmwatt.schemas.tables import common
from firmwatt.schemas.vocabulary import KINDS, STATUSES


def _hours(name: str, description: str) -> Column:
    return Column(name, "float", description, unit="h", minimum=0)


SERVICE_HOURS = _hours("service_hours", "Hours in service.")
RESERVE_HOURS = _hours("reserve_hours", "Hours available but shut down.")
PLANNED_OUTAGE_HOURS = _hours("planned_outage_hours", "Hours on planned outage.")
MAINTENANCE_OUTAGE_HOURS = _hours("maintenance_outage_hours", "Hours on maintenance outage.")
FORCED_OUTAGE_HOURS = _hours("forced_outage_hours", "Hours on forced outage.")
FORCED_OUTAGES = Column("forced_outages", "int", "Forced outages that began.", minimum=0)
INACTIVE_HOURS = _hours("inactive_hours", "Hours mothballed, retired or not yet built.")
STATUS_HOURS = (SERVICE_HOURS, RESERVE_HOURS, PLANNED_OUTAGE_HOURS, MAINTENANCE_OUTAGE_HOURS, FORCED_OUTAGE_HOURS)
"""The hours of a unit that is active, in the order of STATUSES."""
STARTS = Column("starts", "int", "Entries into service.", minimum=0)
FAILED_STARTS = Column("failed_starts", "int", "Starts that failed.", minimum=0)
FORCED_DERATED_HOURS = _hours(
    "equivalent_forced_derated_hours", "Hours of full outage that equal the forced deratings (EFDH)."
)
RESERVE_DERATED_HOURS = _hours("reserve_derated_hours", "The part of EFDH that fell in reserve (EFDHRS).")

_CAUSE = Column("cause", "text", "The log's cause of the loss.", nullable=True)
_ASSUMED = Column("status_assumed", "bool", "The log gave no status; absent where it always did.", nullable=True)
_SCHEDULED = Column(
    "scheduled_pct", "float", "Capacity lost to planned or maintenance deratings.", unit="%", nullable=True, minimum=0
)
_FAILED_START = Column("failed_start", "bool", "It begins with a start that failed.", nullable=True)
_START = Column("start", "time", "When it begins, on the local clock.")
_END = Column("end", "time", "When it ends, on the local clock. An hour that the clock repeats ends as it begins.")
_HOURS = _hours("hours", "Its true length, which differs from end less start only on a day when the clocks change.")
_STATUS = Column("status", "text", "The unit's status.", allowed=STATUSES)

LOG_SPANS = Table(
    "log_spans",
    "The record of a log finer than a day: each unit's time cut into spans, sorted and not overlapping. `unit` and "
    "`status` are as in `log_days`, and a column that the log never gives is absent.",
    (
        common.UNIT,
        _START,
        _END,
        _HOURS.or_null("where the clock never changes"),
        _STATUS,
        Column("available_pct", "float", "Available capacity.", unit="%", nullable=True, minimum=0),
        Column("output_pct", "float", "Output against capacity.", unit="%", nullable=True, minimum=0),
        _SCHEDULED,
        _CAUSE,
        _ASSUMED,
        _FAILED_START,
        Column("entered", "bool", "The unit's first span, where it was seen to enter its status.", nullable=True),
    ),
    published=False,
)

LOG_LOSSES = Table(
    "log_losses",
    "What each row of an outage list is charged with, once overlaps are shared out; sorted by unit and start. A loss "
    "is a derating where the unit is in service or reserve, and otherwise all or part of a full outage.",
    (
        common.UNIT,
        _START,
        _END,
        _HOURS,
        _STATUS,
        _CAUSE,
        Column("lost_pct", "float", "Capacity lost.", unit="%", minimum=0, maximum=100),
        Column("scheduled", "bool", "The loss is planned or maintenance, and not forced."),
        Column("begins", "bool", "The row is the first of an event that was seen to begin."),
    ),
    published=False,
)

LOG_DAYS = Table(
    "log_days",
    "A row a unit and day, sorted by unit and date. `unit` is categorical with sorted categories, all of them used, "
    "and `status` has STATUSES as its categories. The hours and counts are there, all together, only where the log "
    "is finer than a day. Otherwise this is the record itself: a day is 24 hours of its status, and may have "
    "`scheduled_pct` and `failed_start` as a span does.",
    (
        common.UNIT,
        common.DATE,
        common.STATUS,
        common.OUTPUT_PCT.or_null("where the log gives no output"),
        Column("available_pct", "float", "The day's mean available capacity.", unit="%", nullable=True, minimum=0),
        _SCHEDULED,
        _CAUSE.or_null("where the day lost nothing; of several, that of its largest loss"),
        _ASSUMED,
        _FAILED_START,
        *(column.or_null() for column in STATUS_HOURS),
        INACTIVE_HOURS.or_null(),
        FORCED_OUTAGES.or_null(),
        STARTS.or_null(),
        FAILED_STARTS.or_null("where the log has no code for them"),
        FORCED_DERATED_HOURS.or_null("where the log gives no available capacity"),
        RESERVE_DERATED_HOURS.or_null("where the log gives no available capacity"),
    ),
    published=False,
)

LOGGED_UNITS = Table(
    "logged_units",
    "A row a logged unit, in the order of the categories of `log_days.unit`, spelt as the unit table spells it.",
    (
        common.UNIT,
        common.PLANT,
        common.CAPACITY_MW.or_null("where neither the unit table nor the log gives it"),
        Column("kind", "text", "The kind that the log's fuel column names.", nullable=True, allowed=KINDS),
        Column("out_until", "time", "The stated end of a full outage that outlasts the log.", nullable=True),
    ),
    key=("unit",),
    published=False,
)

RESTATED = Table(
    "restated",
    "Each unit-day whose value was replaced: by a newer version of a file, or by the duplicate that the study lets "
    "win. A day has a row for each quantity that changed, each time it changed.",
    (
        common.UNIT,
        common.DATE,
        Column("quantity", "text", "What changed: `output_pct`, `available_pct`, `status` or one status's hours."),
        Column("old_value", "float", "The value that was replaced.").or_null("where there was none, and for `status`"),
        Column("new_value", "float", "The value that replaced it.").or_null("where there is none, and for `status`"),
        Column("old_status", "text", "The day's status before.", allowed=STATUSES),
        Column("new_status", "text", "The day's status after.", allowed=STATUSES).or_null(
            "where the day is now missing"
        ),
        Column("old_file", "text", "The file of the old value.").or_null("where an outage list had no row"),
        Column("new_file", "text", "The file of the new value.").or_null("where no row gives the day now"),
        Column("cause", "text", "Why the new value won.", allowed=("history", "duplicates")),
    ),
)
