"""What xlrd tells of an xls workbook: its percentages, its first day, and whether it is mostly empty."""

import contextlib
import io
from collections.abc import Iterator

import xlrd
import xlsxwriter

from firmwatt.pipelines.ingest.cells.workbooks.parts import Parts, is_sparse, shows_percent

_LARGEST_CHECKED_BYTES = 1_000_000
_UNICODE_VERSION = 80


def xls_parts(data: bytes, worksheets: list[str]) -> Parts:
    with _opened(data) as book:
        percent = {key for key, form in book.format_map.items() if shows_percent(form.format_str or "")}
        styles = {style.xf_index for style in book.xf_list if style.format_key in percent and not style.is_style}
        cells = {
            name: [(row, column) for row, column, cell in _filled(sheet) if cell.xf_index in styles]
            for name, sheet in zip(worksheets, book if styles else (), strict=False)
        }
        return Parts(data, cells, from_1904=book.datemode == 1)


def as_xlsx_if_sparse(data: bytes) -> bytes:
    """calamine fills every sheet of an xls file as it opens it. One with stray cells is spared that, as xlsx."""
    if len(data) <= _LARGEST_CHECKED_BYTES:
        with contextlib.suppress(Exception), _opened(data) as book:  # calamine may read what xlrd can't
            sparse = (is_sparse(it.nrows * it.ncols, sum(1 for _ in _filled(it))) for it in book)
            if book.biff_version >= _UNICODE_VERSION and any(sparse):
                return _as_xlsx(book)
    return data


def _opened(data: bytes) -> xlrd.Book:
    return xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        encoding_override="latin-1",  # no text is taken from a file that has a code page, so it must not matter
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    )


def _filled(sheet: xlrd.sheet.Sheet) -> Iterator[tuple[int, int, xlrd.sheet.Cell]]:
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK, xlrd.XL_CELL_ERROR):
                yield row, column, cell


def _as_xlsx(old: xlrd.Book) -> bytes:
    with xlsxwriter.Workbook(packed := io.BytesIO(), {"in_memory": True, "date_1904": old.datemode == 1}) as new:
        forms = {key: new.add_format({"num_format": it.format_str or key}) for key, it in old.format_map.items()}
        for sheet in old:
            copy = new.add_worksheet(sheet.name)
            if sheet.visibility:
                copy.hide()
            for top, bottom, left, right in sheet.merged_cells:
                if (bottom - top) * (right - left) > 1:
                    copy.merge_range(top, left, bottom - 1, right - 1, "")
            writers = {xlrd.XL_CELL_TEXT: copy.write_string, xlrd.XL_CELL_BOOLEAN: copy.write_boolean}
            for row, column, cell in _filled(sheet):
                form = forms.get(old.xf_list[cell.xf_index].format_key)
                writers.get(cell.ctype, copy.write_number)(row, column, cell.value, form)
        new.worksheets()[next(at for at, sheet in enumerate(old) if not sheet.visibility)].activate()
    return packed.getvalue()
