"""LOLE counts a day at its riskiest hour, which stores move to after the peak, and which each area has of its own."""

import numpy as np

from firmwatt.pipelines.common.arrays import run_starts
from firmwatt.pipelines.models.simulation.kernels.tally import DAYS, LOLE, PARTS_OF_AN_HOUR
from firmwatt.pipelines.models.simulation.passes import Passes
from firmwatt.pipelines.models.simulation.plan import Plan


def at_riskiest_hours(plan: Plan, passes: Passes) -> Passes:
    """The passes, which counted each day at the bare system's riskiest hour, with their LOLE at the system's own.

    An hour that is picked for its losses looks too risky in the samples that picked it, and too safe in others. So each
    half of the samples picks the hours, and both halves count at them. What that adds to the total is shared among the
    samples by their other days with loss.
    """
    if not passes.lost_by_hour.nnz:
        return passes
    day, years = plan.system.load.day, passes.by_sample.years.copy()
    firsts, zones = np.flatnonzero(run_starts(day)), years.shape[1]
    for zone in range(int(passes.by_sample.lose_what_the_bare_system_does), zones):
        lost = 0
        for scenario, bare_rows in enumerate(plan.counted_rows):
            halves = passes.lost_by_hour[[(2 * scenario + half) * zones + zone for half in (0, 1)]].toarray()
            for score in 2 * halves:
                score[bare_rows] += 1  # that hour stands where the samples can't tell
                highest = np.flatnonzero(score == np.maximum.reduceat(score, firsts)[day])
                lost += int(halves[:, highest[run_starts(day[highest])]].sum())
        total, counted = lost / 2 / PARTS_OF_AN_HOUR, years[:, zone, :, LOLE]
        others = (years[:, zone, :, DAYS] - counted).clip(0)
        if total < counted.sum():
            counted *= total / counted.sum()
        elif others.any():
            counted += others * ((total - counted.sum()) / others.sum())
    return passes._replace(by_sample=passes.by_sample._replace(years=years))
