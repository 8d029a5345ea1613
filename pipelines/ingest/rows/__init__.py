"""From the cells of a set of files to typed rows, with an account of each row that is set aside."""

from firmwatt.pipelines.ingest.rows.file_notes import PERIODS, SINCE, FileNotes, parts_of, table_of, with_notes
from firmwatt.pipelines.ingest.rows.joining import join_files
from firmwatt.pipelines.ingest.rows.keys.unused_columns import generator_codes
from firmwatt.pipelines.ingest.rows.reading import read_file
from firmwatt.pipelines.ingest.rows.row_checks import (
    CLOCK_ADVICE,
    check_dates,
    check_unit_count,
    comparable,
    drop_duplicates,
    parts_advice,
)
from firmwatt.pipelines.ingest.rows.rows import MOST_REJECTED_PCT, Rows

__all__ = [
    "CLOCK_ADVICE",
    "MOST_REJECTED_PCT",
    "PERIODS",
    "SINCE",
    "FileNotes",
    "Rows",
    "check_dates",
    "check_unit_count",
    "comparable",
    "drop_duplicates",
    "generator_codes",
    "join_files",
    "parts_advice",
    "parts_of",
    "read_file",
    "table_of",
    "with_notes",
]
