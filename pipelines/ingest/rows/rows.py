"""The rows of a set of files, with the record of all that was set aside, as a value that steps take and return."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest.rows.file_notes import FileNotes
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading

Reason = str | Sequence[str] | Callable[[Any], str]
Severity = Literal["warning", "info"]
_SHOWN = 5
MOST_REJECTED_PCT = 20
"""No hint advises running without a larger share of the rows."""


@dataclass(frozen=True, eq=False)
class Rows:
    """No method changes the rows: each returns new ones, which share the columns that they leave alone.

    `frame` has `file` (a position in `files`), `line`, and a column for each field that any file has. Text is
    categorical, numbers are in the field's own unit, and times are `datetime64[s]` on the local clock, with a
    column `<name>_utc` beside them if any carried an offset. No value is null, NaN or NaT. `marks_end` says that
    times end their intervals, as a header or a 24:00 shows; 24:00 is given as the next midnight. `moved_to_start` says
    that hours or periods were numbered from 1, and are given as the times at which they start. `rejected` has the
    file of each row that was set aside.
    """

    role: str
    settings: Reading
    files: tuple[FileNotes, ...]
    frame: pd.DataFrame
    findings: tuple[Finding, ...] = ()
    marks_end: bool = False
    moved_to_start: bool = False
    rejected: tuple[int, ...] = ()

    def __getitem__(self, name: str) -> pd.Series:
        return self.frame[name]

    def __contains__(self, name: str) -> bool:
        return name in self.frame

    def where(self, position: int) -> str:
        """`logs/march.csv, line 212` for a row of `frame`."""
        return f"{self.files[self['file'].iat[position]].label}, line {self['line'].iat[position]}"

    def with_frame(self, frame: pd.DataFrame) -> Self:
        return replace(self, frame=frame)

    def with_columns(self, **columns: Any) -> Self:
        """With these columns added or replaced. An array is not copied."""
        series = {name: pd.Series(values, self.frame.index, copy=False) for name, values in columns.items()}
        return self.with_frame(self.frame.assign(**series))

    def without(self, *names: str) -> Self:
        """Without those of these columns that it has."""
        return self.with_frame(self.frame.drop(columns=list(names), errors="ignore"))

    def keep(self, wanted: ArrayLike) -> Self:
        """Without the other rows. It is for the caller to account for them."""
        wanted = np.asarray(wanted, dtype=bool)
        return self if wanted.all() else self.with_frame(self.frame[wanted].reset_index(drop=True))

    def report(self, *findings: Finding) -> Self:
        return replace(self, findings=(*self.findings, *findings))

    def report_at(self, position: int, severity: Severity, code: str, message: str) -> Self:
        """With a finding that points at a row of `frame`."""
        file, line = self["file"].iat[position], int(self["line"].iat[position])
        return self.report(self.files[file].finding(severity, code, message, line))

    def say(self, words: str, file: int | None = None) -> Self:
        """With more words on how one file was read, or every file."""
        files = (
            replace(notes, words=[*notes.words, words]) if file in (None, number) else notes
            for number, notes in enumerate(self.files)
        )
        return replace(self, files=tuple(files))

    def set_aside(self, bad: ArrayLike, code: str, reason: Reason) -> Self:
        """With the `bad` rows moved to the findings. `reason` is a text, one for each, or a function of the row.

        Past `max_rejected_pct` it stops the run at once, so a file of nothing but bad rows fails quickly.
        """
        bad = np.asarray(bad, dtype=bool)
        if not bad.any():
            return self
        total = len(self.rejected) + int(bad.sum())
        chosen = self.frame.iloc[np.flatnonzero(bad)[: _SHOWN if self._too_many(total) else None]]
        errors = []
        for at, row in enumerate(chosen.itertuples(index=False)):
            message = reason(row) if callable(reason) else reason if isinstance(reason, str) else reason[at]
            unit = name if isinstance(name := getattr(row, "unit", None), str) else None
            errors.append(replace(self.files[row.file].finding("error", code, message, row.line), unit=unit))
        rows = replace(self.report(*errors), rejected=(*self.rejected, *chosen["file"].tolist()))
        rows._check_share(total)
        return rows.keep(~bad)

    def require(self, name: str) -> Self:
        """With the rows that have no value in this column set aside."""
        return self.set_aside(self[name].isna().to_numpy(), "missing_value", f"the row has no {name}.")

    def skip(self, unwanted: ArrayLike, code: str, what: str, severity: Severity = "info") -> Self:
        """Without some rows that aren't bad, and with one finding a file: "3 rows <what>"."""
        return self.note(unwanted, code, what, severity).keep(~np.asarray(unwanted, dtype=bool))

    def note(self, which: ArrayLike, code: str, what: str, severity: Severity = "info") -> Self:
        """With the findings of `skip`, and the rows kept."""
        which = np.asarray(which, dtype=bool)
        if not which.any():
            return self
        findings = []
        for file, lines in self.frame.loc[which, ["file", "line"]].groupby("file")["line"]:
            distinct = np.unique(lines)
            more = f" and {len(distinct) - _SHOWN:,} more" if len(distinct) > _SHOWN else ""
            shown = ", ".join(map(str, distinct[:_SHOWN]))
            message = (
                f"{counted(len(lines), 'row')} {what} ({'line' if len(distinct) == 1 else 'lines'} {shown}{more})."
            )
            findings.append(self.files[file].finding(severity, code, message, int(distinct[0])))
        return self.report(*findings)

    def not_empty(self) -> Self:
        """The same rows. Stops the run if none is left."""
        if self.frame.empty:
            why = "".join(
                f"\n{last.file}, line {last.line}: {last.message}" for last in self.findings[-1:] if last.line
            )
            names = listed(dict.fromkeys(notes.name for notes in self.files))
            raise InputError(f"{names}: there are no usable rows under the header.{why}")
        return self

    def files_table(self) -> pd.DataFrame:
        """The rows of the `files` table. Stops the run if too many rows were set aside, or none is left."""
        self._check_share(len(self.rejected))
        files, rejected = self.not_empty().files, Counter(self.rejected)
        return pd.DataFrame(
            {
                "role": self.role,
                "file": [notes.name for notes in files],
                "rows_read": [notes.rows_read for notes in files],
                "rows_set_aside": [rejected[file] for file in range(len(files))],
                "read_as": ["; ".join(notes.words) for notes in files],
            }
        )

    def _read(self) -> int:
        return sum(notes.rows_read for notes in self.files)

    def _too_many(self, rejected: int) -> bool:
        return rejected * 100 > self.settings.max_rejected_pct * self._read()

    def _check_share(self, rejected: int) -> None:
        if not self._too_many(rejected):
            return
        errors = [finding for finding in self.findings if finding.severity == "error"][:_SHOWN]
        lines = [f"{finding.file}, line {finding.line}: {finding.message}" for finding in errors]
        way_out = "Correct them, or raise that limit to run without them."
        if 100 * rejected > MOST_REJECTED_PCT * self._read():
            way_out = "So many point to a wrong column or key. If they are rows of another kind, use `keep` or `drop`."
        lines.append(
            f"{rejected:,} of {counted(self._read(), 'row')} ({100 * rejected / self._read():.3g}%) can't be used, and "
            f"[{self.role}] allows max_rejected_pct = {self.settings.max_rejected_pct:g}. {way_out}"
        )
        lines += dict.fromkeys(filter(None, (self.files[file].way_round.strip() for file in self.rejected[:_SHOWN])))
        raise InputError("\n".join(lines))
