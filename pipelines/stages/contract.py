"""What a stage is given and what it returns. A stage is a module with `run(context: Context) -> Result`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

import pandas as pd
import pyarrow as pa

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.schemas.errors import Lacks as Lacks
from firmwatt.schemas.study import Study
from firmwatt.schemas.study.section import Section
from firmwatt.schemas.vocabulary import FLEET

_FILES_AT_ONCE = 2

Item = TypeVar("Item")
Value = TypeVar("Value")
Settings = TypeVar("Settings", bound=Section)


@dataclass(frozen=True)
class Measure:
    """A row of the `measures` table. Its model and measure are declared in `schemas.tables`."""

    model: str
    measure: str
    value: float
    lower: float | None = None
    upper: float | None = None
    level: str = "fleet"
    name: str = FLEET
    standard_error: float | None = None
    note: str | None = None


@dataclass
class Result:
    """A stage's tables by name, and its rows for `measures` and `findings`.

    Each table is validated before a later stage sees it. Rows given under the name `measures`, `findings` or `files`
    are added to the run's table of that name, which suits many rows at once; any other table has one maker.
    """

    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    measures: list[Measure] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


class Workers:
    """Does a stage's batches on this machine. Subclasses add a cache or a cluster, and change no result."""

    def map(self, function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
        """`function` of each item, in order. All of them may be pickled and sent to another machine."""
        return [function(item) for item in items]

    def parse(
        self, parser: Callable[[Source, Settings], pa.Table], sources: Sequence[Source], settings: Settings
    ) -> list[pa.Table]:
        """`parser` of each file, in order.

        The parser is a module-level function of the file's bytes, its name and the settings alone, so its table, with
        any notes in the schema's metadata, can be kept and used again while those stay the same.
        """
        with ThreadPoolExecutor(_FILES_AT_ONCE) as pool:
            return list(pool.map(lambda source: parser(source, settings), sources))

    def recall(self, key: str) -> pa.Table | None:
        """The table that an earlier run of this software retained under `key`, if it is still there."""
        return None

    def retain(self, key: str, table: pa.Table) -> None:
        """Offers a table for `recall`. The key must name all that the table was made from."""


@dataclass(frozen=True)
class Context:
    """The study, its files by role, and the tables of earlier stages, which a stage never changes.

    With `measures_only`, as at a sweep's points, a stage may leave out tables that no later stage reads.
    """

    study: Study
    sources: Mapping[str, Sequence[Source]] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    workers: Workers = field(default_factory=Workers)
    measures_only: bool = False

    def need(self, table: str, lacking: str) -> pd.DataFrame:
        """An earlier stage's table. Without it this stage does not run, and the summary says it needs `lacking`."""
        if table not in self.tables:
            raise Lacks(lacking)
        return self.tables[table]
