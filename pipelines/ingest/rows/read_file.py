"""The step that reads one file. Its table can be kept and used again, since it depends on no other file."""

import json
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest.cells.containers import Member, members
from firmwatt.pipelines.ingest.cells.delimited import read_delimited
from firmwatt.pipelines.ingest.cells.grid import TEXT, Grid, from_codes, in_use, trimmed
from firmwatt.pipelines.ingest.cells.margins import drop_margins, fill_dates_down, refuse_data_above
from firmwatt.pipelines.ingest.cells.typed_files import read_parquet, read_workbook
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.values.headers import HOURS, TIME, TIME_PARTS, Found, Layout, check_mapping
from firmwatt.pipelines.ingest.values.numbers import fill_numbers, no_value_words, parse_numbers
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.pipelines.ingest.values.stamps import Numbering, joined_time
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading

_NOTES = b"firmwatt.reading"
PERIODS = "time:period"
_MOST_HOURS = 25
Columns = dict[str, pa.Array]


@dataclass
class FileNotes:
    """How one table was read: a file, a member of an archive, or a sheet.

    `headers` and `units` are by field. `above` holds the lines above the header, `unused` the other headers, and
    `words` what the `files` table will say, to which a reader may add.
    """

    name: str
    layout: str
    rows: int = 0
    generation: int = 0
    words: list[str] = field(default_factory=list)
    headers: dict[str, str] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    above: list[str] = field(default_factory=list)
    delimiter: str = ""
    marks: dict[str, dict[str, int]] = field(default_factory=dict)
    faults: list[tuple[int, str]] = field(default_factory=list)
    margins: list[tuple[int, str]] = field(default_factory=list)
    doubtful_text: str = ""
    numbering: Numbering = ""


def read_file(source: Source, settings: Reading, layouts: Sequence[Layout]) -> pa.Table:
    """The file's rows under the first of `layouts` that fits it, for `join_files`."""
    check_mapping(layouts, settings.columns)
    tables, notes = [], []
    for member in members(source):
        for name, grid in _grids(member, settings, layouts):
            note = FileNotes(name, grid.header.layout.name, words=[*member.packing, *grid.words])
            tables.append(_table(grid, note, settings))
            notes.append(vars(note))
    table = pa.concat_tables(tables, promote_options="default").combine_chunks()
    return table.replace_schema_metadata({_NOTES: json.dumps(notes)})


def parts_of(table: pa.Table) -> Iterator[tuple[FileNotes, pa.Table]]:
    """The tables that `read_file` put together."""
    start = 0
    for written in json.loads(table.schema.metadata[_NOTES]):
        notes = FileNotes(**written)
        yield notes, table.slice(start, notes.rows)
        start += notes.rows


def _grids(member: Member, settings: Reading, layouts: Sequence[Layout]) -> list[tuple[str, Grid]]:
    if member.format == "workbook":
        return list(read_workbook(member, settings, layouts).items())
    grid = (read_parquet if member.format == "parquet" else read_delimited)(member, settings, layouts)
    if member.format == "text":
        grid.words.append(f"header on line {grid.header.row + 1}")
    return [(member.name, grid)]


def _table(grid: Grid, notes: FileNotes, settings: Reading) -> pa.Table:
    header = grid.header
    rows_before = len(grid.lines)
    refuse_data_above(notes.name, grid)
    if filled := fill_dates_down(grid):
        notes.words.append("blank dates taken from the row above")
    notes.margins = drop_margins(notes.name, grid)
    notes.faults, notes.above, notes.delimiter = grid.faults, [line[:300] for line in grid.above], grid.delimiter
    taken = {found.position for found in header.found}
    notes.unused = [cell for at, cell in enumerate(header.cells) if cell and at not in taken]
    columns = {"line": pa.array(grid.lines)}
    for found in header.found:
        if found.melted is None:
            columns |= _values(grid, found, notes, settings, compact=filled or len(grid.lines) < rows_before)
            notes.headers[found.field.name], notes.units[found.field.name] = found.header, found.unit
    melt = header.layout.melt
    if melt and melt.names == HOURS:
        columns = _hours_named(_melt(columns, grid, notes, settings), notes)
    if TIME in header.layout.fields:
        _join_time(columns, notes, settings)
    said = (_said(name, text, notes.units[name]) for name, text in notes.headers.items() if name in notes.units)
    notes.words.append(f"columns {', '.join(said)}")
    if notes.unused:
        notes.words.append(f"not used: {listed(map(repr, notes.unused), 4)}")
    if melt and melt.names != HOURS:
        columns = _melt(columns, grid, notes, settings)
    if "status" not in columns:
        _statuses_in_numbers(columns, grid, notes)
    table = pa.table(columns)
    if grid.assumed_encoding:
        texts = (column.combine_chunks().dictionary for column in table.columns if column.type == TEXT)
        notes.doubtful_text = next((text for some in texts for text in some.to_pylist() if not text.isascii()), "")
    notes.rows = len(table)
    return table


def _said(name: str, header: str, unit: str) -> str:
    return (name if header == name else f"{name} from {header!r}") + (
        f" in {unit}" if unit and not name.endswith(unit) else ""
    )


