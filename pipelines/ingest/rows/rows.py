"""The rows of a set of files while they are being checked, with the record of all that was set aside."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest.rows.read_file import FileNotes
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading

Reason = str | Sequence[str] | Callable[[Any], str]
_SHOWN = 5


@dataclass
class Rows:
    """`frame` has `file` (a position in `files`), `line`, and a column for each field that any file has.

    Text is categorical, numbers are in the field's own unit, and times are `datetime64[s]` on the local clock, with a
    column `<name>_utc` beside them if any carried an offset. No value is null, NaN or NaT. `marks_end` says that
    times end their intervals, as a header or a 24:00 shows; 24:00 is given as the next midnight. `moved_to_start` says
    that hours or periods were numbered from 1, and are given as the times at which they start.
    """

    role: str
    settings: Reading
    files: list[FileNotes]
    frame: pd.DataFrame
    findings: list[Finding] = field(default_factory=list)
    marks_end: bool = False
    moved_to_start: bool = False
    _rejected: Counter[int] = field(default_factory=Counter)

    def where(self, position: int) -> str:
        """`logs/march.csv, line 212` for a row of `frame`."""
        return f"{self.files[self.frame['file'].iat[position]].name}, line {self.frame['line'].iat[position]}"

    def finding(self, severity: Literal["warning", "info"], code: str, message: str, position: int) -> None:
        """Adds a finding that points at a row of `frame`."""
        file, line = self.frame["file"].iat[position], int(self.frame["line"].iat[position])
        self.findings.append(Finding(severity, code, message, self.files[file].name, line))

    def keep(self, wanted: ArrayLike) -> None:
        """Drops the other rows, and leaves it to the caller to account for them."""
        wanted = np.asarray(wanted, dtype=bool)
        if not wanted.all():
            self.frame = self.frame[wanted].reset_index(drop=True)

    def reject(self, file: int, line: int, code: str, message: str, unit: str | None = None) -> None:
        """Records one bad row."""
        self._rejected[file] += 1
        self.findings.append(Finding("error", code, message, self.files[file].name, line, unit))

    def set_aside(self, bad: ArrayLike, code: str, reason: Reason) -> None:
        """Moves the `bad` rows to the findings. `reason` is one text, one for each, or a function of the named tuple.

        Past `max_rejected_pct` it stops the run at once, so a file of nothing but bad rows fails quickly.
        """
        bad = np.asarray(bad, dtype=bool)
        if not bad.any():
            return
        total = self._rejected.total() + int(bad.sum())
        chosen = np.flatnonzero(bad)[: _SHOWN if self._too_many(total) else None]
        for at, row in enumerate(self.frame.iloc[chosen].itertuples(index=False)):
            message = reason(row) if callable(reason) else reason if isinstance(reason, str) else reason[at]
            unit = getattr(row, "unit", None)
            self.reject(row.file, row.line, code, message, unit if isinstance(unit, str) else None)
        self._check_share(total)
        self.keep(~bad)

    def require(self, *names: str) -> None:
        """Sets aside the rows that have no value in one of these columns."""
        for name in names:
            self.set_aside(self.frame[name].isna().to_numpy(), "missing_value", f"the row has no {name}.")

    def skip(self, unwanted: ArrayLike, code: str, what: str, severity: Literal["warning", "info"] = "info") -> None:
        """Drops rows that aren't bad, with one finding a file: "3 rows <what>"."""
        self.note(unwanted, code, what, severity)
        self.keep(~np.asarray(unwanted, dtype=bool))

    def note(self, which: ArrayLike, code: str, what: str, severity: Literal["warning", "info"] = "info") -> None:
        """The findings of `skip`, with the rows kept."""
        which = np.asarray(which, dtype=bool)
        if not which.any():
            return
        for file, lines in self.frame.loc[which, ["file", "line"]].groupby("file")["line"]:
            distinct = np.unique(lines)
            more = f" and {len(distinct) - _SHOWN:,} more" if len(distinct) > _SHOWN else ""
            shown = ", ".join(map(str, distinct[:_SHOWN]))
            message = (
                f"{counted(len(lines), 'row')} {what} ({'line' if len(distinct) == 1 else 'lines'} {shown}{more})."
            )
            self.findings.append(Finding(severity, code, message, self.files[file].name, int(distinct[0])))

    def say(self, words: str) -> None:
        """Adds to how every file was read."""
        for notes in self.files:
            notes.words.append(words)

    def finish(self) -> pd.DataFrame:
        """The rows of the `files` table. Stops the run if too many rows were set aside, or none is left."""
        self._check_share(self._rejected.total())
        self.require_rows()
        return pd.DataFrame(
            {
                "role": self.role,
                "file": [notes.name for notes in self.files],
                "rows_read": [notes.rows + len(notes.faults) for notes in self.files],
                "rows_set_aside": [self._rejected[file] for file in range(len(self.files))],
                "read_as": ["; ".join(notes.words) for notes in self.files],
            }
        )

    def require_rows(self) -> None:
        """Stops the run if no row is left."""
        if self.frame.empty:
            why = "".join(
                f"\n{last.file}, line {last.line}: {last.message}" for last in self.findings[-1:] if last.line
            )
            names = listed(dict.fromkeys(notes.name for notes in self.files))
            raise InputError(f"{names}: there are no usable rows under the header.{why}")

    def _read(self) -> int:
        return sum(notes.rows + len(notes.faults) for notes in self.files)

    def _too_many(self, rejected: int) -> bool:
        return rejected * 100 > self.settings.max_rejected_pct * self._read()

    def _check_share(self, rejected: int) -> None:
        if not self._too_many(rejected):
            return
        errors = [finding for finding in self.findings if finding.severity == "error"][:_SHOWN]
        lines = [f"{finding.file}, line {finding.line}: {finding.message}" for finding in errors]
        lines.append(
            f"{rejected:,} of {counted(self._read(), 'row')} ({100 * rejected / self._read():.3g}%) can't be used, and "
            f"[{self.role}] allows max_rejected_pct = {self.settings.max_rejected_pct:g}. Correct them, or raise that "
            "limit to run without them."
        )
        raise InputError("\n".join(lines))
