"""Between tables and the arrays that `fit` and `models` take."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from firmwatt.schemas.vocabulary import FLEET

_SECONDS_PER_DAY = 86_400


def day_numbers(dates: pd.Series) -> NDArray[np.int64]:
    """Days since 1970-01-01."""
    return np.asarray(dates, dtype="datetime64[s]").view(np.int64) // _SECONDS_PER_DAY


def dates_of(days: ArrayLike) -> NDArray[np.datetime64]:
    """The inverse of `day_numbers`."""
    return (np.asarray(days, dtype=np.int64) * _SECONDS_PER_DAY).view("datetime64[s]")


def day_number(day: date) -> int:
    """As `day_numbers`, for one date."""
    return (day - date(1970, 1, 1)).days


def day_text(day: int) -> str:
    """A day number as an ISO date."""
    return str(np.datetime64(int(day), "D"))


def labels(codes: ArrayLike, names: Sequence[str] | pd.Index | pd.Series) -> pd.Categorical:
    """A text column from positions in `names`, with -1 for null."""
    return pd.Categorical.from_codes(codes, categories=pd.Index(names, dtype="str"))


def codes_of(column: pd.Series) -> NDArray:
    """The inverse of `labels`, without a copy."""
    return column.array.codes


@dataclass(frozen=True, eq=False)
class Grouping:
    """One level's groups: their names, and each unit's position among them, or -1 for a unit with no plant."""

    level: str
    names: list[str]
    of_unit: NDArray[np.int64]

    def members(self, group: int) -> NDArray[np.int64]:
        return np.flatnonzero(self.of_unit == group)

    def total(self, by_unit: NDArray) -> NDArray:
        """Sums over each group's units, along the first axis."""
        totals = np.zeros((len(self.names), *by_unit.shape[1:]), dtype=by_unit.dtype)
        inside = self.of_unit >= 0
        np.add.at(totals, self.of_unit[inside], by_unit[inside])
        return totals


def groupings(units: pd.DataFrame) -> tuple[Grouping, Grouping, Grouping]:
    """The fleet, the plants and the units of a table with a row a unit and the columns `unit` and `plant`."""
    plant_codes, plants = pd.factorize(units["plant"].astype("str"), sort=True)
    return (
        Grouping("fleet", [FLEET], np.zeros(len(units), dtype=np.int64)),
        Grouping("plant", list(plants), plant_codes.astype(np.int64)),
        Grouping("unit", list(units["unit"]), np.arange(len(units))),
    )
