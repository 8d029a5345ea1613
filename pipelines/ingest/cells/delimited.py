"""Delimited text. pyarrow splits the regular lines, and only the odd ones pass through Python."""

import contextlib
import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from firmwatt.pipelines.ingest import limits
from firmwatt.pipelines.ingest.cells.containers import Member
from firmwatt.pipelines.ingest.cells.encodings import ASSUMED, as_utf8
from firmwatt.pipelines.ingest.cells.find_header import first_header, header_at, likeliest_header, no_header
from firmwatt.pipelines.ingest.cells.grid import Grid
from firmwatt.pipelines.ingest.cells.quotes import Lines, mend_quotes
from firmwatt.pipelines.ingest.values.dates import looks_like_date
from firmwatt.pipelines.ingest.values.headers import Header, Layout
from firmwatt.pipelines.ingest.values.text_columns import TEXT, flags, trimmed
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading

_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "space"}
_LINE = re.compile(rb"([^\r\n]*)(?:\r\n|\r|\n|\Z)")
_NUMERIC = re.compile(r"[-+]?[\d.,]*\d ?%?")
_DATED = re.compile(r"\d[-/.]\d\d?[-/.]\d")
_SAMPLE_LINES = 40
_BLOCK_BYTES = 1 << 24


def split(line: str, delimiter: str) -> list[str]:
    """The trimmed fields of one line."""
    if '"' in line and len(line) < csv.field_size_limit():
        line = line.strip() if delimiter == " " else line if delimiter == "\t" else line.replace('\t"', ' "')
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    return line.split() if delimiter == " " else [cell.strip() for cell in line.split(delimiter)]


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
        rows = takewhile(lambda row: self.lines(row, row + 1), range(limits.MAX_LINES_ABOVE_HEADER + 1))
        header = first_header(self._header_at(row, layouts, settings) for row in rows)
        if header is None:
            raise no_header(self.name, self.first_rows, layouts, settings.columns)
        return header

    def _header_at(self, row: int, layouts: Sequence[Layout], settings: Reading) -> Header | None:
        last = self.last_row_of(row)
        line = " ".join(self.lines(row, last + 1))
        under = next((text for text in self.lines(last + 1, last + 4) if text.strip(" \t,;|")), "")
        if line.startswith("#") and under.startswith("#"):
            return None
        present = [mark for mark in self.delimiters if mark in line and mark != " "]
        for delimiter in [*sorted(present, key=line.count, reverse=True), *([" "] * (" " in self.delimiters))]:
            cells, next_cells = split(line, delimiter), split(under, delimiter)
            if (delimiter == " " or line.startswith("#")) and not _alike(cells, next_cells):
                continue
            if header := header_at(self.name, row, cells, next_cells, layouts, settings.columns):
                return replace(header, delimiter=delimiter)
        return None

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

    def rows(self, most: int = 200) -> list[list[str]]:
        return [split(line, self.delimiter) for line in self.records(most)]

    @property
    def first_rows(self) -> list[list[str]]:
        return self.rows()


def _regularity(rows: list[list[str]]) -> tuple[int, bool, int]:
    """How many rows are as wide as the header, whether that is free of dates, and how many delimiters they hold."""
    row = likeliest_header(rows)
    if row is None or len(rows[row]) < 2:
        return 0, False, 0
    fitting = sum(len(cells) >= len(rows[row]) for cells in rows[row:] if cells[:1] and cells[0][:1] != "#")
    return fitting, not any(map(_DATED.search, rows[row])), fitting * (len(rows[row]) - 1)


def _alike(cells: Sequence[str], below: Sequence[str]) -> bool:
    return len(cells) == len(below) and any(map(_NUMERIC.fullmatch, below))


def _too_long(where: str) -> InputError:
    return InputError(f"{where}: a line is longer than {limits.MAX_LINE_BYTES:,} bytes, so this is not a table.")


def read_delimited(member: Member, settings: Reading, layouts: Sequence[Layout]) -> Grid:
    text = Text(member, settings)
    header = text.header(layouts, settings)
    delimiter, last = header.delimiter, text.last_row_of(header.row)
    words = [f"{_DELIMITERS.get(delimiter, repr(delimiter))}-separated text", text.encoding]
    sample = [split(line, delimiter) for line in text.lines(last + 1, last + 1 + _SAMPLE_LINES)]
    grid = Grid(header, np.empty(0, np.int32), {}, words, above=text.lines(0, header.row), delimiter=delimiter)
    grid.assumed_encoding = text.encoding == ASSUMED
    data, start = text.data, text.end_of(last)
    if delimiter == " ":
        data, start = re.sub(rb"(?m)^ | (?=\r?$)", b"", re.sub(rb"[ \t]+", b" ", data[start:])), 0
    try:
        _Body(grid, sample, last + 2).read(data, start)
    except pa.ArrowInvalid:
        raise _too_long(member.name) from None
    return grid


