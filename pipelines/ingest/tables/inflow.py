"""River flow, from any of its usual layouts to mean flow by month."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest import limits
from firmwatt.pipelines.ingest.rows.read_file import FileNotes, read_file, scaled
from firmwatt.pipelines.ingest.rows.row_checks import check_dates, drop_duplicates
from firmwatt.pipelines.ingest.rows.rows import Rows
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.tables.series import (
    fill_value_findings,
    gap_findings,
    keep_valued,
    means,
    usual_step,
)
from firmwatt.pipelines.ingest.values.dates import DAY_SECONDS, MONTHS, month_number
from firmwatt.pipelines.ingest.values.headers import TIME, TIME_PARTS, Field, Layout, Melt
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.inputs import Inflow

_COVERED_SHARE = 0.8
_M3S = {"m3/s": 1.0, "l/s": 1e-3, "cfs": 0.3048**3}
_HEADER_UNITS = {"m3s": "m3/s", "m3sec": "m3/s", "cms": "m3/s", "cumecs": "m3/s", "ls": "l/s", "lps": "l/s"}
_HEADER_UNITS |= {"cfs": "cfs", "ft3s": "cfs", "cusecs": "cfs"}
_UNIT_WORDS = {
    "m3/s": r"m\^?[3³] ?/ ?s|\bcumecs\b|cubic met(er|re)s per second",
    "l/s": r"\bl ?/ ?s(ec)?\b|lit(er|re)s per second",
    "cfs": r"\bcfs\b|ft\^?[3³] ?/ ?s|cubic feet per second|_00060",
}
_OTHER_UNITS = r"\b(k?af|maf|acre.?f(ee)?t|[hkm]m[3³]|mcm|ml/d|mgd|kcfs|[mg]wh|mm|m[3³](?! ?/ ?s))\b"
_GAUGE_WORDS = ("ice", "eqp", "ssn", "dis", "rat", "mnt", "bkw", "fld", "***")
_FLOWS = ("flow", "inflow", "discharge", "streamflow", "mean flow", "river flow", "caudal", "vazão", "débit", "abfluss")

FLOW = Field(
    "flow",
    "number",
    _FLOWS,
    ("q", "value", "runoff", "mean va"),
    {"": 1.0} | {key: _M3S[unit] for key, unit in _HEADER_UNITS.items()},
    pattern=r"\d+_00060(_00003)?",
    no_value=_GAUGE_WORDS,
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
LAYOUTS = (
    Layout(_GRDC, (("time",), ("flow",), ("grdc_clock",)), name="GRDC", decimal="."),
    Layout((TIME, FLOW), (("time",), ("flow",), ("date", "day", "year"))),
    Layout((_WATER_YEAR, _MONTH, FLOW), (("water_year",), ("month",), ("flow",))),
    Layout((TIME, FLOW), (("time",), ("flow",))),
    Layout((_YEAR, _WATER_YEAR), (("year", "water_year"),), Melt("month", FLOW, _MONTH_HEADERS)),
    Layout((_MONTH,), (("month",),), Melt("year", FLOW, tuple(map(str, range(1800, 2200))))),
)


def parse_inflow(source: Source, settings: Inflow) -> pa.Table:
    return read_file(source, settings, LAYOUTS)


def inflow_table(rows: Rows, settings: Inflow) -> tuple[pd.DataFrame, Rows]:
    """The `inflow` table, and the rows with their findings."""
    if "calculated" in rows:
        rows = rows.with_columns(flow=rows["flow"].fillna(rows["calculated"]))
    if "month" in rows:
        rows = _date_tables(rows, settings)
    factors = np.ones(len(rows.files))
    for file, notes in enumerate(rows.files):
        factors[file], words = _factor(notes, settings)
        rows = rows.say(words, file)
    steps = _steps(rows)
    for file in np.unique(rows["file"][rows["time"].notna()]):
        rows = rows.say("monthly" if steps[file] > DAY_SECONDS else "averaged to months", file)
    rows = keep_valued(rows, "flow")
    rows = rows.report(*fill_value_findings("inflow", rows["flow"].to_numpy(), "row"))
    rows = rows.with_columns(flow=scaled(rows["flow"].to_numpy(), factors[rows["file"]]))
    rows = check_dates(rows, limits.MAX_INFLOW_SPAN_YEARS, stray_gap_years=20)
    monthly = steps[rows["file"]] > DAY_SECONDS
    times = rows["time"].to_numpy()
    rows = rows.with_columns(time=np.where(monthly, times.astype("datetime64[M]"), times))
    rows = drop_duplicates(rows, [name for name in ("time", "time_utc") if name in rows], ["flow"])
    months, flows, short = _by_month(rows, steps[rows["file"]])
    if len(short):
        message = f"{counted(len(short), 'month')} left out for having under 80% of the days: {listed(short)}."
        rows = rows.report(Finding("info", "part_month", message))
    rows = rows.report(*gap_findings("inflow", months.astype(np.int64), months, "month"))
    return pd.DataFrame({"month": months.astype("datetime64[s]"), "flow_m3s": flows}), rows


def _factor(notes: FileNotes, settings: Inflow) -> tuple[float, str]:
    """What is left to multiply by, and words for it. A unit in the header has been applied already."""
    header = notes.headers["flow"]
    applied = _HEADER_UNITS.get(notes.units.get("flow", ""))
    in_header = [applied] if applied else _units_named(header)
    if in_header and settings.flow_unit not in (None, *in_header):
        raise InputError(
            f"{notes.name}: the column {header!r} is in {in_header[0]}, but the study has flow_unit = "
            f'"{settings.flow_unit}". Correct or remove `flow_unit`.'
        )
    around = " ".join([*notes.above, *([] if header else [*notes.unused, *notes.headers.values()])])
    named = [settings.flow_unit] if settings.flow_unit else in_header or _units_named(around)
    other = re.search(
        _OTHER_UNITS, (header if notes.layout == "GRDC" else f"{header} {around}").replace("_", " "), re.I
    )
    if len(named) > 1 or (other and not named):
        raise InputError(
            f"{notes.name}: the file mentions {other[0] if other and not named else listed(named)}, so the flow's unit "
            'is in doubt. Set flow_unit = "m3/s", "l/s" or "cfs" under [inflow]; convert any other unit first.'
        )
    words = f"flow in {named[0]}" if named else "flow taken as m3/s"
    return 1.0 if applied or not named else _M3S[named[0]], words


def _units_named(text: str) -> list[str]:
    return [unit for unit, words in _UNIT_WORDS.items() if re.search(words, text, re.I)]


def _first_year(label: object, later_start: bool, settings: Inflow) -> int | None:
    """The calendar year in which the year of this label begins."""
    parts = re.fullmatch(r"(?:WY ?)?([12][0-9]{3})(?:\.0|\s*[-/–]\s*([0-9]{2}|[0-9]{4}))?\*?", str(label), re.I)
    if not parts or (parts[2] and not str(int(parts[1]) + 1).endswith(parts[2])):
        return None
    return int(parts[1]) - (later_start and not parts[2] and settings.water_year != "beginning")


def _first_month(months: list[int | None]) -> int:
    """The month that a year begins with: January, unless the months run on in order past December."""
    order = list(dict.fromkeys(filter(None, months)))
    steps = np.diff(order)
    return order[0] if (steps < 0).sum() == 1 and (steps % 12).sum() < 12 else 1


def _date_tables(rows: Rows, settings: Inflow) -> Rows:
    """Gives a time to the rows that have a year and a month instead."""
    frame = rows.frame
    times = np.array(frame.get("time", np.full(len(frame), "NaT")), dtype="datetime64[s]")
    for file, table in frame[frame["month"].notna()].groupby("file"):
        notes = rows.files[file]
        labels = table["water_year" if "water_year" in notes.headers else "year"].tolist()
        months = [month_number(name) for name in table["month"]]
        start = _first_month(months)
        for row, label, month in zip(table.index, labels, months, strict=True):
            if month and (year := _first_year(label, start > 1, settings)):
                times[row] = np.datetime64(f"{year + (month < start):04}-{month:02}")
        rows = rows.say(f"water years from month {start}" if start > 1 else "calendar years", file)
        if start > 1 and not settings.water_year and any(str(label).isdigit() for label in labels):
            message = (
                f"The years begin in month {start}, and each is taken to be named for the year it ends in. "
                'Confirm with water_year = "ending" under [inflow], or set "beginning".'
            )
            rows = rows.report(Finding("warning", "assumed_water_year", message, notes.name))
    rows = rows.with_columns(time=times)
    column = "year" if "year" in frame else "water_year"
    return rows.set_aside(
        frame["month"].notna() & np.isnat(times) & frame["flow"].notna(),
        "unreadable_value",
        lambda row: f"{getattr(row, column)!r} and {row.month!r} are not a year and a month.",
    )


def _steps(rows: Rows) -> np.ndarray:
    """Each file's step in seconds. A file of one row has that of the whole set."""
    dated = rows.frame[rows["time"].notna()]
    seconds = dated["time"].to_numpy().view(np.int64)
    steps = np.full(len(rows.files), usual_step(seconds) or 31 * DAY_SECONDS)
    for file, places in dated.groupby("file").indices.items():
        steps[file] = usual_step(seconds[places]) or steps[file]
        days = steps[file] / DAY_SECONDS
        if 1.5 < days < 27 or days > 360:
            raise InputError(
                f"{rows.files[file].name}: the flows are mostly {days:.0f} days apart. Inflow must be monthly, daily "
                "or finer; if the dates are misread, set `date_order`."
            )
        steps[file] = steps[file] if days > 1.5 else min(steps[file], DAY_SECONDS)
    return steps


