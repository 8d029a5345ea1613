"""The indices over the draws of the fitted rates, the logged years and the river's years."""

from functools import partial

import numpy as np

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.common.phrases import listed
from firmwatt.pipelines.models.adequacy import INDICES, Adequacy, RiskOverDraws, adequacy
from firmwatt.pipelines.models.capacity import redrawn
from firmwatt.pipelines.stages.contract import Workers
from firmwatt.pipelines.stages.system.assembly import Assembly

_DRAWS_A_BATCH = 100
_SECONDS_FOR_DRAWS = 1.2
_SECONDS_A_UNIT = 8e-6  # to put it in a draw's system
_FEWEST_DRAWS = 79  # the ends of a 95% interval are then the second lowest and the second highest
_NOTICED_SHARE = 0.05


def drawn_indices(assembly: Assembly, risk: Adequacy, workers: Workers) -> tuple[dict[str, Floats], str | None]:
    """Each index over the draws, and a note. Where a draw is dear, only the first are taken."""
    if not assembly.draws:
        return {}, None
    drawn = RiskOverDraws.beside(_centre(assembly, risk).supply)
    seconds = drawn.seconds + _SECONDS_A_UNIT * len(risk.system.units)
    draws = min(assembly.draws, max(int(_SECONDS_FOR_DRAWS / seconds), _FEWEST_DRAWS))
    batches = [range(first, min(first + _DRAWS_A_BATCH, draws)) for first in range(0, draws, _DRAWS_A_BATCH)]
    indices = np.concatenate(workers.map(partial(_of_draws, assembly, drawn), batches))
    note = f"The interval is from {draws:,} draws of {listed(assembly.doubts)}."
    return dict(zip(INDICES, indices.T, strict=True)), note


def _centre(assembly: Assembly, risk: Adequacy) -> Adequacy:
    """The risk that draws are reckoned from. A unit never seen to fail can in a draw, at moments with no risk now."""
    system, draws = risk.system, assembly.fleet.outage_draws
    if draws is None:
        return risk
    rates, usual = np.array([unit.unavailability for unit in system.units]), draws.mean(axis=0)
    unseen = (rates == 0) & (usual > 0)
    variance = usual * np.array([unit.capacity_mw for unit in system.units]) ** 2
    if not unseen.any() or (risk.lole_days and variance[unseen].sum() < _NOTICED_SHARE * variance.sum()):
        return risk
    units = redrawn(system.units, np.where(unseen, usual, rates))
    return adequacy(system.varied(units=units), step_mw=risk.standing.lineups.step_mw)


def _of_draws(assembly: Assembly, drawn: RiskOverDraws, draws: range) -> Floats:
    return np.array([drawn.indices(assembly.at(draw)) for draw in draws])
