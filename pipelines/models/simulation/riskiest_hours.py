"""LOLE counts a day at its riskiest hour, which stores move to after the peak, and which each area has of its own."""

import numpy as np
from numpy.typing import NDArray

from firmwatt.pipelines.common.arrays import Floats, Ints, run_starts
from firmwatt.pipelines.models.simulation.kernels.tally import DAYS, LOLE, PARTS_OF_AN_HOUR
from firmwatt.pipelines.models.simulation.passes import FOLDS, Passes, Picking
from firmwatt.pipelines.models.simulation.plan import Plan

_LONGEST_DAY, _CLEAR_ERRORS = 25, 3
_STILL_MISSED = 0.75
"""What wrong picks cost with three folds, over what they cost more with one. Where that cost falls as 1 / samples this
is 0.5, and at a smooth peak, where it falls as samples ** (-2/3), it is 0.93."""
_THIN_LOSSES, _HIDDEN_OF_THIN, _HIDDEN_OF_GAP = 4, 0.15, 0.7
"""A day whose worst hour is lost at most that often, in all the samples, hides which hour is riskiest. LOLE may then be
low by about the first share of such days' part in it, and by at most the second of the way to the most it can be. Both
are set so that errors cover on RTS-79, with stores and with areas whose peaks differ."""


def at_riskiest_hours(plan: Plan, passes: Passes) -> Passes:
    """The passes, which counted each day at the bare system's riskiest hour, with their LOLE at the system's own.

    What that adds to the total is shared among the samples by their other days with loss.
    """
    if not passes.lost_by_hour.nnz:
        return passes
    day, years = plan.system.load.day, passes.by_sample.years.copy()
    zones, day_hours = years.shape[1], np.bincount(day)[day]
    variance, rivals = np.zeros(zones), [_rivals(plan, scenario) for scenario in range(len(plan.counted_rows))]
    hidden = np.zeros(zones)
    for zone in range(int(passes.by_sample.lose_what_the_bare_system_does), zones):
        lost, by_offset = np.zeros(6), [np.zeros((FOLDS, 0, 2 * _LONGEST_DAY))]
        for scenario, bare_rows in enumerate(plan.counted_rows):
            folds = passes.lost_by_hour[(FOLDS * scenario + np.arange(FOLDS)) * zones + zone].toarray()
            if len(hours := np.flatnonzero(folds.any(axis=0) & rivals[scenario])):
                offset, place = hours - bare_rows[day[hours]], run_starts(day[hours]).cumsum() - 1
                lost += _lost(folds[:, hours], place, offset == 0, day_hours[hours])
                days = np.zeros((FOLDS, place[-1] + 1, 2 * _LONGEST_DAY))
                days[:, place, offset] = folds[:, hours] / PARTS_OF_AN_HOUR
                by_offset.append(days)
        picked, at_bare, least, most, variance[zone], on_thin_days = lost
        total = min(max(picked, at_bare, least, _at_the_usual_hour(np.hstack(by_offset))), most)
        hidden[zone] = (
            min(_HIDDEN_OF_GAP * (most - total), _HIDDEN_OF_THIN * total * on_thin_days / most) if most else 0
        )
        counted = years[:, zone, :, LOLE]
        others = (years[:, zone, :, DAYS] - counted).clip(0)
        if total < counted.sum():
            counted *= total / counted.sum()
        elif others.any():
            counted += others * ((total - counted.sum()) / others.sum())
    picking = Picking((variance + hidden**2) / len(years) ** 2, hidden / len(years))
    return passes._replace(by_sample=passes.by_sample._replace(years=years), picking=picking)


def _rivals(plan: Plan, scenario: int) -> NDArray[np.bool_]:
    """The hours that may be their day's riskiest. With nothing stored, one that is nowhere tighter than the bare
    system's riskiest is not."""
    bare = plan.counted_rows[scenario][plan.system.load.day]
    if plan.system.stores or plan.river:
        return np.ones(len(bare), dtype=bool)
    load_mw, up_mw = plan.supply.load_mw, plan.supply.up_mw[scenario]
    return (bare == np.arange(len(bare))) | (load_mw > load_mw[bare]).any(axis=1) | (up_mw < up_mw[bare]).any(axis=1)


def _at_the_usual_hour(by_offset: Floats) -> float:
    """The loss at the riskiest offset from the bare hour, from fold x day x offset, or 0 if it is not clearly riskier.

    Where losses are too few to pick each day's own hour, all the days together still show how far stores move it.
    """
    totals = by_offset.sum(axis=1)
    picked = by_offset[np.arange(FOLDS), :, (totals.sum(axis=0) - totals).argmax(axis=1)]
    gains = picked - by_offset[:, :, 0]
    return float(picked.sum()) if gains.sum() > _CLEAR_ERRORS * np.sqrt((gains**2).sum()) else 0.0


def _lost(folds: Ints, day: Ints, is_bare: NDArray[np.bool_], day_hours: Ints) -> tuple[float, ...]:
    """From the loss by fold and hour: that at the riskiest hours, that at the bare ones, the least and the most it can
    be, its variance, and the part of the most that falls on thin days.

    `day` numbers the hours' days from 0, with none left out.

    An hour looks too risky in the samples that picked it: several times so where many hours are alike. So it is only
    counted in the others. That misses what wrong picks cost, which shows in how much better three folds pick than one.
    The variance is that of what the picks gain on the bare hours, beyond each fold's luck on the day.
    """
    firsts, whole = np.flatnonzero(run_starts(day)), folds.sum(axis=0)

    def by_day(pickers: Ints, judges: Ints) -> Floats:
        score = 2 * pickers + is_bare  # that hour stands where the samples can't tell
        highest = np.flatnonzero(score == np.maximum.reduceat(score, firsts)[day])
        picked = highest[run_starts(day[highest])]
        return judges[picked] * (score[picked] > 0) / PARTS_OF_AN_HOUR

    by_one = sum(by_day(fold, whole - fold).sum() for fold in folds) / (FOLDS - 1)
    by_three = np.array([by_day(whole - fold, fold) for fold in folds])
    at_bare, most = np.add.reduceat(folds * is_bare, firsts, axis=1) / PARTS_OF_AN_HOUR, by_day(whole, whole)
    gains = by_three - at_bare
    luck = np.add.reduceat(folds, firsts, axis=1) / np.add.reduceat(whole, firsts)
    return (
        by_three.sum() + _STILL_MISSED * (by_three.sum() - by_one),
        at_bare.sum(),
        (whole / day_hours).sum() / PARTS_OF_AN_HOUR,
        most.sum(),
        ((gains - luck * gains.sum(axis=0)) ** 2).sum() * FOLDS / (FOLDS - 1),
        most[most <= _THIN_LOSSES].sum(),
    )
