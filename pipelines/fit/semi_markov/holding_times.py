"""Holding-time laws fitted to whole-day, censored spells: each family, its fit, and the interval on its mean."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from firmwatt.pipelines.fit.semi_markov.holding_goodness import goodness_of_fit
from firmwatt.pipelines.fit.semi_markov.holding_likelihood import Cells, laws_around, maximise, slopes
from firmwatt.pipelines.fit.semi_markov.life_table import fit_life_table
from firmwatt.pipelines.fit.semi_markov.spell_tally import CUT, ENDED, JOINED_ENDED, Observed, Tally
from firmwatt.pipelines.models.semi_markov import PARAMETRIC, Family, Law, Limits
from firmwatt.schemas.errors import InputError
from firmwatt.schemas.vocabulary import CONFIDENCE

FAMILIES = (*(family.name for family in PARAMETRIC), "nonparametric")
FIGURES = ("shape", "scale_days", "mean_days", "lower", "upper", "log_likelihood", "aic", "p_value")
MIN_SPELLS = 10
_LONGEST_DAYS = 100_000

Figures = dict[str, NDArray]
Survival = Callable[[NDArray], NDArray]
"""From days to the chance of lasting longer, as (group, day)."""


def _mean_with_interval(mean_days: NDArray, variance_of_log: NDArray, tally: Tally) -> Figures:
    """Student's interval on the log of the mean.

    Spells that are all alike show no variance, yet 3 in n of those to come may differ, so it reaches at least 3 / n
    days either way.
    """
    endings, limits = tally.endings, tally.limits
    reach = stdtrit(endings + 2, (1 + CONFIDENCE) / 2) * np.sqrt(np.maximum(variance_of_log, 0))
    factor = np.exp(np.minimum(reach, 30))
    lower = np.minimum(mean_days / factor, mean_days - 3 / endings)
    upper = np.maximum(mean_days * factor, mean_days + 3 / endings)
    figures = {"mean_days": mean_days, "lower": lower, "upper": upper}
    return {name: np.clip(days, 1, limits.max_days) + limits.offset_days for name, days in figures.items()}


def _squared_variation(law: Law, max_days: int) -> NDArray:
    """A bounded spell's variance over its squared mean.

    A bounded law's mean can press on the largest that its family allows, where the likelihood shows no doubt about it.
    The sample mean's doubt is then the floor.
    """
    days = np.arange(max_days)
    survival = np.exp(law.log_survival(days))
    return (survival * (2 * days + 1)).sum(axis=1) / survival.sum(axis=1) ** 2 - 1


def _fit_parametric(family: Family, tally: Tally, cells: Cells) -> tuple[Figures, Survival]:
    start = np.zeros((tally.counts.shape[1], family.parameters))
    start[:, 0] = np.log(np.maximum(tally.exposure_days / tally.endings - 0.5, 0.5))
    if family.name == "lognormal":
        start[:, 0] -= 0.5
    top = maximise(family, cells, tally.limits, start)
    near = laws_around(family, top.point, tally.limits)
    log_mean = near.log_mean_days()
    slope = slopes(log_mean, family.parameters)
    variances = [np.einsum("gi,gij,gj->g", slope, matrix, slope) for matrix in (top.covariance, top.sandwich)]
    law = Law(family, near.location[0, :, None], near.spread[0, :, None], tally.limits)
    if tally.limits.max_days:
        variances.append(_squared_variation(law, tally.limits.max_days) / tally.endings)
    shape, scale_days = family.usual(near.location[0], near.spread[0])
    figures = _mean_with_interval(np.exp(log_mean[0]), np.max(variances, axis=0), tally) | {
        "shape": shape,
        "scale_days": scale_days,
        "log_likelihood": top.log_likelihood,
        "aic": 2 * family.parameters - 2 * top.log_likelihood,
        "p_value": goodness_of_fit(family, top.point, tally),
    }
    return figures, lambda days: np.exp(law.log_survival(days))


def _fit_nonparametric(tally: Tally) -> tuple[Figures, Survival]:
    table = fit_life_table(tally)
    log_likelihood = np.where(np.isfinite(table.log_likelihood), table.log_likelihood, np.nan)
    figures = _mean_with_interval(table.mean_days, table.variance_of_log_mean, tally)
    return figures | {"log_likelihood": log_likelihood, "aic": 2 * table.bands - 2 * log_likelihood}, table.survival


@dataclass(frozen=True, eq=False)
class FamilyFits:
    """Each of FIGURES as (group, family), NaN where that family was not fitted or has no such figure."""

    figures: Figures
    curves: dict[int, tuple[NDArray, Survival]]

    @property
    def selected(self) -> NDArray[np.int64]:
        """By group, the family of least AIC, the simpler on a tie, or -1 with none."""
        aic = np.nan_to_num(self.figures["aic"], nan=np.inf).round(4)
        return np.where(np.isfinite(aic).any(axis=1), aic.argmin(axis=1), -1)

    def survival(self, days: NDArray) -> NDArray:
        """The chance that each law's clock runs past `days`, as (group, family, day)."""
        chances = np.full((*self.figures["aic"].shape, len(days)), np.nan)
        for family, (groups, survival) in self.curves.items():
            chances[groups, family] = survival(days).clip(0, 1)
        return chances


