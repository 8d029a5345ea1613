"""One state's part of the semi-Markov model, for every group of a level: how long it lasts, and what comes next."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import pdtr, pdtrc

from firmwatt.pipelines.fit.semi_markov.holding_times import FIGURES, fit_families, supported_families
from firmwatt.pipelines.fit.semi_markov.spell_tally import ENDED, JOINED_ENDED, Observed, Tally
from firmwatt.schemas.vocabulary import LONG_REPAIR, STATES

_N = len(STATES)
_GROUPS_AT_ONCE = 128
_UNLIKE = 0.001
"""A group whose count of endings is this unlikely under the lender's mean does not borrow."""
_PRIOR_SPELLS = 1.0
_LENT = ("figures", "selected", "fitted", "kernel", "jumps", "jumps_seen")


@dataclass(frozen=True, eq=False)
class StateModels:
    """Arrays with a row a group. A group with no law has `selected` -1, and zeros in `kernel` and `jumps`."""

    endings: NDArray
    exposure_days: NDArray
    steps_borrowed: NDArray
    """0 for a group's own law, 1 for its lender's, 2 for that of its lender's lender."""
    figures: NDArray
    """As (group, family, figure), in the order of FAMILIES and FIGURES."""
    selected: NDArray
    at_risk: NDArray
    observed: NDArray
    fitted: NDArray
    """As (group, family, day), on `curve_days`, like `at_risk` and `observed`."""
    kernel: NDArray
    """The chance of a jump on each day from 0 to each state, as (group, day, state)."""
    jumps: NDArray
    jumps_seen: NDArray
    """How many endings `jumps` is worth: fewer than were seen where gaps leave few long spells whole."""

    def where(self, groups: NDArray) -> "StateModels":
        return StateModels(**{name: values[groups] for name, values in vars(self).items()})

    def figure(self, name: str) -> NDArray:
        """A figure of each group's selected law, or NaN with none."""
        return self.figures[np.arange(len(self.selected)), self.selected, FIGURES.index(name)]


def joined(parts: list[StateModels]) -> StateModels:
    return StateModels(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])})


def curve_days(spells: Observed) -> NDArray[np.int64]:
    """Days on the law's clock at which to compare it with the spells: each at first, then about 10% apart."""
    last = spells.limits.max_days or spells.width - 1
    return np.unique(np.minimum(np.concatenate([np.arange(15), 14 * 1.1 ** np.arange(100)]), last).astype(np.int64))


def _band_edges(spells: Observed) -> NDArray[np.int64]:
    """Spells of 1, 2, 3-4, 5-8, ... days each have their own shares of next states. The last band is open."""
    return np.concatenate([[0], 2 ** np.arange(max(spells.width - 3, 1).bit_length())])


def _next_shares(spells: Observed, group: NDArray, groups: int, lent: NDArray) -> NDArray:
    """Shares of next states as (group, band, state). A band leans on all the group's endings, and those on `lent`."""
    edges = _band_edges(spells)
    band_of = np.searchsorted(edges, np.arange(spells.width), side="right") - 1
    bands = len(edges) + 2
    band = np.where(spells.kind == ENDED, band_of[spells.survived], bands - 1 - (spells.kind == JOINED_ENDED))
    cell = (group * bands + band) * _N + np.maximum(spells.next_state, 0)
    counts = np.bincount(cell, minlength=groups * bands * _N).reshape(groups, bands, _N)
    overall = counts[:, :-1].sum(axis=1) + _PRIOR_SPELLS * lent
    overall /= np.maximum(overall.sum(axis=1, keepdims=True), 1e-300)
    leaning = counts[:, :-2] + _PRIOR_SPELLS * overall[:, None]
    return leaning / np.maximum(leaning.sum(axis=2, keepdims=True), 1e-300)


def _usual_next(lender: StateModels, spells: Observed) -> NDArray:
    """The lender's shares of next states, among spells that end of themselves and not at the bound."""
    jumps = lender.jumps.copy()
    if spells.limits.max_days:
        jumps[:, LONG_REPAIR] = 0
    return jumps / np.maximum(jumps.sum(axis=1, keepdims=True), 1e-300)


