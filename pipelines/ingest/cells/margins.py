"""Drops the lines of a table that are not data: blanks, comments, repeated headers, totals and footnotes."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from firmwatt.pipelines.ingest.cells.grid import Grid
from firmwatt.pipelines.ingest.values.dates import looks_like_date, parse_stamps
from firmwatt.pipelines.ingest.values.headers import TIME, TIME_PARTS, Found, header_key
from firmwatt.pipelines.ingest.values.text_columns import flags, from_codes, trimmed
from firmwatt.pipelines.ingest.values.totals import total_of
from firmwatt.schemas.errors import InputError

_NOTE = re.compile(r"\*|//|(notes?|sources?|generated|exported|printed|prepared|end of|page)\b|\(?\d+ rows", re.I)
_PLAINLY_DATED = r"^(\d{1,4}[-/.]\w+[-/.]\d|\d{4,}([-/.,]\d+)?$)"
_NUMBER = re.compile(r"[-+]?[\d.,' ]*\d ?%?")
_RULE = re.compile(r"[-=_+:`~*]*|\d+[sdn]")
_MOST_EXAMINED = 200_000
_BLANK_DATES = 0.4


@dataclass(frozen=True)
class _Line:
    """A row that may not be data: its wanted cells by position, and whether any but the anchor is a number."""

    row: int
    cells: dict[int, str]
    numeric: bool


def drop_margins(name: str, grid: Grid) -> list[tuple[int, str]]:
    """Drops them from `grid`. Returns the line and kind of those that held something, for the record."""
    anchor = _anchor(grid)
    grid.cells[anchor.position] = trimmed(grid.cells[anchor.position])
    dated = TIME in grid.header.layout.fields and any(_is_part_of_time(found) for found in _read(grid))
    timed = anchor.field.kind == "time" or anchor.field.name.endswith("year") or dated
    suspect = _undated(grid.cells[anchor.position]) if timed else np.ones(len(grid.lines), dtype=bool)
    if not suspect.any():
        return []
    keep = ~_blank(grid, suspect)
    lines = _lines(grid, np.flatnonzero(suspect & keep)[-_MOST_EXAMINED:], anchor)
    data = np.flatnonzero(~suspect) if timed else [line.row for line in lines if line.numeric]
    first, last = (data[0], data[-1]) if len(data) else (-1, len(keep))
    worded = [line.row for line in lines if not re.search(r"\d", line.cells[anchor.position])]
    last_figure = max(np.setdiff1d(np.flatnonzero(keep)[-len(worded) - 1 :], worded), default=-1)
    dropped, summed_up = [], False  # whatever follows the totals at the foot is no data
    titles = {" ".join(text.replace(grid.delimiter or "\t", " ").split()) for text in grid.above}
    for line in lines:
        number = int(grid.lines[line.row])
        _refuse_other_header(f"{name}, line {number}", grid, line, anchor)
        kind = _kind(grid, line, anchor, timed)
        if kind is None and summed_up and (line.cells[anchor.position] or not line.numeric):
            kind = "total" if line.numeric else "footnote"
        summed_up |= timed and kind == "total" and line.row > last_figure >= 0
        if kind is None and not line.numeric:
            own = line.cells[anchor.position]
            if line.row < first and not (re.search(r"\d", own) if timed else own):
                kind = "second header line"
            elif " ".join(filter(None, line.cells.values())) in titles:
                kind = "repeated title"
            elif line.row > last and _is_prose(own, timed):
                kind = "footnote"
        if kind is not None:
            keep[line.row] = False
            dropped += [(number, kind)] if kind else []
    grid.keep(keep)
    return dropped


def fill_dates_down(grid: Grid) -> bool:
    """Whether the date was written once for each day's units or hours, and has now been given to the others."""
    at = {found.field.name: found.position for found in _read(grid) if found.melted is None}
    other = next((at[name] for name in ("unit", "time", "hour", "period") if name in at), None)
    if "date" not in at or TIME not in grid.header.layout.fields or other is None:
        return False
    dates = trimmed(grid.cells[at["date"]])
    if not (blank := flags(pc.equal(dates.dictionary, ""))).any():
        return False
    codes, others = dates.indices.to_numpy(), trimmed(grid.cells[other])
    above = np.maximum.accumulate(np.where(blank[codes], 0, np.arange(len(codes))))
    wanting = blank[codes] & ~_undated(dates)[above]
    is_data = [bool(text) and total_of(text) is None for text in others.dictionary.to_pylist()]
    wanting &= np.array(is_data, dtype=bool)[others.indices.to_numpy()]
    if not wanting.any() or wanting.mean() < _BLANK_DATES:
        return False
    grid.cells[at["date"]] = from_codes(np.where(wanting, codes[above], codes), dates.dictionary)
    return True


