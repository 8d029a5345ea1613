"""Which cells of an xls workbook are shown as percentages, and where its dates count from."""

import io

from firmwatt.pipelines.ingest.cells.workbooks.parts import Parts, shows_percent


def xls_parts(data: bytes, worksheets: list[str]) -> Parts:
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
        cells = {
            name: [
                (row, column)
                for row in range(sheet.nrows)
                for column, cell in enumerate(sheet.row(row))
                if cell.xf_index in styles
            ]
            for name, sheet in zip(worksheets, book if styles else (), strict=False)
        }
        return Parts(data, cells, from_1904=book.datemode == 1)
