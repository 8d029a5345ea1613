"""`keep`, `drop` and `quantities` choose a table's rows, once each row has what it takes from other cells."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest.cells import Grid
from firmwatt.pipelines.ingest.rows.file_notes import FileNotes
from firmwatt.pipelines.ingest.values.headers import Found
from firmwatt.pipelines.ingest.values.spellings import name_key
from firmwatt.pipelines.ingest.values.text_columns import flags, from_codes, in_use
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading

MOST_VALUES = 200
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9]{1,15}(\.[0-9]{1,15})?")


def value_key(text: str) -> str:
    """Case and spaces don't count, and nor does the spelling of a number, since a spreadsheet makes 60 of 00060."""
    key = name_key(text)
    return repr(float(key)) if _PLAIN_NUMBER.fullmatch(key) else key


def are_among(texts: Sequence[str], values: Sequence[str]) -> list[bool]:
    """Whether each text is one of `values`, in which `*` stands for any text."""
    keys = set(map(value_key, values))
    wild = ["(?s:.*)".join(map(re.escape, name_key(value).split("*"))) for value in values if "*" in value]
    pattern = re.compile("|".join(wild))
    return [
        value_key(text) in keys or bool(wild and text and pattern.fullmatch(name_key(text[:300]))) for text in texts
    ]


def among(column: pa.DictionaryArray, values: Sequence[str]) -> NDArray[np.bool_]:
    codes = column.indices.to_numpy()
    if not any(values):
        return _blank(column) & bool(values)
    return np.array(are_among(column.dictionary.to_pylist(), values), dtype=bool)[codes]


def choose_rows(grid: Grid, notes: FileNotes, settings: Reading) -> bool:
    """Leaves the chosen rows in `grid`, with one place for each field of text. Returns whether any cell changed."""
    header = grid.header
    composed = [found for found in header.found if found.is_heading or (found.more and found.field.kind != "number")]
    if not (header.helpers or composed or settings.keep or settings.quantities):
        return False
    empty = np.logical_and.reduce([_blank_at(grid, at) for at in grid.cells])
    for at in (header.helpers[name] for name in settings.fill_down if name in header.helpers):
        _fill_down(grid, at, ~_blank_at(grid, at) | empty, ~empty)
    left_out = np.zeros(len(grid.lines), dtype=bool)
    for key, name, unwanted in _unwanted(grid, notes, settings):
        notes.sifted[name] = _values(grid, name, ~empty)[:MOST_VALUES]
        if (newly := unwanted & ~left_out & ~empty).any():
            values = listed((repr(value[:40]) if value else "blank" for value in _values(grid, name, newly)), 5)
            message = f"{counted(int(newly.sum()), 'row')} left out by `{key}`, where {name!r} is {values}."
            notes.findings.append(("info", "left_out", message, int(grid.lines[newly.argmax()])))
        left_out |= unwanted & ~empty
    columns = tuple(_composed(grid, found, left_out) if found in composed else found for found in header.found)
    grid.header = replace(grid.header, found=columns)
    _remember(grid, notes, left_out)
    grid.keep(~left_out & ~empty)
    return True


def _unwanted(grid: Grid, notes: FileNotes, settings: Reading) -> Iterator[tuple[str, str, NDArray[np.bool_]]]:
    """For each key and header, the rows that it leaves out."""
    words = [word for some in settings.quantities.values() for word in some]
    quantities = {settings.quantity_column: words} if settings.quantity_column else {}
    for key, table in (("keep", settings.keep), ("drop", settings.drop), ("quantities", quantities)):
        for name, values in table.items():
            if values and name in grid.header.helpers:
                yield key, name, among(grid.text(grid.header.helpers[name]), values) == (key == "drop")
            elif values and key != "drop" and (key != "keep" or name not in settings.optional_columns):
                raise InputError(
                    f"{notes.name}: `{key}` chooses rows by {name!r}, but the header has "
                    f"{listed(map(repr, filter(None, grid.header.cells)), 20)}."
                )


def _values(grid: Grid, name: str, rows: NDArray[np.bool_]) -> list[str]:
    column = in_use(grid.text(grid.header.helpers[name]).filter(pa.array(rows)))
    return column.dictionary.unique().to_pylist()


def _blank(column: pa.DictionaryArray) -> NDArray[np.bool_]:
    return flags(pc.equal(column.dictionary, ""))[column.indices.to_numpy()]


def _blank_at(grid: Grid, at: int) -> NDArray[np.bool_]:
    column = grid.cells[at]
    if pa.types.is_dictionary(column.type):
        blank = flags(pc.equal(pc.utf8_trim_whitespace(column.dictionary), ""))[column.indices.to_numpy()]
    else:
        blank = flags(pc.equal(pc.utf8_trim_whitespace(column), ""))
    return blank & np.isnan(grid.typed[at]) if at in grid.typed else blank


def _last_above(marked: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each row, the nearest marked one at or above it, or -1."""
    return np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))


def _fill_down(grid: Grid, at: int, own: NDArray[np.bool_], giving: NDArray[np.bool_]) -> None:
    above = _last_above(own & giving)
    rows = np.where(own | (above < 0), np.arange(len(own)), above)
    grid.cells[at] = grid.cells[at].take(rows)
    if at in grid.typed:
        grid.typed[at] = grid.typed[at][rows]


def _composed(grid: Grid, found: Found, left_out: NDArray[np.bool_]) -> Found:
    column = grid.text(found.position)
    if found.is_heading:
        codes, above = column.indices.to_numpy(), _last_above(left_out & ~_blank(column))
        texts = [*column.dictionary.to_pylist(), ""]
        column = from_codes(np.where(above < 0, len(texts) - 1, codes[above]), texts)
    for at in found.more:
        column = _joined(column, grid.text(at), found.field.kind == "time")
    return replace(found, position=grid.add(found.header, column), more=(), is_heading=False)


def _joined(left: pa.DictionaryArray, right: pa.DictionaryArray, is_time: bool) -> pa.DictionaryArray:
    width = max(len(right.dictionary), 1)
    codes, pairs = pd.factorize(left.indices.to_numpy().astype(np.int64) * width + right.indices.to_numpy())
    firsts, seconds = left.dictionary, right.dictionary
    if is_time:  # a spreadsheet gives a date its midnight, and may give a clock time a day in 1899
        firsts = pc.replace_substring_regex(firsts, r"[T ]00:00(:00[.0]*)?$", "")
        seconds = pc.replace_substring_regex(seconds, r"^(1899-12-3[01]|1900-01-01)[T ]", "")
    joined = pc.binary_join_element_wise(firsts.take(pairs // width), seconds.take(pairs % width), " ")
    return from_codes(codes, pc.utf8_trim_whitespace(joined))


def _remember(grid: Grid, notes: FileNotes, left_out: NDArray[np.bool_]) -> None:
    names = grid.header.layout.remembers
    places = {found.field.name: found.position for found in grid.header.found if found.places}
    if names and names[0] in places and left_out.any():
        mask = pa.array(left_out)
        notes.left_out = {"line": grid.lines[left_out].tolist()}
        notes.left_out |= {name: grid.text(places[name]).filter(mask).to_pylist() for name in names if name in places}
