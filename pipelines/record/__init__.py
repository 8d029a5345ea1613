"""Each unit's record: its time cut into spans, and rolled up to days."""

from firmwatt.pipelines.record.daily import roll_up
from firmwatt.pipelines.record.losses import losses_of
from firmwatt.pipelines.record.record import Record, is_out

__all__ = ["Record", "is_out", "losses_of", "roll_up"]
