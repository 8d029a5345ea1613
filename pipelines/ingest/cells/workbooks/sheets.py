"""A workbook's sheets as rows of values, at a cost that follows the filled cells."""

import datetime
import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.cells.containers import SAVE_AS, Member
from firmwatt.pipelines.ingest.cells.workbooks.parts import Parts
from firmwatt.schemas.errors import InputError

EVERY_SHEET = "*"


@dataclass(frozen=True, eq=False)
class Sheet:
    """`lines` numbers the rows as the spreadsheet does. `merged` has each block's top, left, bottom and right."""

    rows: list[list[Any]]
    lines: NDArray[np.int32]
    merged: list[tuple[int, int, int, int]]
    from_1904: bool

    def __len__(self) -> int:
        return len(self.rows)


@contextmanager
def opening(name: str, what: str) -> Iterator[None]:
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
    """The chosen sheet, or else every visible one."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    from firmwatt.pipelines.ingest.cells.workbooks.ods_parts import ods_parts
    from firmwatt.pipelines.ingest.cells.workbooks.xls_parts import as_xlsx_if_sparse, xls_parts
    from firmwatt.pipelines.ingest.cells.workbooks.xlsx_parts import xlsx_parts

    with opening(member.name, "workbook"):
        data = member.data if member.data.startswith(b"PK") else as_xlsx_if_sparse(member.data)
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        # calamine reads all of an ods file as it opens it, and a sheet of an xlsx file only when it is asked for.
        parts = ods_parts(member.name, data, archive) if archive and "content.xml" in archive.namelist() else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(parts.data if parts else data))
        tabs = [tab for tab in book.sheets_metadata if tab.typ == SheetTypeEnum.WorkSheet]
        every = [tab.name for tab in tabs]
        names = [tab.name for tab in tabs if tab.visible == SheetVisibleEnum.Visible]
        if choice is not None and choice != EVERY_SHEET:
            names = [_chosen(member.name, every, choice)]
        if parts is None:
            parts = xlsx_parts(member.name, data, archive, names) if archive else xls_parts(data, every)
            book = book if parts.data is data else CalamineWorkbook.from_filelike(io.BytesIO(parts.data))
        return {name: _sheet(book.get_sheet_by_name(name), parts) for name in names}


def _chosen(where: str, names: list[str], choice: str | int) -> str:
    if isinstance(choice, int) and 1 <= choice <= len(names):
        return names[choice - 1]
    for name in names:
        if name.strip().casefold() == str(choice).strip().casefold():
            return name
    raise InputError(f"{where}: `sheet` is {choice!r}, but the sheets are {listed(map(repr, names), 20)}.")


def _sheet(sheet: Any, parts: Parts) -> Sheet:
    """A name or date merged down over several rows stands in each of them, and a percentage reads as it is shown."""
    rows = sheet.to_python(skip_empty_area=False)
    width = len(rows[0]) if rows else 0
    for top, left in parts.percent_cells.get(sheet.name, ()):
        if top < len(rows) and left < width and type(rows[top][left]) in (int, float):
            rows[top][left] = f"{rows[top][left] * 100:.12f}%"
    blocks = [
        (*first, *last) for first, last in sheet.merged_cell_ranges or () if first[0] < len(rows) and first[1] < width
    ]
    for top, left, bottom, right in blocks:
        if left == right and not isinstance(rows[top][left], int | float):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    steps = np.ones(len(rows), dtype=np.int32)
    for row, cut in parts.cuts.get(sheet.name, ()):
        steps[row : row + 1] += cut
    return Sheet(rows, np.cumsum(steps, dtype=np.int32), blocks, parts.from_1904)
