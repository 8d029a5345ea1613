"""How each table of a file was read. The notes travel with its rows, so that both can be kept and used again."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import pyarrow as pa

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.ingest.values.stamps import Numbering

PERIODS = "time:period"
QUANTITY = "quantity:"
SINCE = "since"
_NOTES = b"firmwatt.reading"
Severity = Literal["error", "warning", "info"]


@dataclass
class FileNotes:
    """How one table was read: a file, a member of an archive, or a sheet.

    `headers`, `units` and `addends` (how many columns are added) are by field. `above` holds the lines above the
    header, `unused` the other headers, `samples` some values of each, and `words` what the `files` table will say.
    `dealt` is the field whose numbers `quantities` deals out, and `clocked` says that some time has more than a date.

    `mapped` has the keys of `columns` that took effect, `present` those of every field that was found, and
    `named` the study's headers that the table has. `sifted`
    holds the values met under each header of `keep` and `drop`, and `left_out` the lines that those keys left out,
    with their cells of the fields that the layout `remembers`.

    In a history, versions that follow one another share a `feed`, all but its newest are `superseded`, and
    `repeated` counts the rows that are left to a later version.
    """

    name: str
    layout: str
    rows: int = 0
    generation: int = 0
    form: str = ""
    words: list[str] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    addends: dict[str, int] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    samples: dict[str, list[str]] = field(default_factory=dict)
    above: list[str] = field(default_factory=list)
    delimiter: str = ""
    marks: dict[str, dict[str, int]] = field(default_factory=dict)
    faults: list[tuple[int, str]] = field(default_factory=list)
    margins: list[tuple[int, str]] = field(default_factory=list)
    findings: list[tuple[Severity, str, str, int | None]] = field(default_factory=list)
    doubtful_text: str = ""
    numbering: Numbering = ""
    dealt: str = ""
    clocked: bool = False
    mapped: list[str] = field(default_factory=list)
    named: list[str] = field(default_factory=list)
    present: list[str] = field(default_factory=list)
    sifted: dict[str, list[str]] = field(default_factory=dict)
    left_out: dict[str, list] = field(default_factory=dict)
    feed: int = 0
    repeated: int = 0
    superseded: bool = False

    @property
    def rows_read(self) -> int:
        """The rows that were checked, which those that the study leaves out are not."""
        return self.rows + len(self.faults) + self.repeated

    @property
    def label(self) -> str:
        """The table's name in an error."""
        return f"{self.name} (kept version {self.generation})" if self.superseded else self.name

    @property
    def way_round(self) -> str:
        """What ends an error about a kept version, which the user can't correct."""
        return f" To leave that version out, set withdraw = [{self.generation}] under [logs]." * self.superseded

    def finding(self, severity: Severity, code: str, message: str, line: int | None = None) -> Finding:
        version = f"In kept version {self.generation}: " * self.superseded
        return Finding(severity, code, version + message, self.name, line)


def with_notes(table: pa.Table, notes: Sequence[FileNotes]) -> pa.Table:
    return table.replace_schema_metadata({_NOTES: json.dumps([vars(some) for some in notes])})


def table_of(parts: Sequence[tuple[FileNotes, pa.Table]]) -> pa.Table:
    """One table that `parts_of` takes apart again."""
    table = pa.concat_tables([part for _, part in parts], promote_options="default").combine_chunks()
    return with_notes(table, [notes for notes, _ in parts])


def parts_of(table: pa.Table) -> Iterator[tuple[FileNotes, pa.Table]]:
    """The tables that `read_file` put together."""
    start = 0
    for written in json.loads(table.schema.metadata[_NOTES]):
        notes = FileNotes(**written)
        yield notes, table.slice(start, notes.rows)
        start += notes.rows
