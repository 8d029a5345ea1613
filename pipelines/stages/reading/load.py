"""The read_load stage: hourly load or daily peaks."""

from firmwatt.pipelines.stages.contract import Context, Lacks, Result


def run(context: Context) -> Result:
    settings = context.study.load
    if settings is None:
        raise Lacks("a load series ([load])")
    from firmwatt.pipelines.ingest.rows.join_files import join_files
    from firmwatt.pipelines.ingest.tables.load import LAYOUTS, load_table, parse_load

    sources = context.sources["load"]
    rows = join_files("load", context.workers.parse(parse_load, sources, settings), sources, settings, LAYOUTS)
    table, rows = load_table(rows, settings)
    return Result({"load": table, "files": rows.files_table()}, findings=list(rows.findings))
