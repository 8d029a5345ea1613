"""What the outages and deratings cost, by their cause."""

from firmwatt.schemas.table import Column, MeasureKind, Table
from firmwatt.schemas.tables import common

_NO_CAPACITY = "where no unit of the row has a capacity; a unit without one adds nothing"

CAUSES = Table(
    "causes",
    "Outages and deratings by cause, for the fleet, each plant and each unit, over the whole log and each year, with "
    "the costliest cause first. Overlapping losses are counted once. Absent where the log names no cause.",
    (
        common.LEVEL,
        common.NAME,
        Column("period", "text", "`all`, or a year such as `2009`."),
        Column("cause", "text", "The cause, as the log names it.").or_null("for the losses that have none"),
        Column("outside", "bool", "Whether [causes] puts it outside the plant's control."),
        Column("lost_mwh", "float", "Capacity lost times hours, wanted or not.", "MWh", minimum=0).or_null(
            _NO_CAPACITY
        ),
        Column("forced_lost_mwh", "float", "The part that was not scheduled.", "MWh", minimum=0).or_null(_NO_CAPACITY),
        Column("outage_hours", "float", "Hours wholly out.", unit="h", minimum=0),
        Column("derated_hours", "float", "Hours derated.", unit="h", minimum=0),
        Column("equivalent_hours", "float", "Hours of full outage that lose as much as both.", unit="h", minimum=0),
        Column("events", "int", "Outages and deratings that began.", minimum=0),
    ),
)

MEASURE_KINDS = (
    MeasureKind("causes", "lost_mwh", "MWh", "Capacity lost to outages and deratings, times hours, over the log."),
    MeasureKind("causes", "outside_lost_mwh", "MWh", "The part whose cause is outside the plant's control."),
)
