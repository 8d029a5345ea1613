"""Writes a run's files, and reads them back."""

from collections.abc import Collection, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from firmwatt.pipelines.publish.disk import sha256_of
from firmwatt.pipelines.publish.manifest import read_manifest
from firmwatt.pipelines.publish.parquet import write_table
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.manifest import WrittenTable
from firmwatt.schemas.tables import TABLES


def published(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {name: tables[name] for name in sorted(tables) if TABLES[name].published}


class TableWriter(ThreadPoolExecutor):
    """Writes tables as parquet in the background, so that the disk works while later stages do."""

    def __init__(self, folder: Path) -> None:
        super().__init__(max_workers=2)
        self._folder = folder
        self._begun: dict[str, Future[WrittenTable]] = {}
        folder.mkdir(exist_ok=True)

    def begin(self, tables: Mapping[str, pd.DataFrame]) -> None:
        """Start on those of these tables that are published. They must be final."""
        for name, frame in published(tables).items():
            if name not in self._begun:
                self._begun[name] = self.submit(self._write, name, frame)

    def finish(self, tables: Mapping[str, pd.DataFrame]) -> dict[str, WrittenTable]:
        """Write the rest, and wait. Called again after a fault, it writes again the tables that failed."""
        self.begin(tables)
        begun = dict(sorted(self._begun.items()))
        self._begun = {name: writing for name, writing in begun.items() if not writing.exception()}
        return {name: writing.result() for name, writing in begun.items()}

    def _write(self, name: str, frame: pd.DataFrame) -> WrittenTable:
        path = self._folder / f"{name}.parquet"
        write_table(TABLES[name], frame, path)
        return WrittenTable(sha256=sha256_of(path), rows=len(frame))


def write_tables(tables: Mapping[str, pd.DataFrame], folder: Path) -> dict[str, WrittenTable]:
    with TableWriter(folder) as writer:
        return writer.finish(tables)


def read_tables(run: Path, names: Collection[str] | None = None) -> dict[str, pd.DataFrame]:
    """A run's tables, or those of `names` that it has, each checked against the manifest."""
    run = run.resolve()  # `latest` may move on while we read
    tables = {}
    for name, written in read_manifest(run).tables.items():
        if names is None or name in names:
            path = run / f"{name}.parquet"
            if not path.is_file() or sha256_of(path) != written.sha256:
                raise InputError(f"{path} is missing or differs from the manifest. Run the study again.")
            with path.open("rb") as file:
                tables[name] = pd.read_parquet(file)
    return tables
