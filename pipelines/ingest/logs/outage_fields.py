"""The revision of an outage message, and whether it is dominant or recurs, from their text."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs.log import LogRows
from firmwatt.pipelines.ingest.rows import FileNotes
from firmwatt.pipelines.ingest.values.date_order import depends_on_order, shown_order
from firmwatt.pipelines.ingest.values.dates import NO_DAY, ORDERS, parse_stamps
from firmwatt.pipelines.ingest.values.spellings import DAILY, UNBROKEN
from firmwatt.schemas.vocabulary import DAY

VERSIONED_ID = r"^(.*\w)[\W_]+[rRvV]?([0-9]{1,4})$"
_YES = {"x", "y", "yes", "true", "1", "1.0"}
_NO = {"n", "no", "false", "0", "0.0", "-"}


def revision_numbers(texts: Sequence[str], date_order: str | None = None) -> NDArray[np.float64]:
    """Numbers that sort as the revisions do. Each is written as a number, as in `v2`, or as a time; else NaN."""
    written = pd.Series(list(texts), dtype="str").str.strip()
    numbers = pd.to_numeric(written.str.replace(r"(?i)^(rev|r|v)\.? ?", "", regex=True), errors="coerce")
    stamps = parse_stamps(pa.array(written.where(numbers.isna(), "").tolist(), pa.string()))
    order = ORDERS.index(date_order) if date_order else shown_order(stamps.days)
    days = stamps.days[:, order or 0]
    dated = (days != NO_DAY) & ((order is not None) | ~depends_on_order(stamps.days))
    seconds = days.astype(float) * DAY + stamps.seconds - np.nan_to_num(stamps.offset_seconds)
    return np.where(dated, seconds, numbers.to_numpy(np.float64))


def _split_versions(rows: LogRows) -> LogRows:
    """One column that is both the id and the revision ends in the revision, as in `4711_002`."""

    def split(ids: pd.Series) -> dict[str, pd.Series]:
        parts = ids.astype("str").str.extract(VERSIONED_ID)
        return {"id": parts[0].fillna(ids.astype("str")), "revision": parts[1].fillna("0")}

    def with_split(notes: FileNotes) -> FileNotes:
        parts = split(pd.Series(notes.left_out["id"])) if "id" in notes.left_out else {}
        return replace(notes, left_out=notes.left_out | {name: cells.tolist() for name, cells in parts.items()})

    rows = rows.with_columns(**{name: cells.astype("category") for name, cells in split(rows["id"]).items()})
    return replace(rows, files=tuple(map(with_split, rows.files)))


def _numbered_revisions(rows: LogRows) -> LogRows:
    """Those of the rows that `drop` left out are read with the others, so that all have one order of day and month."""
    texts = rows["revision"].cat.categories.tolist()
    left_out = [notes.left_out.get("revision", []) for notes in rows.files]
    numbers = revision_numbers([*texts, *chain(*left_out)], rows.settings.date_order)
    own, *others = np.split(numbers, np.cumsum([len(texts), *map(len, left_out)])[:-1])
    files = (
        replace(notes, left_out=notes.left_out | {"revision": list(map(str, some))}) if len(some) else notes
        for notes, some in zip(rows.files, others, strict=True)
    )
    revisions = np.append(own, -1)[codes_of(rows["revision"])]
    reason = "the revision {!r} is neither a number nor a time. If day and month could be swapped, set `date_order`."
    bad = np.isnan(revisions)
    rows = rows.set_aside(bad, "unreadable_value", lambda row: reason.format(row.revision))
    return replace(rows.with_columns(revision=revisions[~bad]), files=tuple(files))


def with_message_fields(rows: LogRows) -> LogRows:
    """With a number in `revision`, where a blank comes before every other, and flags in `dominant` and `recurs`."""
    if "revision" in rows and "id" not in rows:
        message = (
            "The list has revisions but no id, so every revision counts as an outage of its own. Map the column that "
            "names each outage as `id` under `columns`, or else list the headers of the unit and the start there."
        )
        rows = rows.without("revision").report(Finding("warning", "unused_column", message, rows.files[0].name))
    if "revision" in rows:
        as_one = all(notes.headers.get("id") == notes.headers.get("revision") for notes in rows.files)
        rows = _numbered_revisions(_split_versions(rows) if as_one else rows)
    rows = _flag(rows, "dominant", {"d", "dominant"}, set(), "Write yes or no.")
    rows = _flag(rows, "recurs", DAILY, UNBROKEN, "Write daily or continuous, or give each outage its own row.")
    if "recurs" in rows:
        reason = "the outage recurs daily, but has no end to give its hours."
        rows = rows.set_aside(rows["recurs"] & rows["end"].isna(), "missing_value", reason)
        what = "recurring, taken as an outage each day from the start's clock time to the end's"
        rows = rows.note(rows["recurs"], "recurring", what)
    return rows


def _flag(rows: LogRows, name: str, yes: set[str], no: set[str], advice: str) -> LogRows:
    if name not in rows:
        return rows
    words = rows[name].astype("str").str.casefold()
    bad = (words.notna() & ~words.isin(_YES | _NO | yes | no)).to_numpy()
    rows = rows.set_aside(bad, "unreadable_value", lambda row: f"{name} is {getattr(row, name)!r}. {advice}")
    return rows.with_columns(**{name: words.isin(_YES | yes).to_numpy()[~bad]})
