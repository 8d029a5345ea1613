"""Which columns of a table place its rows in time: one moment a row, or a start and an end."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column, narrowed, repeats, saying
from firmwatt.pipelines.ingest.draft.look import Table
from firmwatt.pipelines.ingest.values.dates import NO_DAY, ORDERS, month_number, parse_stamps
from firmwatt.schemas.vocabulary import DAY

_PART_OF_DAY = re.compile(
    r"(?:he|hr|hour|hour ending|hora|h|[st]?p|period|block)?[ _.]*(\d{1,3}|\d\d?:\d\d(?::00)?)h?", re.I
)
_PARTS_A_DAY = (24, 25, 48, 50, 96, 100, 144, 288)
_TITLE_DATE = re.compile(
    r"(?<!\d)(\d{1,4}[-/._ ](de )?(\d\d?|[^\W\d]{3,10})[-/._ ](del? )?\d{2,4}"
    r"|[^\W\d]{3,9} \d\d?, \d{4}|(19|20)\d\d[01]\d[0-3]\d)(?!\d)"
)


@dataclass(frozen=True)
class Span:
    """The columns of an outage's start, which are a date and perhaps a clock time, and of its end or duration.

    A list with a row for each interval of an outage has neither, but the intervals' length. With `date`, the start
    and end are clock times alone.
    """

    start: list[Column]
    end: list[Column]
    duration: Column | None = None
    interval_minutes: int = 0
    date: Column | None = None


def _events(table: Table) -> list[Column]:
    """The dated columns, but for those that tell when a row was written down."""
    return narrowed(table.of_kind("time"), lambda column: not column.says(words.PAPERWORK))


@lru_cache(maxsize=64)
def moment_of(table: Table) -> dict[str, Column]:
    """The columns that give a row's time, under their keys in `columns`. Empty where the rows have none."""
    fullest = max((column.filled for column in _events(table)), default=0)
    dated = narrowed(
        _events(table),
        lambda column: column.filled > fullest / 2,
        lambda column: column.has_clock,
        lambda column: not column.says(words.UNIVERSAL),
        lambda column: not column.says(r"\bend|\bto\b|\bfi[mn]"),
    )
    if dated and not (date_place(table) and max(column.filled for column in dated) < 0.9):
        best = max(dated, key=lambda column: len(column.values) * 1.1 ** column.says(words.START))
        return {"time": best} if best.has_clock else {"date": best, **_within_day(table, [best])}
    patterns = {"year": words.YEAR, "month": words.MONTH, "day": words.DAY}
    parts = {key: found[0] for key, pattern in patterns.items() if (found := saying(table.columns, pattern))}
    if "year" not in parts or "month" not in parts:
        return {}
    return parts | (_within_day(table, list(parts.values())) if "day" in parts else {})


def _within_day(table: Table, date: list[Column]) -> dict[str, Column]:
    if repeats(date) < 0.3 and date[0].filled > 0.6:
        return {}
    if clocks := narrowed(table.of_kind("clock"), lambda column: not column.says(words.END)):
        return {"time": clocks[0]}
    counting = [it for it in table.of_kind("number") if it.is_whole and it not in date and it.filled > 0.9]
    counting = [it for it in counting if _goes_round(it) or it.says(words.HOUR)]
    for column in narrowed(counting, lambda column: column.says(f"{words.HOUR}|{words.PERIOD}|^time$")):
        hourly = column.says(f"{words.HOUR}|^time$") and (column.highest <= 25 or column.highest >= 2300)
        if hourly and len(column.values) > 2 and not column.says(r"hours|service|run|operat|outage"):
            minutes = saying(table.of_kind("number"), r"^min(ute)?o?$")
            return {"hour": column} | ({"minute": minutes[0]} if minutes else {})
        if len(column.values) in _PARTS_A_DAY and not column.says(f"{words.UNIT}|{words.PLANT}"):
            return {"period": column}
    return {}


def _goes_round(column: Column) -> bool:
    """Whether it counts up from 0 or 1, and has each number about as often as the next."""
    counts = list(column.counts.values())
    return column.highest <= len(counts) + 1 and 2 * counts[int(0.9 * len(counts))] >= counts[0]


