"""The read_load stage: hourly load or daily peaks, in all and by area."""

from firmwatt.pipelines.stages.contract import Context, Lacks, Result


def run(context: Context) -> Result:
    settings = context.study.load
    if settings is None:
        raise Lacks("a load series ([load])")
    from firmwatt.pipelines.ingest.rows import join_files
    from firmwatt.pipelines.ingest.tables.areas import matched_area_load, unit_areas
    from firmwatt.pipelines.ingest.tables.load import layouts, load_tables, parse_load

    sources, units = context.sources["load"], context.tables.get("unit_table")
    parsed = context.workers.parse(parse_load, sources, settings)
    rows = join_files("load", parsed, sources, settings, layouts(settings))
    tables, rows = load_tables(rows, settings, unit_areas(units))
    where = "".join(source.name for source in context.sources.get("units", ())[:1])
    area_load, findings = matched_area_load(tables.pop("area_load", None), units, bool(context.study.ties), where)
    if area_load is not None:
        tables["area_load"] = area_load
    return Result(tables | {"files": rows.files_table()}, findings=[*rows.findings, *findings])
