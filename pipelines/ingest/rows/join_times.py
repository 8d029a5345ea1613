"""The set's column of times, with what only all its files can tell: date order, century, and how hours are numbered."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from firmwatt.pipelines.common.time_zones import utc_offsets
from firmwatt.pipelines.ingest.rows.file_notes import PERIODS
from firmwatt.pipelines.ingest.rows.joined_files import JoinedFiles
from firmwatt.pipelines.ingest.values.clock import Clock
from firmwatt.pipelines.ingest.values.date_order import choose_orders, depends_on_order, last_century, unswapped
from firmwatt.pipelines.ingest.values.dates import NO_DAY, ORDER_WORDS, ORDERS, parse_stamps
from firmwatt.pipelines.ingest.values.headers import TIME, Field
from firmwatt.pipelines.ingest.values.numbers import no_value_words
from firmwatt.pipelines.ingest.values.text_columns import flags
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import DAY, HOUR

_UTC_HEADER = re.compile(r"(?<![a-z])(utc|gmt)[)\]]?$", re.IGNORECASE)
_ENDING = re.compile(r"(hour|interval)[ _]?end", re.IGNORECASE)
_PAST_THE_MONTH = re.compile(r"\d{4}-(0[2469]|11)-(29|30|31)")
_NAT = np.iinfo(np.int64).min
_HOUR_WORDS = {
    "end": "hours numbered by their end",
    "start": "hours numbered from 0",
    "open": "hours taken as numbered by their start",
}
_PERIOD_MINUTES = (60, 30, 15, 10, 5)


def join_times(joining: JoinedFiles, field: Field) -> None:
    texts, places, codes = joining.texts(field.name)
    stamps = parse_stamps(texts)
    readings = [stamps.days[some] for some in places]
    orders = choose_orders(readings, joining.settings.date_order)
    days = [
        _days(joining, file, texts.take(places[file]), readings[file], orders[file], codes[file])
        for file in range(len(places))
    ]
    short = ~flags(pc.match_substring_regex(texts, r"^[^:]*\d{4}|\d{4}$"))
    _set_century(joining, days, [short[some] for some in places])
    local = [
        np.where(day == NO_DAY, _NAT, day * DAY + stamps.seconds[some]) for day, some in zip(days, places, strict=True)
    ]
    _number_hours_alike(joining, local)
    joining.marks_end |= bool((stamps.seconds[stamps.readable] == DAY).any())
    if field is TIME and stamps.seconds.any():
        joining.marks_end |= all(
            _ENDING.search(notes.headers[TIME.name]) and not notes.numbering for notes in joining.files
        )
    offsets = [stamps.offset_seconds[some] for some in places]
    for notes, offset in zip(joining.files, offsets, strict=True):
        if _UTC_HEADER.search(notes.headers.get(field.name, "")):
            offset[np.isnan(offset)] = 0
    if any(notes.numbering == "period" for notes in joining.files):
        _add_periods(joining, local, offsets, codes)
    if not all(np.isnan(offset).all() for offset in offsets):
        local = _with_offsets(joining, field.name, local, offsets, codes)
    joining.columns[field.name] = joining.spread(local, codes).view("datetime64[s]")


def _days(
    joining: JoinedFiles, file: int, texts: pa.Array, readings: NDArray, order: int | None, codes: NDArray
) -> NDArray:
    """The day of each of a file's distinct texts. The rows whose text is no date become bad."""
    days, words = readings[:, order or 0].copy(), ORDER_WORDS[ORDERS[order or 0]]
    if (open_dates := depends_on_order(readings)).any():
        if order is None:
            raise _order_needed(joining, file, texts, readings, codes)
        joining.say(file, f"dates {words}")
        if (mended := unswapped(readings, order, codes)) is not None:
            days = mended
            message = (
                f"Dates after the 12th are text, {words}, and a spreadsheet took the others with day and month "
                "swapped. They are swapped back, which puts the rows in order."
            )
            joining.findings.append(joining.files[file].finding("warning", "swapped_dates", message))
    reasons, no_value = {}, no_value_words(joining.settings.na_values)
    for at in np.flatnonzero(days == NO_DAY):
        if (text := texts[at].as_py()).casefold() not in no_value:
            how = f" when read {words} (see `date_order`)" if open_dates[at] else ""
            reasons[at] = f"{text[:60]!r} is not a date or time{how}. Write it as in 2020-03-31 14:30."
    late = {at for at in reasons if _PAST_THE_MONTH.fullmatch(texts[at].as_py())}
    for row in np.flatnonzero(np.isin(codes, list(reasons))) if reasons else ():
        spare = joining.no_such_time if codes[row] in late else joining.bad
        spare.setdefault(int(row + joining.starts[file]), reasons[codes[row]])
    return days


def _set_century(joining: JoinedFiles, days: list[NDArray], short: list[NDArray[np.bool_]]) -> None:
    since = last_century(np.concatenate(days)[np.concatenate(short)])
    if since is None:
        return
    if since == NO_DAY:
        raise InputError(f"{joining.files[0].name}: two-digit years fill a whole century. Write them with four digits.")
    for file, (day, is_short) in enumerate(zip(days, short, strict=True)):
        if (early := is_short & (day >= since)).any():
            day[early] = (
                (pd.DatetimeIndex(day[early].view("datetime64[D]")) - pd.DateOffset(years=100))
                .to_numpy("datetime64[D]")
                .view(np.int64)
            )
            joining.say(file, f"two-digit years counted from {np.datetime64(since, 'D').astype('datetime64[Y]') - 100}")


