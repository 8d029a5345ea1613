"""The read_units stage: the unit table, checked and with its counts expanded."""

from firmwatt.pipelines.stages.contract import Context, Lacks, Result


def run(context: Context) -> Result:
    settings = context.study.units
    if settings is None:
        raise Lacks("a unit table ([units])")
    from firmwatt.pipelines.ingest.rows import join_files
    from firmwatt.pipelines.ingest.tables.units import LAYOUTS, parse_units, unit_table

    sources = context.sources["units"]
    rows = join_files("units", context.workers.parse(parse_units, sources, settings), sources, settings, LAYOUTS)
    table, rows = unit_table(rows, settings)
    return Result({"unit_table": table, "files": rows.files_table()}, findings=list(rows.findings))
