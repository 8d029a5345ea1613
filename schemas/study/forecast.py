"""The forecast and its backtest."""

from datetime import date
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, Field, field_validator, model_validator

from firmwatt.schemas.study.capacity import Adequacy
from firmwatt.schemas.study.section import Section

_MOST_DAYS = 366


def _not_a_number(value: Any) -> Any:
    """pydantic would read 0, or 86400, as seconds since 1970."""
    if isinstance(value, int | float):
        raise ValueError("write a date, as in 2026-03-01")
    return value


_Date = Annotated[date, BeforeValidator(_not_a_number)]


class PlannedOutage(Section):
    """An outage that is known in advance."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    unit: str = Field(description="The unit, as the log or the unit table names it.")
    start: _Date = Field(description="Its first day out.")
    end: _Date = Field(description="Its last day out.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise ValueError(f"the outage of {self.unit} ends on {self.end}, before it starts on {self.start}")
        return self


class Forecast(Section):
    """The days after the log's last. It runs whenever there is a log."""

    days: int = Field(30, ge=1, le=_MOST_DAYS, description="How many days to forecast.")
    load_mw: float | list[float] | None = Field(
        None, description="The daily peak load: one number, or one for each forecast day. It wins over [load]."
    )
    max_silent_days: int = Field(
        90,
        ge=0,
        le=_MOST_DAYS,
        description="A unit whose log stops more days than this before the fleet's is left out of every model.",
    )
    planned: list[PlannedOutage] = Field(
        default_factory=list, description="Planned outages for the forecast alone. [maintenance] serves adequacy too."
    )
    risk_limit: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="The highest chance of a shortfall that a day may have, for `reserve` and `firmwatt outage`. "
        "By default it is the target LOLE of [adequacy], spread evenly over 365 days.",
    )

    def limit(self, adequacy: Adequacy) -> float:
        return self.risk_limit or adequacy.target_lole_days_per_year / 365

    @model_validator(mode="after")
    def _load_fits(self) -> Self:
        loads = self.load_mw if isinstance(self.load_mw, list) else [self.load_mw or 0.0] * self.days
        if len(loads) != self.days:
            raise ValueError(
                f"load_mw lists {len(loads)} loads, but days = {self.days}. Give one for each day, or change days"
            )
        if min(loads) < 0:
            raise ValueError(f"load_mw holds {min(loads):g}, but a load is zero or more")
        return self


class Backtest(Section):
    """Scores the forecast, and four plainer models, on the log's later days."""

    split: _Date = Field(description="Models are fitted on the days before this one, and forecast from it onwards.")
    horizons_days: list[Annotated[int, Field(ge=1, le=_MOST_DAYS)]] = Field(
        [1, 7, 30], min_length=1, description="How many days ahead to score."
    )

    @field_validator("horizons_days")
    @classmethod
    def _rising(cls, horizons: list[int]) -> list[int]:
        return sorted(set(horizons))
