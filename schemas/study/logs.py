"""Where the unit logs are, and how to read them."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from firmwatt.schemas.study.reading import FileSet
from firmwatt.schemas.study.section import Section
from firmwatt.schemas.vocabulary import STATUSES

Quantity = Literal["energy_kwh", "energy_mwh", "energy_gwh", "output_mw", "output_pct", "available_mw", "status"]


class StatusCodes(Section):
    """The operator's own codes for each status. Case and spaces don't matter, and a status's name always works."""

    in_service: list[str] = Field([], description="Codes for a unit that is running.")
    reserve: list[str] = Field([], description="Codes for a unit that could run but is shut down.")
    planned: list[str] = Field([], description="Codes for an outage scheduled well ahead.")
    maintenance: list[str] = Field([], description="Codes for an outage that could wait some days.")
    forced: list[str] = Field([], description="Codes for an outage that could not wait.")
    inactive: list[str] = Field([], description="Codes for a unit that is mothballed, retired or not yet built.")
    failed_start: list[str] = Field([], description="Codes for a start that failed: forced, unless listed otherwise.")
    derating: list[str] = Field([], description="Those of the codes above that leave part of the unit available.")

    @field_validator("*", mode="before")
    @classmethod
    def _as_text(cls, codes: object) -> object:
        codes = [codes] if isinstance(codes, str | int) else codes
        return [str(code) if isinstance(code, int) else code for code in codes] if isinstance(codes, list) else codes

    @model_validator(mode="after")
    def _one_meaning(self) -> Self:
        meaning: dict[str, str] = {}
        for status in STATUSES:
            for code in getattr(self, status):
                if (other := meaning.setdefault("".join(code.casefold().split()), status)) != status:
                    raise ValueError(f"the code {code} is under both {other} and {status}")
        return self


class Logs(FileSet):
    """The unit logs."""

    layout: Literal["long", "wide", "events", "outages"] = Field(
        "long",
        description="`long`: a row a unit and day or reading. `wide`: a column a unit. `events`: a row a change of "
        "state. `outages`: a row an outage, with its start and end.",
    )
    quantity: Quantity | None = Field(None, description="What the cells of a wide log hold.")
    units: list[str] = Field([], description="The units, or the columns of a wide log, to take; all when empty.")
    exclude: list[str] = Field([], description="Units or wide columns to leave out, such as a total.")
    rename: dict[str, str] = Field({}, description="A name in the log to the unit's name now.")
    status: StatusCodes = Field(default_factory=StatusCodes)
    start: date | None = Field(None, description="The first day to take.")
    end: date | None = Field(None, description="The last day to take.")
    time_marks: Literal["start", "end"] | None = Field(
        None, description="Which end of its interval a reading is stamped with: `start`, unless the log has hour 24."
    )
    max_step_hours: float | None = Field(
        None, gt=0, le=24, description="The longest a reading holds; by default it is judged from the log's steps."
    )
    min_day_pct: float = Field(
        80, gt=0, le=100, description="The share of a day that readings must cover for the day to count."
    )
    max_output_pct: float = Field(125, ge=100, description="A row above this share of capacity is set aside.")
    interval_minutes: float | None = Field(
        None, gt=0, le=1440, description="For an outage list with a row an interval and no ends: each row's length."
    )
    overlaps: Literal["add", "lowest", "at_start"] | None = Field(
        None,
        description="How an outage list's deratings combine. `add`: each row is a loss of its own, as MW lost are by "
        "default. `lowest`: the deepest holds, as with MW available. `at_start`: a row's MW available held as it "
        "began, as in GADS.",
    )
    history: bool = Field(False, description="Keep the days of earlier versions of the files; the newest value wins.")
    withdraw: list[int | str] = Field(
        [], description="Versions of the history to leave out, by the number or start of the hash that `files` shows."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start and self.end and self.end < self.start:
            raise ValueError(f"end, {self.end}, is before start, {self.start}")
        if self.layout == "wide" and not (self.quantity or self.quantities):
            raise ValueError('a wide log needs quantity, such as "energy_mwh", to say what its cells hold')
        if self.quantity and self.layout != "wide":
            raise ValueError('quantity is for layout = "wide"; in other layouts, map the column under columns')
        for key in ("interval_minutes", "overlaps"):
            if getattr(self, key) and self.layout != "outages":
                raise ValueError(f'{key} is for layout = "outages"')
        return self
