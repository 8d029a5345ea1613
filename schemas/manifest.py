"""manifest.json: what a run was made from, and what it wrote."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
REPORT = "report.html"
RUN_NAME = r"^\d{6,}-[0-9a-f]{8}$"

Sha256 = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{64}$")]
TableName = Annotated[str, StringConstraints(pattern=r"^[a-z0-9_]+$")]


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class KeptInput(_Record):
    """One version of one input file. Its bytes are in `inputs/<sha256>`.

    `read_with` holds the reading keys of an earlier run, to fall back on where today's don't fit this version.
    """

    role: str
    name: str
    sha256: Sha256
    size_bytes: int
    generation: int = 0
    read_with: dict[str, Any] = Field({}, exclude_if=lambda keys: not keys)


class WrittenTable(_Record):
    sha256: Sha256
    rows: int


class Recipe(_Record):
    """All that decides a run's tables."""

    firmwatt_version: str
    code_sha256: Sha256
    libraries: dict[str, str]
    seed: int
    study: dict[str, Any]
    inputs: list[KeptInput]


class Manifest(Recipe):
    """A published run.

    `last_days` is each input's last day, and `last_days_by_plant` each plant's in the logs, for the stale-feed alert.
    `unread_history` holds the earlier logs that this run's settings left out, which are kept for a later run that asks
    for them again.
    """

    format_version: Literal[1] = 1
    run: Annotated[str, StringConstraints(pattern=RUN_NAME)]
    previous_run: str | None = None
    created: datetime
    last_days: dict[str, date]
    last_days_by_plant: dict[str, date] = {}
    unread_history: list[KeptInput] = []
    tables: dict[TableName, WrittenTable]
    report_sha256: Sha256

    def input_hashes(self) -> set[str]:
        """The files of `inputs` that the run needs, or hands on."""
        return {kept.sha256 for kept in (*self.inputs, *self.unread_history)}

    def files(self) -> dict[str, str]:
        """The hash of each file of the run but the manifest itself."""
        return {f"{name}.parquet": table.sha256 for name, table in self.tables.items()} | {REPORT: self.report_sha256}
