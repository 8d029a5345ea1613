"""From a file's bytes to the cells under its header, whether it is text, a workbook or parquet."""

from firmwatt.pipelines.ingest.cells.choose_columns import VALUE, check_keys, mapping_of, number_fields
from firmwatt.pipelines.ingest.cells.containers import Member, members
from firmwatt.pipelines.ingest.cells.delimited import read_delimited
from firmwatt.pipelines.ingest.cells.find_header import header_of, with_units
from firmwatt.pipelines.ingest.cells.first_look import first_rows, format_advice, matching_formats
from firmwatt.pipelines.ingest.cells.grid import Grid
from firmwatt.pipelines.ingest.cells.header_faults import NoColumn, is_headless, is_label, is_value, likeliest_header
from firmwatt.pipelines.ingest.cells.margins import drop_margins, fill_dates_down, refuse_data_above
from firmwatt.pipelines.ingest.cells.typed_files import read_parquet, read_workbook

__all__ = [
    "VALUE",
    "Grid",
    "Member",
    "NoColumn",
    "check_keys",
    "drop_margins",
    "fill_dates_down",
    "first_rows",
    "format_advice",
    "header_of",
    "is_headless",
    "is_label",
    "is_value",
    "likeliest_header",
    "mapping_of",
    "matching_formats",
    "members",
    "number_fields",
    "read_delimited",
    "read_parquet",
    "read_workbook",
    "refuse_data_above",
    "with_units",
]
