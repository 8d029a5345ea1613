"""Planned outages: those that are fixed, and those that are to be placed."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from firmwatt.schemas.study.reading import Reading

_Count = Annotated[int, Field(ge=1)]


class Maintenance(Reading):
    """Planned outages, for the forecast and adequacy alike."""

    ORIGINS: ClassVar[tuple[tuple[str, str], ...]] = (("file", "query"), ("requests", "requests_query"))

    file: str | None = Field(None, description="Fixed outages: `unit`, `start` and `end`, both days included.")
    requests: str | None = Field(
        None, description="Outages to place: `unit`, `days`, and the `earliest` and `latest` day that it may be out."
    )
    requests_query: str | None = Field(None, description="An SQL query that gives the requests, in place of a file.")
    objective: Literal["lole_days", "eue_mwh"] = Field(
        "lole_days", description="What the plan makes least. `eue_mwh` needs hourly load."
    )
    crews: _Count | dict[str, _Count] | None = Field(
        None,
        description="The most outages at once: in all, or by the name in the `crew` column. A named crew otherwise "
        "takes one at a time.",
    )
    keep_unless_better_pct: float | None = Field(
        None,
        ge=0,
        le=100,
        description="A refresh keeps the last plan's dates unless a new plan lowers the risk by more than this.",
    )
    max_rejected_pct: float = Field(0, ge=0, le=100, description="0 here, since a row set aside hides an outage.")

    @property
    def has_requests(self) -> bool:
        return bool(self.requests or self.requests_query)

    @model_validator(mode="after")
    def _has_a_file(self) -> Self:
        if not (self.file or self.query or self.has_requests):
            raise ValueError("give `file`, `requests` or both")
        given = {
            "`crews` by name": isinstance(self.crews, dict),
            "`keep_unless_better_pct`": self.keep_unless_better_pct is not None,
            "`objective`": self.objective != "lole_days",
        }
        if not self.has_requests and (idle := [key for key, is_given in given.items() if is_given]):
            raise ValueError(f"{idle[0]} bears only on placing `requests`, and there are none")
        return self
