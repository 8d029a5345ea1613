"""When each unit entered and left service. Registers give a day, a month or only a year."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from firmwatt.pipelines.ingest.rows import Rows
from firmwatt.pipelines.ingest.tables.side_field import SideField
from firmwatt.pipelines.ingest.values.date_order import depends_on_order, shown_order
from firmwatt.pipelines.ingest.values.dates import NO_DAY, ORDERS, month_number, parse_stamps
from firmwatt.pipelines.ingest.values.headers import header_key
from firmwatt.pipelines.ingest.values.numbers import no_value_words
from firmwatt.schemas.errors import InputError

_COMMISSIONED = ("commissioning date", "commission date", "date commissioned", "commercial operation date", "cod")
_FIRST_YEARS = ("commissioning year", "year commissioned", "operating year", "in service date", "online date")
_RETIRED = ("retirement date", "decommissioned", "decommissioning date", "shutdown date", "closure date")
_LAST_YEARS = ("retirement year", "year retired", "decommissioning year", "closure year", "planned retirement year")
SERVICE_DATES = (
    SideField("commissioned", "text", (*_COMMISSIONED, *_FIRST_YEARS)),
    SideField("commissioned_month", "text", ("operating month", "commissioning month")),
    SideField("retired", "text", (*_RETIRED, *_LAST_YEARS)),
    SideField("retired_month", "text", ("retirement month", "planned retirement month")),
)
_YEAR = re.compile(r"((?:18|19|20|21)\d\d)(?:\.0)?")
_NEVER = re.compile(r"0|0?9999\b.*|.*\b9999")
_MONTH_ONLY = re.compile(r"[^-/. ]+[-/. ]+[^-/. ]+|\d{6}")
_ROUGH = {
    "commissioned": "whose commissioning has no day, taken as the first day of its year or month",
    "retired": "whose retirement has no day, taken to follow the last day of its year or month",
}


def with_service_dates(rows: Rows) -> Rows:
    """With `commissioned` and `retired` as dates."""
    for name in _ROUGH:
        rows = _dated(rows, name) if name in rows else rows.with_columns(**{name: np.datetime64("NaT", "s")})
    reversed_dates = rows["retired"] < rows["commissioned"]
    if reversed_dates.sum() > 0.5 * (rows["retired"].notna() & rows["commissioned"].notna()).sum():
        at = int(reversed_dates.argmax())
        raise InputError(
            f"{rows.where(at)}: unit {rows['unit'].iat[at]} is retired on {rows['retired'].iat[at]:%Y-%m-%d}, which is "
            f"before it is commissioned, on {rows['commissioned'].iat[at]:%Y-%m-%d}. Are the two columns swapped?"
        )
    what = "with a unit that is retired before it is commissioned, taken as never in service"
    rows = rows.note(reversed_dates, "never_in_service", what, "warning")
    return rows.with_columns(commissioned=rows["commissioned"].mask(reversed_dates, rows["retired"]))


def _dated(rows: Rows, name: str) -> Rows:
    blank = no_value_words(rows.settings.na_values)
    months = rows.frame.get(f"{name}_month", pd.Series("", rows.frame.index)).astype("str").fillna("")
    written = [
        "" if text.casefold() in blank or _NEVER.fullmatch(text) else text
        for text in rows[name].astype("str").fillna("")
    ]
    texts, steps = zip(*map(_with_precision, written, months), strict=True)
    readings = parse_stamps(pa.array(texts, pa.string())).days
    order = ORDERS.index(rows.settings.date_order) if rows.settings.date_order else shown_order(readings)
    unordered = depends_on_order(readings) & (order is None)
    days = np.where(unordered, NO_DAY, readings[:, order or 0])
    dates = np.where(days == NO_DAY, np.datetime64("NaT"), days.astype("datetime64[D]"))
    for step in "YM" if name == "retired" else "":
        dates = np.where(np.array(steps) == step, dates.astype(f"datetime64[{step}]") + 1, dates)
    rows = rows.with_columns(**{name: dates.astype("datetime64[s]")})
    rows = rows.note((np.array(steps) != "D") & (days != NO_DAY), "rough_date", _ROUGH[name])
    bad = (days == NO_DAY) & (np.array(written) != "")
    if not bad.any():
        return rows
    header = rows.files[0].headers[name]
    way_out = 'Set date_order = "dmy" or "mdy" under [units].' if unordered.any() else "Write it as in 2020-03-31."
    if name in rows.settings.columns or header_key(header) == name:
        reasons = [
            f"{header} is {written[at]!r}, which can't be read as one date. {way_out}" for at in np.flatnonzero(bad)
        ]
        return rows.set_aside(bad, "unreadable_value", reasons)
    what = f"whose {header!r}, such as {written[bad.argmax()]!r}, can't be read as one date and is not used. {way_out}"
    return rows.note(bad, "unreadable_date", what.rstrip("."), "warning")


def _with_precision(text: str, month: str) -> tuple[str, str]:
    """The text as a date, and whether it names a year (Y), a month (M) or a day (D)."""
    if year := _YEAR.fullmatch(text):
        number = month_number(month.removesuffix(".0"))
        return f"{year[1]}-{number or 1:02}-01", "M" if number else "Y"
    return text, "M" if _MONTH_ONLY.fullmatch(text) and ":" not in text else "D"
