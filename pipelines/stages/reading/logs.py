"""The read_logs stage: files to rows, rows to checked values, and those to a row a unit and day."""

from firmwatt.pipelines.ingest.logs.columns import join_logs, parse_log
from firmwatt.pipelines.ingest.logs.timing import place_in_time
from firmwatt.pipelines.ingest.logs.unit_identity import identify_units
from firmwatt.pipelines.record.build import build_record
from firmwatt.pipelines.record.restatements import restated_findings, restated_table
from firmwatt.pipelines.record.suspects import suspects
from firmwatt.pipelines.stages.contract import Context, Lacks, Result
from firmwatt.pipelines.validate.repeats import drop_repeats
from firmwatt.pipelines.validate.sequence import check_ends, check_not_changes, check_open_ends, check_returns
from firmwatt.pipelines.validate.values import settle_values
from firmwatt.pipelines.validate.versions import keep_newest

CHECKS = (settle_values, check_returns, check_ends, drop_repeats, keep_newest, check_open_ends, check_not_changes)
"""The steps from `Log` to `Log`, in order. Each says above its definition which columns it needs and adds."""


def run(context: Context) -> Result:
    settings = context.study.logs
    if settings is None:
        raise Lacks("unit logs ([logs])")
    sources = context.sources["logs"]
    rows = join_logs(context.workers.parse(parse_log, sources, settings), sources, settings)
    log = place_in_time(identify_units(rows, context.tables.get("unit_table")))
    del rows
    for check in CHECKS:
        log = check(log)
    built = build_record(log)
    files, restated = log.files_table(), restated_table(log)
    findings = [
        *dict.fromkeys((*log.findings, *built.findings)),
        *restated_findings(restated),
        *suspects(built.days, built.units),
    ]
    return Result(built.tables() | {"restated": restated, "files": files}, findings=findings)
