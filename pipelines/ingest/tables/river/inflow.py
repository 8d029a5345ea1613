"""River flow, from any of its usual layouts to mean flow by month and by day."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest import limits
from firmwatt.pipelines.ingest.rows import Rows, check_dates, drop_duplicates, read_file
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.tables.river.flow_units import HEADER_FACTORS, flow_rows, in_m3s
from firmwatt.pipelines.ingest.tables.river.month_tables import date_month_tables
from firmwatt.pipelines.ingest.tables.series import fill_value_findings, gap_findings, keep_valued, means, usual_step
from firmwatt.pipelines.ingest.tables.side_field import SideField
from firmwatt.pipelines.ingest.values.dates import MONTHS
from firmwatt.pipelines.ingest.values.headers import TIME, TIME_PARTS, Field, Layout, Melt
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.inputs import Inflow
from firmwatt.schemas.vocabulary import DAY

_COVERED_SHARE = 0.8
_GAUGE_WORDS = ("ice", "eqp", "ssn", "dis", "rat", "mnt", "bkw", "fld", "***")
_FLOWS = ("flow", "inflow", "discharge", "streamflow", "mean flow", "river flow", "caudal", "vazão", "débit", "abfluss")

FLOW = Field(
    "flow",
    "number",
    _FLOWS,
    ("q", "value", "runoff", "mean va"),
    HEADER_FACTORS,
    pattern=r"\d+_00060(_00003)?",
    no_value=_GAUGE_WORDS,
    codes=("dry", "zfl"),
)
_SERIES = (
    TIME,
    FLOW,
    SideField("flow_unit", "text", ("unit of measure", "uom", "units", "unit")),
    SideField("parameter", "text", ("parameter code", "parameter cd", "param", "variable")),
)
_YEAR, _MONTH = TIME_PARTS[1:3]
_WATER_YEAR = Field("water_year", "text", ("wy", "hydrological year", "hydrologic year", "hydro year"))
_GRDC = (
    TIME,
    replace(FLOW, spellings=("value", "original")),
    Field("calculated", "number"),
    Field("grdc_clock", "text", ("hh:mm",)),
)
_MONTH_HEADERS = (*MONTHS, *map(str, range(1, 13)), *(f"0{month}" for month in range(1, 10)))
SERIES = Layout(_SERIES, (("time",), ("flow",)))
LAYOUTS = (
    Layout(_GRDC, (("time",), ("flow", "calculated"), ("grdc_clock",)), name="GRDC", decimal="."),
    Layout(_SERIES, (("time",), ("flow",), ("date", "day", "year"))),
    Layout((_WATER_YEAR, _MONTH, FLOW), (("water_year",), ("month",), ("flow",))),
    SERIES,
    Layout((_YEAR, _WATER_YEAR), (("year", "water_year"),), Melt("month", FLOW, _MONTH_HEADERS)),
    Layout((_MONTH,), (("month",),), Melt("year", FLOW, tuple(map(str, range(1800, 2200))))),
)


def _with_unit_column(settings: Inflow) -> Inflow:
    """`measure_column` as the field `flow_unit`, since a volume can't be turned into a flow before its row is dated."""
    if not settings.measure_column:
        return settings
    columns = {**settings.columns, "flow_unit": settings.measure_column}
    return settings.model_copy(update={"measure_column": None, "columns": columns})


def parse_inflow(source: Source, settings: Inflow) -> pa.Table:
    return read_file(source, _with_unit_column(settings), LAYOUTS)


def inflow_tables(rows: Rows, settings: Inflow) -> tuple[dict[str, pd.DataFrame], Rows]:
    """The table `inflow`, with `inflow_days` where all the files are daily or finer, and the rows' findings."""
    rows = _one_flow(rows)
    if "month" in rows:
        rows = date_month_tables(rows, settings)
    rows = flow_rows(rows, settings)
    steps = _steps(rows)
    for file in np.unique(rows["file"][rows["time"].notna()]):
        rows = rows.say("monthly" if steps[file] > DAY else "averaged to days and months", file)
    rows = keep_valued(rows, "flow")
    rows = rows.set_aside(
        rows["flow"] < 0,
        "impossible_value",
        lambda row: f"flow is {row.flow:g}, below zero. If that stands for no value, list it in `na_values`.",
    ).not_empty()
    rows = rows.report(*fill_value_findings("inflow", rows["flow"].to_numpy(), "row"))
    rows = check_dates(rows, limits.MAX_INFLOW_SPAN_YEARS, stray_gap_years=20)
    rows = in_m3s(rows, steps[rows["file"]])
    times = rows["time"].to_numpy()
    rows = rows.with_columns(time=np.where(steps[rows["file"]] > DAY, times.astype("datetime64[M]"), times))
    rows = drop_duplicates(rows, [name for name in ("time", "time_utc") if name in rows], ["flow"])
    return _averaged(rows, steps[rows["file"]])


