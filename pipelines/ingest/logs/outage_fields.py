"""The revision and the dominant flag of an outage message, from their text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.findings import Finding
from firmwatt.pipelines.common.table_arrays import codes_of
from firmwatt.pipelines.ingest.logs.log import LogRows

_YES = {"d", "dominant", "x", "y", "yes", "true", "1", "1.0"}
_NO = {"n", "no", "false", "0", "0.0", "-"}


def revision_numbers(texts: Sequence[str]) -> NDArray[np.float64]:
    """Numbers that sort as the revisions do. Each is written as a number, as in `v2`, or as an ISO time; else NaN."""
    written = pd.Series(list(texts), dtype="str").str.strip()
    numbers = pd.to_numeric(written.str.replace(r"(?i)^(rev|r|v)\.? ?", "", regex=True), errors="coerce")
    times = pd.to_datetime(written.where(numbers.isna()), format="ISO8601", utc=True, errors="coerce")
    return numbers.fillna((times - pd.Timestamp(0, tz="UTC")).dt.total_seconds()).to_numpy(np.float64)


def with_message_fields(rows: LogRows) -> LogRows:
    """With a number in `revision`, where a blank comes before every other, and True or False in `dominant`."""
    if "revision" in rows and "id" not in rows:
        message = (
            "The list has revisions but no id, so every revision counts as an outage of its own. Map the column that "
            "names each outage as `id` under `columns`."
        )
        rows = rows.without("revision").report(Finding("warning", "unused_column", message, rows.files[0].name))
    if "revision" in rows:
        numbers = np.append(revision_numbers(rows["revision"].cat.categories), -1)[codes_of(rows["revision"])]
        reason = "the revision {!r} is neither a number nor a time such as 2020-03-31 14:30."
        bad = np.isnan(numbers)
        rows = rows.set_aside(bad, "unreadable_value", lambda row: reason.format(row.revision))
        rows = rows.with_columns(revision=numbers[~bad])
    if "dominant" in rows:
        words = rows["dominant"].astype("str").str.casefold()
        bad = (words.notna() & ~words.isin(_YES | _NO)).to_numpy()
        rows = rows.set_aside(bad, "unreadable_value", lambda row: f"dominant is {row.dominant!r}. Write yes or no.")
        rows = rows.with_columns(dominant=words.isin(_YES).to_numpy()[~bad])
    return rows
