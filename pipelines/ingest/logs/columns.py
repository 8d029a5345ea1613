"""The columns that a unit log may have in each layout, and the reading of its files into rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmwatt.pipelines.ingest.cells.find_header import NoColumn
from firmwatt.pipelines.ingest.cells.grid import encoded
from firmwatt.pipelines.ingest.rows.join_files import join_files
from firmwatt.pipelines.ingest.rows.read_file import parts_of, read_file
from firmwatt.pipelines.ingest.rows.rows import Rows
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.values.clock import DAY, HOUR
from firmwatt.pipelines.ingest.values.headers import (
    ENERGY_UNITS,
    HOURS,
    PERCENT_UNITS,
    PLANT,
    POWER_UNITS,
    TIME,
    UNIT,
    Field,
    Layout,
    Melt,
)
from firmwatt.pipelines.ingest.values.stamps import joined_time
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.logs import Logs
from firmwatt.schemas.vocabulary import STATUSES

_WORDS = ("output", "generation", "gen", "production", "generated", "sent out", "")
_MADE = tuple(filter(None, (kind + word for kind in ("", "net", "gross", "actual", "daily") for word in _WORDS)))
_POWER = (*_MADE, "power", "power output", "active power", "net power", "power level", "leistung", "potencia")
_MEANS = tuple(kind + word for kind in ("avg", "average", "mean") for word in ("", "output", "power", "load"))
_ENERGIES = ("net energy", "gross energy", "daily energy", "energy generated", "energy sent out", "energy produced")
_ENERGY = (*_MADE, *_ENERGIES, "energy", "energia", "energie", "erzeugung", "generacion", "geracao")
_AVAILABLE = ("available", "availability", "avail", "available capacity", "capacity available", "declared capacity")
_KINDS = ("event type", "outage type", "type", "kind", "category", "event", "code")
_COMMENTS = ("comment", "comments", "remark", "remarks", "note", "notes", "weekday", "day of week")
_ROW_NUMBERS = ("s/n", "s no", "sr no", "sl no", "serial no", "no", "index", "row", "week")

ENERGY = Field("energy_mwh", "number", _ENERGY, ("",), ENERGY_UNITS)
OUTPUT_MW = Field("output_mw", "number", _POWER, ("load", "", *_MEANS), POWER_UNITS)
OUTPUT_PCT = Field("output_pct", "number", _POWER, ("load", "capacity factor"), PERCENT_UNITS, percent=1)
AVAILABLE = Field("available_mw", "number", _AVAILABLE, units=POWER_UNITS)
STATUS = Field("status", "text", ("unit status", "status code", "operating status", "unit state"), ("state",))
EVENT = Field("status", "text", (*STATUS.spellings, "state", "new state", "new status"), _KINDS)
DERATED = Field("derated_mw", "number", ("lost", "derate", "derating", "reduction", "unavailable"), units=POWER_UNITS)
_HOURS = {"hours": 1.0, "h": 1.0, "hrs": 1.0, "minutes": 1 / 60, "min": 1 / 60, "days": 24.0}
DURATION = Field("duration_hours", "number", ("duration", "outage duration", "downtime", "outage"), units=_HOURS)
_DAY = Field("date", "text", ("outage date", "day"))
_LONGEST_HOURS = 1e7


def _moments(name: str, *words: str) -> tuple[Field, Field, Field]:
    """An outage's start or end in one column, and as a date and a clock time in two."""
    dates, times, either = (
        tuple(form.format(word) for word in (name, *words) for form in forms)
        for forms in (("{} date", "date {}"), ("{} time", "time {}"), ("{}", "{} datetime", "outage {}", "event {}"))
    )
    whole = Field(name, "time", (*either, *dates, *times))
    return whole, Field(name, "time", (*either, *dates)), Field(f"{name}_time", "text", times)


START, *_START_PARTS = _moments("start", "begin", "from", "out", "started")
END, *_END_PARTS = _moments("end", "finish", "to", "until", "in", "ended", "return", "returned", "restored")


