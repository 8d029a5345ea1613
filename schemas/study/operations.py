"""Refreshes, retention and alerts. These keys change no table."""

from typing import Literal, Self

from pydantic import Field, model_validator

from firmwatt.schemas.study.section import Section
from firmwatt.schemas.study.sources import HOLDS_A_SECRET, holds_a_secret, is_url
from firmwatt.schemas.vocabulary import FLEET


class Refresh(Section):
    """How inputs are taken and runs are kept."""

    keep_runs: int | None = Field(None, ge=1, description="Keep this many of the newest runs. Without it all are kept.")
    settle_seconds: float = Field(
        2, ge=0, le=3600, description="How long a new file must have been unchanged. 0 takes every file as it is."
    )
    wait_seconds: float = Field(
        15, ge=0, le=86_400, description="How much longer to wait for a file that is locked or still being written."
    )
    latest: Literal["link", "copy"] = Field(
        "link", description="`link` makes `latest` a symbolic link where that is possible; `copy` makes it a folder."
    )
    copy_to: str | None = Field(None, description="A URL, such as `s3://bucket/north`, that gets a copy of each run.")

    @model_validator(mode="after")
    def _copies_to_a_url(self) -> Self:
        if self.copy_to is not None and holds_a_secret(self.copy_to):
            raise ValueError(HOLDS_A_SECRET)
        if self.copy_to is not None and (not is_url(self.copy_to) or self.copy_to.startswith("http")):
            raise ValueError("copy_to must be a URL to write to, such as s3://bucket/north or file:///mnt/share/north")
        return self


class Limit(Section):
    """A bound on one row of `measures`, or on every row of a table's column."""

    model: str | None = Field(None, description="The measure's model, such as `adequacy`.")
    measure: str | None = Field(None, description="The measure, such as `lole_days`.")
    level: Literal["fleet", "plant", "unit", "area"] = Field("fleet", description="Whose measure it is.")
    name: str = Field(FLEET, description="The plant, unit or area.")
    table: str | None = Field(None, description="In place of a model and measure, a published table.")
    column: str | None = Field(None, description="The column of numbers in that table.")
    above: float | None = Field(None, description="Alert when the value is above this.")
    below: float | None = Field(None, description="Alert when the value is below this.")

    @model_validator(mode="after")
    def _has_a_bound(self) -> Self:
        if self.above is None and self.below is None:
            raise ValueError("give above, below or both")
        given = [key for key in ("model", "measure", "table", "column") if getattr(self, key) is not None]
        if given not in (["model", "measure"], ["table", "column"]):
            raise ValueError("give model and measure, or else table and column")
        if self.table and (self.level, self.name) != ("fleet", FLEET):
            raise ValueError("level and name pick a measure. A limit on a table watches all its rows")
        return self


class Alerts(Section):
    """What a refresh tells of, through exit status 3 and a Prefect event."""

    stale_after_days: dict[Literal["logs", "inflow", "load"], int] = Field(
        {}, description="By input, the most days that may lie between its last day and today: `{ logs = 2 }`."
    )
    ignore_plants: list[str] = Field([], description="Plants, or units with no plant, whose logs may fall silent.")
    limits: list[Limit] = Field([], description="Bounds on measures and on tables' columns.")
