"""Dates and times as people write them. Only distinct dates and distinct clock times are parsed."""

import datetime
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from firmwatt.schemas.vocabulary import DAY

ORDERS = ("dmy", "mdy", "ymd")
ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
NO_DAY = -(10**9)
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SERIAL_1970 = 25_569
_MONTH_NAMES = (
    "january januar janvier enero janeiro janv ene",
    "february februar fevrier febrero fevereiro fevr fev",
    "march marz mars marzo marco mrz",
    "april avril abril avr abr",
    "may mai mayo maio",
    "june juni juin junio junho",
    "july juli juillet julio julho juil",
    "august aout agosto ago",
    "september septembre septiembre setiembre setembro sept set",
    "october oktober octobre octubre outubro okt out",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dez dic",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in (names[:3], *names.split())}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|(?<=\d)(st|nd|rd|th)\b|\b(of|del?) ")
_TOKENS = re.compile(r"([a-z]+|\d{1,4})[-/., ]+([a-z]+|\d{1,4})(?:[-/., ]+(\d{1,4}))?\.?")
_CLOCK = r"\d{1,2}(?:[:h]\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[ap]\.?m\.?)?|\s*[ap]\.?m\.?)"
_STAMP = rf"(?i)^(?P<date>.*?)(?:(?:^|T|[,_:]|,?\s+(?:at\s+|-\s+)?)(?P<clock>{_CLOCK}(?:\s*[-+a-z].*)?))?$"
_UNIX = re.compile(r"1[0-8][0-9]{8}([0-9]{3}|\.[0-9]+)?")
_RESPELT = (
    (r"[\s\x{a0}\x{202f}]+", " "),
    (r"^(\S{8,}) (\d\d?)\.(\d\d)\.(\d\d)\b", r"\1 \2:\3:\4"),  # Oracle's 20-JAN-21 14.30.00
    (r"^(\w{3} \w{3} \d\d?) (\d\d:\d\d:\d\d(?: [A-Z]{3,4})?) (\d{4})$", r"\1 \3 \2"),  # Wed Jan 20 14:30:00 2021
)
_CLOCK_PARTS = re.compile(
    r"(\d+)(?:[:h](\d\d)(?::(\d\d)(?:[.,]\d+)?)?)?\s*(?:([ap])\.?m\.?)?\s*"
    r"(z|utc|gmt)?\s*(?:([-+])(\d\d?)(?::?(\d\d))?)?\s*([a-z]{1,3}t)?"
)


def _plain(text: str) -> str:
    text = text.strip().lstrip("'").lower()
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKD", re.sub("[‐-―−年月]", "-", text).replace("日", ""))
    return "".join(letter for letter in text if not unicodedata.combining(letter))


def month_number(text: str) -> int | None:
    """1 to 12 for a month's name or number."""
    text = _plain(text).rstrip(".")
    return int(text) if re.fullmatch("0?[1-9]|1[0-2]", text) else MONTHS.get(text)


def _full_year(two_digits: int) -> int:
    """1950 to 2049."""
    return two_digits + (1900 if two_digits >= 50 else 2000)


def _day(year: str, month: str, day: str) -> int:
    if len(year) not in (2, 4) or len(day) > 2 or not (year + day).isdigit():
        return NO_DAY
    number = int(year) if len(year) == 4 else _full_year(int(year))
    try:
        return datetime.date(number, month_number(month) or 0, int(day)).toordinal() - _EPOCH
    except ValueError:
        return NO_DAY


@lru_cache(maxsize=1 << 16)
def days_by_order(text: str) -> tuple[int, int, int]:
    """Days since 1970 that `text` stands for if read in each of ORDERS, or NO_DAY. A month is its first day."""
    text = _WEEKDAY.sub("", _plain(text[:60]))
    if compact := re.fullmatch(r"((?:1[89]|2[01])\d\d)(\d\d)(\d\d)?|(\d\d?)([a-z]{3})(\d\d|\d{4})", text):
        text = "-".join(filter(None, compact.groups()))
    tokens = _TOKENS.fullmatch(text)
    if not tokens or not text.isascii():
        return (NO_DAY,) * 3
    first, second, third = tokens.groups()
    if third is None:
        year, month = (first, second) if len(first) == 4 and first.isdigit() else (second, first)
        sure = len(year) == 4 and not re.fullmatch(r"\d+[., ]+\d+", text)
        return (_day(year, month, "1") if sure else NO_DAY,) * 3
    if first.isalpha():
        return (_day(third, first, second),) * 3
    if len(first) == 4:
        return (_day(first, second, third),) * 3
    day_first = _day(third, second, first)
    month_first = day_first if second.isalpha() else _day(third, first, second)
    return day_first, month_first, _day(first, second, third) if len(third) <= 2 else NO_DAY


