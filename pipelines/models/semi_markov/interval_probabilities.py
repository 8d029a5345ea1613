"""Interval probabilities of a semi-Markov process: where it is, n days after entering a state.

    phi_ij(n) = delta_ij W_i(n) + sum over k and m of q_ik(m) phi_kj(n - m)

W_i(n) is the chance of no jump by day n, and q_ik(m) that of a first jump to k on day m. Source: the study of
Shiroro's four turbines, IJISRT paper 21JAN158.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmwatt.pipelines.models.markov import steady_state, transition_matrix
from firmwatt.schemas.errors import InputError


def stay_by_days(kernel: NDArray) -> NDArray:
    """W as (..., day, state), from q as (..., day, from state, to state). What rounding leaves of it is zero."""
    stay = 1 - np.cumsum(kernel.sum(axis=-1), axis=-2)
    return np.where(stay > 1e-13, stay, 0)


def solve_by_days(kernel: NDArray) -> NDArray:
    """phi as (..., day, from state, to state), from q as (..., day, from state, to state), both from day 0.

    A unit that enters a state on day 0 and stays m days is in the next state on day m, so q is zero on day 0.
    """
    *batch, days, size, _ = kernel.shape
    latest_first = np.swapaxes(kernel[..., ::-1, :, :], -3, -2).reshape(*batch, size, days * size)
    phi = (stay_by_days(kernel)[..., None] * np.eye(size)).reshape(*batch, days * size, size)
    for day in range(1, days):
        jumps = latest_first[..., (days - 1 - day) * size : (days - 1) * size]
        phi[..., day * size : (day + 1) * size, :] += jumps @ phi[..., : day * size, :]
    return phi.reshape(kernel.shape)


@dataclass(frozen=True, eq=False)
class SemiMarkovModel:
    """States held for exponential times, with jumps in proportion to `counts`, jumps to the same state included.

    A state whose row of counts is all zero holds whatever enters it, and its own probabilities are NaN. The model
    leaves out any effect of a state's age, and with day-to-day counts it is right only if every mean is one day.
    """

    counts: ArrayLike
    mean_holding_days: ArrayLike

    def __post_init__(self) -> None:
        counts, means = np.asarray(self.counts, dtype=float), np.asarray(self.mean_holding_days, dtype=float)
        if means.ndim != 1 or counts.shape != (len(means), len(means)):
            raise InputError("counts must be square, with a row and a column for each of mean_holding_days.")
        if not (np.isfinite(counts).all() and (counts >= 0).all() and np.isfinite(means).all() and (means > 0).all()):
            raise InputError("counts must be zero or more, and mean_holding_days more than zero.")

    @property
    def counted(self) -> NDArray[np.bool_]:
        """Whether each state has any count."""
        return np.asarray(self.counts).sum(axis=1) > 0

    @property
    def jumps(self) -> NDArray:
        """P: the counts normalised by row."""
        counts = np.asarray(self.counts, dtype=float) + np.diag(~self.counted)
        return counts / counts.sum(axis=1, keepdims=True)

    @property
    def generator(self) -> NDArray:
        """The rates per day of the same process as a Markov chain in continuous time."""
        jumps = self.jumps
        return (jumps - np.eye(len(jumps))) / np.asarray(self.mean_holding_days)[:, None]

    def stay_probabilities(self, horizon_days: int) -> NDArray:
        """W as (day, state), from day 0."""
        stay = np.exp(-np.arange(horizon_days + 1)[:, None] / np.asarray(self.mean_holding_days))
        return np.where(self.counted, stay, np.nan)

    def interval_probabilities(self, horizon_days: int, method: Literal["exact", "one_jump"] = "exact") -> NDArray:
        """phi as (day, from state, to state), from day 0. `one_jump` ignores every jump after the first."""
        same = np.eye(len(self.counted))
        if method == "one_jump":
            stay = self.stay_probabilities(horizon_days)[..., None]
            return self.jumps * (1 - stay) + same * stay
        if method != "exact":
            raise InputError(f"There is no method {method!r}. Choose exact or one_jump.")
        one_day, phi = transition_matrix(self.generator, 1.0), [same]
        for _ in range(horizon_days):
            phi.append(phi[-1] @ one_day)
        return np.where(self.counted[:, None], phi, np.nan)

    def long_run_shares(self) -> NDArray:
        """The share of time in each state. It raises InputError if that depends on the start or on a row of zeros."""
        return long_run_shares(self.jumps * self.counted[:, None], np.asarray(self.mean_holding_days, dtype=float))


def long_run_shares(jumps: NDArray, mean_days: NDArray) -> NDArray:
    """The share of time in each state, where a row of zeros in `jumps` is a state that does not occur."""
    occurs = jumps.sum(axis=1) > 0
    if not occurs.any() or jumps[:, ~occurs].any():
        raise InputError("There is no long run to give: a state is entered but never seen to be left.")
    shares = np.zeros(len(jumps))
    shares[occurs] = steady_state(jumps[np.ix_(occurs, occurs)] / mean_days[occurs, None])
    return shares
