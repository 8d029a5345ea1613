"""Workbooks and parquet files, whose cells have types of their own."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.common.time_zones import utc_offsets
from firmwatt.pipelines.ingest import limits
from firmwatt.pipelines.ingest.cells.containers import Member
from firmwatt.pipelines.ingest.cells.find_header import first_header, header_of, named_header
from firmwatt.pipelines.ingest.cells.grid import Grid
from firmwatt.pipelines.ingest.cells.header_faults import no_header
from firmwatt.pipelines.ingest.cells.workbooks.sheets import EVERY_SHEET, Sheet, cell_text, opening, sheets
from firmwatt.pipelines.ingest.values.headers import Header, Layout
from firmwatt.pipelines.ingest.values.text_columns import encoded, from_codes
from firmwatt.pipelines.study.toml_text import toml_value
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading

_DAYS_TO_1904 = 1462


def first_rows(sheet: Sheet | list[list[Any]], most: int = 200) -> list[list[str]]:
    rows = sheet.rows if isinstance(sheet, Sheet) else sheet
    return [[cell_text(value) for value in row] for row in rows[:most]]


def read_workbook(member: Member, settings: Reading, layouts: Sequence[Layout]) -> dict[str, Grid]:
    """The one sheet that fits, or with `sheet = "*"` each that does, under the name that messages give it."""
    book = sheets(member, settings.sheet)
    headers = {name: _header(member.name, sheet, settings, layouts) for name, sheet in book.items()}
    grids = {name: _sheet_grid(name, book[name], header) for name, header in headers.items() if header}
    if not grids:
        name = max(book, key=lambda name: len(book[name]), default="")
        where = f"{member.name}, sheet {name!r}" if len(book) > 1 else member.name
        raise no_header(where, first_rows(book.get(name, [])), layouts, settings)
    if settings.sheet == EVERY_SHEET:
        if passed := [name for name, sheet in book.items() if name not in grids and len(sheet)]:
            message = f"Passed over, as sheets that lack the columns: {listed(map(repr, passed))}."
            next(iter(grids.values())).findings.append(Finding("info", "not_data", message))
        return {f"{member.name}/{name}": grid for name, grid in grids.items()}
    if len(grids) > 1:
        raise InputError(
            f"{member.name}: the sheets {listed(map(repr, grids))} each hold such a table. Choose one with "
            f'sheet = {toml_value(next(iter(grids)))}, or take them all with sheet = "{EVERY_SHEET}".'
        )
    return dict.fromkeys([member.name], *grids.values())


def _header(name: str, sheet: Sheet, settings: Reading, layouts: Sequence[Layout]) -> Header | None:
    if settings.column_names:
        return named_header(name, first_rows(sheet), layouts, settings) if len(sheet) else None
    return first_header(
        header_of(name, row, first_rows(sheet.rows[row : row + settings.header_rows + 3]), layouts, settings)
        for row in range(min(len(sheet), limits.MAX_LINES_ABOVE_HEADER + 1))
    )


def _sheet_grid(name: str, sheet: Sheet, header: Header) -> Grid:
    body = sheet.rows[header.last + 1 :]
    above = ["\t".join(cells) for cells in first_rows(sheet, max(header.row, 0))]
    grid = Grid(header, sheet.lines[header.last + 1 :], {}, [f"workbook, sheet {name!r}"], above=above, sheet=name)
    grid.findings += _spread_merged(sheet, header)
    grid.sample = first_rows([*body[:40], *body[40 :: len(body) // 400 + 1]], 440)
    dated = {at for found in header.found if found.field.name in ("date", "day", "month") for at in found.places}
    for at, kind in header.kinds.items():
        values: list[Any] = [row[at] if at < len(row) else "" for row in body]
        if kind == "number":
            grid.typed[at] = np.array([v if type(v) in (int, float) else np.nan for v in values], float)
            values = ["" if type(value) in (int, float) else value for value in values]
        elif sheet.from_1904 and (kind == "time" or at in dated):
            values = [v + _DAYS_TO_1904 if type(v) in (int, float) and 8_538 <= v < 78_538 else v for v in values]
        grid.cells[at] = pa.array([cell_text(value) for value in values], pa.string())
    return grid


def _spread_merged(sheet: Sheet, header: Header) -> Iterator[Finding]:
    """A code or a zero that is merged over days or units holds for each. Another number might be their total."""
    fields = {found.position: found.field for found in header.found if found.melted or found.field.kind == "number"}
    for top, left, bottom, right in sheet.merged:
        if top <= header.last or left not in fields or (value := sheet.rows[top][left]) == "":
            continue
        alike = [at for at in range(left, right + 1) if fields.get(at) is fields[left]]
        if type(value) in (int, float) and value and (bottom > top or alike[1:]):
            message = (
                f"The number {value:g} is merged over several cells. It counts for the first, and the others have no "
                "value. If it holds for each, unmerge them and fill it in."
            )
            yield Finding("warning", "merged_number", message, line=int(sheet.lines[top]))
            continue
        for row, at in product(sheet.rows[top : bottom + 1], alike):
            row[at] = value


def parquet_rows(member: Member, most: int = 200) -> list[list[str]]:
    """The column names and the first rows."""
    from pyarrow import parquet

    with opening(member.name, "parquet file"):
        file = parquet.ParquetFile(pa.BufferReader(member.data))
        if file.metadata.num_rows > limits.MAX_PARQUET_ROWS:
            raise InputError(f"{member.name}: holds more than {limits.MAX_PARQUET_ROWS:,} rows. Split it.")
        batch = next(file.iter_batches(most), None)
        columns = [_zone_written(column).to_pylist() for column in batch.columns] if batch else []
        return [file.schema_arrow.names, *first_rows([list(row) for row in zip(*columns, strict=True)])]


def read_parquet(member: Member, settings: Reading, layouts: Sequence[Layout]) -> Grid:
    """Lines are the rows, from 1."""
    from pyarrow import parquet

    rows = parquet_rows(member, 100)
    header = header_of(member.name, 0, rows[:2], layouts, settings.model_copy(update={"header_rows": 1}))
    if header is None:
        raise no_header(member.name, rows, layouts, settings)
    with opening(member.name, "parquet file"):
        names = [rows[0][at] for at in header.kinds]
        table = parquet.ParquetFile(pa.BufferReader(member.data), read_dictionary=names).read(names)
        table.validate(full=True)
        grid = Grid(header, np.arange(1, len(table) + 1, dtype=np.int32), {}, ["parquet"], sample=rows[1:])
        for (at, wanted), name in zip(header.kinds.items(), names, strict=True):
            column = table[name].combine_chunks()
            kind = column.type
            if pa.types.is_nested(kind):
                raise InputError(f"{member.name}: the column {name!r} holds {kind}, not single values.")
            if wanted == "number" and (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
                # By way of text, a 32-bit 0.1 stays 0.1.
                column = column.cast(pa.string()) if pa.types.is_float32(kind) else column
                grid.typed[at] = pc.cast(column, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
                grid.cells[at] = from_codes(np.zeros(len(table), np.int32), [""])
            else:
                column = encoded(column)
                texts = _zone_written(column.dictionary).cast(pa.string()).fill_null("")
                values = pa.concat_arrays([texts, pa.array([""])])
                grid.cells[at] = from_codes(column.indices.cast(pa.int32()).fill_null(len(texts)).to_numpy(), values)
    return grid


def _zone_written(column: pa.Array) -> pa.Array:
    """Times in a named zone as text with their offsets. Arrow's own text would follow the system's rules for zones."""
    if not pa.types.is_timestamp(column.type) or not column.type.tz:
        return column
    instants = column.cast(pa.timestamp(column.type.unit)).cast(pa.timestamp("s"), safe=False).cast(pa.int64())
    offsets = utc_offsets(column.type.tz, instants.fill_null(0).to_numpy())
    distinct, codes = np.unique(offsets // 60, return_inverse=True)
    written = [f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}" for minutes in distinct]
    local = pc.add(instants, pa.array(offsets // 60 * 60)).cast(pa.timestamp("s")).cast(pa.string())
    return pc.binary_join_element_wise(local, pa.array(written, pa.string()).take(codes), "")