def _clock(text: str) -> tuple[int, float]:
    """Seconds since midnight, or -1, and the UTC offset in seconds, or NaN. An interval gives its start."""
    parts = _CLOCK_PARTS.fullmatch(text.lower().partition(" - ")[0].strip() or "0")
    if not parts:
        return -1, np.nan
    hour, minute, second = (int(part or 0) for part in parts.groups()[:3])
    half, utc, sign, offset_hours, offset_minutes, _ = parts.groups()[3:]
    if half:
        hour = hour % 12 + 12 * (half == "p") if hour <= 12 else 99
    seconds = hour * 3600 + minute * 60 + second
    offset = 0.0 if utc else np.nan
    if sign:
        offset = int(sign + "1") * (int(offset_hours) * 3600 + int(offset_minutes or 0) * 60)
    valid = minute < 60 and second < 60 and seconds <= DAY and not abs(offset) > 14 * 3600
    return seconds if valid else -1, offset


def _number_stamp(text: str) -> tuple[int, int]:
    """The day and second of a spreadsheet's serial number, a Unix time, or digits such as 202003011530."""
    if re.fullmatch(r"[1-7][0-9]{4}([.,][0-9]+)?", text):
        return divmod(round((float(text.replace(",", ".")) - _SERIAL_1970) * DAY), DAY)
    if _UNIX.fullmatch(text):
        return divmod(int(text[:10]), DAY)
    if parts := re.fullmatch(r"((?:19|20)\d{6})[T ]?(\d\d)(\d\d)?(\d\d)?", text):
        return days_by_order(parts[1])[0], _clock(":".join(filter(None, parts.groups()[1:])))[0]
    return NO_DAY, 0


@dataclass(frozen=True, eq=False)
class Stamps:
    """Texts read as times. `days` has a column for each of ORDERS, with NO_DAY where the text isn't a time that way.

    `seconds` counts from midnight and is 86,400 for hour 24; `offset_seconds` is NaN where none is written.
    """

    days: NDArray[np.int64]
    seconds: NDArray[np.int64]
    offset_seconds: NDArray[np.float64]

    @property
    def readable(self) -> NDArray[np.bool_]:
        return (self.days != NO_DAY).any(axis=1)


def split_stamps(texts: pa.Array) -> tuple[pa.DictionaryArray, pa.DictionaryArray]:
    """The date and the clock time of each text, either of which may be blank."""
    for pattern, plain in _RESPELT:
        texts = pc.replace_substring_regex(texts, pattern, plain)
    parts = pc.extract_regex(texts, _STAMP)
    return parts.field("date").dictionary_encode(), parts.field("clock").dictionary_encode()


def parse_stamps(texts: pa.Array) -> Stamps:
    dates, clocks = split_stamps(texts)
    distinct = dates.dictionary.to_pylist()
    days = np.array([days_by_order(text) for text in distinct], dtype=np.int64).reshape(-1, 3)
    within = np.zeros(len(days), dtype=np.int64)
    unix = np.zeros(len(days), dtype=bool)
    for at in np.flatnonzero((days == NO_DAY).all(axis=1)):
        days[at], within[at] = _number_stamp(distinct[at])
        unix[at] = bool(_UNIX.fullmatch(distinct[at]))
    times = np.array([_clock(text) for text in clocks.dictionary.to_pylist()], dtype=float).reshape(-1, 2)
    of_date, of_clock = dates.indices.to_numpy(), clocks.indices.to_numpy()
    days, clock = days[of_date], times[of_clock, 0].astype(np.int64)
    days[(clock < 0) | (within[of_date] < 0)] = NO_DAY
    return Stamps(days, clock + within[of_date], np.where(unix[of_date], 0, times[of_clock, 1]))


def looks_like_date(text: str) -> bool:
    """Whether `text` begins with a written date, which a serial number is not."""
    if not 6 <= len(text) <= 60 or (text.isdigit() and len(text) != 8):
        return False
    return max(days_by_order(re.sub(r"[T, ]+\d\d?:\d\d.*", "", text))) != NO_DAY
