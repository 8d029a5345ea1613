"""The read_logs stage: files to rows, rows to checked values, and those to each unit's record."""

import pyarrow as pa

from firmwatt.pipelines.ingest.logs.columns import join_logs, parse_log
from firmwatt.pipelines.ingest.logs.log import Log
from firmwatt.pipelines.ingest.logs.timing import in_order, place_in_time
from firmwatt.pipelines.ingest.logs.unit_identity import identify_units
from firmwatt.pipelines.record.build import build_record
from firmwatt.pipelines.record.restatements import restated_findings, restated_table
from firmwatt.pipelines.record.suspects import suspects
from firmwatt.pipelines.stages.contract import Context, Lacks, Result
from firmwatt.pipelines.stages.reading.history import parse_versions
from firmwatt.pipelines.validate.capacity_lost import settle_availability
from firmwatt.pipelines.validate.messages import settle_messages
from firmwatt.pipelines.validate.output import settle_output, skip_blanks
from firmwatt.pipelines.validate.repeats import add_parts, drop_repeats
from firmwatt.pipelines.validate.sequence import check_ends, check_not_changes, check_open_ends, check_returns
from firmwatt.pipelines.validate.statuses import fill_statuses, read_codes
from firmwatt.pipelines.validate.versions import keep_newest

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


def _with_memory_freed(log: Log) -> Log:
    """What a step frees stays with the process, which is quicker. Readings change size too often to use it again."""
    if log.timing.kind == "readings":
        pa.default_memory_pool().release_unused()
    return log


def run(context: Context) -> Result:
    settings = context.study.logs
    if settings is None:
        raise Lacks("unit logs ([logs])")
    sources = context.sources["logs"]
    rows = join_logs(parse_versions(context.workers, parse_log, sources, settings), sources, settings)
    rows = identify_units(rows, context.tables.get("unit_table"))
    rows = in_order(rows)
    log = place_in_time(rows)
    del rows  # a long log is in memory twice at most: before a step, and after it
    for check in CHECKS:
        log = _with_memory_freed(check(log))
    built = build_record(log)
    files, restated = log.files_table(), restated_table(log)
    findings = [
        *dict.fromkeys((*log.findings, *built.findings)),
        *restated_findings(restated),
        *suspects(built.tables["log_days"], built.tables["logged_units"]),
    ]
    return Result(built.tables | {"restated": restated, "files": files}, findings=findings)