def _borrows(tally: Tally, lender: StateModels, min_spells: int) -> NDArray[np.bool_]:
    """Groups with too few spells, unless even those show that they are unlike the lender."""
    endings = tally.endings
    borrows = (endings < min_spells) & (lender.selected >= 0)
    if tally.limits.max_days:
        return borrows
    expected = tally.exposure_days / (lender.figure("mean_days") - tally.limits.offset_days)
    too_many = (endings > 0) & (pdtrc(np.maximum(endings - 1, 0), expected) < _UNLIKE)
    return borrows & ~too_many & (pdtr(endings, expected) >= _UNLIKE)


def _fit_groups(
    spells: Observed,
    group: NDArray,
    groups: int,
    lender: StateModels | None,
    curve: NDArray,
    horizon_days: int,
    min_spells: int,
) -> StateModels:
    tally, limits = spells.tally(group, groups), spells.limits
    borrows = _borrows(tally, lender, min_spells) if lender else np.zeros(groups, dtype=bool)
    fits = fit_families(tally, supported_families(tally, min_spells) & ~borrows[:, None])
    shares = _next_shares(spells, group, groups, _usual_next(lender, spells) if lender else np.zeros((groups, _N)))
    selected, edges = fits.selected, _band_edges(spells)
    known = selected >= 0

    # A capped law stops at its bound, where all that is left turns long.
    last = limits.max_days or np.iinfo(np.int64).max
    clock = np.clip(np.arange(horizon_days + 1) - limits.offset_days, 0, last)
    chances = fits.survival(np.concatenate([curve, clock, np.minimum(edges, last), [limits.max_days or 0]]))
    chosen = np.where(known[:, None], chances[np.arange(groups), selected], 0)
    stay, at_edges, at_bound = np.split(chosen[:, len(curve) :], [len(clock), -1], axis=1)
    turns_long = at_bound * bool(limits.max_days and not limits.truncated)
    kernel = np.zeros((groups, horizon_days + 1, _N))
    kernel[:, 1:] = (stay[:, :-1] - stay[:, 1:])[..., None] * shares[:, np.searchsorted(edges, clock[1:]) - 1]
    kernel[:, last : min(last, horizon_days) + 1, LONG_REPAIR] += turns_long
    in_band = -np.diff(at_edges, append=turns_long)
    jumps = (in_band[..., None] * shares).sum(axis=1)
    doubt = (in_band**2 / (np.add.reduceat(tally.counts[ENDED], edges, axis=1) + _PRIOR_SPELLS)).sum(axis=1)
    jumps[:, LONG_REPAIR] += turns_long[:, 0]

    shown = np.minimum(curve, spells.width - 1)
    models = StateModels(
        endings=tally.endings,
        exposure_days=tally.exposure_days,
        steps_borrowed=np.where(borrows, lender.steps_borrowed + 1 if lender else 0, 0),
        figures=np.stack([fits.figures[name] for name in FIGURES], axis=-1),
        selected=selected,
        at_risk=tally.at_risk[:, np.maximum(shown - 1, 0)] * (curve < spells.width),
        observed=tally.observed_survival()[:, shown],
        fitted=chances[..., : len(curve)],
        kernel=np.maximum(kernel, 0),
        jumps=np.maximum(jumps, 0),
        jumps_seen=np.minimum(tally.endings, 1 / np.maximum(doubt, 1e-300)),
    )
    for name in _LENT if lender else ():
        vars(models)[name][borrows] = vars(lender)[name][borrows]
    return models


def fit_state(
    spells: Observed, of_unit: NDArray, groups: int, lender: StateModels | None, horizon_days: int, min_spells: int
) -> StateModels:
    """The models of `groups`, given each unit's group (-1 for none) and, row for row, whom each may borrow from."""
    group, curve, parts = of_unit[spells.unit], curve_days(spells), []
    for first in range(0, groups, _GROUPS_AT_ONCE):
        rows = np.arange(first, min(first + _GROUPS_AT_ONCE, groups))
        inside = (group >= first) & (group <= rows[-1])
        part, among = (spells, group) if inside.all() else (spells.where(inside), group[inside])
        lent = lender.where(rows) if lender else None
        parts.append(_fit_groups(part, among - first, len(rows), lent, curve, horizon_days, min_spells))
    return joined(parts)
