"""The long-run share of time in each state of a fitted semi-Markov model, with its interval."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit, ndtri

from firmwatt.pipelines.fit.semi_markov.state_fits import StateModels
from firmwatt.pipelines.models.semi_markov import long_run_shares
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import CONFIDENCE


def fit_long_run(states: Sequence[StateModels], stuck: NDArray[np.bool_]) -> dict[str, NDArray]:
    """`value`, `lower` and `upper` as (group, state), or NaN for a group with a `stuck` state or no one long run.

    The errors of the mean holding times and of the shares of next states are carried to the log odds of each share, to
    first order and as if they were independent. A share of 0 or 1 rests on what the log never showed, and gets none.
    """
    jumps = np.stack([models.jumps for models in states], axis=1)
    seen = np.stack([models.jumps_seen for models in states], axis=1)
    mean_days, lower, upper = (
        np.stack([models.figure(name) for models in states], axis=1) for name in ("mean_days", "lower", "upper")
    )
    shares = np.full(mean_days.shape, np.nan)
    for group in np.flatnonzero(~stuck.any(axis=1)):
        with suppress(InputError):
            shares[group] = long_run_shares(jumps[group], mean_days[group])
    given = ~np.isnan(shares[:, 0])
    from_means = _reach_from_means(shares, np.nan_to_num(np.log(upper / lower) / 2))
    from_jumps = np.full(shares.shape, np.nan)
    from_jumps[given] = _reach_from_jumps(shares[given], jumps[given], mean_days[given], seen[given])
    inner = np.where((shares > 0) & (shares < 1), shares, np.nan)
    reach = np.hypot(from_means, from_jumps) / (inner * (1 - inner))
    return {"value": shares, "lower": expit(logit(inner) - reach), "upper": expit(logit(inner) + reach)}


def _reach_from_means(shares: NDArray, reach_of_log: NDArray) -> NDArray:
    slopes = shares[:, :, None] * (np.eye(shares.shape[1]) - shares[:, None])
    return np.linalg.norm(slopes * reach_of_log[:, :, None], axis=1)


def _reach_from_jumps(shares: NDArray, jumps: NDArray, mean_days: NDArray, seen: NDArray) -> NDArray:
    """Row j of the fundamental matrix is, but for a constant, the extra days in each state that follow a jump to j."""
    absent = jumps.sum(axis=2) == 0
    mean_days = np.where(absent, 1, mean_days)
    rates = (np.where(absent[..., None], shares[:, None], jumps) - np.eye(shares.shape[1])) / mean_days[..., None]
    extra_days = np.linalg.inv(shares[:, None] - rates)
    scatter = np.maximum(jumps @ extra_days**2 - (jumps @ extra_days) ** 2, 0)
    variance = (((shares / mean_days) ** 2 / np.maximum(seen, 1))[..., None] * scatter).sum(axis=1)
    return ndtri((1 + CONFIDENCE) / 2) * np.sqrt(variance)
