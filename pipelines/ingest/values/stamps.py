"""Makes one time column of a date and a clock time, or of year, month, day and hour or period columns."""

import re
from collections.abc import Callable, Container, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from firmwatt.pipelines.ingest.values.dates import looks_like_date, month_number, parse_stamps
from firmwatt.pipelines.ingest.values.headers import header_key
from firmwatt.pipelines.ingest.values.text_columns import from_codes
from firmwatt.pipelines.study.toml_text import toml_value
from firmwatt.schemas.errors import InputError

Column: TypeAlias = pa.DictionaryArray
Numbering: TypeAlias = Literal["", "start", "end", "open", "period"]
"""What a file's whole numbers for hours name. They are "open" in a part day, with neither hour 0 nor hour 24."""
_RANGE = re.compile(r"([0-9]{1,2})([:.][0-9]{2})?(?::00)? ?(?:[-–]|to) ?([0-9]{1,2}(?:[:.][0-9]{2})?)(?::00)?")
_EARLY = re.compile(r"0?[01]:|0[01][0-9][0-9]$")
_MIDNIGHT = re.compile(r"0?0:00(:00)?|0000")
_SHORT_MONTH = re.compile(r"([^\W\d]{3,9})[- ]([0-9]{2})")
_HOUR_ENDING = ("hourending", "he", "hrend")


@dataclass(frozen=True)
class Joined:
    """The time as text, and the parts that went into it. `periods` holds each row's number, or -1, if days have any."""

    time: Column
    used: list[str]
    numbering: Numbering = ""
    periods: NDArray[np.int16] | None = None


