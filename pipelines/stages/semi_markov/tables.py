"""The semi-Markov model's arrays as tables, whether they came from a log or from given counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmwatt.pipelines.common.table_arrays import Grouping, labels
from firmwatt.pipelines.fit.semi_markov import Transitions
from firmwatt.schemas.vocabulary import LEVELS, STATES


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups of several levels, end to end: the first axis of every array here."""

    level: pd.Categorical
    name: pd.Categorical

    @classmethod
    def of(cls, groupings: Sequence[Grouping]) -> "Groups":
        levels = [LEVELS.index(grouping.level) for grouping in groupings for _ in grouping.names]
        names = pd.Index([name for grouping in groupings for name in grouping.names], dtype="str")
        return cls(labels(levels, LEVELS), labels(*names.factorize()))

    def frame(self, group: NDArray, /, **columns: object) -> pd.DataFrame:
        return pd.DataFrame({"level": self.level[group], "name": self.name[group], **columns}, copy=False)

    def called(self, group: int) -> str:
        return "the fleet" if self.level[group] == "fleet" else f"{self.level[group]} {self.name[group]}"


def transitions_table(groups: Groups, transitions: Transitions) -> pd.DataFrame:
    group, origin, target = np.indices(transitions.count.shape).reshape(3, -1)
    figures = {name: values.ravel() for name, values in vars(transitions).items()}
    return groups.frame(group, from_state=labels(origin, STATES), to_state=labels(target, STATES), **figures)


def interval_table(groups: Groups, by_method: dict[str, NDArray]) -> pd.DataFrame:
    """From phi as (group, day, from state, to state). NaN gets no row."""
    phi = np.stack(list(by_method.values()), axis=1).transpose(0, 1, 3, 4, 2)
    known = ~np.isnan(phi)
    group, method, origin, target, day = np.nonzero(known)
    return groups.frame(
        group,
        method=labels(method, list(by_method)),
        from_state=labels(origin, STATES),
        to_state=labels(target, STATES),
        day=day,
        probability=phi[known],
    )


def stay_table(groups: Groups, stay: NDArray) -> pd.DataFrame:
    """From W as (group, day, state). NaN gets no row."""
    group, state, day = np.nonzero(~np.isnan(stay.swapaxes(1, 2)))
    return groups.frame(group, state=labels(state, STATES), day=day, probability=stay[group, day, state])


def shares_table(groups: Groups, notes: Sequence[str | None], **shares: NDArray) -> pd.DataFrame:
    """Rows of `measures` from a note a group, and `value` and any interval as (group, state). NaN gets no row."""
    group, state = np.nonzero(~np.isnan(shares["value"]))
    return groups.frame(
        group,
        model="semi_markov",
        measure=np.array([f"long_run_share_{name}" for name in STATES])[state],
        **{name: values[group, state] for name, values in shares.items()},
        note=np.array(notes, dtype=object)[group],
    )
