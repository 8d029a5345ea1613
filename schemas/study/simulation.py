"""The chronological simulation."""

from typing import Literal

from pydantic import Field

from firmwatt.schemas.study.laws import RepairShape
from firmwatt.schemas.study.section import Section


class Simulation(Section):
    """Chronological Monte Carlo simulation against an hourly load. Stores, a reservoir or areas turn it on too."""

    samples: int = Field(10_000, ge=2, le=5_000_000, description="Simulated passes through the load series.")
    precision_pct: float | None = Field(
        None,
        gt=0,
        le=100,
        description="Goes on past `samples` until the standard errors of LOLH and EUE are within this share of them.",
    )
    max_samples: int = Field(1_000_000, ge=2, le=5_000_000, description="Where `precision_pct` gives up.")
    repair: RepairShape = Field(
        default_factory=RepairShape, description="The law of repair times; each unit keeps its own mean."
    )
    mean_repair_hours: float | None = Field(
        None,
        gt=0,
        description="The mean repair time of any unit, store or tie that has an outage rate but no rates per hour.",
    )
    mean_derated_hours: float | None = Field(
        None, gt=0, description="The mean length of a derated spell. By default, the unit's mean repair time."
    )
    elcc: bool | list[str] | None = Field(
        None,
        description="Whether to find the ELCC of each store and tie, and of the `wind` and `solar` fleets; or the "
        "names of those wanted, which may be units and plants too. By default it is found where there are up to six.",
    )
    elcc_index: Literal["eue_mwh", "lolh_hours"] = Field("eue_mwh", description="The risk that ELCC holds level.")
    elcc_samples: int = Field(
        2_000, ge=2, le=5_000_000, description="Passes for each trial of an ELCC, of which it takes about ten."
    )
