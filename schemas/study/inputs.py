"""Where the unit table, inflow, load, profiles and ties are, and how to read them."""

from typing import Literal, get_args

from pydantic import Field, field_validator

from firmwatt.schemas.study.reading import FileSet, Reading, bare

Kind = Literal["thermal", "peaker", "hydro", "wind", "solar", "storage"]
FlowRate = Literal["m3/s", "l/s", "cfs", "kcfs", "m3/h", "m3/d", "Ml/d", "af/d", "mgd"]
Volume = Literal["m3", "Ml", "hm3", "km3", "af", "kaf", "maf", "tmc"]
_FLOW_UNITS = {bare(unit): unit for unit in (*get_args(FlowRate), *get_args(Volume))}
_FLOW_UNITS |= {"cumecs": "m3/s", "cms": "m3/s", "lps": "l/s", "ft3s": "cfs", "cusecs": "cfs", "mlday": "Ml/d"}
_FLOW_UNITS |= {"acrefeet": "af", "acreft": "af", "acft": "af", "taf": "kaf", "dam3": "Ml", "1000m3": "Ml"}
_FLOW_UNITS |= {"mcm": "hm3", "mm3": "hm3", "gl": "hm3", "bcm": "km3", "m3day": "m3/d"}


class Units(Reading):
    """The unit table: capacities, plants and any given rates."""

    file: str | None = Field(None, description="Its path, relative to the study, or its URL.")
    max_rejected_pct: float = Field(0, ge=0, le=100, description="0 here, since a row set aside shrinks the fleet.")
    kinds: dict[str, Kind] = Field(
        {}, description='The kind that a word of the fuel, type or technology column stands for: `{ CT = "peaker" }`.'
    )


class Inflow(FileSet):
    """River flow, by month or by day."""

    flow_unit: Literal[FlowRate, Volume] | None = Field(
        None, description="A rate, or the volume of each row's month, day or hour; m3/s unless the file names another."
    )
    water_year: Literal["ending", "beginning"] | None = Field(
        None, description="Whether a water year is named for the year it ends in, as is assumed, or begins in."
    )

    @field_validator("flow_unit", mode="before")
    @classmethod
    def _usual_units(cls, unit: object) -> object:
        return _FLOW_UNITS.get(bare(unit), unit) if isinstance(unit, str) else unit


class Hourly(FileSet):
    """An input of hours, or of finer readings."""

    time_marks: Literal["start", "end"] | None = Field(
        None, description="Which end of its interval a reading is stamped with: `start`, unless there is an hour 24."
    )


class Load(Hourly):
    """Hourly load, or daily peaks."""

    uncertainty_pct: float = Field(0, ge=0, le=33, description="Standard deviation of the load forecast's error.")
    scale: float = Field(1, gt=0, description="Multiplies every load, as 1.1 does for a tenth more.")
    areas: dict[str, str | list[str]] = Field(
        {}, description="Each area's name to the column with its load, or to several that add up to it."
    )

    @field_validator("areas")
    @classmethod
    def _with_columns(cls, areas: dict[str, str | list[str]]) -> dict[str, str | list[str]]:
        for area, headers in areas.items():
            if not area.strip() or not headers or "" in ([headers] if isinstance(headers, str) else headers):
                raise ValueError(f"the area {area!r} needs a name and a column")
        return areas


class Profiles(Hourly):
    """The MW that units such as wind and sun have, hour by hour, when they are up: a column a unit."""

    quantity: Literal["available_mw", "available_kw", "available_pct", "capacity_factor"] | None = Field(
        None, description="What the cells hold, if not MW. The last two are shares of capacity, of 100 and of 1."
    )
    exclude: list[str] = Field([], description="Columns or units to leave out, such as a total.")


class Ties(Reading):
    """The ties between areas."""

    file: str | None = Field(None, description="Its path, relative to the study, or its URL.")
    max_rejected_pct: float = Field(0, ge=0, le=100, description="0 here, since a row set aside takes a tie away.")
