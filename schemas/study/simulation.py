"""The chronological simulation."""

from pydantic import Field

from firmwatt.schemas.study.laws import RepairShape
from firmwatt.schemas.study.section import Section


class Simulation(Section):
    """Chronological Monte Carlo simulation against an hourly load."""

    samples: int = Field(10_000, ge=2, le=5_000_000, description="Simulated passes through the load series.")
    repair: RepairShape = Field(
        default_factory=RepairShape, description="The law of repair times; each unit keeps its own mean."
    )
    mean_repair_hours: float | None = Field(
        None, gt=0, description="The mean repair time of any unit that has an outage rate but no rates per hour."
    )
    mean_derated_hours: float | None = Field(
        None, gt=0, description="The mean length of a derated spell. By default, the unit's mean repair time."
    )
