"""Delimited text: its lines, its delimiter and its header."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import takewhile

import numpy as np
import pyarrow as pa

from firmwatt.pipelines.ingest import limits
from firmwatt.pipelines.ingest.cells.containers import Member
from firmwatt.pipelines.ingest.cells.encodings import ASSUMED, as_utf8
from firmwatt.pipelines.ingest.cells.find_header import first_header, header_of, named_header
from firmwatt.pipelines.ingest.cells.grid import Grid
from firmwatt.pipelines.ingest.cells.header_faults import likeliest_header, no_header
from firmwatt.pipelines.ingest.cells.text_body import NUMERIC, Body, split
from firmwatt.pipelines.ingest.values.headers import Header, Layout
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "space"}
_LINE = re.compile(rb"([^\r\n]*)(?:\r\n|\r|\n|\Z)")
_DATED = re.compile(r"\d[-/.]\d\d?[-/.]\d")
_SAMPLE_LINES = 40
_SPREAD_LINES = 160


class Text:
    """A text file whose first lines are decoded as they are asked for."""

    def __init__(self, member: Member, settings: Reading) -> None:
        self.name = member.name
        self.data, self.encoding = as_utf8(member.name, member.data, settings.encoding)
        self.delimiters = [settings.delimiter] if settings.delimiter else list(_DELIMITERS)
        self._lines: list[str] = []
        self._ends = [0]

    def lines(self, start: int, stop: int) -> list[str]:
        while len(self._lines) < stop and self._ends[-1] < len(self.data):
            match = _LINE.match(self.data, self._ends[-1], self._ends[-1] + limits.MAX_LINE_BYTES + 2)
            if match is None or len(match[1]) > limits.MAX_LINE_BYTES:
                raise _too_long(f"{self.name}, line {len(self._lines) + 1}")
            self._lines.append(match[1].decode())
            self._ends.append(match.end())
        return self._lines[start:stop]

    def end_of(self, row: int) -> int:
        return self._ends[row + 1]

    def header(self, layouts: Sequence[Layout], settings: Reading) -> Header:
        if settings.column_names:
            return replace(named_header(self.name, self.rows(), layouts, settings), delimiter=self.delimiter)
        rows = takewhile(lambda row: self.lines(row, row + 1), range(limits.MAX_LINES_ABOVE_HEADER + 1))
        header = first_header(self._header_at(row, layouts, settings) for row in rows)
        if header is None:
            error = no_header(self.name, self.rows(), layouts, settings, self.later_rows())
            garbled = self.encoding == ASSUMED and not str(error).isascii()
            raise type(error)(f"{error}{' The file is not Unicode: if that is misspelt, set `encoding`.' * garbled}")
        return header

    def _header_at(self, row: int, layouts: Sequence[Layout], settings: Reading) -> Header | None:
        records: list[str] = []
        last = row - 1
        while len(records) < settings.header_rows and self.lines(last + 1, last + 2):
            first, last = last + 1, self.last_row_of(last + 1)
            records.append(" ".join(self.lines(first, last + 1)))
        line = records[0]
        under = next((text for text in self.lines(last + 1, last + 4) if text.strip(" \t,;|")), "")
        if line.startswith("#") and under.startswith("#"):
            return None
        present = [mark for mark in self.delimiters if mark in line and mark != " "]
        for delimiter in [*sorted(present, key=line.count, reverse=True), *([" "] * (" " in self.delimiters))]:
            rows = [split(text, delimiter) for text in (*records, under)]
            if (delimiter == " " or line.startswith("#")) and not _alike(rows[0], rows[-1]):
                continue
            if header := header_of(self.name, row, rows, layouts, settings):
                return replace(header, delimiter=delimiter, last=last)
        return None

    def spread_lines(self, start: int) -> list[str]:
        """Some lines from all through the text after the byte `start`."""
        step = max((len(self.data) - start) // _SPREAD_LINES, 1)
        ends = sorted({self.data.find(b"\n", at, at + step) for at in range(start, len(self.data), step)} - {-1})
        return [
            line[1].decode(errors="ignore") for end in ends if (line := _LINE.match(self.data, end + 1, end + 9999))
        ]

    def last_row_of(self, row: int) -> int:
        """Where a header that begins at `row` ends: a quoted heading may run over several lines."""
        line = self.lines(row, row + 1)[0]
        if line.count('"') % 2 == 0 or line.startswith("#"):
            return row
        quotes = np.cumsum([line.count('"') for line in self.lines(row, row + _SAMPLE_LINES)])
        return row + int(np.argmax(quotes % 2 == 0))

    def records(self, most: int) -> list[str]:
        """The first lines. A record that a quoted value carries over several stands on its first, above blanks."""
        records: list[str] = []
        while len(records) < most and self.lines(len(records), len(records) + 1):
            lines = self.lines(len(records), self.last_row_of(len(records)) + 1)
            records += [" ".join(lines), *[""] * (len(lines) - 1)]
        return records

    @cached_property
    def delimiter(self) -> str:
        """The one that parts most of the first lines alike, best under a header of words."""
        records = self.records(200)
        scores = {mark: _regularity([split(line, mark) for line in records]) for mark in self.delimiters}
        marks = [mark for mark in scores if mark != " " and scores[mark][0] > min(1, len(records) - 2)] or [*scores]
        most = max(scores[mark][0] for mark in marks)
        return max((mark for mark in marks if scores[mark][0] >= most / 2), key=lambda mark: scores[mark][1:])

    def later_rows(self) -> list[list[str]]:
        """Some from all through the text after the lines that have been looked at."""
        return [split(line, self.delimiter) for line in self.spread_lines(self._ends[-1] - 1)]

    def rows(self, most: int = 200) -> list[list[str]]:
        return [split(line, self.delimiter) for line in self.records(most)]


def _regularity(rows: list[list[str]]) -> tuple[int, bool, int, bool]:
    """How many rows are as wide as the header, whether that is free of dates, and how many delimiters they hold.

    Last comes whether it is free of semicolons, which settles `2020-03-31 14:00;0,5`.
    """
    row = likeliest_header(rows)
    if row is None or len(rows[row]) < 2:
        return 0, False, 0, False
    widths = [len(cells) for cells in rows[row:] if cells[:1] and cells[0][:1] != "#"]
    below = set(widths[1:])  # a header may end in notes, above rows that are all as wide as each other
    width = min(*below, len(rows[row])) if len(below) == 1 and 1 not in below else len(rows[row])
    fitting = sum(own >= width for own in widths)
    return fitting, not any(map(_DATED.search, rows[row])), fitting * (width - 1), ";" not in "".join(rows[row])


def _alike(cells: Sequence[str], below: Sequence[str]) -> bool:
    return len(cells) == len(below) and any(map(NUMERIC.fullmatch, below))


def _too_long(where: str) -> InputError:
    return InputError(f"{where}: a line is longer than {limits.MAX_LINE_BYTES:,} bytes, so this is not a table.")


def read_delimited(member: Member, settings: Reading, layouts: Sequence[Layout]) -> Grid:
    text = Text(member, settings)
    header = text.header(layouts, settings)
    delimiter, last = header.delimiter, header.last
    words = [f"{_DELIMITERS.get(delimiter, repr(delimiter))}-separated text", text.encoding]
    sample = [split(line, delimiter) for line in text.lines(last + 1, last + 1 + _SAMPLE_LINES)]
    above = last + 1 if settings.column_names else header.row
    grid = Grid(header, np.empty(0, np.int32), {}, words, above=text.lines(0, above), delimiter=delimiter)
    spread = text.spread_lines(text.end_of(last)) if len(header.kinds) < len(header.cells) else []
    grid.sample = [
        cells for cells in (*sample, *(split(it, delimiter) for it in spread)) if len(cells) > max(header.kinds)
    ]
    grid.assumed_encoding = text.encoding == ASSUMED
    data, start = text.data, text.end_of(last)
    if delimiter == " ":
        data, start = re.sub(rb"(?m)^ | (?=\r?$)", b"", re.sub(rb"[ \t]+", b" ", data[start:])), 0
    try:
        Body(grid, sample, last + 2).read(data, start)
    except pa.ArrowInvalid:
        raise _too_long(member.name) from None
    return grid
