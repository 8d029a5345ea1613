"""What a stage tells the user beside its tables."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """A row of the `findings` table. `error` is for a row that was set aside."""

    severity: Literal["error", "warning", "info"]
    code: str
    message: str
    file: str | None = None
    line: int | None = None
    unit: str | None = None