def step_hours(table: Table) -> float | None:
    """The usual time between rows, or None where they fall as events do."""
    moment, across = moment_of(table), len(parts_across(table))
    within = next((moment[key] for key in ("period", "hour", "time") if key in moment and len(moment) > 1), None)
    minutes = len(moment["minute"].values) if "minute" in moment else 1
    if parts := across or (within and len(within.values) * minutes):
        return next((24 / usual for usual in (24, 48, 96, 144, 288) if 0.9 <= parts / usual <= 1.05), None)
    if not (column := moment.get("time") or moment.get("date")):
        return 24.0
    steps = np.diff(np.unique(column.seconds[~np.isnan(column.seconds)] // 60))
    if len(steps) < 3:
        return float(steps.min()) / 60 if len(steps) else 24.0
    usual = float(np.median(steps))
    return usual / 60 if (np.abs(steps - usual) <= usual / 5).mean() > 0.6 else None


def parts_across(table: Table) -> list[Column]:
    """The columns headed by the hours or periods of a day, where a row holds a whole day."""
    columns = [it for it in table.columns if _PART_OF_DAY.fullmatch(re.sub(r"\s*[(\[].*", "", it.header))]
    within = moment_of(table).keys() & {"time", "hour", "period"}
    return columns if len(columns) >= 23 and not within else []


def is_month_table(table: Table) -> bool:
    """Whether it has a row a year and a column a month, or the other way round."""
    months = [header for header in table.headers if month_number(header)]
    years = [header for header in table.headers if re.fullmatch(r"(18|19|20)\d\d", header)]
    first = table.columns[0]
    by_year = len(months) >= 3 and first.share(lambda text: re.match(r"(?i)(wy ?)?(18|19|20)\d\d\b", text)) > 0.7
    return (by_year and not moment_of(table)) or (bool(years) and first.share(month_number) > 0.7)


def shown_date_order(column: Column) -> str | None:
    """The order in which the dates of several years are evenly spaced, as those of months are in only one."""
    days = parse_stamps(column.values).days
    days = days[(days[:, :2] != NO_DAY).all(axis=1)]
    steps = [np.diff(np.unique(days[:, order])) for order in (0, 1)]
    if len(days) < 24 or len(days) < len(column.values) or not all(map(len, steps)):
        return None
    even = [bool((some < 3 * np.median(some)).mean() > 0.97) for some in steps]
    return ORDERS[even.index(True)] if sum(even) == 1 else None


def date_place(table: Table) -> str | None:
    """The value of `date_from`, where each file or sheet is the report of one day."""
    places = {"title": table.above, "sheet": table.sheets[:1], "file_name": [table.sources[0].name.split("/")[-1]]}
    hours_alone = any(not it.header[:1].isdigit() for it in table.of_kind("clock")) and not table.of_kind("time")
    several = len(table.sources) > 1 or len(table.sheets) > 1 or hours_alone
    dates = {place: _TITLE_DATE.search(" ".join(texts)) for place, texts in places.items()}
    year_first = [place for place, date in dates.items() if date and date[0][:4].isdigit()]
    return next(iter(year_first or [place for place, date in dates.items() if date]), None) if several else None


@lru_cache(maxsize=64)
def span_of(table: Table) -> Span | None:
    """What makes the table an outage list, if it is one."""
    return _start_and_end(table) or _intervals(table)


def _intervals(table: Table) -> Span | None:
    """Rows that say what was lost at each step, and nothing of what was made."""
    moment, numbers = moment_of(table), table.of_kind("number")
    lost = [it for it in saying(numbers, words.LOST, but=words.AVAILABLE) if it.measure in ("mw", "kw")]
    if (
        not lost
        or saying(numbers, f"{words.OUTPUT}|{words.AVAILABLE}|{words.LOAD}")
        or moment.keys() - {"date", "time"}
    ):
        return None
    step = step_hours(table) if moment else None
    return Span(list(moment.values()), [], interval_minutes=round(60 * step)) if step and step <= 24 else None


def _start_and_end(table: Table) -> Span | None:
    """The two ends of a meter's intervals, or of a unit's life, are neither."""
    other = f"commission|{words.PAPERWORK}|{words.RETIRED}"
    dated = [it for it in table.of_kind("time") if not it.says(other) or it.says(r"shut ?down|trip")]
    ends = saying(dated, words.END, but=r"start|begin|ini[cz]|debut")
    starts = _actual(narrowed([it for it in dated if it not in ends], lambda it: it.says(words.START)))
    if not starts:
        return None
    if starts[0].filled < 0.5 and any(it.filled > 0.95 and it.says(words.DAY + r"|\bday$|^date$") for it in dated):
        return None  # a daily report, with the dates of any outage beside the day's figures
    start, clocks, uneven = starts[0], table.of_kind("clock"), step_hours(table) is None
    begins, finishes = saying(clocks, words.START), saying(clocks, words.END, but=words.START)
    if not (begins or finishes or ends) and len(clocks) == 2 and _span_the_day(table, *clocks):
        begins, finishes = clocks[:1], clocks[1:]
    begin = _with_clock(table, start, begins)
    if not ends and not start.says(words.START):
        ends = [it for it in dated if it is not start and uneven and _lasts(start, it)]
    for end in _actual(narrowed(ends, lambda it: it.says(words.UNIVERSAL) == start.says(words.UNIVERSAL)))[:1]:
        finish = _with_clock(table, end, finishes)
        if len(begin) == len(finish) == 1 and _lasts(end, start):  # an alarm comes on when the unit goes off
            begin, finish = finish, begin
        metered = _is_metered(begin[-1], finish[-1]) if len(begin) == len(finish) else False
        metered = metered or (end.says(words.ENDING) and not (uneven or start.says(words.START)))
        return None if metered and not saying(table.of_kind("number"), words.LOST) else Span(begin, finish)
    if begins and finishes and not start.has_clock and not _is_metered(begins[0], finishes[0]):
        return Span(begins[:1], finishes[:1], date=start)
    durations = saying(table.of_kind("number", "clock"), words.DURATION)
    if durations and (start.says(words.START) or begins or uneven):
        return Span(begin, [], durations[0])
    return None


def _span_the_day(table: Table, first: Column, second: Column) -> bool:
    """Whether two clock times whose headers tell nothing are a start and an end, and not those of a peak and a low."""
    if table.of_kind("number") and not saying(table.of_kind("number"), words.LOST):
        return False
    times = (np.char.zfill(np.array([*it.values.to_pylist(), ""]), 5)[it.codes] for it in (first, second))
    return bool(np.less(*times).mean() > 0.8)


def _with_clock(table: Table, date: Column, named: list[Column]) -> list[Column]:
    """The date, and the clock time that stands next to it or is named for the same end."""
    beside = table.columns[table.columns.index(date) + 1 :][:1]
    clocks = [it for it in (*named, *beside) if it.kind == "clock" and not it.says(words.DURATION)]
    return [date] if date.has_clock else [date, *clocks[:1]]


def _actual(columns: list[Column]) -> list[Column]:
    """What happened comes before what was planned, and the local clock before UTC."""
    tests = (
        lambda it: it.filled > 0.3,
        lambda it: not it.says(words.EXPECTED),
        lambda it: not it.says(words.UNIVERSAL),
    )
    return narrowed(columns, *tests)


def _lengths(start: Column, end: Column) -> np.ndarray:
    lengths = end.seconds - start.seconds
    return lengths[~np.isnan(lengths)]


def _lasts(start: Column, end: Column) -> bool:
    """Whether the one nearly always follows the other, and by less than a unit's life."""
    lengths = _lengths(start, end)
    return len(lengths) > 0 and (lengths >= 0).mean() > 0.9 and 0 < np.median(lengths) < 365 * DAY


def _is_metered(start: Column, end: Column) -> bool:
    """Whether the rows are intervals of one length, each of which ends where another starts."""
    if start.kind == "clock":
        return (
            len(start.counts.keys() & end.counts.keys()) > 0.9 * len(start.values) > 10
            and repeats([start]) - repeats([start, end]) < 0.01
        )
    lengths, steps = _lengths(start, end), np.diff(np.unique(start.seconds[~np.isnan(start.seconds)]))
    if min(len(lengths), len(steps)) < 3:
        return False
    step = np.median(steps)
    return bool(
        (np.isclose(lengths, step, rtol=0.15) | (lengths == 0)).mean() > 0.9
        and np.isclose(steps, step, rtol=0.15).mean() > 0.6
    )
