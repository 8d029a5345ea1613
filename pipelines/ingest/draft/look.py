"""Looks at files by the reader that a run uses, and puts together those that share a header."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

import pyarrow as pa

from firmwatt.pipelines.ingest.cells import (
    first_rows,
    header_of,
    is_headless,
    is_label,
    is_value,
    likeliest_header,
    matching_formats,
    members,
    with_units,
)
from firmwatt.pipelines.ingest.draft import words
from firmwatt.pipelines.ingest.draft.column import Column
from firmwatt.pipelines.ingest.rows import parts_of, read_file
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.values.headers import Field, Layout, header_key
from firmwatt.pipelines.study.formats import Format
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading

Cells = list[str]
_MOST_COLUMNS_READ_WHOLE = 150
_LONGEST_HEADING = 50
_CODE_PAGES = ("cp932", "gb18030", "cp950", "cp949", "cp1251")


@dataclass(eq=False)
class Table:
    """The files, or sheets, that have one header. `body` holds the first rows of the first of them.

    `sheets` is empty unless a workbook has others too, and `keys` are those that a run needs to find the header.
    """

    sources: list[Source]
    sheets: list[str]
    above: list[str]
    headers: Cells
    body: list[Cells]
    formats: list[Format]
    keys: dict[str, Any] = field(default_factory=dict)
    headless: bool = False
    read_as: str = ""

    @property
    def name(self) -> str:
        return self.sources[0].name + "".join(f", sheet {sheet!r}" for sheet in self.sheets[:1])

    @property
    def label(self) -> str:
        """The name of the file, without its folders and ending, and of the sheet."""
        return " ".join([PurePosixPath(self.sources[0].name).name.partition(".")[0], *self.sheets[:1]])

    def says(self, pattern: str) -> bool:
        """Whether the label or a line above the header does."""
        return any(words.says(text, pattern) for text in (self.label, *self.above))

    @property
    def sheet(self) -> dict[str, str]:
        return {"sheet": self.sheets[0] if len(self.sheets) == 1 else "*"} if self.sheets else {}

    @cached_property
    def first_columns(self) -> list[Column]:
        """The columns that have a heading or lead the table, down the first rows."""
        columns = []
        for at, header in enumerate(self.headers):
            cells = [row[at] if at < len(row) else "" for row in self.body]
            named = header and self.headers.count(header) == 1 and not re.search(r"\*|^#\d+$", header)
            if header or (not at and any(cells)):
                columns.append(Column.of(header, header if named else f"#{at + 1}", pa.array(cells, pa.string())))
        return columns

    @cached_property
    def columns(self) -> list[Column]:
        """The same down all the rows of all the files, since the first rows of a sorted file show one unit or day."""
        first = self.first_columns
        if not first or len(first) > _MOST_COLUMNS_READ_WHOLE:
            return first
        fields = [Field(f"cell {at}", "time" if it.kind == "time" else "text") for at, it in enumerate(first)]
        anchored = sorted(zip(fields, first, strict=True), key=lambda pair: (pair[1].kind != "time", -pair[1].filled))
        layout = Layout(tuple(fields), tuple((wanted.name,) for wanted, _ in anchored))
        mapping = {wanted.name: column.mapped_as for wanted, column in anchored}
        try:
            settings = Reading.model_validate({**self.keys, **self.sheet, "columns": mapping})
            parts = [read_file(source, settings, [layout]) for source in self.sources]
        except InputError:  # the trial of the draft will tell
            return first
        self.read_as = "; ".join(next(parts_of(parts[0]))[0].words).partition("; columns")[0]
        cells = pa.concat_tables([part.select(list(mapping)) for part in parts])
        return [
            Column.of(column.header, column.mapped_as, cells[wanted.name].combine_chunks())
            for wanted, column in zip(fields, first, strict=True)
        ]

    def of_kind(self, *kinds: str) -> list[Column]:
        return [column for column in self.columns if column.kind in kinds]


def look(sources: Sequence[Source]) -> tuple[list[Table], list[str]]:
    """The tables among the files, and why each other file is none."""
    tables: dict[tuple[object, ...], Table] = {}
    faults = []
    for source in sources:
        try:
            found = _tables_in(source)
        except InputError as error:
            faults.append(str(error))
            continue
        for table in _without_plans(found, faults):
            subject = [words.says(table.label, subject) for subject in (words.LOAD, words.FLOW)]
            headers = [str(len(table.headers))] if table.headless else map(header_key, table.headers)
            same = tables.setdefault((*headers, *subject), table)
            same.sources += [source] * (source not in same.sources)
            same.sheets += [sheet for sheet in table.sheets if sheet not in same.sheets]
    return list(tables.values()), faults


def _without_plans(sheets: list[Table], faults: list[str]) -> list[Table]:
    """A workbook may have what happened on one sheet, and on others like it what was expected."""
    done = {tuple(it.headers): it for it in sheets if it.sheets and words.says(it.sheets[0], words.ACTUAL)}
    others = [it for it in sheets if tuple(it.headers) in done and not words.says(it.sheets[0], words.ACTUAL)]
    plans = [it for it in others if words.says(it.sheets[0], words.EXPECTED)]
    faults += [f"{it.name}: {done[tuple(it.headers)].sheets[0]!r} has what happened." for it in plans]
    return [it for it in sheets if it not in plans]


def _tables_in(source: Source) -> list[Table]:
    tops = first_rows(source)
    if encoding := _code_page(source, tops):
        tops = first_rows(source, Reading(encoding=encoding))
    member = next(members(source)) if len(tops) > 1 else None
    if member and member.format == "workbook":
        found = [_table(source, [name.removeprefix(f"{member.name}/")], rows) for name, rows in tops.items()]
    else:
        found = [_table(source, [], max(tops.values(), key=len, default=[]))]
    if not any(found):
        what = "holds no table" if any(any(cells) for rows in tops.values() for cells in rows) else "is empty"
        raise InputError(f"{source.name}: the file {what}.")
    for table in filter(None, found):
        table.keys |= {"encoding": encoding} if encoding else {}
    return list(filter(None, found))


def _code_page(source: Source, tops: dict[str, list[Cells]]) -> str | None:
    """The one in which a file that is not Unicode has the most known words, if its first rows are garbled."""

    def top(tables: dict[str, list[Cells]]) -> str:
        return " ".join(cell for rows in tables.values() for cells in rows[:20] for cell in cells)

    if not re.search(r"[\x80-\u02ff\u2010-\u2122]{4}", top(tops)) or next(members(source)).format != "text":
        return None
    known = {}
    for encoding in _CODE_PAGES:
        with contextlib.suppress(InputError):
            text = top(first_rows(source, Reading(encoding=encoding)))
            known[encoding] = sum(words.says(word, words.BEYOND_LATIN) for word in text.split())
    return max(known, key=known.__getitem__) if any(known.values()) else None


def _table(source: Source, sheets: list[str], rows: list[Cells]) -> Table | None:
    row = likeliest_header(rows)
    if row is None:
        return None
    formats = matching_formats(rows)
    if is_headless(rows) and row and rows[row - 1][0].startswith("#") and len(rows[row - 1]) == len(rows[row]):
        row -= 1
    elif is_headless(rows) and not formats:
        return _headless(source, sheets, rows, row)
    row, height = _header_rows(rows, row)
    headers, body = rows[row], [cells for cells in rows[row + height :] if sum(map(bool, cells)) > 1]
    keys = {"header_rows": height} if height > 1 else {}
    if height > 1:
        anything = Layout((Field("first", "text"),), (("first",),))
        settings = Reading(header_rows=height, columns={"first": "#1"})
        stacked = header_of(source.name, row, rows[row:], [anything], settings)
        headers = list(stacked.cells) if stacked else headers
    elif body and (with_measures := list(with_units(headers, body[0]))) != headers:
        headers, body = with_measures, body[1:]
    if not (formats or body):
        return None
    return Table([source], sheets, _titles(rows[:row]), headers, body, formats, keys)


def _titles(rows: list[Cells]) -> list[str]:
    return [" ".join(filter(None, cells)) for cells in rows if any(cells)]


def _headless(source: Source, sheets: list[str], rows: list[Cells], row: int) -> Table:
    """One column of dates and one of numbers need no header. Any other columns are named by their place."""
    body = [cells for cells in rows[row:] if any(cells)]
    blank = [""] * max(map(len, body))
    table = Table([source], sheets, _titles(rows[:row]), blank, body, [], headless=True)
    names = [f"column {at}" for at in range(1, len(blank) + 1)]
    kinds = [column.kind for column in replace(table, headers=names).first_columns]
    if kinds.count("time") != 1 or kinds.count("number") != 1 or "clock" in kinds:
        return table
    names[kinds.index("time")], names[kinds.index("number")] = "date", "value"
    return replace(table, headers=names, keys={"column_names": names}, headless=False)


def _header_rows(rows: list[Cells], row: int) -> tuple[int, int]:
    """Where the header begins, and its number of rows. A line of units under it is read without a key."""
    for units in (row, row - 1):  # headings that span columns are fewer than the cells under their line of units
        if units > 0 and not any(rows[units][:1]) and with_units(rows[units - 1], rows[units]) != rows[units - 1]:
            return units - 1, 1
    cells, upper = rows[row], rows[row - 1] if row else []
    named = list(filter(None, cells))
    headings = sum(map(bool, upper)) > 1 and not upper[0].startswith("#") and max(map(len, upper)) <= _LONGEST_HEADING
    if headings and not is_label(upper) and (not cells[0] or len(set(named)) < len(named)):
        return row - 1, 2
    lower, below = rows[row + 1 : row + 3] if row + 2 < len(rows) else ([], [])
    if (
        not any(lower)
        or any(map(is_value, lower))
        or not any(map(is_value, below))
        or with_units(cells, lower) != cells
    ):
        return row, 1
    if not lower[0] and any(under and not above for above, under in zip(cells, lower, strict=False)):
        return row, 2
    dated = any(words.says(cell, words.DATE) for cell in lower)
    return row + (dated and all(lower) and len(set(lower)) == len(lower)), 1  # under a row of group names