class _Body:
    """Fills a grid from the lines under the header, the first of which is line `first`."""

    def __init__(self, grid: Grid, sample: list[list[str]], first: int) -> None:
        self.grid, self.first = grid, first
        header = grid.header
        self.used = {found.position: found.field.kind for found in header.found}
        self.named = max(*self.used, *(at for at, cell in enumerate(header.cells) if cell)) + 1
        widths = Counter(len(cells) for cells in sample if len(cells) > max(self.used))
        as_header = widths[len(header.cells)] >= widths.total() / 5
        self.width = len(header.cells) if as_header else widths.most_common(1)[0][0]
        # The first unwanted column of words after the wanted ones, into which a comment's commas may spill.
        self.spill = next(
            (at for at in range(max(self.used) + 1, self.named) if not self._numeric(sample, at)), self.named
        )

    def _numeric(self, sample: list[list[str]], at: int) -> bool:
        cells = [row[at] for row in sample if at < len(row) <= self.width and row[at]]
        return sum(bool(_NUMERIC.fullmatch(cell)) for cell in cells) > len(cells) / 2

    def read(self, data: bytes, start: int) -> None:
        quoted = data.find(b'"', start) >= 0
        try:
            table, odd = self._parse(data, start, quoted)
            regular = not quoted or len(table) + len(odd) == Lines.count(data, start)
        except pa.ArrowInvalid:
            regular = False
        if not regular:
            data, start = mend_quotes(Lines(data, start), self.grid.delimiter, self.width), 0
            table, odd = self._parse(data, start, quoted)
        lines = np.arange(self.first, self.first + len(table) + len(odd), dtype=np.int32)
        if odd:
            lines = np.delete(lines, list(odd))
        overfull = np.zeros(len(table), dtype=bool)
        for at in range(self.named, self.width):
            spare = trimmed(table[str(at)].combine_chunks())
            overfull |= flags(pc.not_equal(spare.dictionary, ""))[spare.indices.to_numpy()]
        if overfull.any():
            source = Lines(data, start)
            odd |= {int(row): source[row] for row in lines[overfull] - self.first}
            table, lines = table.filter(pa.array(~overfull)), lines[~overfull]
        table = table.select([str(at) for at in self.used])
        if not data.endswith((b"\n", b"\r")):
            self._set_aside_cut_end(odd, len(lines) + len(odd) - 1)
        if mended := self._mend(odd):
            columns = [pa.array([cells[at] for cells in mended.values()]) for at in self.used]
            table = pa.concat_tables([table, pa.table(columns, names=table.column_names).cast(table.schema)])
            lines = np.concatenate([lines, np.array(list(mended), dtype=np.int32)])
            order = np.argsort(lines, kind="stable")
            table, lines = table.combine_chunks().take(order), lines[order]
        self.grid.lines = lines
        self.grid.cells = {at: table[str(at)].combine_chunks() for at in self.used}

    def _parse(self, data: bytes, start: int, quoted: bool) -> tuple[pa.Table, dict[int, str]]:
        """The records of the usual width, and the text of the others by their number from 0."""
        odd: dict[int, str] = {}

        def note(row: arrow_csv.InvalidRow) -> str:
            odd[row.number - 1] = row.text
            return "skip"

        wanted = [*self.used, *range(self.named, self.width)]
        types = {str(at): pa.string() if self.used.get(at) == "number" else TEXT for at in wanted}
        if start >= len(data):
            return pa.schema(types).empty_table(), odd

        def read(tidy: bool) -> pa.Table:
            return arrow_csv.read_csv(
                pa.BufferReader(pa.py_buffer(data).slice(start)),
                arrow_csv.ReadOptions(
                    column_names=[str(at) for at in range(self.width)], use_threads=tidy, block_size=_BLOCK_BYTES
                ),
                arrow_csv.ParseOptions(
                    delimiter=self.grid.delimiter,
                    quote_char='"' if quoted else False,
                    newlines_in_values=quoted,
                    ignore_empty_lines=False,
                    invalid_row_handler=None if tidy else note,
                ),
                arrow_csv.ConvertOptions(column_types=types, include_columns=list(types), check_utf8=False),
            )

        if len(data) > _BLOCK_BYTES:
            with contextlib.suppress(pa.ArrowInvalid):
                return read(tidy=True), odd
        return read(tidy=False), odd  # on one thread, because only then does pyarrow number the rows that it skips

    def _set_aside_cut_end(self, odd: dict[int, str], last: int) -> None:
        """A last line that has no line end, and alone lacks fields, may have lost digits too."""
        short = [
            row
            for row, text in odd.items()
            if text.count(self.grid.delimiter) < self.named - 1 and re.search(r"\d", text)
        ]
        if last and short == [last] and any(map(looks_like_date, split(odd[last], self.grid.delimiter))):
            self.grid.faults.append((last + self.first, f"is cut short: {odd.pop(last)[:100]!r}. Copy the file again."))

    def _mend(self, odd: dict[int, str]) -> dict[int, list[str]]:
        """The odd rows whose wanted cells are beyond doubt, by line. The others become faults."""
        mended = {}
        for row, text in odd.items():
            cells = split(text.replace("\r", " ").replace("\n", " "), self.grid.delimiter)
            if text.startswith("# ") and not any(map(_NUMERIC.fullmatch, cells[1:])):
                continue
            if len(cells) > self.named and self._shifted(cells):
                reason = f"has {len(cells)} fields where the header has {self.named}: {text[:100]!r}"
                self.grid.faults.append(
                    (row + self.first, f"{reason}. Put quotes around a value that holds the delimiter.")
                )
            else:
                mended[row + self.first] = cells + [""] * (self.named - len(cells))
        return mended

    def _shifted(self, cells: list[str]) -> bool:
        """Whether the surplus of a long row may come from a wanted cell, as in 1,234 or 12,5 with no quotes."""
        if not any(_NUMERIC.fullmatch(cell) for cell in cells):
            return self.spill == self.named and self.used[max(self.used)] == "text" and any(cells[self.named :])
        if _NUMERIC.fullmatch(cells[self.spill]):
            return True
        return self.spill == self.named and self.used[max(self.used)] != "number" and any(cells[self.named :])
