"""Which cells of an xls workbook are shown as percentages, which calamine doesn't tell."""

import io

from firmwatt.pipelines.ingest.cells.xlsx_parts import shows_percent


def xls_percent_cells(data: bytes) -> list[list[tuple[int, int]]]:
    """For each worksheet, the row and column, from 0, of each cell that stores 0.95 to show 95%. Nothing if not xls."""
    if not data.startswith(b"\xd0\xcf\x11\xe0"):
        return []
    import xlrd

    with xlrd.open_workbook(
        file_contents=data,
        logfile=io.StringIO(),
        encoding_override="latin-1",  # only the % of a format is read, so an unknown code page must not matter
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
    ) as book:
        percent = {key for key, form in book.format_map.items() if shows_percent(form.format_str or "")}
        styles = {style.xf_index for style in book.xf_list if style.format_key in percent and not style.is_style}
        return [
            [
                (row, column)
                for row in range(sheet.nrows)
                for column, cell in enumerate(sheet.row(row))
                if cell.xf_index in styles
            ]
            for sheet in (book if styles else ())
        ]