def refuse_data_above(name: str, grid: Grid, headless: bool) -> None:
    """Titles may hold a date or two, but a block of dated rows is data under a header that wasn't recognised."""
    rows = {at: text.split(grid.delimiter or "\t") for at, text in enumerate(grid.above, 1) if not text.startswith("#")}
    dated = [
        at for at, cells in rows.items() if any(map(looks_like_date, cells)) and any(map(_NUMBER.fullmatch, cells))
    ]
    among_notes = headless and 5 * len(dated) <= sum(map(any, rows.values()))
    if len(dated) > 2 and not among_notes:
        raise InputError(
            f"{name}, line {dated[0]}: rows of data stand above the header on line {grid.header.row + 1}. "
            "Move the header to the top, or split the file."
        )


def _is_prose(text: str, timed: bool) -> bool:
    """Whether the anchor of a line below the table is words, and not a mistyped date or a unit's name."""
    sentence = len(text.split()) > 3 or ": " in text
    return sentence or (timed and not text[:1].isdigit())


def _anchor(grid: Grid) -> Found:
    name = grid.header.layout.required[0][0]
    names = ["date", "year", name, *(part.name for part in TIME_PARTS)] if name == TIME.name else [name]
    by_name = {found.field.name: found for found in _read(grid)}
    return next((by_name[name] for name in (*names, "unit") if name in by_name), _read(grid)[0])


def _read(grid: Grid) -> list[Found]:
    """The columns that the file itself has."""
    return [found for found in grid.header.found if found.places]


def _is_part_of_time(found: Found) -> bool:
    return found.field.name in (TIME.name, *(part.name for part in TIME_PARTS))


def _undated(column: pa.DictionaryArray) -> NDArray[np.bool_]:
    doubtful = ~flags(pc.match_substring_regex(column.dictionary, _PLAINLY_DATED))
    if not doubtful.any():
        return np.zeros(len(column), dtype=bool)
    doubtful[doubtful] = ~parse_stamps(column.dictionary.filter(pa.array(doubtful))).readable
    return doubtful[column.indices.to_numpy()]


def _blank(grid: Grid, suspect: NDArray[np.bool_]) -> NDArray[np.bool_]:
    rows, blank = np.flatnonzero(suspect), suspect.copy()
    for at, column in grid.cells.items():
        some = trimmed(column.take(rows))
        blank[rows] &= flags(pc.equal(some.dictionary, ""))[some.indices.to_numpy()]
        if at in grid.typed:
            blank[rows] &= np.isnan(grid.typed[at][rows])
    return blank


def _lines(grid: Grid, rows: NDArray, anchor: Found) -> list[_Line]:
    positions = sorted(grid.cells)
    columns = [trimmed(grid.cells[at].take(rows)).cast(pa.string()).to_pylist() for at in positions]
    lines = []
    for row, *texts in zip(rows.tolist(), *columns, strict=True):
        cells = dict(zip(positions, texts, strict=True))
        written = any(_NUMBER.fullmatch(text) for at, text in cells.items() if at != anchor.position)
        lines.append(_Line(row, cells, written or any(not np.isnan(typed[row]) for typed in grid.typed.values())))
    return lines


def _refuse_other_header(where: str, grid: Grid, line: _Line, anchor: Found) -> None:
    """Rows under a header with other columns would be read under the wrong names."""
    headers = [header_key(grid.header.cells[at]) for at in line.cells]
    keys = [header_key(text) for text in line.cells.values()]
    shared = set(keys) & {header_key(cell) for cell in grid.header.cells} - {""}
    named = header_key(anchor.header) in shared and all(keys) and not line.numeric
    alike = all(header.startswith(key) for header, key in zip(headers, keys, strict=True))
    mostly = header_key(anchor.header) in shared or len(shared) > sum(map(bool, keys)) / 2
    if not alike and (named or (len(shared) > 1 and mostly)):
        raise InputError(f"{where}: a second header has other columns than the first. Split the file there.")


def _kind(grid: Grid, line: _Line, anchor: Found, timed: bool) -> str | None:
    """What the line's words show it to be, "" for a mere rule, or None for a row of data, good or bad."""
    if all(header_key(text) == header_key(grid.header.cells[at]) for at, text in line.cells.items()):
        return "repeated header"
    if not line.numeric and all(map(_RULE.fullmatch, line.cells.values())):
        return ""
    first = next(filter(None, line.cells.values()), "")
    label = line.cells[anchor.position] or first
    if (whole := total_of(label, is_name=False)) is not None and (timed or not whole):
        return "total"
    marked = (
        first.startswith("#") and not first.endswith(("!", "?", "##", "N/A")) and (timed or not first[1:].isdigit())
    )
    if marked and (not line.numeric or (timed and looks_like_date(first.lstrip("# ")))):
        return "comment"
    return "footnote" if not line.numeric and _NOTE.match(first) else None
