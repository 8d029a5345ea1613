"""Whether a fitted law of holding times could have given the spells seen."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from firmwatt.pipelines.fit.semi_markov.holding_likelihood import STEP, laws_around
from firmwatt.pipelines.fit.semi_markov.life_table import band_totals
from firmwatt.pipelines.fit.semi_markov.spell_tally import ENDED, Tally, from_here_on
from firmwatt.pipelines.models.semi_markov import Family, Law

_MOST_BANDS = 12
_VARIANCE_IN_BAND = 6


def _hazards(near: Law, reach: NDArray, width: int) -> NDArray:
    """The chance of ending after each day, as (stencil point, group, day), and zero past each group's `reach`."""
    group, day = np.nonzero(np.arange(width + 1) <= reach[:, None])
    log_survival = np.zeros((*near.location.shape, width + 1))
    log_survival[:, group, day] = near.of(group).log_survival(day)
    return -np.expm1(np.minimum(np.diff(log_survival), 0))


def goodness_of_fit(family: Family, point: NDArray, tally: Tally) -> NDArray:
    """By group, the p-value of a chi-square test of endings seen against endings expected, in bands of length.

    Expected endings are the spells at risk times the law's hazard, which allows for censoring. Whatever a change of the
    parameters could explain is projected out, so that the p-value holds although they were fitted to the same spells.
    It is NaN where too few bands are left. Spells that the log joined part way take no part.
    """
    at_risk = tally.at_risk
    width = max(int(np.count_nonzero(at_risk.any(axis=0))), 1)
    at_risk, ended = at_risk[:, :width], tally.counts[ENDED, :, :width]
    near = laws_around(family, point, tally.limits, 1 + family.parameters)
    hazard = _hazards(near, np.count_nonzero(at_risk, axis=1), width)
    variance = at_risk * hazard[0] * (1 - hazard[0])

    total = variance.sum(axis=1, keepdims=True)
    wanted = np.clip(total // _VARIANCE_IN_BAND, 1, _MOST_BANDS)
    share_beyond = (from_here_on(variance) - variance) / np.maximum(total, 1e-300)
    band = np.clip(share_beyond * wanted, 0, wanted - 1).astype(np.int64)
    band_variance = band_totals(band, variance)
    scale = np.sqrt(np.maximum(band_variance, 1))
    residual = band_totals(band, ended - at_risk * hazard[0]) / scale
    shifts = [band_totals(band, at_risk * (moved - hazard[0]) / STEP) / scale for moved in hazard[1:]]
    explained = np.stack(shifts, axis=-1)
    residual -= (explained @ np.linalg.pinv(explained) @ residual[..., None])[..., 0]
    freedom = np.count_nonzero(band_variance > 1e-9, axis=1) - family.parameters
    return np.where(freedom > 0, chdtrc(np.maximum(freedom, 1), (residual**2).sum(axis=1)), np.nan)
