"""Typed rows to records that can be trusted, with a finding for all that was set aside."""

from firmwatt.pipelines.validate.capacity_lost import ADDS, AT_START, LOWEST, settle_availability
from firmwatt.pipelines.validate.messages import settle_messages, superseded
from firmwatt.pipelines.validate.output import settle_output, skip_blanks
from firmwatt.pipelines.validate.repeats import add_parts, drop_repeats, key_and_values
from firmwatt.pipelines.validate.sequence import check_ends, check_not_changes, check_open_ends, check_returns
from firmwatt.pipelines.validate.statuses import fill_statuses, read_codes
from firmwatt.pipelines.validate.versions import NEVER, keep_newest

__all__ = [
    "ADDS",
    "AT_START",
    "LOWEST",
    "NEVER",
    "add_parts",
    "check_ends",
    "check_not_changes",
    "check_open_ends",
    "check_returns",
    "drop_repeats",
    "fill_statuses",
    "keep_newest",
    "key_and_values",
    "read_codes",
    "settle_availability",
    "settle_messages",
    "settle_output",
    "skip_blanks",
    "superseded",
]
