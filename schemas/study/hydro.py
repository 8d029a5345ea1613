"""The run-of-river plant."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from firmwatt.schemas.study.section import Section


class Hydro(Section):
    """A run-of-river plant, driven by the study's inflow."""

    unit_flow_m3s: float = Field(gt=0, description="The flow that runs one unit at full load.")
    units: list[str] | None = Field(
        None,
        min_length=1,
        description="The units or plants that the inflow drives; by default those of kind `hydro`, or else all.",
    )
    branch_unavailability: dict[str, Annotated[float, Field(ge=0, le=1)]] = Field(
        {}, description="The unavailability of each part in series with a unit, under names of your choice."
    )
    units_out_matrix: list[list[Annotated[float, Field(ge=0)]]] | None = Field(
        None,
        description="Joint frequencies of 0 to n units out in one period (rows) and the next (columns); by default "
        "units out come from their outage rates.",
    )
    part_load: bool = Field(False, description="Whether turbines also use flow that falls short of their full load.")
    min_load_pct: float = Field(0, ge=0, le=100, description="With `part_load`, the least load a turbine can run at.")
    reservoir_hm3: float | None = Field(
        None, ge=0, description="The live storage above the plant, in millions of m3. Only the simulation counts it."
    )
    outlook_months: int = Field(12, ge=1, le=120, description="How many months the outlook covers.")

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if (total := sum(self.branch_unavailability.values())) > 1:
            raise ValueError(f"branch_unavailability adds up to {total:g}. Give fractions that add up to 1 at most")
        if self.min_load_pct and not self.part_load:
            raise ValueError("min_load_pct has no effect without part_load = true")
        return self