def _joined(left: Column, right: Column, join: Callable[[str, str], str]) -> Column:
    firsts, seconds = left.dictionary.to_pylist(), right.dictionary.to_pylist()
    codes, pairs = pd.factorize(left.indices.to_numpy().astype(np.int64) * len(seconds) + right.indices.to_numpy())
    return from_codes(
        codes, [join(firsts[pair // len(seconds)], seconds[pair % len(seconds)]) for pair in pairs.tolist()]
    )


def _holds_dates(column: Column) -> bool:
    texts = [text for text in column.dictionary.slice(0, 50).to_pylist() if any(map(str.isdigit, text))]
    return sum(looks_like_date(text) or bool(re.fullmatch(r"\d{5,}\.?\d*", text)) for text in texts) > len(texts) / 2


def _month(year: str, month: str) -> str:
    number = month_number(month)
    return f"{year}-{number:02}" if number else f"{year} {month}".strip()


def _respelt(column: Column, pattern: str, plain: str) -> Column:
    return from_codes(column.indices.to_numpy(), pc.replace_substring_regex(column.dictionary, pattern, plain))


def _whole_numbers(column: Column) -> Column:
    """A column with a blank in it comes out of pandas as `2021.0`."""
    return _respelt(column, r"^(\d{1,4})\.0$", r"\1")


def _whole_years(column: Column) -> Column:
    """`Jan-01` is January 2001 where the month changes from one value to the next; else it might be a day."""
    first = [_SHORT_MONTH.fullmatch(text) for text in column.dictionary.slice(0, 12).to_pylist()]
    months = [month_number(match[1]) for match in first if match]
    if len(set(months) - {None}) < max(3, 0.8 * len(first)):
        return column
    texts = column.dictionary.to_pylist()
    whole = [f"{m[1]} 1 {m[2]}" if (m := _SHORT_MONTH.fullmatch(text)) else text for text in texts]
    return from_codes(column.indices.to_numpy(), whole)


def _date(parts: Mapping[str, Column]) -> tuple[Column | None, list[str]]:
    if "date" in parts:
        return parts["date"], ["date"]
    if "day" in parts and _holds_dates(parts["day"]):
        return parts["day"], ["day"]
    if "month" not in parts:
        return parts.get("day"), ["day"]
    month, used = parts["month"], ["month"]
    if "year" in parts and not _holds_dates(month):
        month, used = _joined(parts["year"], month, _month), ["year", "month"]
    if "day" in parts:
        return _joined(month, parts["day"], lambda first, day: f"{first}-{day}".strip("-")), [*used, "day"]
    return month, used


def _same_days(dates: Column, times: Column) -> bool:
    """Whether the first rows of two columns mostly name the same day."""
    one, other = (parse_stamps(column.slice(0, 200).cast(pa.string())).days for column in (dates, times))
    return bool((one[:, :, None] == other[:, None, :]).any(axis=(1, 2)).mean() > 0.5)


def joined_time(where: str, parts: Mapping[str, Column], headers: Mapping[str, str], mapped: Container[str]) -> Joined:
    """Hours numbered 1 to 24 name the hour that ends then, and are given as its start."""
    date, used = _date({name: _whole_years(_whole_numbers(column)) for name, column in parts.items()})
    if "time" in parts and (date is None or _holds_dates(parts["time"])):
        if date is not None and "date" in mapped and "time" not in mapped:
            return Joined(date, used)
        if date is not None and "date" in parts and "time" not in mapped and not _same_days(date, parts["time"]):
            raise InputError(
                f"{where}: the columns {headers['date']!r} and {headers['time']!r} name different days. Choose with "
                f"columns = {toml_value({'date': headers['date']})} or {toml_value({'time': headers['time']})}."
            )
        date, used = parts["time"], ["time"]
    assert date is not None
    name = next((name for name in ("time", "hour", "period") if name in parts and name not in used), None)
    if name is None or any(
        re.search(r"[1-9]\d?:\d\d|:[1-5]\d", text) for text in date.dictionary.slice(0, 50).to_pylist()
    ):
        return Joined(date, used)
    clocks = _plain_clocks(parts[name])
    if name == "hour" and "minute" in parts:
        clocks = _joined(clocks, _whole_numbers(parts["minute"]), lambda hour, minute: f"{hour}:{minute:0>2}")
        return Joined(_with_clocks(date, clocks, "")[0], [*used, name, "minute"])
    periods = _periods(clocks)
    if name == "period" and periods.max(initial=-1) >= 0:
        # A period that holds many dates, such as a financial one, is no part of a day.
        within = name in mapped or len(_joined(date, parts[name], max).dictionary) > 1.5 * len(date.dictionary)
        return Joined(date, [*used, name], "period", periods) if within else Joined(date, used)
    clocks = _ending_at_24(date, _starts_of_ranges(clocks))
    if name == "period" and (_holds_dates(clocks) or ":" not in "".join(clocks.dictionary.to_pylist())):
        return Joined(date, used)
    time, numbering = _with_clocks(date, clocks, headers[name])
    return Joined(time, [*used, name], numbering)


def _plain_clocks(clocks: Column) -> Column:
    """Without the dressing of `HE07`, `0700 hrs` and `7.30`."""
    clocks = _respelt(_whole_numbers(clocks), r"(?i)^(?:he|hr|h|sp) ?(\d+)$|^([\d:.]+) ?(?:hrs?|uhr|h)$", r"\1\2")
    dotted = [text for text in clocks.dictionary.to_pylist() if re.fullmatch(r"[0-9]+\.[0-9]+", text)]
    if all(re.fullmatch(r"\d\d?\.[0-5]\d", text) for text in dotted) and any(float(text) >= 1 for text in dotted):
        return _respelt(clocks, r"^(\d+)\.", r"\1:")
    return clocks


def _periods(column: Column) -> NDArray[np.int16]:
    numbers = [int(text) if re.fullmatch("[0-9]{1,3}", text) else -1 for text in column.dictionary.to_pylist()]
    return np.array(numbers, dtype=np.int16)[column.indices.to_numpy()]


def _starts_of_ranges(clocks: Column) -> Column:
    """`13:00-14:00` begins at 13:00. What follows the dash is a UTC offset only if it hardly varies."""
    texts = clocks.dictionary.to_pylist()
    ranges = [_RANGE.fullmatch(text) for text in texts]
    if len({found[3] for found in ranges if found}) <= 2:
        return clocks
    starts = [f"{m[1]}:{(m[2] or ':00')[1:]}" if m else text for m, text in zip(ranges, texts, strict=True)]
    return from_codes(clocks.indices.to_numpy(), starts)


def _ending_at_24(date: Column, clocks: Column) -> Column:
    """A sheet shows 24:00 as 00:00. It is that where it follows the last hour under the same date."""
    texts, codes, days = clocks.dictionary.to_pylist(), clocks.indices.to_numpy(), date.indices.to_numpy()
    midnight = np.array([bool(_MIDNIGHT.fullmatch(text)) for text in texts], dtype=bool)
    late = np.array([text.startswith("23") for text in texts], dtype=bool)
    turns = np.flatnonzero(late[codes[:-1]] & midnight[codes[1:]])
    from_first_step = len(codes) and _EARLY.match(texts[codes[0]]) and not midnight[codes[0]]
    if not len(turns) or not from_first_step or (days[turns] != days[turns + 1]).any():
        return clocks
    return from_codes(codes, np.where(midnight, "24:00", texts).tolist())


def _with_clocks(date: Column, clocks: Column, header: str) -> tuple[Column, Numbering]:
    texts = clocks.dictionary.to_pylist()
    hours = {int(text) for text in texts if re.fullmatch("[0-9]{1,2}", text)}
    ending = bool(hours) and 0 not in hours and (24 in hours or header_key(header) in _HOUR_ENDING)
    military = any(re.fullmatch("[0-9]{3,4}", text) for text in texts) and len(hours) < len(texts) / 2

    def join(day: str, clock: str) -> str:
        if clock.isascii() and clock.isdigit() and len(clock) <= 4:
            if int(clock) > 24 and not military:
                return f"{day} hour {clock}"
            clock = f"{int(clock) // 100}:{int(clock) % 100:02}" if military else f"{int(clock) - ending}:00"
        elif clock == "--:--":
            clock = ""
        elif re.fullmatch(r"0\.[0-9]+", clock):
            clock = "{}:{:02}".format(*divmod(round(float(clock) * 1440), 60))
        return f"{re.sub(r'[T ]00:00(:00[.0]*)?$', '', day)} {clock}".strip()

    numbering: Numbering = "" if military or not hours else "end" if ending else "start" if 0 in hours else "open"
    return _joined(date, clocks, join), numbering
