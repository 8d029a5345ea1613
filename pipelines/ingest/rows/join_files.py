"""Puts the files of one set together, and makes the decisions that need them all, such as the decimal mark."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.common.table_arrays import labels
from firmwatt.pipelines.ingest.cells.grid import flags
from firmwatt.pipelines.ingest.rows.join_times import join_times
from firmwatt.pipelines.ingest.rows.joined_files import JoinedFiles
from firmwatt.pipelines.ingest.rows.read_file import FileNotes, parts_of, scaled
from firmwatt.pipelines.ingest.rows.rows import Rows
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.values.headers import MEASURES, Field, Layout, header_key, unit_in
from firmwatt.pipelines.ingest.values.numbers import fill_numbers, readings, shown_mark, usual_mark
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading


def join_files(
    role: str, tables: Sequence[pa.Table], sources: Sequence[Source], settings: Reading, layouts: Sequence[Layout]
) -> Rows:
    """The rows of `read_file`'s tables, with each value that can't be read set aside."""
    files, parts = [], []
    for table, source in zip(tables, sources, strict=True):
        for notes, part in parts_of(table):
            notes.generation = source.generation
            files.append(notes)
            parts.append(part)
    fields = {field.name: field for layout in layouts for field in layout.fields}
    for melt in filter(None, (layout.melt for layout in layouts)):
        fields |= {melt.names: Field(melt.names, "text"), melt.values.name: melt.values}
    if any(field.codes for field in fields.values()):
        fields.setdefault("status", Field("status", "text"))
    _check_mapped(role, files, settings)
    joining = JoinedFiles(role, files, parts, settings)
    for name, field in fields.items():
        if any(name in notes.headers for notes in files):
            {"text": _join_texts, "number": _join_numbers, "time": join_times}[field.kind](joining, field)
    rows = Rows(
        role,
        settings,
        tuple(files),
        pd.DataFrame(joining.columns, copy=False),
        (*joining.findings, *(finding for notes in files for finding in _findings_of(role, notes))),
        joining.marks_end,
        joining.moved_to_start,
        rejected=tuple(number for number, notes in enumerate(files) for _ in notes.faults),
    )
    if joining.bad:
        bad = np.zeros(len(rows.frame), dtype=bool)
        bad[list(joining.bad)] = True
        return rows.set_aside(bad, "unreadable_value", [joining.bad[row] for row in sorted(joining.bad)])
    return rows


def _check_mapped(role: str, files: Sequence[FileNotes], settings: Reading) -> None:
    seen = {header for notes in files for joined in notes.headers.values() for header in (joined, *joined.split(" + "))}
    seen |= {header for notes in files for header in notes.unused}
    keys = {header_key(text) for header in seen for text in (header, unit_in(header, MEASURES)[0])}
    for key, header in settings.columns.items():
        if header and header_key(header) not in keys:
            raise InputError(
                f"{files[0].name}: [{role}] `columns` maps {key} to {header!r}, but no file has that column. "
                f"The headers are {listed(map(repr, sorted(filter(None, seen))), 20)}."
            )


def _findings_of(role: str, notes: FileNotes) -> Iterator[Finding]:
    for line, reason in notes.faults:
        yield Finding("error", "ragged_row", f"the row {reason}", notes.name, line)
    for kind in dict.fromkeys(kind for _, kind in notes.margins):
        lines = [line for line, other in notes.margins if other == kind]
        message = f"Passed over as a {kind}: {'line' if len(lines) == 1 else 'lines'} {listed(lines)}."
        yield Finding("info", "not_data", message, notes.name, lines[0])
    if notes.doubtful_text:
        message = (
            f"The file is not Unicode, and was read as Windows-1252, which gives {notes.doubtful_text!r}. "
            f"If that is misspelt, set `encoding` under [{role}]."
        )
        yield Finding("warning", "assumed_encoding", message, notes.name)


def _join_texts(joining: JoinedFiles, field: Field) -> None:
    texts, places, codes = joining.texts(field.name)
    stated = [value.strip() for value in joining.settings.na_values if isinstance(value, str)]
    kept = ~flags(pc.is_in(texts, pa.array(["", "#N/A", "#REF!", "#VALUE!", "#NAME?", *stated])))
    numbers = np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int16 if len(kept) < 2**15 - 1 else np.int32)
    names = texts.filter(pa.array(kept)).to_pylist()
    joining.columns[field.name] = labels(joining.spread([numbers[some] for some in places], codes), names)


def _join_numbers(joining: JoinedFiles, field: Field) -> None:
    name = field.name
    values = np.concatenate(
        [part[name].to_numpy() if name in part.column_names else np.full(len(part), np.nan) for part in joining.parts]
    )
    for file, part in enumerate(joining.parts):
        if f"{name}:text" in part.column_names:
            _settle(joining, field, file, values[joining.starts[file] : joining.starts[file + 1]])
        elif shown_mark(joining.files[file].marks.get(name, {})) == ",":
            joining.say(file, "decimal commas")
    joining.columns[name] = values


def _settle(joining: JoinedFiles, field: Field, file: int, values: NDArray[np.float64]) -> None:
    """Fills in the values that read two ways, and notes those that don't read at all."""
    notes, part = joining.files[file], joining.parts[file]
    column = part[f"{field.name}:text"].combine_chunks()
    rows = np.flatnonzero(flags(column.is_valid()))
    codes, texts = column.indices.drop_null().to_numpy(), column.dictionary.to_pylist()
    ways = [
        {} if joining.settings.decimal else readings(text, field, notes.units.get(field.name, "")) for text in texts
    ]
    open_rows = np.array([len(set(way.values())) > 1 for way in ways], dtype=bool)[codes]
    if open_rows.any():
        mark = _decimal_mark(joining, field, notes, [text for text, way in zip(texts, ways, strict=True) if way])
        if mark is None:
            row, code = rows[open_rows][0], codes[open_rows][0]
            raise InputError(
                f"{joining.where(file, row)}: {texts[code]!r} could be {ways[code]['.']:g} or {ways[code][',']:g}, "
                f'and no other number settles it. Set decimal = "." or decimal = "," under [{joining.role}].'
            )
        settled = np.array([way.get(mark, np.nan) for way in ways])
        settled[np.isin(settled, fill_numbers(joining.settings.na_values))] = np.nan
        values[rows] = scaled(settled[codes], part[f"{field.name}:factor"].to_numpy()[rows])
        joining.say(file, "decimal commas" if mark == "," else "decimal points")
    header = notes.headers.get(field.name) or field.name
    way_out = "Correct it, or list it in `na_values` if it stands for no value."
    if joining.role == "logs":
        way_out += " A code for an outage or reserve belongs under [logs.status]."
    mark_words = f" with decimal = {joining.settings.decimal!r}" if joining.settings.decimal else ""
    reasons = [f"{header} is {text[:60]!r}, which is not a number{mark_words}. {way_out}" for text in texts]
    for row, code in zip(rows[~open_rows] + joining.starts[file], codes[~open_rows], strict=True):
        joining.bad.setdefault(int(row), reasons[code])


def _decimal_mark(joining: JoinedFiles, field: Field, notes: FileNotes, texts: Sequence[str]) -> str | None:
    """What the column shows, else the file, else the files with the same delimiter."""
    column = Counter(notes.marks.get(field.name, {}))
    file = sum(map(Counter, notes.marks.values()), Counter[str]())
    alike = [other for other in joining.files if other.delimiter == notes.delimiter]
    every = sum((Counter(marks) for other in alike for marks in other.marks.values()), Counter[str]())
    for marks in (column, file, every):
        if marks["."] or marks[","]:
            return shown_mark(marks)
    return usual_mark(texts, column, notes.delimiter)
