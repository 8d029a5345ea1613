"""Days as states, and runs of days as spells."""

from firmwatt.schemas.table import Column, Table
from firmwatt.schemas.tables import common
from firmwatt.schemas.vocabulary import STATES

UNIT_DAYS = Table(
    "unit_days",
    "Each unit's state on each logged day. A missing or inactive day has no row.",
    (common.UNIT, common.DATE, common.OUTPUT_PCT.or_null("where the log gives no output"), common.STATE, common.STATUS),
)

SPELLS = Table(
    "spells",
    "Runs of consecutive days that a unit spent in one state.",
    (
        common.UNIT,
        common.STATE,
        Column("start", "date", "The spell's first logged day."),
        Column("days", "int", "Its logged length.", unit="days", minimum=1),
        Column("next_state", "text", "The state that followed.", allowed=STATES).or_null("where the log stops first"),
        Column("left_censored", "bool", "It may have begun earlier: the log's start or a gap comes just before."),
        Column("right_censored", "bool", "It may have gone on: the log's end or a gap comes just after."),
    ),
)
