"""The columns that a unit log may have in each layout, and the reading of its files into rows."""

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from firmwatt.pipelines.ingest.cells import NoColumn
from firmwatt.pipelines.ingest.logs.log import LogRows
from firmwatt.pipelines.ingest.logs.outage_fields import with_message_fields
from firmwatt.pipelines.ingest.logs.outage_reports import with_last_reports
from firmwatt.pipelines.ingest.logs.outage_times import with_clock_times, with_ends
from firmwatt.pipelines.ingest.rows import join_files, parts_of, read_file
from firmwatt.pipelines.ingest.sources.source import Source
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
    is_off,
)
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
_RATINGS = ("nominal", "nominal power", "nominal capacity", "installed capacity", "rated capacity", "nameplate", "pmax")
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
DERATED_PCT = Field("derated_pct", "number", DERATED.spellings, units=PERCENT_UNITS, percent=1)
_HOURS = {"hours": 1.0, "h": 1.0, "hrs": 1.0, "minutes": 1 / 60, "min": 1 / 60, "days": 24.0}
DURATION = Field("duration_hours", "number", ("duration", "outage duration", "downtime", "outage"), units=_HOURS)
CAPACITY = Field("capacity_mw", "number", _RATINGS, units=POWER_UNITS)
CAUSE = Field("cause", "text", ("cause code", "outage cause", "nature of work"), ("reason", "outage reason"))
FUEL = Field("fuel", "text", ("fuel type",))
MESSAGE = (
    Field("id", "text", ("outage id", "event id", "message id", "mrid", "outage mrid"), ("event number", "event no")),
    Field("revision", "text", ("revision number", "revision no"), ("version",)),
    Field("dominant", "text", ("dominant derate", "dominant derating")),
    Field("listed_at", "time"),
    Field("recurs", "text"),
)
_DAY = Field("date", "text", ("outage date", "day"))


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
    values = tuple(_with_codes(field, settings) for field in fields)
    required = ((TIME.name,), tuple(field.name for field in values))
    own = Layout(
        (TIME, UNIT, PLANT, *values, CAPACITY, CAUSE, FUEL),
        required,
        name=settings.layout,
    )
    kinds = tuple(field.name for field in (EVENT, AVAILABLE, DERATED))
    return (*_outages(settings, kinds), own) if events and not settings.columns.keys() & {"date", "time"} else (own,)


def _with_codes(field: Field, settings: Logs) -> Field:
    codes = tuple(
        code
        for name in (*STATUSES, "failed_start")
        for code in getattr(settings.status, name)
        if any(map(str.isalpha, code))
    )
    return (
        replace(field, codes=codes)
        if codes and field.kind == "number" and not is_off(STATUS, settings.columns)
        else field
    )


def _outages(settings: Logs, *also_required: tuple[str, ...]) -> tuple[Layout, ...]:
    others = (UNIT, PLANT, EVENT, AVAILABLE, DERATED, DERATED_PCT, _DAY, CAPACITY, CAUSE, FUEL, *MESSAGE)
    ways = ((*_START_PARTS, *_END_PARTS), (START, END), (*_START_PARTS, DURATION), (START, DURATION))
    return tuple(
        Layout(
            (*times, *others),
            (*((field.name,) for field in times), *also_required),
            name="outages",
            remembers=("id", "revision", "unit"),
        )
        for times in (((*_START_PARTS,), (START,)) if settings.interval_minutes else ways)
    )


def _wide(settings: Logs) -> tuple[Layout, Layout]:
    """A row a unit and day with a column an hour, or else a column a unit."""
    fields, quantity = (ENERGY, OUTPUT_MW, OUTPUT_PCT, AVAILABLE, STATUS), settings.quantity or min(settings.quantities)
    field = next((field for field in fields if quantity in field.keys), OUTPUT_MW)
    factor = field.units.get(field.keys.get(quantity, ""), 1.0)
    left_out = (
        Field(f"left out {name}", "text", (name,))
        for name in dict.fromkeys((*settings.exclude, *_COMMENTS, *_ROW_NUMBERS))
    )
    only = (*settings.units, *settings.rename) if settings.units else ()
    keys = (TIME, replace(UNIT, fallbacks=()), PLANT)
    melt = Melt(UNIT.name, _with_codes(field, settings), only, factor, others=fields)
    return (
        Layout((*keys, FUEL), ((TIME.name,), (UNIT.name,)), replace(melt, names=HOURS, only=()), "wide"),
        Layout((TIME, *(() if settings.units else left_out)), ((TIME.name,),), melt, "wide"),
    )


def parse_log(source: Source, settings: Logs) -> pa.Table:
    """One file's rows."""
    try:
        return read_file(source, settings, layouts(settings))
    except NoColumn as error:
        if settings.layout == "outages" and not settings.interval_minutes:
            raise NoColumn(f"{error} If each row is one interval of an outage, set `interval_minutes`.") from None
        if settings.layout not in ("long", "events"):
            raise
        raise NoColumn(f'{error} For a column a unit, set layout = "wide"; for starts and ends, "outages".') from None


def join_logs(tables: Sequence[pa.Table], sources: Sequence[Source], settings: Logs) -> LogRows:
    """The rows of all the files, with `file`, `line` and the layout's fields. An outage's start is its `time`."""
    found = {notes.layout: notes.name for table in tables for notes, _ in parts_of(table)}
    if len(found) > 1:
        raise InputError(f"{found['events']} holds changes of state, and {found['outages']} outages. Take one kind.")
    if "outages" in found:
        settings = settings.model_copy(update={"layout": "outages"})
    tables = [with_clock_times(source.name, table) for source, table in zip(sources, tables, strict=True)]
    joined = join_files("logs", tables, sources, settings, layouts(settings))
    rows = LogRows(**vars(joined))
    spent = [
        name
        for name in rows.frame.columns
        if name.startswith("left out ") or name in ("start_time", "end_time", "date")
    ]
    frame = rows.frame.drop(columns=spent)
    rows = rows.with_frame(frame.rename(columns={"start": "time", "start_utc": "time_utc"}))
    if settings.layout == "outages":
        rows = with_message_fields(with_ends(rows, tables))
        rows = with_last_reports(rows) if "listed_at" in rows else rows
    if not settings.history:
        return rows
    files = (replace(notes, words=[*notes.words, f"version {notes.generation}"]) for notes in rows.files)
    return replace(rows, files=tuple(files))
