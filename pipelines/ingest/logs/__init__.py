"""Unit logs: the columns of each layout, and where their rows lie in time."""

from firmwatt.pipelines.ingest.logs.columns import join_logs, layouts, parse_log
from firmwatt.pipelines.ingest.logs.log import OPEN, Log, Timing, step, taken
from firmwatt.pipelines.ingest.logs.outage_fields import VERSIONED_ID, revision_numbers
from firmwatt.pipelines.ingest.logs.readings import unit_time
from firmwatt.pipelines.ingest.logs.status_codes import Meaning, is_gads, meanings
from firmwatt.pipelines.ingest.logs.timing import in_order, place_in_time
from firmwatt.pipelines.ingest.logs.unit_facts import SAME_MACHINE
from firmwatt.pipelines.ingest.logs.unit_identity import identify_units

__all__ = [
    "OPEN",
    "SAME_MACHINE",
    "VERSIONED_ID",
    "Log",
    "Meaning",
    "Timing",
    "identify_units",
    "in_order",
    "is_gads",
    "join_logs",
    "layouts",
    "meanings",
    "parse_log",
    "place_in_time",
    "revision_numbers",
    "step",
    "taken",
    "unit_time",
]