def supported_families(tally: Tally, min_spells: int) -> NDArray[np.bool_]:
    """As (group, family): one ending supports the exponential law, and the others need `min_spells`."""
    endings = tally.endings
    from_start = endings - tally.counts[JOINED_ENDED].sum(axis=1)
    return np.stack([endings > 0, *[endings >= min_spells] * (len(PARAMETRIC) - 1), from_start >= min_spells], axis=1)


def fit_families(tally: Tally, wanted: NDArray[np.bool_]) -> FamilyFits:
    """Fits the families that `wanted`, as (group, family), picks among the supported ones."""
    fits = FamilyFits({name: np.full(wanted.shape, np.nan) for name in FIGURES}, {})
    cells = Cells.of(tally)
    for family, groups in enumerate(wanted.T):
        if not groups.any():
            continue
        part = tally if groups.all() else tally.of(groups)
        if family < len(PARAMETRIC):
            figures, survival = _fit_parametric(PARAMETRIC[family], part, cells.within(groups))
        else:
            figures, survival = _fit_nonparametric(part)
        fits.curves[family] = (groups, survival)
        for name, values in figures.items():
            fits.figures[name][groups, family] = values
    return fits


@dataclass(frozen=True)
class HoldingTime:
    """A fitted law. `shape` and `scale_days` are those of the time before rounding; a lognormal's are sigma and median.

    `mean_days`, with its 95% interval, is the mean of whole-day spells. A figure that does not apply is None.
    """

    family: str
    shape: float | None
    scale_days: float | None
    mean_days: float
    lower: float
    upper: float
    log_likelihood: float | None
    aic: float | None
    p_value: float | None
    _survival: Survival = field(repr=False, compare=False)

    def survival(self, days: ArrayLike) -> NDArray:
        """The chance that a spell lasts more than so many whole days."""
        whole = np.maximum(np.floor(days), 0).astype(np.int64)
        return self._survival(whole.ravel())[0].reshape(whole.shape)


def _flags(name: str, given: ArrayLike | None, size: int) -> NDArray[np.bool_]:
    flags = np.zeros(size, dtype=bool) if given is None else np.asarray(given)
    if flags.shape != (size,) or not ((flags == 0) | (flags == 1)).all():
        raise InputError(f"{name} must hold one true or false for each of the {size:,} spells.")
    return flags.astype(bool)


def _tally_of(days: ArrayLike, right: ArrayLike | None, left: ArrayLike | None, max_days: int | None) -> Tally:
    lengths, longest = np.asarray(days), max_days or _LONGEST_DAYS
    numbers = lengths.ndim == 1 and lengths.dtype.kind in "iuf"
    if not (numbers and ((lengths >= 1) & (lengths <= longest) & (lengths == np.floor(lengths))).all()):
        raise InputError(f"days must be a list of whole numbers from 1 to {longest:,}. Round a part of a day up.")
    cut, joined = _flags("right_censored", right, len(lengths)), _flags("left_censored", left, len(lengths))
    kind, unused = cut * CUT + joined * JOINED_ENDED, np.zeros(len(lengths), dtype=np.int64)
    spells = Observed(unused, kind, lengths.astype(np.int64) - 1, unused, Limits(max_days, truncated=bool(max_days)))
    return (spells.where(~joined) if max_days else spells).tally()


def fit_holding_time(
    days: ArrayLike,
    right_censored: ArrayLike | None = None,
    left_censored: ArrayLike | None = None,
    *,
    family: str | None = None,
    max_days: int | None = None,
) -> HoldingTime:
    """The maximum-likelihood law of spells logged in whole days, of `family` or else the one with the least AIC.

    A spell of d days lasted more than d - 1 and at most d; if right-censored, just more than d - 1. A left-censored one
    was joined at a random day of its life. With `max_days`, longer spells cannot be in the sample, and left-censored
    ones are left out. Spells are taken to be independent and alike. With under 10 endings and no `family`, the law is
    exponential.
    """
    if family is not None and family not in FAMILIES:
        raise InputError(f"There is no family {family!r}. Choose from {', '.join(FAMILIES)}.")
    tally = _tally_of(days, right_censored, left_censored, max_days)
    wanted = supported_families(tally, MIN_SPELLS if family is None else 2)
    if family is not None:
        wanted &= np.array(FAMILIES) == family
    if not wanted.any():
        raise InputError(
            f"Too few spells were seen to end ({tally.endings[0]:.0f}, of which {tally.counts[ENDED].sum():.0f} from "
            "their start). The exponential law needs one, and the others two."
        )
    fits = fit_families(tally, wanted)
    best = FAMILIES.index(family) if family else int(fits.selected[0])
    figures: dict = {name: float(values[0, best]) for name, values in fits.figures.items()}
    figures = {name: None if np.isnan(value) else value for name, value in figures.items()}
    return HoldingTime(FAMILIES[best], **figures, _survival=fits.curves[best][1])