def _number_hours_alike(joining: JoinedFiles, seconds: list[NDArray[np.int64]]) -> None:
    """A part day's file, with neither hour 0 nor hour 24, numbers its hours as the other files do."""
    ways = {notes.numbering for notes in joining.files}
    joining.moved_to_start = bool(ways & {"end", "period"})
    for file, (notes, times) in enumerate(zip(joining.files, seconds, strict=True)):
        if notes.numbering == "open" and "end" in ways and "start" not in ways:
            notes.numbering = "end"
            times[times != _NAT] -= HOUR
        if notes.numbering in _HOUR_WORDS:
            joining.say(file, _HOUR_WORDS[notes.numbering])


def _period_seconds(joining: JoinedFiles, numbers: NDArray) -> tuple[int, int]:
    """A period's length, from how many a day has, and the number of the first."""
    used = np.flatnonzero(np.bincount(numbers[numbers >= 0]))
    count = int(np.argmax(np.diff(used, append=-1) != 1)) + 1
    minutes = next((minutes for minutes in _PERIOD_MINUTES if 23 * 60 <= count * minutes <= 25 * 60), None)
    if minutes is None or used[0] > 1:
        notes = next(notes for notes in joining.files if notes.numbering == "period")
        raise InputError(
            f"{notes.name}: the periods of a day run from {used[0]} to {used[0] + count - 1}, which tells no length: "
            "24, 48, 96, 144 or 288 make a day. Give each row its clock time."
        )
    return minutes * 60, int(used[0])


def _add_periods(joining: JoinedFiles, local: list[NDArray], offsets: list[NDArray], codes: list[NDArray]) -> None:
    """Periods count the time since midnight, whatever the clocks do. Each of their rows gets a time of its own."""
    numbers = {
        file: joining.parts[file][PERIODS].to_numpy().astype(np.int64)
        for file, notes in enumerate(joining.files)
        if notes.numbering == "period"
    }
    seconds, first = _period_seconds(joining, np.concatenate(list(numbers.values())))
    zone = getattr(joining.settings, "time_zone", None)
    advice = "Is `time_zone` right?" if zone else "If the clocks went back that day, set `time_zone`."
    for file, number in numbers.items():
        joining.say(file, f"numbered periods of {seconds // 60} minutes")
        day, offset = local[file][codes[file]] // DAY, offsets[file][codes[file]]
        dated = np.abs(day) < 100_000
        day[~dated] = 0
        zoned = zone and dated.any() and np.isnan(offset).all()
        clock = Clock.of_zone(zone, *np.quantile(day[dated] * DAY, [0, 1]).astype(int)) if zone and zoned else Clock()
        instants = clock.midnight(day) + (number - first) * seconds
        for row in np.flatnonzero(dated & ((number < 0) | (instants >= clock.midnight(day + 1)))):
            reason = f"its day has no period {number[row]}. {advice}" if number[row] >= 0 else "the row has no period."
            (joining.no_such_time if number[row] >= 0 else joining.bad).setdefault(
                int(row + joining.starts[file]), reason
            )
        times = clock.local(instants)
        local[file], codes[file] = np.where(dated, times, _NAT), np.arange(len(times))
        offsets[file] = (times - instants).astype(float) if zoned else offset


def _with_offsets(
    joining: JoinedFiles, name: str, written: list[NDArray], offsets: list[NDArray], codes: list[NDArray]
) -> list[NDArray]:
    """Adds the column of UTC times, and returns the times on the study's clock."""
    zone = getattr(joining.settings, "time_zone", None)
    universal, local = [], []
    for file, (times, offset) in enumerate(zip(written, offsets, strict=True)):
        known = ~np.isnan(offset) & (times != _NAT)
        universal.append(np.where(known, times - np.nan_to_num(offset).astype(np.int64), _NAT))
        known &= np.abs(times / DAY) < 100_000
        local.append(times.copy())
        if zone and known.any():
            local[-1][known] = universal[-1][known] + utc_offsets(zone, universal[-1][known])
        if known.any():
            joining.say(file, f"times moved to {zone}" if zone else "times kept on the clock they are written in")
    joining.columns[f"{name}_utc"] = joining.spread(universal, codes).view("datetime64[s]")
    return local


def _order_needed(
    joining: JoinedFiles, file: int, texts: pa.Array, days: NDArray[np.int64], codes: NDArray
) -> InputError:
    valid = days != NO_DAY
    day_first, month_first = (valid[:, 0] & ~valid[:, 1])[codes], (valid[:, 1] & ~valid[:, 0])[codes]
    way_out = f'Set date_order = "dmy", "mdy" or "ymd" under [{joining.role}].{joining.files[file].way_round}'
    if day_first.any() and month_first.any():
        one, other = int(day_first.argmax()), int(month_first.argmax())
        return InputError(
            f"{joining.where(file, one)}: {texts[codes[one]].as_py()!r} has the day first, but "
            f"{texts[codes[other]].as_py()!r} on line {joining.parts[file]['line'][other].as_py()} has the month "
            f"first. Correct the file. To have the odd ones set aside: {way_out}"
        )
    differing = np.array([len(set(row) - {NO_DAY}) for row in days.tolist()])[codes]
    row = int(differing.argmax())
    ways = dict.fromkeys(str(np.datetime64(day, "D")) for day in days[codes[row]].tolist() if day != NO_DAY)
    return InputError(
        f"{joining.where(file, row)}: {texts[codes[row]].as_py()!r} could be {' or '.join(ways)}, and the other "
        f"dates don't settle it. {way_out}"
    )
