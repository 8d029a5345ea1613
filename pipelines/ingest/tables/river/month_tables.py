"""Dates the cells of a table of years by months, whose years may be water years."""

import re

import numpy as np

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.ingest.rows import Rows
from firmwatt.pipelines.ingest.values.dates import month_number
from firmwatt.schemas.study.inputs import Inflow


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


def date_month_tables(rows: Rows, settings: Inflow) -> Rows:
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
