"""A line between two areas."""

import math
from dataclasses import dataclass

from firmwatt.schemas.errors import InputError


@dataclass(frozen=True)
class Tie:
    """A limit on transport, with no load flow and no losses. `reverse_mw` defaults to `capacity_mw`."""

    from_area: str
    to_area: str
    capacity_mw: float
    reverse_mw: float | None = None
    forced_outage_rate: float = 0.0
    repair_rate_per_hour: float | None = None
    name: str = ""

    def __post_init__(self) -> None:
        if not self.name:
            object.__setattr__(self, "name", f"{self.from_area}-{self.to_area}")
        if self.from_area == self.to_area:
            raise InputError(f"tie {self.name} joins {self.from_area} to itself. A tie joins two areas.")
        if not all(mw >= 0 for mw in self.limits_mw):
            raise InputError(f"tie {self.name} needs a capacity_mw and a reverse_mw of zero or more.")
        if not (0 <= self.forced_outage_rate <= 1 and 0 <= (self.repair_rate_per_hour or 0) < math.inf):
            raise InputError(f"tie {self.name} needs a forced_outage_rate from 0 to 1, and a finite repair rate.")

    @property
    def limits_mw(self) -> tuple[float, float]:
        """The most that it carries forward, and back."""
        return self.capacity_mw, self.capacity_mw if self.reverse_mw is None else self.reverse_mw
