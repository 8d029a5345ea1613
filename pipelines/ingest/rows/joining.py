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
from firmwatt.pipelines.ingest.cells import number_fields
from firmwatt.pipelines.ingest.rows.file_notes import FileNotes, parts_of
from firmwatt.pipelines.ingest.rows.join_times import join_times
from firmwatt.pipelines.ingest.rows.joined_files import JoinedFiles
from firmwatt.pipelines.ingest.rows.keys.quantities import dealt_out
from firmwatt.pipelines.ingest.rows.keys.unused_columns import unused_columns
from firmwatt.pipelines.ingest.rows.keys.unused_keys import unused_keys
from firmwatt.pipelines.ingest.rows.rows import Rows
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.values.headers import Field, Layout
from firmwatt.pipelines.ingest.values.numbers import fill_numbers, readings, scaled, shown_mark, usual_mark
from firmwatt.pipelines.ingest.values.text_columns import flags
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
    unused = [*unused_keys(role, files, settings), *unused_columns(role, files, layouts)]
    joining = JoinedFiles(role, files, parts, settings)
    headed = {name for notes in files for name in notes.headers}
    for name, field in fields.items():
        if name in headed:
            {"text": _join_texts, "number": _join_numbers, "time": join_times}[field.kind](joining, field)
    rows = Rows(
        role,
        settings,
        tuple(files),
        pd.DataFrame(joining.columns, copy=False),
        (*joining.findings, *(finding for notes in files for finding in _findings_of(role, notes)), *unused),
        joining.marks_end,
        joining.moved_to_start,
        rejected=tuple(number for number, notes in enumerate(files) for _ in notes.faults),
    )
    rows = _without_bad(rows, joining, [name for name, field in fields.items() if field.kind == "number"])
    return dealt_out(rows, number_fields(layouts)) if settings.quantities else rows


def _without_bad(rows: Rows, joining: JoinedFiles, numbers: Sequence[str]) -> Rows:
    """An empty 49th half hour or 31 April is only a spare place, in a form that must fit the longest day or month."""
    reasons, kept = dict(joining.bad), np.ones(len(rows.frame), dtype=bool)
    if joining.no_such_time:
        late = np.array(list(joining.no_such_time))
        valued = rows.frame[[name for name in numbers if name in rows]].iloc[late].fillna(0).to_numpy()
        spare = ~valued.any(axis=1) & bool(valued.shape[1]) & ~np.isin(late, list(reasons))
        kept[late[spare]] = False
        for file in np.unique(rows["file"].to_numpy()[late[spare]]).tolist():
            joining.say(file, "empty places past the end of a day or month passed over")
        reasons = {row: joining.no_such_time[row] for row in late[~spare].tolist()} | reasons
    bad = np.zeros(len(kept), dtype=bool)
    bad[list(reasons)] = True
    return rows.keep(kept).set_aside(bad[kept], "unreadable_value", [reasons[row] for row in sorted(reasons)])


def _findings_of(role: str, notes: FileNotes) -> Iterator[Finding]:
    for line, reason in notes.faults:
        yield notes.finding("error", "ragged_row", f"the row {reason}", line)
    for kind in dict.fromkeys(kind for _, kind in notes.margins):
        lines = [line for line, other in notes.margins if other == kind]
        message = f"Passed over as a {kind}: {'line' if len(lines) == 1 else 'lines'} {listed(lines)}."
        yield notes.finding("info", "not_data", message, lines[0])
    yield from (notes.finding(*found) for found in notes.findings)
    if notes.doubtful_text and not notes.superseded:
        message = (
            f"The file is not Unicode, and was read as Windows-1252, which gives {notes.doubtful_text!r}. "
            f"If that is misspelt, set `encoding` under [{role}]."
        )
        yield notes.finding("warning", "assumed_encoding", message)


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
        own = values[joining.starts[file] : joining.starts[file + 1]]
        if f"{name}:text" in part.column_names:
            _settle(joining, field, name, file, own)
        elif shown_mark(joining.files[file].marks.get(name, {})) == ",":
            joining.say(file, "decimal commas")
        for number in range(1, joining.files[file].addends.get(name, 1)):
            addend = part[f"{name}+{number}"].to_numpy().copy()
            if f"{name}+{number}:text" in part.column_names:
                _settle(joining, field, f"{name}+{number}", file, addend)
            own += addend
    joining.columns[name] = values


def _settle(joining: JoinedFiles, field: Field, name: str, file: int, values: NDArray[np.float64]) -> None:
    """Fills in the values of the column `name` that read two ways, and notes those that don't read at all."""
    notes, part = joining.files[file], joining.parts[file]
    column = part[f"{name}:text"].combine_chunks()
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
                f"{notes.way_round}"
            )
        settled = np.array([way.get(mark, np.nan) for way in ways])
        settled[np.isin(settled, fill_numbers(joining.settings.na_values))] = np.nan
        values[rows] = scaled(settled[codes], part[f"{name}:factor"].to_numpy()[rows])
        joining.say(file, "decimal commas" if mark == "," else "decimal points")
    header = notes.headers.get(field.name) or field.name
    way_out = "Correct it, or list it in `na_values` if it stands for no value, or in `zero_values` if for zero."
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
