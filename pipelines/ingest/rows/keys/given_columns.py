"""Columns that the file lacks: a value that the study gives, and a date from its title, name or sheet."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.ingest.cells import Grid
from firmwatt.pipelines.ingest.rows.file_notes import FileNotes
from firmwatt.pipelines.ingest.values.dates import looks_like_date, parse_stamps
from firmwatt.pipelines.ingest.values.headers import Found
from firmwatt.pipelines.ingest.values.text_columns import from_codes
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading

_NAME = r"[^\W\d_]{3,10}\.?"
_DAYS = (
    r"(\d{4})[-/._](\d\d?)[-/._](\d\d?)",
    r"(\d\d?)[-/._](\d\d?)[-/._](\d{4})",
    rf"(\d\d?)(?:st|nd|rd|th)?[-/._ ]?(?:de |of )?({_NAME})[-/._, ]{{0,2}}(?:del? )?(\d{{4}}|\d\d)",
    rf"({_NAME})[-_ ](\d\d?)(?:st|nd|rd|th)?[-_, ]{{1,2}}(\d{{4}})",
    r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:\d{4}|\d{6})?",
    r"([0-3]\d)([0-3]\d)((?:19|20)\d\d)",
    r"(\d\d)[-/._](\d\d)[-/._](\d\d)",
    r"(\d\d?)/(\d\d?)/(\d\d)",
    r"([0-3]\d)([0-3]\d)(\d\d)",
)
_MONTHS = (rf"({_NAME})[-/_, ]{{0,2}}(?:del? )?(\d{{4}})", r"(\d{4})[-/._]?(\d\d)", r"(\d\d?)[-/._](\d{4})")


def add_given_columns(grid: Grid, notes: FileNotes, settings: Reading) -> None:
    columns = []
    for found in grid.header.found:
        if found.value is not None:
            if settings.date_from and found.key == "date":
                of_report = _has_own_dates(grid)
                if of_report and (_found(grid, "listed_at") or (settings.format and not any(grid.above))):
                    continue  # a copy of a report may have its date in a column, and no title
                found = replace(found, field=grid.header.layout.sought["listed_at"]) if of_report else found
                found = _dated(grid, notes, found, settings)
            column = from_codes(np.zeros(len(grid.lines), np.int32), [found.value or ""])
            found = replace(found, position=grid.add(found.header, column))
        columns.append(found)
    grid.header = replace(grid.header, found=tuple(columns))


def _found(grid: Grid, name: str) -> Found | None:
    return next((found for found in grid.header.found if found.field.name == name and found.places), None)


def _has_own_dates(grid: Grid) -> bool:
    """Whether it is an outage list with dated starts, so that a date of the whole file is that of the report."""
    start = _found(grid, "start") if "listed_at" in grid.header.layout.sought else None
    if start is None:
        return False
    return not len(grid.lines) or bool(parse_stamps(grid.text(start.position).dictionary).readable.any())


def _dated(grid: Grid, notes: FileNotes, found: Found, settings: Reading) -> Found:
    """The day, or else the month where a column numbers the days."""
    folders = notes.name.removesuffix(f"/{grid.sheet}").split("/")
    texts = {"title": [" ".join(grid.above)], "file_name": folders[::-1], "sheet": [grid.sheet]}[
        settings.date_from or ""
    ]
    days = [grid.text(one.position) for one in grid.header.found if one.field.name == "day" and one.places]
    by_month = any(text.isdigit() for column in days for text in column.dictionary.to_pylist())
    dates = next(filter(None, (list(dict.fromkeys(_dates_in(text, by_month))) for text in texts)), None)
    what = "month and year" if by_month else "date"
    if dates is None:
        shown = " ".join(texts[0].split())[:200]
        raise InputError(f"{notes.name}: `date_from` finds no {what} in {found.header}, which is {shown!r}.")
    if dates[1:]:
        message = f"There is more than one {what} in {found.header}: {listed(dates)}. The first is taken."
        notes.findings.append(("warning", "several_dates", message, None))
    field = grid.header.layout.sought["month"] if by_month else found.field
    return replace(found, field=field, value=dates[0], header=f"{found.header} ({dates[0]})")


def _dates_in(text: str, by_month: bool) -> Iterator[str]:
    """Those of the first spelling that the text has, with their parts in the written order. A month is year first."""
    for pattern in _MONTHS if by_month else _DAYS:
        parts = re.findall(rf"(?i)(?<![0-9]){pattern}(?![0-9])", text)
        parts = [
            sorted(some, key=lambda part: not re.fullmatch(r"\d{4}", part)) if by_month else some for some in parts
        ]
        dates = [date for some in parts if looks_like_date(date := "-".join(part.rstrip(".") for part in some))]
        if dates:
            yield from dates
            return
