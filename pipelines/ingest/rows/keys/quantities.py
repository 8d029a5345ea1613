"""Rows that each hold one quantity of a unit and time become one row, with a column for each."""

from collections.abc import Mapping

import numpy as np

from firmwatt.pipelines.ingest.rows.file_notes import QUANTITY, SINCE
from firmwatt.pipelines.ingest.rows.rows import Rows
from firmwatt.pipelines.ingest.values.headers import Field


def dealt_out(rows: Rows, fields: Mapping[str, Field]) -> Rows:
    """A quantity that comes twice makes a second row, which is left for `duplicates` to settle."""
    frame, names = rows.frame, [fields[key].name for key in rows.settings.quantities]
    sources = sorted({notes.dealt for notes in rows.files})
    source = np.array([sources.index(notes.dealt) for notes in rows.files])[frame["file"]]
    values = frame[sources].to_numpy()[np.arange(len(frame)), source]
    held = np.array([names.index(name) for name in names])[frame[QUANTITY]]
    numbers = {field.name for field in fields.values()}
    generations = np.array([notes.generation for notes in rows.files])[frame["file"]]
    keys = [frame[name] for name in frame if name not in (*numbers, "file", "line", QUANTITY, SINCE)]
    group = frame.groupby([generations, *keys], sort=False, dropna=False, observed=True).ngroup()
    turn = group.groupby([group, held]).cumcount()
    _, first, merged = np.unique(
        turn.to_numpy() * len(frame) + group.to_numpy(), return_index=True, return_inverse=True
    )
    order = np.argsort(first)
    columns = {}
    for name in dict.fromkeys(names):
        own = held == names.index(name)
        if own.any():
            columns[name] = np.full(len(first), np.nan)
            columns[name][merged[own]] = values[own]
    for notes in rows.files:
        header = notes.headers.pop(notes.dealt)
        notes.headers |= dict.fromkeys(columns, header)
    kept = frame.drop(columns=[*sources, QUANTITY]).take(first[order]).reset_index(drop=True)
    said = f"{', '.join(columns)} told apart by {rows.settings.quantity_column!r}"
    return rows.with_frame(kept.assign(**{name: column[order] for name, column in columns.items()})).say(said)
