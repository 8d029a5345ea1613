"""One column of a table that no study describes yet, and what its cells show."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.values.date_order import shown_order
from firmwatt.pipelines.ingest.values.dates import NO_DAY, looks_like_date, parse_stamps
from firmwatt.pipelines.ingest.values.headers import Field
from firmwatt.pipelines.ingest.values.numbers import FILL_VALUES, no_value_words, parse_numbers, readings
from firmwatt.pipelines.ingest.values.text_columns import encoded, flags, in_use
from firmwatt.schemas.vocabulary import DAY

_ANY_NUMBER = Field("value", "number", units={"": 1.0}, percent=1)
_CLOCK = re.compile(r"\d\d?[:h]\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|hrs?|[-+–] ?\d\d?:?\d\d)?", re.I)
_WITH_MEASURE = re.compile(r"(?i)(?<=\d) ?[kmg]wh?$")
_SAMPLE = 300
_MOST_CODES = 60


@dataclass(frozen=True, eq=False)
class Column:
    """`codes` are each row's position in `values`, or -1 for no value. `mapped_as` is how a study names the column."""

    header: str
    mapped_as: str
    values: pa.Array
    codes: NDArray[np.int32]

    @classmethod
    def of(cls, header: str, mapped_as: str, cells: pa.Array) -> Self:
        cells = in_use(encoded(cells))
        texts = cells.dictionary.cast(pa.string())
        blank = pc.is_in(pc.utf8_lower(texts), pa.array(sorted(no_value_words(()))))
        distinct = pc.if_else(blank, None, texts).dictionary_encode()
        codes = distinct.indices.fill_null(-1).to_numpy()[cells.indices.to_numpy()]
        return cls(header, mapped_as, distinct.dictionary, codes)

    def says(self, pattern: str) -> bool:
        return words.says(self.header, pattern)

    @cached_property
    def measure(self) -> str:
        """The one unit of measure that the header or the cells name, or ""."""
        named = words.measures_in(self.header)
        if not named and self.share(_WITH_MEASURE.search) > 0.5:
            named = list({found[0].strip().lower() for found in map(_WITH_MEASURE.search, self.sample) if found})
        return named[0] if len(named) == 1 else ""

    @cached_property
    def filled(self) -> float:
        return float((self.codes >= 0).mean()) if len(self.codes) else 0.0

    @cached_property
    def sample(self) -> list[str]:
        """Cells from all down the column."""
        codes = self.codes[self.codes >= 0]
        return self.values.take(codes[np.linspace(0, len(codes) - 1, min(len(codes), _SAMPLE), dtype=int)]).to_pylist()

    def share(self, test: Callable[[str], object]) -> float:
        """Of the cells that have a value."""
        passes = {text: bool(test(text)) for text in set(self.sample)}
        return sum(map(passes.__getitem__, self.sample)) / max(len(self.sample), 1)

    @cached_property
    def kind(self) -> Literal["blank", "time", "clock", "number", "text"]:
        if not self.sample:
            return "blank"
        if self.share(_CLOCK.fullmatch) > 0.7:
            return "clock"
        digits = self.share(lambda text: re.fullmatch(r"[\d.]+", text) and text.count(".") < 2) > 0.7
        if digits and not self.says(f"{words.DATE}|{words.START}|{words.END}|month"):
            counted = self.says(words.CODE) or self.measure
            return "time" if self.share(looks_like_date) == 1 and not counted else "number"
        stamps = parse_stamps(pa.array(self.sample))
        if stamps.readable.mean() > 0.7 and not (digits and (self.measure or self.says(words.CODE + "|" + words.LOAD))):
            return "time"
        return "number" if self.share(lambda text: readings(_WITH_MEASURE.sub("", text), _ANY_NUMBER)) > 0.6 else "text"

    @cached_property
    def counts(self) -> dict[str, int]:
        """Each value's number of rows, the commonest first."""
        counts = np.bincount(self.codes[self.codes >= 0], minlength=len(self.values))
        order = np.argsort(-counts, kind="stable")
        return dict(zip(self.values.take(order).to_pylist(), counts[order].tolist(), strict=True))

    @property
    def is_coded(self) -> bool:
        """Whether it holds one of a few short words."""
        return self.kind == "text" and len(self.values) <= _MOST_CODES and max(map(len, self.counts)) <= 60

    @property
    def is_flag(self) -> bool:
        """Whether it holds only yes and no."""
        return 0 < len(self.values) <= 2 and all(words.says(code, f"{words.YES}|{words.NO}") for code in self.counts)

    @cached_property
    def numbers(self) -> NDArray[np.float64]:
        """A number or NaN for each row, by the decimal mark that reads the most."""
        ways = [parse_numbers(self.values, _ANY_NUMBER, "", mark, set()).values for mark in ".,"]
        values = min(ways, key=lambda way: int(np.isnan(way).sum()))
        return np.append(np.where(np.isin(values, FILL_VALUES), np.nan, values), np.nan)[self.codes]

    def without_numbers(self) -> Self:
        """The words that stand among its numbers."""
        wordy = np.append(flags(pc.match_substring_regex(self.values, r"^\pL")), False)[self.codes]
        return self.of(self.header, self.mapped_as, self.values.take(self.codes[wordy]))

    @cached_property
    def is_whole(self) -> bool:
        return self.kind == "number" and bool(flags(pc.match_substring_regex(self.values, r"^\d+(\.0)?$")).all())

    @property
    def highest(self) -> float:
        return float(np.nanmax(self.numbers, initial=0))

    @cached_property
    def seconds(self) -> NDArray[np.float64]:
        """A time or NaN for each row. Where the dates don't prove their order, the one that spans least is taken."""
        stamps = parse_stamps(self.values)
        order = shown_order(stamps.days)
        days = np.where(stamps.days == NO_DAY, np.nan, stamps.days)
        if order is None:
            order = min(range(3), key=lambda at: (np.isnan(days[:, at]).sum(), np.ptp(np.nan_to_num(days[:, at]))))
        return np.append(days[:, order] * DAY + stamps.seconds, np.nan)[self.codes]

    @cached_property
    def has_clock(self) -> bool:
        return len(np.unique(self.seconds[~np.isnan(self.seconds)] % DAY)) > 1


def row_keys(columns: Sequence[Column]) -> NDArray[np.int64]:
    """A number a row, the same where all these columns are."""
    keys = np.zeros(len(columns[0].codes), dtype=np.int64)
    for column in columns:
        keys = pd.factorize(keys * (len(column.values) + 1) + column.codes + 1)[0]
    return keys


def distinct(columns: Sequence[Column]) -> int:
    """How many different rows these columns have."""
    return int(row_keys(columns).max(initial=-1)) + 1


def repeats(columns: Sequence[Column]) -> float:
    """The share of rows that these columns don't tell from an earlier one."""
    rows = len(columns[0].codes)
    return 1 - distinct(columns) / rows if rows else 0.0


def clashes(columns: Sequence[Column]) -> float:
    """The same among the rows that have a value in the first column."""
    keys = row_keys(columns)[columns[0].codes >= 0]
    return 1 - len(np.unique(keys)) / len(keys) if len(keys) else 0.0


def saying(columns: Iterable[Column], pattern: str, but: str = "") -> list[Column]:
    return [column for column in columns if column.says(pattern) and not (but and column.says(but))]


def narrowed(columns: Sequence[Column], *tests: Callable[[Column], object]) -> list[Column]:
    """The columns that pass each test in turn. A test that none passes is passed over."""
    left = list(columns)
    for test in tests:
        left = [column for column in left if test(column)] or left
    return left
