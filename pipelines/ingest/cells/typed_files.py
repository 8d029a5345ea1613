"""Workbooks and parquet files, whose cells have types of their own."""

import datetime
import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest import limits
from firmwatt.pipelines.ingest.cells.containers import SAVE_AS, Member
from firmwatt.pipelines.ingest.cells.find_header import first_header, header_at, no_header
from firmwatt.pipelines.ingest.cells.grid import Grid
from firmwatt.pipelines.ingest.cells.xls_styles import xls_percent_cells
from firmwatt.pipelines.ingest.cells.xlsx_parts import XlsxParts
from firmwatt.pipelines.ingest.values.headers import Header, Layout
from firmwatt.pipelines.ingest.values.text_columns import encoded, from_codes
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading

Sheet = list[list[Any]]
EVERY_SHEET = "*"


@contextmanager
def _opening(name: str, what: str) -> Iterator[None]:
    """Both libraries report damage in many ways, calamine also by a panic, which is not an Exception."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{name}: this {what} is cut short, damaged or locked with a password. {SAVE_AS}") from None


def cell_text(value: Any) -> str:
    """A cell as text that reads back as the same value."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(milliseconds=500 * (value.year < 9999))).isoformat(" ", "seconds")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else " ".join(str(value).split())


def sheets(member: Member, choice: str | int | None) -> dict[str, Sheet]:
    """The chosen sheet, or else every visible one, with rows counted from the top of the sheet."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _opening(member.name, "workbook"):
        parts = XlsxParts(member.name, member.data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(member.data))
        tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        names = [tab.name for tab in tabs if tab.visible == SheetVisibleEnum.Visible]
        if choice not in (None, EVERY_SHEET):
            every = [tab.name for tab in tabs]
            names = [name for name in every if name.strip().casefold() == str(choice).strip().casefold()]
            if isinstance(choice, int) and 1 <= choice <= len(every):
                names = [every[choice - 1]]
            if not names:
                raise InputError(
                    f"{member.name}: `sheet` is {choice!r}, but the sheets are {listed(map(repr, every), 20)}."
                )
        for name in names:
            parts.check_extent(name)
        in_xls = dict(zip((tab.name for tab in tabs), xls_percent_cells(member.data), strict=False))
        return {
            name: _cells(book.get_sheet_by_name(name), in_xls.get(name) or parts.percent_cells(name)) for name in names
        }


def _cells(sheet: Any, percentages: list[tuple[int, int]]) -> Sheet:
    """A name or date merged down over several rows stands in each of them, and a percentage reads as it is shown."""
    rows = sheet.to_python(skip_empty_area=False)
    for top, left in percentages:
        if top < len(rows) and left < len(rows[top]) and type(rows[top][left]) in (int, float):
            rows[top][left] = f"{rows[top][left] * 100:.12f}%"
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if left == right and top < len(rows) and left < len(rows[top]) and not isinstance(rows[top][left], int | float):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return rows


def first_rows(sheet: Sheet, most: int = 200) -> list[list[str]]:
    return [[cell_text(value) for value in row] for row in sheet[:most]]


def read_workbook(member: Member, settings: Reading, layouts: Sequence[Layout]) -> dict[str, Grid]:
    """The one sheet that fits, or with `sheet = "*"` each that does, under the name that messages give it."""
    book = sheets(member, settings.sheet)
    headers = {name: first_header(_headers(member.name, sheet, settings, layouts)) for name, sheet in book.items()}
    grids = {name: _sheet_grid(name, book[name], header) for name, header in headers.items() if header}
    if not grids:
        name = max(book, key=lambda name: len(book[name]), default="")
        where = f"{member.name}, sheet {name!r}" if len(book) > 1 else member.name
        raise no_header(where, first_rows(book.get(name, [])), layouts, settings.columns)
    if settings.sheet == EVERY_SHEET:
        return {f"{member.name}/{name}": grid for name, grid in grids.items()}
    if len(grids) > 1:
        raise InputError(
            f"{member.name}: the sheets {listed(map(repr, grids))} each hold such a table. Choose one with "
            f'sheet = "{next(iter(grids))}", or take them all with sheet = "{EVERY_SHEET}".'
        )
    return dict.fromkeys([member.name], *grids.values())


def _headers(name: str, sheet: Sheet, settings: Reading, layouts: Sequence[Layout]) -> Iterator[Header | None]:
    for row in range(min(len(sheet), limits.MAX_LINES_ABOVE_HEADER + 1)):
        cells, *below = first_rows(sheet[row : row + 4])
        yield header_at(name, row, cells, next(filter(any, below), []), layouts, settings.columns)


def _sheet_grid(name: str, sheet: Sheet, header: Header) -> Grid:
    body = sheet[header.row + 1 :]
    lines = np.arange(len(body), dtype=np.int32) + header.row + 2
    above = ["\t".join(cells) for cells in first_rows(sheet, header.row)]
    grid = Grid(header, lines, {}, [f"workbook, sheet {name!r}"], above=above)
    for found in header.found:
        values = [row[found.position] for row in body]
        if found.field.kind == "number":
            grid.typed[found.position] = np.array([v if type(v) in (int, float) else np.nan for v in values], float)
            values = ["" if type(value) in (int, float) else value for value in values]
        grid.cells[found.position] = pa.array([cell_text(value) for value in values], pa.string())
    return grid


def parquet_rows(member: Member, most: int = 200) -> list[list[str]]:
    """The column names and the first rows."""
    from pyarrow import parquet

    with _opening(member.name, "parquet file"):
        file = parquet.ParquetFile(pa.BufferReader(member.data))
        if file.metadata.num_rows > limits.MAX_PARQUET_ROWS:
            raise InputError(f"{member.name}: holds more than {limits.MAX_PARQUET_ROWS:,} rows. Split it.")
        batch = next(file.iter_batches(most), None)
        columns = [column.to_pylist() for column in batch.columns] if batch else []
        return [file.schema_arrow.names, *first_rows([list(row) for row in zip(*columns, strict=True)])]


def read_parquet(member: Member, settings: Reading, layouts: Sequence[Layout]) -> Grid:
    """Lines are the rows, from 1."""
    from pyarrow import parquet

    rows = parquet_rows(member, 1)
    header = header_at(member.name, 0, rows[0], rows[-1], layouts, settings.columns)
    if header is None:
        raise no_header(member.name, rows[:1], layouts, settings.columns)
    with _opening(member.name, "parquet file"):
        names = [found.header for found in header.found]
        table = parquet.ParquetFile(pa.BufferReader(member.data), read_dictionary=names).read(names)
        table.validate(full=True)
        grid = Grid(header, np.arange(1, len(table) + 1, dtype=np.int32), {}, ["parquet"])
        for found in header.found:
            column = table[found.header].combine_chunks()
            kind = column.type
            if pa.types.is_nested(kind):
                raise InputError(f"{member.name}: the column {found.header!r} holds {kind}, not single values.")
            if found.field.kind == "number" and (pa.types.is_integer(kind) or pa.types.is_floating(kind)):
                # By way of text, a 32-bit 0.1 stays 0.1.
                column = column.cast(pa.string()) if pa.types.is_float32(kind) else column
                grid.typed[found.position] = pc.cast(column, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
                grid.cells[found.position] = from_codes(np.zeros(len(table), np.int32), [""])
            else:
                column = encoded(column)
                values = pa.concat_arrays([column.dictionary.cast(pa.string()).fill_null(""), pa.array([""])])
                codes = column.indices.cast(pa.int32()).fill_null(len(values) - 1)
                grid.cells[found.position] = from_codes(codes.to_numpy(), values)
    return grid
