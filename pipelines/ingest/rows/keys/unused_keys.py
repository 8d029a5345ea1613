"""No key is ignored: one that names what no file has stops the run, and one that changes nothing gets a warning."""

import re
from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.phrases import counted, listed
from firmwatt.pipelines.ingest.cells import VALUE, Grid, mapping_of
from firmwatt.pipelines.ingest.rows.file_notes import FileNotes
from firmwatt.pipelines.ingest.rows.keys.chosen_rows import MOST_VALUES, are_among, value_key
from firmwatt.pipelines.ingest.values.headers import places
from firmwatt.pipelines.study.toml_text import toml_value
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.study.reading import Reading, headers_named

_GARBLED = re.compile("[\x80-\u02ff\u2010-\u2122\ufffd]{3}")
_FORMS = {
    "sheet": ("workbook",),
    "delimiter": ("text",),
    "encoding": ("text",),
    "column_names": ("text", "workbook"),
    "header_rows": ("text", "workbook"),
}


def note_columns(grid: Grid, notes: FileNotes, settings: Reading) -> None:
    """Notes which of the table's columns and the study's keys are used."""
    header = grid.header
    notes.unused = [cell for at, cell in enumerate(header.cells) if cell and at not in {*header.kinds, *header.spared}]
    mapped = [name for source in mapping_of(settings).values() for name in headers_named(source)]
    notes.named = [*header.helpers, *(name for name in mapped if places(name, header.cells))]
    notes.mapped = [found.key for found in header.found if found.key]
    notes.present = [key for found in header.found for key in found.field.keys]
    if settings.measure_column and settings.measure_column not in (*header.helpers, *settings.optional_columns):
        raise InputError(
            f"{notes.name}: `measure_column` is {settings.measure_column!r}, but the header has "
            f"{listed(map(repr, filter(None, header.cells)), 20)}."
        )


def unused_keys(role: str, files: Sequence[FileNotes], settings: Reading) -> Iterator[Finding]:
    current = [notes for notes in files if not notes.superseded] or files
    yield from _columns(role, files, current, settings)
    for key, names in (("keep", settings.keep), ("drop", settings.drop), ("fill_down", settings.fill_down)):
        for name in (name for name in names if key == "fill_down" or getattr(settings, key)[name]):
            lacking = [notes for notes in current if name not in notes.named]
            if name not in settings.optional_columns and not any(name in notes.named for notes in files):
                raise _no_such_column(role, files, f"`{key}` names {name!r}")
            if lacking:
                message = f"`{key}` does nothing in {_these(lacking)}, for want of the column {name!r}."
                yield lacking[0].finding("info" if len(lacking) == len(files) else "warning", "unused_key", message)
    yield from _near_misses(role, files, settings)
    forms = {notes.form for notes in files}
    for key, fitting in _FORMS.items():
        if getattr(settings, key) != Reading.model_fields[key].default and not forms & {*fitting}:
            message = f"`{key}` under [{role}] does nothing, since it is for {' and '.join(fitting)} files."
            yield Finding("info" if settings.format else "warning", "unused_key", message)


def _columns(
    role: str, files: Sequence[FileNotes], current: Sequence[FileNotes], settings: Reading
) -> Iterator[Finding]:
    named = {name for notes in files for name in notes.named}
    for key, source in settings.columns.items():
        headers = headers_named(source)
        if not headers or (key == VALUE and settings.quantities and named & {*headers}):
            continue
        what = f"`columns` maps {key} to {listed(map(repr, headers))}"
        if any(key in notes.mapped for notes in files):
            if lacking := [notes for notes in current if key not in notes.present and notes.unused]:
                both = toml_value({key: {"one_of": [source, "its other header"]}}) if isinstance(source, str) else ""
                advice = f" If it has another header there, set columns = {both}." * bool(both)
                message = f"There is no {key} in {_these(lacking)}, though other files have it.{advice}"
                yield lacking[0].finding("warning", "column_missing", message)
        elif named >= {*headers} or (named & {*headers} and not isinstance(source, list)):
            message = f"{what}, but that is not used, since other columns of the file give the same."
            yield files[0].finding("warning", "unused_key", message)
        elif not {*headers} - named <= {*settings.optional_columns}:
            raise _no_such_column(role, files, what)


def _near_misses(role: str, files: Sequence[FileNotes], settings: Reading) -> Iterator[Finding]:
    """A value that no row has may be misspelt, and so leave in what should go, or the other way round."""
    words = [word for some in settings.quantities.values() for word in some]
    tables = {"keep": settings.keep, "drop": settings.drop, "quantities": {settings.quantity_column or "": words}}
    for key, name, values in ((key, *item) for key, table in tables.items() for item in table.items()):
        met = list(dict.fromkeys(value for notes in files for value in notes.sifted.get(name, ())))
        others = {value_key(text): text for text, named in zip(met, are_among(met, values), strict=True) if not named}
        if met and key != "drop" and len(others) == len({*map(value_key, met)}) and not any(n.rows for n in files):
            raise InputError(
                f"{files[0].label}: `{key}` under [{role}] leaves no row. It takes those where {name!r} is "
                f"{listed(map(repr, values))}, but that column has {listed(map(repr, met))}."
            )
        for value in (value for value in values if met and not any(are_among(met, [value]))):
            near = get_close_matches(value_key(value), others, n=1, cutoff=0.85) if value[-1:].isalpha() else []
            if _GARBLED.search(value):
                message = f"`{key}` names {value!r}, which no row has. If that is garbled, save the study as UTF-8."
                yield Finding("warning", "unused_key", message)
            elif near or (key != "drop" and not settings.format and len(met) < MOST_VALUES):
                advice = f" Is {others[near[0]]!r} meant?" if near else ""
                yield Finding(
                    "warning", "unused_key", f"`{key}` names {value!r}, which no row has under {name!r}.{advice}"
                )


def _these(files: Sequence[FileNotes]) -> str:
    return "this file" + f" and {counted(len(files) - 1, 'other')}" * (len(files) > 1)


def _no_such_column(role: str, files: Sequence[FileNotes], what: str) -> InputError:
    seen = {
        part for notes in files for joined in (*notes.headers.values(), *notes.unused) for part in joined.split(" + ")
    }
    return InputError(
        f"{files[0].label}: [{role}] {what}, but no file has that column. "
        f"The headers are {listed(map(repr, sorted(filter(None, seen))), 20)}."
    )
