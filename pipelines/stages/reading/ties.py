"""The read_ties stage: the ties between the areas of the load and the units."""

from firmwatt.pipelines.stages.contract import Context, Lacks, Result
from firmwatt.schemas.errors import InputError


def run(context: Context) -> Result:
    settings = context.study.ties
    if settings is None:
        raise Lacks("ties between areas ([ties])")
    from firmwatt.pipelines.ingest.rows import join_files
    from firmwatt.pipelines.ingest.tables.ties import LAYOUTS, parse_ties, ties_table

    sources = context.sources["ties"]
    if "area_load" not in context.tables:
        raise InputError(
            f"{sources[0].name}: ties need areas. Give the unit table a column `area`, and the load either such a "
            'column or areas = { North = "its column" } under [load].'
        )
    rows = join_files("ties", context.workers.parse(parse_ties, sources, settings), sources, settings, LAYOUTS)
    table, rows = ties_table(rows, context.tables["area_load"])
    return Result({"ties": table, "files": rows.files_table()}, findings=list(rows.findings))