def _one_flow(rows: Rows) -> Rows:
    """GRDC's calculated flow stands in for a missing one, and a gauge's word for a dry bed is a flow of zero."""
    flow = rows.frame.get("flow", pd.Series(np.nan, rows.frame.index))
    if "calculated" in rows:
        flow = flow.fillna(rows["calculated"])
    if "status" in rows:
        dry = rows["status"].notna() & (rows["status"] != "in_service")
        rows, flow = rows.note(dry, "dry_river", "marked as dry or as zero flow, taken as 0"), flow.mask(dry, 0)
    return rows.with_columns(flow=flow)


def _steps(rows: Rows) -> np.ndarray:
    """Each file's step in seconds. A file of one row has that of the whole set."""
    dated = rows.frame[rows["time"].notna()]
    seconds = dated["time"].to_numpy().view(np.int64)
    steps = np.full(len(rows.files), usual_step(seconds) or 31 * DAY)
    for file, places in dated.groupby("file").indices.items():
        steps[file] = usual_step(seconds[places]) or steps[file]
        days = steps[file] / DAY
        if 1.5 < days < 27 or days > 360:
            raise InputError(
                f"{rows.files[file].name}: the flows are mostly {days:.0f} days apart. Inflow must be monthly, daily "
                "or finer; if the dates are misread, set `date_order`."
            )
        steps[file] = steps[file] if days > 1.5 else min(steps[file], DAY)
    return steps


def _averaged(rows: Rows, steps: np.ndarray) -> tuple[dict[str, pd.DataFrame], Rows]:
    """Monthly values stand as they are. Finer ones make the days that have enough of them, and those the months."""
    times, flows = rows["time"].to_numpy(), rows["flow"].to_numpy()
    given = steps > DAY
    months, values = times[given].astype("datetime64[M]"), flows[given]
    tables = {}
    if not given.all():
        days, daily, seconds = means(times[~given].astype("datetime64[D]"), flows[~given], steps[~given].astype(float))
        touched = np.unique(days.astype("datetime64[M]"))
        if len(both := np.intersect1d(months, touched)):
            raise InputError(
                f"{rows.where(int(given.argmax()))}: {both[0]} has both a monthly flow and daily ones. Keep one."
            )
        whole = seconds >= _COVERED_SHARE * DAY
        days, daily = days[whole], daily[whole]
        averaged, mean, count = means(days.astype("datetime64[M]"), daily, np.ones(len(days)))
        length = ((averaged + 1).astype("datetime64[D]") - averaged.astype("datetime64[D]")).astype(int)
        enough = count >= _COVERED_SHARE * length - 1e-9
        months, values = np.concatenate([months, averaged[enough]]), np.concatenate([values, mean[enough]])
        if len(short := np.setdiff1d(touched, averaged[enough])):
            message = f"{counted(len(short), 'month')} left out for having under 80% of the days: {listed(short)}."
            rows = rows.report(Finding("info", "part_month", message))
        if given.any():
            message = "Some of the flows are monthly, so the daily ones count only in their months' means."
            rows = rows.report(Finding("info", "mixed_steps", message))
        else:
            tables["inflow_days"] = pd.DataFrame({"date": days.astype("datetime64[s]"), "flow_m3s": daily})
    if not len(months):
        raise InputError(
            f"{rows.files[0].name}: no month has 80% of its days. If the dates are misread, set `date_order`."
        )
    months, values = np.sort(months), values[np.argsort(months)]
    tables["inflow"] = pd.DataFrame({"month": months.astype("datetime64[s]"), "flow_m3s": values})
    return tables, rows.report(*gap_findings("inflow", months.astype(np.int64), months, "month"))
