"""The start and end of an outage, from the several ways in which lists write them."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmwatt.pipelines.ingest.logs.log import LogRows
from firmwatt.pipelines.ingest.rows import parts_of
from firmwatt.pipelines.ingest.values.stamps import joined_time
from firmwatt.pipelines.ingest.values.text_columns import encoded
from firmwatt.schemas.vocabulary import DAY, HOUR

_LONGEST_HOURS = 1e7
_FEWEST_LAST_MINUTES = 3


def with_ends(rows: LogRows, tables: Sequence[pa.Table]) -> LogRows:
    """With the moment at which each outage ends in `end`, and with no `duration_hours`."""
    if minutes := rows.settings.interval_minutes:
        return _intervals(rows, minutes)
    if "end" in rows:
        rows = _last_minutes(_end_next_day(_include_last_days(rows, tables)))
    return _end_by_duration(rows) if "duration_hours" in rows else rows


def _intervals(rows: LogRows, minutes: float) -> LogRows:
    if rows.settings.time_marks == "end":
        length = np.timedelta64(round(minutes * 60), "s")
        rows = rows.with_columns(**{name: rows[name] - length for name in ("time", "time_utc") if name in rows})
    return _end_by_duration(rows.with_columns(duration_hours=minutes / 60))


def _last_minutes(rows: LogRows) -> LogRows:
    """Where a list often ends outages at 23:59 it means midnight, and not a minute of service every night."""
    seconds = {name: rows[name].to_numpy().view(np.int64) % DAY for name in ("time", "end")}
    short = {name: np.where((some >= DAY - 60) & rows[name].notna(), DAY - some, 0) for name, some in seconds.items()}
    if np.count_nonzero(short["end"]) < max(_FEWEST_LAST_MINUTES, len(rows.frame) / 100):
        return rows
    moved = {
        column: rows[column] + lacking.astype("timedelta64[s]")
        for name, lacking in short.items()
        for column in (name, f"{name}_utc")
        if column in rows
    }
    return rows.with_columns(**moved).say("23:59 taken as midnight")


def _end_by_duration(rows: LogRows) -> LogRows:
    seconds = (rows["duration_hours"].clip(-_LONGEST_HOURS, _LONGEST_HOURS) * HOUR).round().to_numpy()
    for start, end in (("time", "end"), ("time_utc", "end_utc")):
        if start in rows:
            ends = rows[start] + seconds.astype("timedelta64[s]")
            rows = rows.with_columns(**{end: rows[end].fillna(ends) if end in rows else ends})
    return rows.without("duration_hours")


def _end_next_day(rows: LogRows) -> LogRows:
    """Under one date, an outage from 22:00 to 03:00 ends on the next."""
    frame, day = rows.frame, np.timedelta64(DAY, "s")
    one_date = np.array(["date" in notes.headers for notes in rows.files])[frame["file"]]
    same_day = frame["end"].dt.normalize() == frame["time"].dt.normalize()
    return rows.with_columns(
        end=frame["end"].mask(one_date & same_day & (frame["end"] < frame["time"]), frame["end"] + day)
    )


def with_clock_times(file: str, table: pa.Table) -> pa.Table:
    """Joins `start` and `end` to their columns of clock times, or else to the row's one date."""
    for name in ("start", "end"):
        pair = (name, f"{name}_time") if f"{name}_time" in table.column_names else ("date", name)
        if len(table) and set(pair) <= set(table.column_names):
            date, clock = (encoded(table[part].cast(pa.string()).fill_null("").combine_chunks()) for part in pair)
            parts = {"date": date, "time": clock}
            joined = joined_time(file, parts, dict(zip(parts, pair, strict=True)), parts).time.cast(pa.string())
            blank = pc.equal(table[name].cast(pa.string()).combine_chunks(), "")
            table = table.set_column(
                table.column_names.index(name), name, encoded(pc.if_else(blank, "", joined).fill_null(""))
            )
    return table


def _include_last_days(rows: LogRows, tables: Sequence[pa.Table]) -> LogRows:
    """Where the ends are dates with no clock times, an outage lasts through the day on which it ends."""
    file, end = rows["file"].to_numpy(), rows["end"].to_numpy(copy=True)
    for number, (_, part) in enumerate(part for table in tables for part in parts_of(table)):
        if "end" not in part.column_names:
            continue
        own = file == number
        times = end[own & ~np.isnat(end)]
        clocked = any(":" in text for text in part["end"].combine_chunks().dictionary.to_pylist())
        if len(times) and not clocked and not (times.view(np.int64) % DAY).any():
            end[own] += np.timedelta64(DAY, "s")
            message = "The ends are dates with no clock times, so each outage includes the day on which it ends."
            rows = rows.report_at(int(own.argmax()), "info", "assumed_whole_days", message)
    return rows.with_columns(end=end)