def _by_month(rows: Rows, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Monthly values as they are, the mean of the days for each month that has enough, and the months that don't."""
    times, flows = rows["time"].to_numpy(), rows["flow"].to_numpy()
    given = steps > DAY_SECONDS
    months, values = times[given].astype("datetime64[M]"), flows[given]
    if given.all():
        return months, values, months[:0]
    days, daily, seconds = means(times[~given].astype("datetime64[D]"), flows[~given], steps[~given].astype(float))
    whole = (seconds >= _COVERED_SHARE * DAY_SECONDS).astype(float)
    touched = np.unique(days.astype("datetime64[M]"))
    averaged, mean, count = means(days[whole > 0].astype("datetime64[M]"), daily[whole > 0], whole[whole > 0])
    length = ((averaged + 1).astype("datetime64[D]") - averaged.astype("datetime64[D]")).astype(int)
    enough = count >= _COVERED_SHARE * length - 1e-9
    if len(both := np.intersect1d(months, touched)):
        raise InputError(
            f"{rows.where(int(given.argmax()))}: {both[0]} has both a monthly flow and daily ones. Keep one."
        )
    months, values = np.concatenate([months, averaged[enough]]), np.concatenate([values, mean[enough]])
    if not len(months):
        raise InputError(
            f"{rows.files[0].name}: no month has 80% of its days. If the dates are misread, set `date_order`."
        )
    return np.sort(months), values[np.argsort(months)], np.setdiff1d(touched, averaged[enough])
