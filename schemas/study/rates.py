"""How rates come from the log, and how sure they are."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from firmwatt.schemas.study.section import Section


class Rates(Section):
    """Each unit's outage, failure and repair rates, and their intervals."""

    forced_outage_rate: float | None = Field(
        None, ge=0, le=1, description="Replaces every unit's outage rate; its failure rate follows."
    )
    failure_rate_per_hour: float | None = Field(
        None, ge=0, description="Replaces every unit's failure rate; its outage rate follows."
    )
    repair_rate_per_hour: float | None = Field(
        None, gt=0, description="Replaces every unit's repair rate; its outage rate follows."
    )
    deratings: bool | None = Field(
        None,
        description="By default the risk counts the log's shortfalls of available capacity as a derated state. `true` "
        "adds shortfalls of output where availability is not stated, and puts the state in the outage table too. "
        "`false` counts none.",
    )
    never_failed: Literal["zero", "borrow"] = Field(
        "zero",
        description="The outage rate of a unit with no forced outage in its log. `zero`: the log's own 0, with an "
        "interval that reaches above it. `borrow`: half of one of the fleet's outages, against its own hours.",
    )
    keep_units: list[str] = Field(
        [], description="Units to count though they are retired, not yet built, long silent or long out."
    )
    as_of: date | None = Field(
        None,
        description="The day against which `commissioned` and `retired` are judged; by default the one after the log, "
        "or the load's first if that is later.",
    )
    draws: int = Field(400, ge=40, le=10_000, description="Resamples behind each interval that rests on fitted rates.")

    @model_validator(mode="after")
    def _two_fix_the_third(self) -> Self:
        if None not in (self.forced_outage_rate, self.failure_rate_per_hour, self.repair_rate_per_hour):
            raise ValueError(
                "any two of forced_outage_rate, failure_rate_per_hour and repair_rate_per_hour fix the third: "
                "leave one out"
            )
        return self


class Checks(Section):
    """Tests of the models' assumptions against the log."""

    significance: float = Field(
        0.05, ge=0.01, le=0.2, description="How often a check may reject an assumption that is true."
    )


class Causes(Section):
    """The causes of outages, as the log names them."""

    outside: list[str] = Field([], description="Causes outside the plant's control, such as no gas, grid or water.")
