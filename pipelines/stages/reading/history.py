"""Parses the versions of a log. What is left of each earlier one is retained, so a refresh reads only the newest."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import pyarrow as pa

from firmwatt.pipelines.common.phrases import counted
from firmwatt.pipelines.ingest.history import Version, feeds_of
from firmwatt.pipelines.ingest.rows import SINCE, parts_of, with_notes
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.stages.contract import Workers
from firmwatt.schemas.errors import InputError, OperationError
from firmwatt.schemas.study.logs import Logs

Parser = Callable[[Source, Logs], pa.Table]


def parse_versions(workers: Workers, parser: Parser, sources: Sequence[Source], settings: Logs) -> list[pa.Table]:
    """A table for each source. Where there are several generations, each row has `since`, the first that had it, and
    stands only in the last version that repeats it."""
    # These keys don't bear on parsing, and may change at every run.
    settings = settings.model_copy(update={"start": None, "end": None, "withdraw": []})
    newest = max(source.generation for source in sources)
    reader = _Reader(workers, parser, settings, newest)
    if all(source.generation == newest for source in sources) and not any(source.read_with for source in sources):
        return workers.parse(parser, sources, settings)
    feeds = feeds_of(sources)
    tables = {}
    for number, (feed, last) in enumerate(zip(feeds, reader.read([sources[feed[-1]] for feed in feeds]), strict=True)):
        for position, table in zip(feed, reader.fold([sources[at] for at in feed], last), strict=True):
            tables[position] = _described(table, sources[position], number)
    return [tables[position] for position in range(len(sources))]


def _described(table: pa.Table, source: Source, feed: int) -> pa.Table:
    described = []
    for notes, _ in parts_of(table):
        words = [f"{counted(notes.repeated, 'row')} repeated by a later version"] if notes.repeated else []
        described.append(replace(notes, feed=feed, superseded=source.superseded, words=[*notes.words, *words]))
    return with_notes(table, described)


@dataclass(frozen=True)
class _Reader:
    workers: Workers
    parser: Parser
    settings: Logs
    newest: int

    def fold(self, feed: Sequence[Source], last: pa.Table) -> list[pa.Table]:
        """What is left of each version of a feed, whose newest is parsed as `last`."""
        keys = list(accumulate(feed, _chained, initial=self.settings.model_dump_json()))[1:]
        rests: list[pa.Table] = []
        while len(rests) + 1 < len(feed) and (rest := self.workers.recall(f"rest {keys[len(rests) + 1]}")) is not None:
            rests.append(rest)
        since = self.workers.recall(f"since {keys[len(rests)]}") if rests else None
        if since is None:
            rests = []

        def table_of(position: int) -> pa.Table:
            return last if position == len(feed) - 1 else self.read([feed[position]])[0]

        table = table_of(len(rests))
        version = Version.first(table, feed[0].generation) if since is None else Version(table, since[0].to_numpy())
        for position in range(len(rests) + 1, len(feed)):
            rest, version = version.followed_by(table_of(position), feed[position].generation)
            rests.append(rest)
            self.workers.retain(f"rest {keys[position]}", rest)
            if position == len(feed) - 1:
                self.workers.retain(f"since {keys[position]}", pa.table({SINCE: version.since}))
        return [*rests, version.whole()]

    def read(self, sources: Sequence[Source]) -> list[pa.Table]:
        if len(sources) > 1 and not any(source.read_with for source in sources):
            with contextlib.suppress(InputError):  # then one at a time, to tell whose fault it is
                return self.workers.parse(self.parser, sources, self.settings)
        return [self._read_one(source) for source in sources]

    def _read_one(self, source: Source) -> pa.Table:
        """By the study's keys, unless the keys of the version's own day find more in it, as after a renaming."""
        if source.superseded:
            _check_copy(source)
        then = [Logs.model_validate(self.settings.model_dump() | source.read_with)] if source.read_with else []
        tables, errors = [], []
        for settings in (self.settings, *then):
            try:
                tables += self.workers.parse(self.parser, [source], settings)
            except InputError as error:
                errors.append(error)
        if tables:
            return max(tables, key=lambda table: sum(len(notes.headers) for notes, _ in parts_of(table)))
        if source.generation == self.newest and not source.superseded:
            raise errors[0]
        what = "an earlier version, not the file as it is now" if source.superseded else "a copy from an earlier run"
        raise InputError(
            f"{errors[0]}\nThat is kept version {source.generation} of {source.name} (inputs/{source.sha256[:12]}...): "
            f'{what}. To leave it out, set withdraw = ["{source.sha256[:12]}"] under [logs].'
        ) from None


def _chained(key: str, source: Source) -> str:
    """What is left of a version rests on every version before it."""
    facts = [key, source.name, source.sha256, source.generation, source.read_with]
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()


def _check_copy(source: Source) -> None:
    """A refresh hashes only the newest versions before it starts."""
    with source.path.open("rb") as file:
        if source.sha256 and hashlib.file_digest(file, "sha256").hexdigest() != source.sha256:
            raise OperationError(
                f"{source.path}, kept version {source.generation} of {source.name}, is altered. Restore it from a "
                f'backup, or leave it out with withdraw = ["{source.sha256[:12]}"] under [logs].'
            )