def _values(grid: Grid, found: Found, notes: FileNotes, settings: Reading, compact: bool) -> Columns:
    name, cells = found.field.name, grid.cells[found.position]
    if found.field.kind != "number":
        return {name: in_use(trimmed(cells)) if compact else trimmed(cells)}
    no_value = no_value_words([*settings.na_values, *found.field.no_value, *found.field.codes])
    numbers = parse_numbers(cells, found.field, found.unit, settings.decimal or grid.header.layout.decimal, no_value)
    values = numbers.values
    if (typed := grid.typed.get(found.position)) is not None:
        if np.isinf(typed).any():
            line = grid.lines[np.isinf(typed)][0]
            raise InputError(f"{notes.name}, line {line}: {found.header!r} is infinite. Correct it or leave it empty.")
        values = np.where(np.isnan(typed), values, typed)
    fills = fill_numbers(settings.na_values)
    if len(values) and (settings.na_values or not values.min() >= 0):
        values = np.where(np.isin(values, fills), np.nan, values)
    notes.marks[name] = dict(numbers.marks + Counter(notes.marks.get(name, {})))
    melt = grid.header.layout.melt
    factor = melt.factor if melt and found.melted and not found.unit else found.field.units.get(found.unit, 1.0)
    columns = {name: pa.array(scaled(values, factor))}
    if numbers.unsettled is not None:
        columns[f"{name}:text"] = numbers.unsettled
        columns[f"{name}:factor"] = pa.array(np.full(len(values), factor))
    return columns


def scaled(values: np.ndarray, factor: float | np.ndarray) -> np.ndarray:
    """Divides by 1,000 rather than multiplying by 0.001, so that 146 kW is the 0.146 MW one would have typed."""
    if np.ndim(factor) == 0 and factor == 1:
        return values
    with np.errstate(over="ignore"):
        return np.where(np.less(factor, 1), values / (1 / factor), values * factor)


def _join_time(columns: Columns, notes: FileNotes, settings: Reading) -> None:
    names = [part.name for part in (TIME, *TIME_PARTS) if part.name in columns]
    headers = {name: notes.headers.pop(name) for name in names}
    joined = joined_time(notes.name, {name: columns.pop(name) for name in names}, headers, settings.columns)
    columns[TIME.name], notes.numbering = joined.time, joined.numbering
    if joined.periods is not None:
        columns[PERIODS] = pa.array(joined.periods)
    notes.headers = {TIME.name: " + ".join(filter(None, map(headers.get, joined.used)))} | notes.headers
    notes.units[TIME.name] = ""
    notes.unused += [header for name, header in headers.items() if name not in joined.used]


def _melt(fixed: Columns, grid: Grid, notes: FileNotes, settings: Reading) -> Columns:
    melt = grid.header.layout.melt
    assert melt is not None
    melted = [found for found in grid.header.found if found.melted is not None]
    pieces = [pa.table(_values(grid, found, notes, settings, compact=True)) for found in melted]
    values = pa.concat_tables(pieces, promote_options="default")
    names, rows = [found.melted or "" for found in melted], np.tile(np.arange(len(grid.lines)), len(melted))
    columns = {name: column.take(rows) for name, column in fixed.items()}
    columns[melt.names] = from_codes(np.repeat(np.arange(len(melted)), len(grid.lines)), names)
    columns |= {name: values[name].combine_chunks() for name in values.column_names}
    notes.headers[melt.names] = notes.headers[melt.values.name] = ""
    notes.words.append(f"{melt.values.name} from {counted(len(names), 'column')} ({listed(names, 4)})")
    return columns


def _hours_named(columns: Columns, notes: FileNotes) -> Columns:
    """More numbered columns than a day has hours are periods, and a last column of 00:00 ends the day."""
    hours = columns[HOURS]
    *names, last = hours.dictionary.to_pylist()
    if last.isdigit() and len(names) >= _MOST_HOURS:
        columns["period"], notes.headers["period"] = columns.pop(HOURS), notes.headers.pop(HOURS)
    elif not last.strip("0:"):
        columns[HOURS] = from_codes(hours.indices.to_numpy(), [*names, "24" if last.isdigit() else "24:00"])
    return columns


def _statuses_in_numbers(columns: Columns, grid: Grid, notes: FileNotes) -> None:
    """Where codes such as FO stand in place of numbers they are the status, and a number above zero is service."""
    for wanted in {found.field.name: found.field for found in grid.header.found if found.field.codes}.values():
        cells = [trimmed(grid.cells[found.position]) for found in grid.header.found if found.field is wanted]
        column, keys = pa.concat_arrays(cells), set(map(name_key, wanted.codes))
        texts = column.dictionary.to_pylist()
        coded = np.array([name_key(text) in keys for text in texts], dtype=bool)
        if coded.any():
            codes, running = column.indices.to_numpy(), columns[wanted.name].to_numpy() > 0
            status = np.where(coded[codes], codes, len(texts) + running)
            columns["status"], notes.headers["status"] = in_use(from_codes(status, [*texts, "", "in_service"])), ""
            notes.words.append(f"status from the codes among {wanted.name}")
            return
