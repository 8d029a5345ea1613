"""Where the unit table, inflow, load, profiles and ties are, and how to read them."""

from typing import Literal

from pydantic import Field, field_validator

from firmwatt.schemas.study.reading import FileSet, Reading, bare

_FLOW_UNITS = {"m3s": "m3/s", "cumecs": "m3/s", "cms": "m3/s", "ls": "l/s", "lps": "l/s", "cfs": "cfs", "ft3s": "cfs"}


class Units(Reading):
    """The unit table: capacities, plants and any given rates."""

    file: str | None = Field(None, description="Its path, relative to the study, or its URL.")
    max_rejected_pct: float = Field(0, ge=0, le=100, description="0 here, since a row set aside shrinks the fleet.")


class Inflow(FileSet):
    """River flow, by month or by day."""

    flow_unit: Literal["m3/s", "l/s", "cfs"] | None = Field(None, description="m3/s unless the header names another.")
    water_year: Literal["ending", "beginning"] | None = Field(
        None, description="Whether a water year is named for the year it ends in, as is assumed, or begins in."
    )

    @field_validator("flow_unit", mode="before")
    @classmethod
    def _usual_units(cls, unit: object) -> object:
        return _FLOW_UNITS.get(bare(unit), unit) if isinstance(unit, str) else unit


class Load(FileSet):
    """Hourly load, or daily peaks."""

    uncertainty_pct: float = Field(0, ge=0, le=33, description="Standard deviation of the load forecast's error.")
    scale: float = Field(1, gt=0, description="Multiplies every load, as 1.1 does for a tenth more.")
    areas: dict[str, str | list[str]] = Field(
        {}, description="Each area's name to the column with its load, or to several that add up to it."
    )


class Profiles(FileSet):
    """The MW that units such as wind and sun have, hour by hour, when they are up: a column a unit."""


class Ties(Reading):
    """The ties between areas."""

    file: str | None = Field(None, description="Its path, relative to the study, or its URL.")
