"""The performance indices of IEEE 762 and NERC GADS."""

from firmwatt.schemas.table import Column, Table, fraction
from firmwatt.schemas.tables import common, logs

_NO_OUTSIDE = "unless the log has causes and [causes] puts some outside the plant's control, or as the plain index is"
_NO_FAILED_STARTS = "where the log has no code for a failed start"


def _index(name: str, description: str) -> Column:
    return fraction(name, description).or_null("where `note` says so")


def _mean_time(name: str, description: str) -> Column:
    return Column(name, "float", description, unit="h", minimum=0).or_null("where no forced outage began")


INDICES = Table(
    "indices",
    "Standard indices for the whole span, each year and each month with a logged day. A plant's or the fleet's come "
    "from its units' summed hours; only `capacity_factor` and the `weighted_` columns weight units by capacity.",
    (
        common.LEVEL,
        common.NAME,
        Column("period", "text", "`all`, a year such as `2009`, or a month such as `2009-03`."),
        Column("period_hours", "float", "Logged hours; a missing or inactive day adds none.", unit="h", minimum=0),
        *logs.STATUS_HOURS,
        logs.FORCED_DERATED_HOURS.or_null("where the log gives no available capacity"),
        logs.FORCED_OUTAGES,
        logs.STARTS,
        _index("availability_factor", "Service and reserve hours over period hours (AF)."),
        _index("equivalent_availability_factor", "Availability less the deratings (EAF)."),
        fraction("service_factor", "Service hours over period hours (SF)."),
        Column("capacity_factor", "float", "Energy over what capacity could make.", "fraction", minimum=0).or_null(
            "where `note` says so"
        ),
        _index("planned_outage_factor", "Planned outage hours over period hours (POF)."),
        common.FORCED_OUTAGE_RATE.or_null("where `note` says so"),
        _index("equivalent_forced_outage_rate", "The forced outage rate with forced deratings (EFOR)."),
        _index("equivalent_forced_outage_rate_demand", "EFOR in the hours when the unit was wanted (EFORd)."),
        _mean_time("mttf_hours", "Service hours for each forced outage that began."),
        _mean_time("mttr_hours", "Forced outage hours for each forced outage that began."),
        _index("weighted_availability_factor", "AF with each unit weighted by its capacity (WAF)."),
        _index("weighted_equivalent_availability_factor", "EAF with each unit weighted by its capacity (WEAF)."),
        _index("weighted_forced_outage_rate", "FOR with each unit weighted by its capacity (WFOR)."),
        _index("weighted_equivalent_forced_outage_rate", "EFOR with each unit weighted by its capacity (WEFOR)."),
        _index("weighted_equivalent_forced_outage_rate_demand", "EFORd with each unit weighted by capacity (WEFORd)."),
        fraction(
            "equivalent_availability_factor_without_outside", "EAF with the losses to outside causes given back (XEAF)."
        ).or_null(_NO_OUTSIDE),
        fraction(
            "equivalent_forced_outage_rate_demand_without_outside", "EFORd without the outside causes (XEFORd)."
        ).or_null(_NO_OUTSIDE),
        Column("failed_starts", "int", "Attempts to start that failed.", minimum=0).or_null(_NO_FAILED_STARTS),
        fraction("starting_reliability", "Starts over attempted starts.").or_null(f"{_NO_FAILED_STARTS}, or attempt"),
        Column("note", "text", "Why an index is null, and what was assumed.", nullable=True),
    ),
)
