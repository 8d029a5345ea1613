"""Planned outages, the requests for more, and the plan that places them."""

from firmwatt.schemas.table import Column, MeasureKind, Table, fraction
from firmwatt.schemas.tables import common

_START = Column("start", "date", "The first day out.")
_END = Column("end", "date", "The last day out.")
_DAYS = Column("days", "int", "How long the outage lasts.", unit="days", minimum=1)
_EARLIEST = Column("earliest", "date", "The first day on which the unit may be out.")
_LATEST = Column("latest", "date", "The last day on which the unit may be out.")
_CREW = Column("crew", "text", "The crew that does the work.", nullable=True)
_GROUP = Column(
    "group", "text", "The unit's groups, parted by `;`. One unit of a group is out at a time.", nullable=True
)

MAINTENANCE = Table("maintenance", "The fixed planned outages.", (common.UNIT, _START, _END, _CREW, _GROUP))

MAINTENANCE_REQUESTS = Table(
    "maintenance_requests",
    "The outages to place, in the order of their file.",
    (common.UNIT, _DAYS, _EARLIEST, _LATEST, _CREW, _GROUP, common.LINE),
    published=False,
)

MAINTENANCE_PLAN = Table(
    "maintenance_plan",
    "Where each request was placed, in the order of their file. The fixed outages are in `maintenance`.",
    (
        common.UNIT,
        _START,
        _END,
        _DAYS,
        _EARLIEST,
        _LATEST,
        _CREW,
        _GROUP,
        Column("previous_start", "date", "Its first day in the last plan.").or_null(
            "for a new request, and without `keep_unless_better_pct`"
        ),
    ),
)

PLAN_DAYS = Table(
    "plan_days",
    "Each day of the load, before and after the requests are placed. The fixed outages count throughout.",
    (
        common.DATE,
        Column("load_mw", "float", "The day's peak load.", unit="MW"),
        Column("fixed_mw", "float", "The capacity on fixed outage.", unit="MW", minimum=0),
        Column("placed_mw", "float", "The capacity that the plan takes out.", unit="MW", minimum=0),
        fraction("risk_before", "The chance of a shortfall with no request granted."),
        fraction("risk", "The chance of a shortfall under the plan."),
        fraction("risk_levelled", "The chance of a shortfall if the requests are placed to level the reserve."),
    ),
    key=("date",),
)

_INDICES = (("lole_days", "days", "LOLE"), ("eue_mwh", "MWh", "Unserved energy"))
_PLANS = (
    ("", "under the plan"),
    ("no_maintenance_", "with no request granted; fixed outages stay"),
    ("levelled_", "if the requests are placed to level the reserve"),
)

MEASURE_KINDS = (
    *(
        MeasureKind("planning", prefix + index, unit, f"{name} over the load's days, {which}.")
        for index, unit, name in _INDICES
        for prefix, which in _PLANS
    ),
    MeasureKind("planning", "outages_moved", "outages", "Requests whose dates differ from the last plan's."),
)
