"""Names that differ only in case or spaces are one name."""

import unicodedata
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from firmwatt.pipelines.common.chunked_arrays import by_blocks, tally
from firmwatt.pipelines.common.table_arrays import codes_of, labels

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\xad"))

DAILY = {"daily", "every day", "diario", "diaria", "diário", "diária", "täglich", "quotidien", "quotidienne"}
UNBROKEN = {"continuous", "once", "none", "continuo", "continua", "contínuo", "contínua", "durchgehend", "continue"}
"""How an outage list says that a row recurs each day, and that it does not."""
RECURS_ADVICE = "mark outages that recur. They count from their first start to their last end until you"


def name_key(name: str) -> str:
    """`Unit 1`, `UNIT1` and ` unit  1` have one key. `01` and `1` do not, nor do `1 11` and `11 1`."""
    words = unicodedata.normalize("NFKC", name).translate(_INVISIBLE).casefold().split()
    pairs = zip(["", *words], words, strict=False)
    return "".join(" " + word if before[-1:].isdigit() and word[0].isdigit() else word for before, word in pairs)


def _tidy(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split()).strip("\u200b\u2060\ufeff")


def unify_names(
    column: pd.Series, spelt: Iterable[str] = (), renames: Mapping[str, str] | None = None
) -> pd.Categorical:
    """A categorical column with one spelling a name, and sorted categories that are all in use.

    `renames` maps old names to new. A name is spelt as in `spelt` or `renames`, or else as most of its rows have it.
    """
    codes, written = codes_of(column), column.cat.categories.tolist()
    counts = tally(lambda some: some + 1, codes, len(written) + 1)[1:]
    renamed = {name_key(old): new for old, new in (renames or {}).items()}
    names = [renamed.get(name_key(name), name) for name in written]
    by_use = sorted(range(len(names)), key=lambda at: (-counts[at], names[at]))
    spelling: dict[str, str] = {}
    for name in (*spelt, *renamed.values(), *(_tidy(names[at]) for at in by_use)):
        spelling.setdefault(name_key(name), name)
    final = [spelling[name_key(name)] for name in names]
    used = sorted({name for name, count in zip(final, counts, strict=True) if count})
    position = {name: at for at, name in enumerate(used)}
    recoded = np.array([*(position.get(name, -1) for name in final), -1], dtype=codes.dtype)
    return labels(codes if used == final else by_blocks(recoded.take, codes.dtype, codes), used)
