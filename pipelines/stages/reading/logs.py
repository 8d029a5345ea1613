"""The read_logs stage: files to rows, rows to checked values, and those to each unit's record."""

import pyarrow as pa

from firmwatt.pipelines.ingest.logs import identify_units, in_order, join_logs, parse_log, place_in_time
from firmwatt.pipelines.ingest.rows import parts_of
from firmwatt.pipelines.record.building import build_record
from firmwatt.pipelines.record.review import restated_findings, restated_table, suspects
from firmwatt.pipelines.stages.contract import Context, Lacks, Result
from firmwatt.pipelines.stages.reading.history import parse_versions
from firmwatt.pipelines.validate import (
    add_parts,
    check_ends,
    check_not_changes,
    check_open_ends,
    check_returns,
    drop_repeats,
    fill_statuses,
    keep_newest,
    read_codes,
    settle_availability,
    settle_messages,
    settle_output,
    skip_blanks,
)

CHECKS = (
    read_codes,
    add_parts,
    skip_blanks,
    settle_output,
    settle_availability,
    fill_statuses,
    check_returns,
    check_ends,
    drop_repeats,
    keep_newest,
    settle_messages,
    check_open_ends,
    check_not_changes,
)
"""The steps from `Log` to `Log`, in order. Each says above its definition which columns it needs and adds."""


def _free_memory(clocked: bool) -> None:
    """What a step frees stays with the process, which is quicker. Readings change size too often to use it again."""
    if clocked:
        pa.default_memory_pool().release_unused()


def run(context: Context) -> Result:
    settings = context.study.logs
    if settings is None:
        raise Lacks("unit logs ([logs])")
    sources = context.sources["logs"]
    tables = parse_versions(context.workers, parse_log, sources, settings)
    clocked = any(notes.clocked for table in tables for notes, _ in parts_of(table))
    _free_memory(clocked)
    rows = join_logs(tables, sources, settings)
    del tables  # a long log is in memory twice at most: before a step, and after it
    _free_memory(clocked)
    rows = identify_units(rows, context.tables.get("unit_table"))
    _free_memory(clocked)
    rows = in_order(rows)
    _free_memory(clocked)
    log = place_in_time(rows)
    del rows
    for check in CHECKS:
        _free_memory(clocked)
        log = check(log)
    _free_memory(clocked)
    built = build_record(log)
    files, restated = log.files_table(), restated_table(log)
    findings = [
        *dict.fromkeys((*log.findings, *built.findings)),
        *restated_findings(restated),
        *suspects(built.tables["log_days"], built.tables["logged_units"]),
    ]
    return Result(built.tables | {"restated": restated, "files": files}, findings=findings)
