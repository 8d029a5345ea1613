"""Planned outages: those that are fixed, and those that are to be placed."""

from pydantic import Field

from firmwatt.schemas.study.reading import Reading


class Maintenance(Reading):
    """Planned outages, for the forecast and adequacy alike."""

    file: str | None = Field(None, description="Fixed outages: `unit`, `start` and `end`, both days included.")
    requests: str | None = Field(None, description="Outages to place: `unit`, `days`, `earliest` and `latest`.")
