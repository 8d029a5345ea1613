"""The read_maintenance stage: fixed planned outages, and the requests to place."""

import pandas as pd

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.stages.contract import Context, Lacks, Result


def run(context: Context) -> Result:
    if context.study.maintenance is None:
        raise Lacks("planned outages ([maintenance])")
    from firmwatt.pipelines.ingest.rows import join_files
    from firmwatt.pipelines.ingest.tables import maintenance

    names, result, files = _unit_names(context), Result(), []
    for role, table, parse, build in (
        ("maintenance", "maintenance", maintenance.parse_fixed, maintenance.fixed_table),
        ("requests", "maintenance_requests", maintenance.parse_requests, maintenance.requests_table),
    ):
        if not (sources := context.sources.get(role)):
            continue
        settings = maintenance.settings_for(role, context.study.maintenance)
        parsed = context.workers.parse(parse, sources, settings)
        rows = join_files("maintenance", parsed, sources, settings, maintenance.LAYOUTS[role])
        if rows.frame.empty and not rows.rejected:
            result.findings.append(Finding("info", "no_outages_listed", "The file lists no outage.", sources[0].name))
            continue
        result.tables[table], rows = build(rows, names)
        files.append(rows.files_table().assign(role=role))
        result.findings += rows.findings
    if files:
        result.tables["files"] = pd.concat(files, ignore_index=True)
    return result


def _unit_names(context: Context) -> dict[str, str]:
    """Each unit under its name, and under any that the log's `rename` replaces."""
    tables = [context.tables[name] for name in ("unit_table", "logged_units") if name in context.tables]
    names = {name: name for table in tables for name in table["unit"].astype("str")}
    if not names:
        raise Lacks("a unit table ([units]) or unit logs ([logs])")
    renamed = context.study.logs.rename if context.study.logs else {}
    return {old: new for old, new in renamed.items() if new in names} | names