def layouts(settings: Logs) -> tuple[Layout, ...]:
    """What to look for. The unit's column is optional, since a file may be named after its unit.

    Events may come as an outage list too, if it says what each row is.
    """
    if settings.layout == "wide":
        return _wide(settings)
    if settings.layout == "outages":
        return _outages(settings)
    events = settings.layout == "events"
    fields = (EVENT, AVAILABLE, OUTPUT_MW, OUTPUT_PCT) if events else (ENERGY, OUTPUT_MW, OUTPUT_PCT, AVAILABLE, STATUS)
    values = tuple(_with_codes(field, settings) for field in _wanted(settings, *fields))
    required = ((TIME.name,), tuple(field.name for field in values))
    own = Layout((TIME, *_wanted(settings, UNIT, PLANT), *values), required, name=settings.layout)
    kinds = tuple(field.name for field in _wanted(settings, EVENT, AVAILABLE, DERATED))
    return (*_outages(settings, kinds), own) if events and not settings.columns.keys() & {"date", "time"} else (own,)


def _wanted(settings: Logs, *fields: Field) -> tuple[Field, ...]:
    return tuple(field for field in fields if settings.columns.get(field.name) != "")


def _with_codes(field: Field, settings: Logs) -> Field:
    codes = tuple(code for name in STATUSES for code in getattr(settings.status, name) if any(map(str.isalpha, code)))
    return replace(field, codes=codes) if codes and field.kind == "number" and _wanted(settings, STATUS) else field


def _outages(settings: Logs, *also_required: tuple[str, ...]) -> tuple[Layout, ...]:
    others = _wanted(settings, UNIT, PLANT, EVENT, AVAILABLE, DERATED, _DAY)
    return tuple(
        Layout((*times, *others), (*((field.name,) for field in times), *also_required), name="outages")
        for times in ((*_START_PARTS, *_END_PARTS), (START, END), (*_START_PARTS, DURATION), (START, DURATION))
    )


def _wide(settings: Logs) -> tuple[Layout, Layout]:
    """A row a unit and day with a column an hour, or else a column a unit."""
    field = next(
        field for field in (ENERGY, OUTPUT_MW, OUTPUT_PCT, AVAILABLE, STATUS) if settings.quantity in field.keys
    )
    factor = field.units.get(field.keys[settings.quantity or ""], 1.0)
    left_out = (
        Field(f"left out {name}", "text", (name,))
        for name in dict.fromkeys((*settings.exclude, *_COMMENTS, *_ROW_NUMBERS))
    )
    only = (*settings.units, *settings.rename) if settings.units else ()
    keys = (TIME, replace(UNIT, fallbacks=()), PLANT)
    melt = Melt(UNIT.name, _with_codes(field, settings), only, factor)
    return (
        Layout(keys, ((TIME.name,), (UNIT.name,)), replace(melt, names=HOURS, only=()), "wide"),
        Layout((TIME, *(() if settings.units else left_out)), ((TIME.name,),), melt, "wide"),
    )


def _mapped(settings: Logs) -> Logs:
    """Without the columns that are turned off by an empty header."""
    return settings.model_copy(update={"columns": {key: header for key, header in settings.columns.items() if header}})


def parse_log(source: Source, settings: Logs) -> pa.Table:
    """One file's rows."""
    try:
        return read_file(source, _mapped(settings), layouts(settings))
    except NoColumn as error:
        if settings.layout not in ("long", "events"):
            raise
        raise NoColumn(f'{error} For a column a unit, set layout = "wide"; for starts and ends, "outages".') from None


