"""A query's rows as CSV files, which are then kept and read like any others.

With a watermark there is a file a month. The database is first asked how many rows it has at each time, which is far
less than the rows themselves. A month is fetched if it is recent, or if that answer for it has changed. So late,
deleted and re-dated rows are always seen; only a value changed in place before the look back is not.
"""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import cache
from pathlib import Path
from typing import Any

import sqlalchemy as sql

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.sources.csv_rows import append_rows, same_rows
from firmwatt.pipelines.ingest.sources.database import database_url, identity, reading
from firmwatt.pipelines.ingest.sources.fetched_files import FetchedFiles, Part
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.sources import Query, keeps_its_order

_ROWS_AT_ONCE = 50_000
_MARGIN = timedelta(days=2)
"""Asked for on each side of a month, since the database may compare times on another clock than it shows them on."""
_MOST_RANGES = 100
_UNDATED = "undated"


def fetch_rows(query: Query, folder: Path, store: FetchedFiles) -> list[Source]:
    """One attempt at the whole result. Nothing is remembered of one that fails."""
    url = database_url(query.connection_env, query.role, folder)
    given = sql.text(query.text.strip().rstrip(";").replace(":", r"\:") + "\n")  # a colon would begin a parameter
    request = [query.role, query.text, query.watermark, query.decimal, identity(url)]
    with reading(url, query.connection_env, query.role) as connection:
        fetch = _by_month if query.watermark else _whole
        known, parts = fetch(connection, given, query, request, store)
    if not keeps_its_order(query.text):  # a database may give the same rows in another order
        for name, part in parts.items():
            before = known.get(name, part)
            if before.sha256 != part.sha256 and same_rows(store.path(before), store.path(part)):
                parts[name] = Part(before.sha256, part.mark)
    return store.remember(request, parts)


def _whole(
    connection: sql.Connection, given: sql.TextClause, query: Query, request: object, store: FetchedFiles
) -> tuple[dict[str, Part], dict[str, Part]]:
    """The parts known from before, and those of now."""
    drafts = _write(connection.execute(given), query, store, lambda _: query.file_name())
    return store.recall(request), {name: store.finish(draft) for name, draft in drafts.items()}


def _by_month(
    connection: sql.Connection, given: sql.TextClause, query: Query, request: object, store: FetchedFiles
) -> tuple[dict[str, Part], dict[str, Part]]:
    every_row = sql.select(sql.text("*")).select_from(given.columns().subquery("given"))
    with connection.execute(every_row.where(sql.text("1 = 0"))) as nothing:
        header = list(nothing.keys())
    at = _watermark_position(header, query)
    time: sql.ColumnClause[Any] = sql.column(header[at])
    census = connection.execute(every_row.with_only_columns(time, sql.func.count()).group_by(time))
    marks, days, example = _read_census(census, header, query)

    known = store.recall(request)
    newest = max((day for day in days if day <= date.today()), default=date.today())  # a date to come may be a slip
    recent = _month(date.fromordinal(max(1, newest.toordinal() - query.look_back_days)))
    parts = {
        name: known[name]
        for month, mark in marks.items()
        if month < recent and (name := query.file_name(month)) in known and known[name].mark == mark
    }
    wanted = {month for month in marks if query.file_name(month) not in parts}
    if parts:
        every_row = every_row.where(sql.or_(time.is_(None), *_ranges(time, sorted(marks), wanted, example)))
    file_name = cache(query.file_name)
    drafts = _write(connection.execute(every_row), query, store, lambda row: file_name(_month(row[at])), parts)
    marks = {file_name(month): mark for month, mark in marks.items()}
    return known, parts | {name: store.finish(draft, marks.get(name, "")) for name, draft in drafts.items()}


def _watermark_position(header: list[str], query: Query) -> int:
    folded = [name.casefold() for name in header]
    if (wanted := (query.watermark or "").casefold()) not in folded:
        raise InputError(
            f"[{query.role}] watermark is {query.watermark}, but the query's columns are {listed(header, most=20)}."
        )
    return folded.index(wanted)


def _month(time: object) -> str:
    return _UNDATED if time is None else str(time)[:7]


def _read_census(
    census: Iterable[Sequence[Any]], header: list[str], query: Query
) -> tuple[dict[str, str], set[date], object]:
    """A mark for each month that changes with its rows' times and the columns, the days seen, and one of the times."""
    sums: Counter[str] = Counter()
    days, example = set(), None
    for time, rows in census:
        sums[_month(time)] += int.from_bytes(hashlib.blake2b(f"{time} {rows}".encode(), digest_size=16).digest())
        if time is not None:
            days.add(str(time)[:10])
            example = time
    marks = {month: hashlib.sha256(f"{header} {total}".encode()).hexdigest() for month, total in sums.items()}
    return marks, {_day(day, query) for day in days}, example


def _day(text: str, query: Query) -> date:
    try:
        if (day := date.fromisoformat(text)).isoformat() == text:
            return day
    except ValueError:
        pass
    raise InputError(
        f"[{query.role}] watermark {query.watermark} holds {text!r}, which the database can't order by time. "
        "It must be a date, a time, or text that begins as 2024-03-31 does. Convert it in the query."
    )


def _ranges(time: sql.ColumnClause[Any], months: list[str], wanted: Collection[str], example: object) -> list[Any]:
    """Conditions that together take in the wanted months, one for each stretch between months that are not wanted."""
    stretches: list[list[str]] = []
    for before, month in zip([None, *months], months, strict=False):
        if month in wanted and month != _UNDATED:
            if before in wanted or len(stretches) == _MOST_RANGES:
                stretches[-1][1] = month
            else:
                stretches.append([month, month])

    def bound(month: str, shift: timedelta) -> object:
        """Of the column's own type, since few databases compare text with dates."""
        ordinal = date.fromisoformat(f"{month}-01").toordinal() + shift.days
        moment = datetime.fromordinal(min(max(ordinal, 1), date.max.toordinal()))
        return moment if isinstance(example, datetime) else moment.date() if isinstance(example, date) else str(moment)

    return [
        time >= bound(first, -_MARGIN)
        if last == max(set(months) - {_UNDATED})
        else sql.and_(time >= bound(first, -_MARGIN), time < bound(last, timedelta(31) + _MARGIN))
        for first, last in stretches
    ]


def _write(
    result: sql.CursorResult[Any],
    query: Query,
    store: FetchedFiles,
    file_of: Callable[[Sequence[Any]], str],
    at_hand: Collection[str] = (),
) -> dict[str, Path]:
    """Writes each row to a draft of the file that `file_of` names for it, unless that file is `at_hand`."""
    drafts: dict[str, Path] = {}
    header = list(result.keys()) if result.returns_rows else []
    for batch in result.partitions(_ROWS_AT_ONCE) if header else ():
        by_file = defaultdict(list)
        for row in batch:
            by_file[file_of(row)].append(row)
        for name, rows in by_file.items():
            if name not in at_hand:
                if name not in drafts:
                    drafts[name] = store.draft()
                    append_rows(name, drafts[name], [header], query.decimal)
                append_rows(name, drafts[name], rows, query.decimal)
    if not (drafts or at_hand):
        raise InputError(f"[{query.role}] the query gives no rows.")
    return drafts
