"""The step that reads one file. Its table can be kept and used again, since it depends on no other file."""

import re
from collections.abc import Container, Iterator, Sequence

import numpy as np
import pyarrow as pa

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest.cells import (
    Grid,
    Member,
    check_keys,
    drop_margins,
    fill_dates_down,
    format_advice,
    mapping_of,
    members,
    read_delimited,
    read_parquet,
    read_workbook,
    refuse_data_above,
)
from firmwatt.pipelines.ingest.rows.file_notes import PERIODS, FileNotes, table_of
from firmwatt.pipelines.ingest.rows.file_values import Columns, FileValues
from firmwatt.pipelines.ingest.rows.keys.chosen_rows import choose_rows
from firmwatt.pipelines.ingest.rows.keys.given_columns import add_given_columns
from firmwatt.pipelines.ingest.rows.keys.unused_columns import note_samples
from firmwatt.pipelines.ingest.rows.keys.unused_keys import note_columns
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.values.headers import HOURS, TIME, TIME_PARTS, Layout, NoHeader
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.pipelines.ingest.values.stamps import joined_time
from firmwatt.pipelines.ingest.values.text_columns import TEXT, from_codes, in_use, trimmed
from firmwatt.schemas.study.reading import Reading

_MOST_HOURS = 25


def read_file(source: Source, settings: Reading, layouts: Sequence[Layout]) -> pa.Table:
    """The file's rows under the first of `layouts` that fits it, for `join_files`."""
    check_keys(layouts, settings)
    return table_of(
        [(notes, _table(grid, notes, settings, layouts)) for notes, grid in _split(source, settings, layouts)]
    )


def _split(source: Source, settings: Reading, layouts: Sequence[Layout]) -> Iterator[tuple[FileNotes, Grid]]:
    """Each table's cells. They come a member late, so that a large file's bytes are gone before its cells are read."""
    found: list[tuple[FileNotes, Grid]] = []
    for member in members(source):
        yield from found
        try:
            grids = _grids(member, settings, layouts)
        except NoHeader as error:
            raise type(error)(f"{error}{format_advice(member, settings)}") from None
        found = [
            (FileNotes(name, grid.header.layout.name, form=member.format, words=[*member.packing, *grid.words]), grid)
            for name, grid in grids
        ]
        del member
    yield from found


def _grids(member: Member, settings: Reading, layouts: Sequence[Layout]) -> list[tuple[str, Grid]]:
    if member.format == "workbook":
        return list(read_workbook(member, settings, layouts).items())
    grid = (read_parquet if member.format == "parquet" else read_delimited)(member, settings, layouts)
    if member.format == "text":
        grid.words.append("no header" if settings.column_names else f"header on line {grid.header.row + 1}")
    return [(member.name, grid)]


def _table(grid: Grid, notes: FileNotes, settings: Reading, layouts: Sequence[Layout]) -> pa.Table:
    rows_before, heads = len(grid.lines), grid.header.cells
    notes.above, notes.delimiter = [line[:300] for line in grid.above], grid.delimiter
    note_columns(grid, notes, settings)
    refuse_data_above(notes.name, grid, headless=bool(settings.column_names))
    changed = choose_rows(grid, notes, settings)
    if fill_dates_down(grid):
        changed = True
        notes.words.append("blank dates taken from the row above")
    notes.margins = [(line, "remark's further line") for line in grid.continued] + drop_margins(notes.name, grid)
    notes.faults = grid.faults
    add_given_columns(grid, notes, settings)
    header, melt = grid.header, grid.header.layout.melt
    values = FileValues(grid, notes, settings, layouts, compact=changed or len(grid.lines) < rows_before)
    columns = {"line": pa.array(grid.lines), **values.quantities()}
    for found in header.found:
        if found.melted is None:
            notes.headers[found.field.name], notes.units[found.field.name] = found.header, found.unit
            columns |= values.of(found)
    if melt and melt.names == HOURS:
        columns = _hours_named(_melt(columns, grid, notes, values), notes)
    if TIME in header.layout.fields:
        _join_time(columns, notes, mapping_of(settings))
    melted = (melt.names, melt.values.name) if melt else ()
    said = (
        _said(name, text, notes.units[name])
        for name, text in notes.headers.items()
        if name in notes.units and (text or name not in melted)
    )
    notes.words.append(f"columns {', '.join(said)}")
    if notes.unused:
        notes.words.append(f"not used: {listed(map(repr, notes.unused), 4)}")
    if melt and melt.names != HOURS:
        columns = _melt(columns, grid, notes, values)
    values.finish()
    if "status" not in columns:
        _statuses_in_numbers(columns, grid, notes)
    times = (columns[name] for name, it in header.layout.sought.items() if name in columns and it.kind == "time")
    notes.clocked = PERIODS in columns or any(map(_has_clocks, times))
    note_samples(grid, heads, notes)
    notes.findings += [(found.severity, found.code, found.message, found.line) for found in grid.findings]
    table = pa.table(columns)
    if grid.assumed_encoding:
        texts = (column.combine_chunks().dictionary for column in table.columns if column.type == TEXT)
        notes.doubtful_text = next((text for some in texts for text in some.to_pylist() if not text.isascii()), "")
    notes.rows = len(table)
    return table


def _has_clocks(column: pa.DictionaryArray) -> bool:
    return any(re.search(r":|\d{10}|^\d{5}\.\d", text) for text in column.dictionary.slice(0, 50).to_pylist())


def _said(name: str, header: str, unit: str) -> str:
    return (name if header == name else f"{name} from {header!r}") + (
        f" in {unit}" if unit and not name.endswith(unit) else ""
    )


def _join_time(columns: Columns, notes: FileNotes, mapped: Container[str]) -> None:
    names = [part.name for part in (TIME, *TIME_PARTS) if part.name in columns]
    headers = {name: notes.headers.pop(name) for name in names}
    joined = joined_time(notes.name, {name: columns.pop(name) for name in names}, headers, mapped)
    columns[TIME.name], notes.numbering = joined.time, joined.numbering
    if joined.periods is not None:
        columns[PERIODS] = pa.array(joined.periods)
    notes.headers = {TIME.name: " + ".join(filter(None, map(headers.get, joined.used)))} | notes.headers
    notes.units[TIME.name] = ""
    notes.unused += [header for name, header in headers.items() if header and name not in joined.used]
    notes.mapped = [key for key in notes.mapped if key not in headers or key in joined.used]


def _melt(fixed: Columns, grid: Grid, notes: FileNotes, cells: FileValues) -> Columns:
    melt = grid.header.layout.melt
    assert melt is not None
    melted = [found for found in grid.header.found if found.melted is not None]
    pieces = [pa.table(cells.of(found)) for found in melted]
    values = pa.concat_tables(pieces, promote_options="default")
    names = [found.melted or "" for found in melted]
    rows = np.tile(np.arange(len(grid.lines), dtype=np.int32), len(melted))
    columns = {name: column.take(rows) for name, column in fixed.items()}
    columns[melt.names] = from_codes(np.arange(len(melted), dtype=np.int32).repeat(len(grid.lines)), names)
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
