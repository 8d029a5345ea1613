"""The outage table and exact adequacy."""

from typing import Literal

from pydantic import Field

from firmwatt.schemas.study.section import Section


class Copt(Section):
    """The capacity outage probability table of the fleet and of each plant."""

    method: Literal["convolution", "binomial", "states"] = Field(
        "convolution", description="How the table is built; all three agree, and `states` takes up to 22 units."
    )
    truncate_below: float = Field(
        0, ge=0, lt=1, description="Ends the published table where the cumulative probability falls below this."
    )
    step_mw: float | None = Field(
        None,
        ge=1e-9,
        le=1e6,
        description="Rounds losses to multiples of this, here and in adequacy. Without it capacities are exact, unless "
        "that would take too many rows, which a finding then says.",
    )


class Adequacy(Section):
    """Exact loss-of-load indices. They are computed whenever the study has rated units and a load."""

    target_lole_days_per_year: float = Field(
        0.1, gt=0, lt=365, description="The LOLE for which the highest peak load is found."
    )
    elcc: bool | None = Field(
        None, description="Whether to find each unit's ELCC. By default it is found for up to 1,000 unlike units."
    )
    elcc_index: Literal["lole_days", "lolh_hours", "eue_mwh"] = Field(
        "lole_days", description="The risk that ELCC holds level. `eue_mwh` is smooth, and suits a fleet of few units."
    )
