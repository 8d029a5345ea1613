"""The read_inflow stage: mean river flow by month, and by day where the record has days."""

from firmwatt.pipelines.stages.contract import Context, Lacks, Result


def run(context: Context) -> Result:
    settings = context.study.inflow
    if settings is None:
        raise Lacks("an inflow record ([inflow])")
    from firmwatt.pipelines.ingest.rows import join_files
    from firmwatt.pipelines.ingest.tables.river import LAYOUTS, inflow_tables, parse_inflow

    sources = context.sources["inflow"]
    rows = join_files("inflow", context.workers.parse(parse_inflow, sources, settings), sources, settings, LAYOUTS)
    tables, rows = inflow_tables(rows, settings)
    return Result(tables | {"files": rows.files_table()}, findings=list(rows.findings))
