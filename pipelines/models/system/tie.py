"""A line between two areas."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tie:
    """A limit on transport, with no load flow. `reverse_mw` defaults to `capacity_mw`."""

    from_area: str
    to_area: str
    capacity_mw: float
    reverse_mw: float | None = None
    forced_outage_rate: float = 0.0
    repair_rate_per_hour: float | None = None
    name: str = ""
