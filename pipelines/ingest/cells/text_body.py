"""The lines under a header. pyarrow splits the regular ones, and only the odd ones pass through Python."""

import contextlib
import csv
import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from firmwatt.pipelines.ingest.cells.grid import Grid
from firmwatt.pipelines.ingest.cells.quotes import Lines, mend_quotes
from firmwatt.pipelines.ingest.values.dates import looks_like_date
from firmwatt.pipelines.ingest.values.text_columns import TEXT, flags, trimmed

NUMERIC = re.compile(r"[-+]?[\d.,]*\d ?%?")
_MARKED = re.compile(r"#|\d+[-/.]\w+[-/.]")
_BLOCK_BYTES = 1 << 24


def split(line: str, delimiter: str) -> list[str]:
    """The trimmed fields of one line."""
    if '"' in line and len(line) < csv.field_size_limit():
        line = line.strip() if delimiter == " " else line if delimiter == "\t" else line.replace('\t"', ' "')
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    return line.split() if delimiter == " " else [cell.strip() for cell in line.split(delimiter)]


class Body:
    """Fills a grid from the lines under the header, the first of which is line `first`."""

    def __init__(self, grid: Grid, sample: list[list[str]], first: int) -> None:
        self.grid, self.first = grid, first
        header = grid.header
        self.used = header.kinds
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
        return sum(bool(NUMERIC.fullmatch(cell)) for cell in cells) > len(cells) / 2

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
        if odd and "time" in self.used.values():
            self._join_broken_remarks(odd, data, start)
        if mended := self._mend(odd):
            columns = [pa.array([cells[at] for cells in mended.values()]) for at in self.used]
            table = pa.concat_tables([table, pa.table(columns, names=table.column_names).cast(table.schema)])
            lines = np.concatenate([lines, np.array(list(mended), dtype=np.int32)])
            order = np.argsort(lines, kind="stable")
            table, lines = table.combine_chunks().take(order), lines[order]
        self.grid.lines = lines
        for at in self.used:  # one at a time, so that no more than one column is in memory twice
            self.grid.cells[at], table = table[str(at)].combine_chunks(), table.drop_columns(str(at))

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

    def _join_broken_remarks(self, odd: dict[int, str], data: bytes, start: int) -> None:
        """A remark with a line break in it, and no quotes, leaves a line that only completes the row above."""
        mark, source = self.grid.delimiter, None
        times = [at for at, kind in self.used.items() if kind == "time"]
        last_value = max(at for at, kind in self.used.items() if kind != "text")
        head, row, record = -2, -2, ""
        for line in sorted(odd):
            text, cells = odd[line], split(odd[line], mark)
            if line - 1 != row:
                head, row, record = line - 1, line - 1, ""
            could_follow = line > 0 and any(cells) and len(cells) < self.named and not NUMERIC.fullmatch(cells[0])
            if could_follow and not any(looks_like_date(cells[at]) for at in times if at < len(cells)):
                source = source or Lines(data, start)
                before = split(record or source[row], mark)
                in_remark = len(before) - 1 > last_value and re.search(r"[^\W\d]", before[-1])
                if in_remark and len(before) + len(cells) - 1 <= self.named and not _MARKED.match(text):
                    self.grid.continued.append(line + self.first)
                    row, record = line, f"{record or source[row]} {odd.pop(line)}"
                    odd |= {head: record} if head in odd else {}
                    continue
            head, row, record = line, line, ""

    def _mend(self, odd: dict[int, str]) -> dict[int, list[str]]:
        """The odd rows whose wanted cells are beyond doubt, by line. The others become faults."""
        mended = {}
        for row, text in odd.items():
            cells = split(text.replace("\r", " ").replace("\n", " "), self.grid.delimiter)
            if text.startswith("# ") and not any(map(NUMERIC.fullmatch, cells[1:])):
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
        if not any(NUMERIC.fullmatch(cell) for cell in cells):
            return self.spill == self.named and self.used[max(self.used)] == "text" and any(cells[self.named :])
        if NUMERIC.fullmatch(cells[self.spill]):
            return True
        return self.spill == self.named and self.used[max(self.used)] != "number" and any(cells[self.named :])
