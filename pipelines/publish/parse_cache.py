"""Keeps each file's parsed rows, so that a refresh parses only what is new."""

import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import pyarrow as pa

import firmwatt
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.publish.manifest import code_sha256, library_versions
from firmwatt.pipelines.stages.contract import Item, Settings, Value, Workers


class CachingWorkers(Workers):
    """`workers`, asked only for the files that `folder` holds no result for."""

    def __init__(self, workers: Workers, folder: Path) -> None:
        self._workers = workers
        self._folder = folder
        self._used: set[Path] = set()
        self.parsed: list[str] = []

    def map(self, function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
        return self._workers.map(function, items)

    def parse(
        self, parser: Callable[[Source, Settings], pa.Table], sources: Sequence[Source], settings: Settings
    ) -> list[pa.Table]:
        how = [parser.__module__, parser.__qualname__, settings.model_dump_json()]
        paths = [self._path(*how, source.name, source.sha256) for source in sources]
        tables = [_read(path) for path in paths]
        new = [position for position, table in enumerate(tables) if table is None]
        parsed = self._workers.parse(parser, [sources[position] for position in new], settings)
        for position, table in zip(new, parsed, strict=True):
            tables[position] = table
            _write(table, paths[position])
            self.parsed.append(sources[position].name)
        return tables

    def recall(self, key: str) -> pa.Table | None:
        return _read(self._path(key))

    def retain(self, key: str, table: pa.Table) -> None:
        _write(table, self._path(key))

    def _path(self, *key: str) -> Path:
        """Where the table for `key` belongs. Asking keeps it until the next run."""
        software = [firmwatt.__version__, code_sha256(), library_versions()]
        path = self._folder / f"{hashlib.sha256(json.dumps([*software, *key]).encode()).hexdigest()}.arrow"
        self._used.add(path)
        return path

    def forget_unused(self) -> None:
        for path in set(self._folder.glob("*")) - self._used:
            path.unlink()


def _read(path: Path) -> pa.Table | None:
    """The kept table, or None if it is absent or fails its checksum, as it may after a power cut."""
    try:
        content = memoryview(path.read_bytes())
    except FileNotFoundError:
        return None
    if hashlib.sha256(content[:-32]).digest() != content[-32:]:
        return None
    return pa.ipc.open_stream(pa.py_buffer(content[:-32])).read_all()


def _write(table: pa.Table, path: Path) -> None:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema, options=pa.ipc.IpcWriteOptions(compression="lz4")) as writer:
        writer.write_table(table)
    content = sink.getvalue()
    path.parent.mkdir(exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.write(hashlib.sha256(content).digest())
