"""Matches the rows that `keep` or `drop` left out, such as cancellations, to the messages that they are about."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.ingest.logs import revision_numbers
from firmwatt.pipelines.ingest.rows import FileNotes
from firmwatt.pipelines.ingest.values.spellings import name_key


def left_out_revisions(
    rows: pd.DataFrame, files: Sequence[FileNotes], rename: Mapping[str, str]
) -> NDArray[np.float64]:
    """For each row, the latest revision of its message that the files left out: infinite if that has none, else NaN.

    Each unit may number its own events, so a row that names another unit is of another message.
    """
    latest = np.full(len(rows), np.nan)
    left_out = [pd.DataFrame(notes.left_out) for notes in files if "id" in notes.left_out]
    if not left_out:
        return latest
    gone = pd.concat(left_out).reindex(columns=["id", "revision", "unit"]).astype("str").fillna("").drop_duplicates()
    revisions = np.nan_to_num(revision_numbers(gone["revision"].tolist()), nan=np.inf)
    gone = pd.DataFrame({"id": gone["id"].str.strip(), "revision": revisions, "written": gone["unit"].str.strip()})
    own = pd.DataFrame({"id": rows["id"].astype("str").array, "unit": rows["unit"].array, "row": range(len(rows))})
    pairs = own.merge(gone, on="id")
    renamed = {name_key(old): name_key(new) for old, new in rename.items()}

    def is_same(unit: str, written: str) -> bool:
        key, with_plant = name_key(written), unit.casefold().endswith(f" {written.casefold()}")
        return not key or with_plant or name_key(unit) == renamed.get(key, key)

    same = np.fromiter(map(is_same, pairs["unit"], pairs["written"]), bool, len(pairs))
    np.fmax.at(latest, pairs["row"].to_numpy()[same], pairs["revision"].to_numpy()[same])
    return latest
