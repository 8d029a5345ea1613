"""The read_profiles stage: the MW that wind, sun and the like have, hour by hour."""

import pandas as pd

from firmwatt.pipelines.stages.contract import Context, Lacks, Result
from firmwatt.schemas.errors import InputError


def run(context: Context) -> Result:
    settings = context.study.profiles
    if settings is None:
        raise Lacks("profiles ([profiles])")
    from firmwatt.pipelines.ingest.rows import join_files
    from firmwatt.pipelines.ingest.tables.profiles import layouts, parse_profiles, profiles_table

    sources = context.sources["profiles"]
    known = [context.tables[name] for name in ("unit_table", "logged_units") if name in context.tables]
    if not known:
        raise InputError(f"{sources[0].name}: profiles need their units. Add a unit table under [units].")
    units = pd.concat(known).drop_duplicates("unit").reindex(columns=["unit", "listed_as", "capacity_mw", "kind"])
    parsed = context.workers.parse(parse_profiles, sources, settings)
    table, rows = profiles_table(join_files("profiles", parsed, sources, settings, layouts(settings)), settings, units)
    return Result({"profiles": table, "files": rows.files_table()}, findings=list(rows.findings))
