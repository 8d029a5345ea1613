"""The non-parametric law of a holding time: a daily chance of ending that is constant within bands of length."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.fit.semi_markov.spell_tally import (
    CUT,
    ENDED,
    JOINED_CUT,
    JOINED_ENDED,
    Tally,
    from_here_on,
    survival_from,
)

_FEWEST_IN_BAND = 5


@dataclass(frozen=True, eq=False)
class LifeTable:
    """By group. `hazard[g, s]` is the chance of ending after day s + 1; its last value holds for ever after."""

    hazard: NDArray
    bands: NDArray
    log_likelihood: NDArray
    mean_days: NDArray
    variance_of_log_mean: NDArray

    def survival(self, days: NDArray) -> NDArray:
        """The chance of lasting more than each of `days`, as (group, day)."""
        last = self.hazard.shape[1] - 1
        within = survival_from(self.hazard)[:, np.minimum(days, last)]
        return within * (1 - self.hazard[:, -1:]) ** np.maximum(days - last, 0)


def band_totals(band: NDArray, values: NDArray) -> NDArray:
    """Sums of `values`, as (group, length), over each group's bands, as (group, band)."""
    groups, bands = len(band), int(band.max()) + 1
    cell = np.arange(groups)[:, None] * bands + band
    return np.bincount(cell.ravel(), values.ravel(), groups * bands).reshape(groups, bands)


def _bands(ended: NDArray) -> NDArray:
    """Bands that hold about as many endings each, or one day that has as many alone. More spells get finer bands."""
    total = ended.sum(axis=1, keepdims=True)
    size = np.maximum(total ** (2 / 3) / 2, _FEWEST_IN_BAND)
    later = from_here_on(ended) - ended
    filled = np.minimum(later / size, np.maximum(total // size - 1, 0)).astype(np.int64)
    closes = (ended >= size) & (later > 0)
    closes[:, :-1] |= filled[:, :-1] != filled[:, 1:]
    return np.cumsum(closes, axis=1) - closes


def _log_likelihood(tally: Tally, hazard: NDArray, survival: NDArray, beyond: NDArray) -> NDArray:
    """The same likelihood as the parametric laws have, so that AIC can compare them."""
    total = np.zeros(len(hazard))
    chances = {ENDED: survival * hazard, CUT: survival, JOINED_ENDED: survival, JOINED_CUT: beyond}
    for kind, chance in chances.items():
        group, survived = np.nonzero(tally.counts[kind])
        with np.errstate(divide="ignore"):
            terms = np.log(chance[group, survived] / (beyond[group, 0] if kind >= JOINED_ENDED else 1))
        total += np.bincount(group, tally.counts[kind, group, survived] * terms, len(total))
    return total


def _scatter(tally: Tally, pull: NDArray, hazard: NDArray) -> NDArray:
    """The mean's variance from each spell's own influence, which sees a tail that is heavier than its band assumes.

    `pull` is how far one more ending on a day would lower the mean.
    """
    expected = pull * hazard
    so_far = np.cumsum(expected, axis=1)
    return (tally.counts[ENDED] * (pull - so_far) ** 2 + tally.counts[CUT] * (so_far - expected) ** 2).sum(axis=1)


def fit_life_table(tally: Tally) -> LifeTable:
    """The hazards of the spells seen from their start. Without a bound, each group needs one that ended."""
    ended, at_risk, bound = tally.counts[ENDED].copy(), tally.at_risk, tally.limits.max_days
    certain = slice(bound - 1, None) if bound and tally.limits.truncated else slice(0)
    ended[:, certain] = at_risk[:, certain] = 0
    band = _bands(ended)
    exposure = band_totals(band, at_risk)
    rate = np.divide(band_totals(band, ended), exposure, out=np.zeros_like(exposure), where=exposure > 0).clip(0, 1)
    hazard = np.take_along_axis(rate, band, axis=1)
    hazard[:, certain] = 1
    survival = survival_from(hazard)

    # A day's hazard, as -log(1 - h), takes away from the mean all the days that lie beyond it.
    days = survival.copy()
    if bound:
        days[:, bound:] = 0
    else:
        days[:, -1] /= hazard[:, -1]
    beyond = from_here_on(days)
    effect = beyond - days
    if not bound:
        effect[:, -1] = days[:, -1] * (1 - hazard[:, -1]) / hazard[:, -1]
    pull = np.divide(
        band_totals(band, effect), (1 - rate) * exposure, out=np.zeros_like(rate), where=(exposure > 0) & (rate < 1)
    )
    pull_by_day = np.take_along_axis(pull, band, axis=1)
    pull_by_day[:, certain] = 0
    variance = np.maximum((pull**2 * exposure * rate * (1 - rate)).sum(axis=1), _scatter(tally, pull_by_day, hazard))
    mean_days = beyond[:, 0]
    return LifeTable(
        hazard=hazard,
        bands=np.count_nonzero(exposure, axis=1),
        log_likelihood=_log_likelihood(tally, hazard, survival, beyond),
        mean_days=mean_days,
        variance_of_log_mean=variance / mean_days**2,
    )
