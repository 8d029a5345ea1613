"""What a unit's record says of the unit itself: its kind, and whether it is still in use."""

from firmwatt.pipelines.record.traits.doubts import LONG_STOP_DAYS, MOSTLY_OUT, doubt_of
from firmwatt.pipelines.record.traits.endings import LONG_OUTAGE_DAYS, ending
from firmwatt.pipelines.record.traits.habits import Output, integrated, kind_in_name, runs_on_call, weather_kind
from firmwatt.pipelines.record.traits.lay_ups import yearly_lay_ups
from firmwatt.pipelines.record.traits.overhauls import LEAST_DAYS, yearly_stops

__all__ = [
    "LEAST_DAYS",
    "LONG_OUTAGE_DAYS",
    "LONG_STOP_DAYS",
    "MOSTLY_OUT",
    "Output",
    "doubt_of",
    "ending",
    "integrated",
    "kind_in_name",
    "runs_on_call",
    "weather_kind",
    "yearly_lay_ups",
    "yearly_stops",
]