def log_rows(tables: Sequence[pa.Table], sources: Sequence[Source], settings: Logs) -> tuple[Rows, Logs]:
    """The rows of all the files, and the settings with the layout that they have. An outage's start is its `time`."""
    found = {notes.layout: notes.name for table in tables for notes, _ in parts_of(table)}
    if len(found) > 1:
        raise InputError(f"{found['events']} holds changes of state, and {found['outages']} outages. Take one kind.")
    if "outages" in found:
        settings = settings.model_copy(update={"layout": "outages"})
    tables = [_with_clock_times(source.name, table) for source, table in zip(sources, tables, strict=True)]
    rows = join_files("logs", tables, sources, _mapped(settings), layouts(settings))
    spent = [
        name
        for name in rows.frame.columns
        if name.startswith("left out ") or name in ("start_time", "end_time", "date")
    ]
    frame = rows.frame.drop(columns=spent)
    rows = rows.with_frame(frame.rename(columns={"start": "time", "start_utc": "time_utc"}))
    if settings.layout == "outages":
        if "end" in rows:
            rows = _include_last_days(rows, tables)
            rows = _end_next_day(rows)
        if DURATION.name in rows:
            rows = _end_by_duration(rows)
    for file, notes in enumerate(rows.files if settings.history else ()):
        rows = rows.say(f"version {notes.generation}", file)
    return rows, settings


def _end_by_duration(rows: Rows) -> Rows:
    seconds = (rows[DURATION.name].clip(-_LONGEST_HOURS, _LONGEST_HOURS) * HOUR).round().to_numpy()
    for start, end in (("time", "end"), ("time_utc", "end_utc")):
        if start in rows:
            ends = rows[start] + seconds.astype("timedelta64[s]")
            rows = rows.with_columns(**{end: rows[end].fillna(ends) if end in rows else ends})
    return rows.without(DURATION.name)


def _end_next_day(rows: Rows) -> Rows:
    """Under one date, an outage from 22:00 to 03:00 ends on the next."""
    frame, day = rows.frame, np.timedelta64(DAY, "s")
    one_date = np.array([_DAY.name in notes.headers for notes in rows.files])[frame["file"]]
    same_day = frame["end"].dt.normalize() == frame["time"].dt.normalize()
    return rows.with_columns(
        end=frame["end"].mask(one_date & same_day & (frame["end"] < frame["time"]), frame["end"] + day)
    )


def _with_clock_times(file: str, table: pa.Table) -> pa.Table:
    """Joins `start` and `end` to their columns of clock times, or else to the row's one date."""
    for name in ("start", "end"):
        pair = (name, f"{name}_time") if f"{name}_time" in table.column_names else (_DAY.name, name)
        if len(table) and set(pair) <= set(table.column_names):
            date, clock = (encoded(table[part].cast(pa.string()).fill_null("").combine_chunks()) for part in pair)
            parts = {"date": date, "time": clock}
            joined = joined_time(file, parts, dict(zip(parts, pair, strict=True)), parts).time.cast(pa.string())
            blank = pc.equal(table[name].cast(pa.string()).combine_chunks(), "")
            table = table.set_column(
                table.column_names.index(name), name, encoded(pc.if_else(blank, "", joined).fill_null(""))
            )
    return table


def _include_last_days(rows: Rows, tables: Sequence[pa.Table]) -> Rows:
    """In a list with dates and no clock times, an outage lasts through the day on which it ends."""
    file, end = rows["file"].to_numpy(), rows["end"].to_numpy(copy=True)
    for number, (_, part) in enumerate(part for table in tables for part in parts_of(table)):
        if "end" not in part.column_names:
            continue
        own = file == number
        times = np.concatenate([end[own], rows["time"].to_numpy()[own]])
        clocked = any(":" in text for text in part["end"].combine_chunks().dictionary.to_pylist())
        if own.any() and not clocked and not (times[~np.isnat(times)].view(np.int64) % DAY).any():
            end[own] += np.timedelta64(DAY, "s")
            message = "The list has dates and no clock times, so each outage includes the day on which it ends."
            rows = rows.report_at(int(own.argmax()), "info", "assumed_whole_days", message)
    return rows.with_columns(end=end)
