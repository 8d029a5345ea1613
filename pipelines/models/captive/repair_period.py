"""What a Markov chain does while one repair runs: the Laplace transform of the repair's law, taken at a matrix."""

import numpy as np

from firmwatt.pipelines.common.arrays import Floats
from firmwatt.pipelines.models.markov import expected_totals
from firmwatt.pipelines.models.repair_laws import RepairLaw
from firmwatt.schemas.errors import SolverError

TOLERANCE = 1e-9
"""The most by which halving the quadrature's step may change any result, relative to its size."""

_SERIES_TERMS = 18
_NEGLIGIBLE = 1e-200
_BATCH_CELLS = 1_000_000


def during_repair(law: RepairLaw, rates: Floats, exits: Floats) -> tuple[Floats, Floats]:
    """By the state in which a repair begins: the probability that it ends in each state, and the hours in each.

    The chain moves at `rates` per hour, whose diagonal is not read, and breaks the repair off at `exits` per hour. With
    Q its generator and T the repair time, the results are E[exp(Q T)] and E[the integral of exp(Q t) from 0 to T].
    """
    size = len(exits)
    rates = rates * (1 - np.eye(size))
    if law.family == "exponential":
        hours = expected_totals(rates, exits + 1 / law.mean_hours, np.eye(size))
        return hours / law.mean_hours, hours
    if not rates.any():
        stays = [law.laplace_complement(rate) / rate if rate else law.mean_hours for rate in exits]
        return np.diag([law.laplace(rate) for rate in exits]), np.diag(stays)
    coarse = _by_quadrature(law, rates, exits, 1)
    for refinement in (2, 4, 8):
        fine = _by_quadrature(law, rates, exits, refinement)
        if np.allclose(coarse, fine, rtol=TOLERANCE, atol=_NEGLIGIBLE):
            return fine[0], fine[1]
        coarse = fine
    raise SolverError(
        f"the transform of a {law.family} repair of mean {law.mean_hours:g} h did not settle to {TOLERANCE:g}. "
        "Check that its mean and the failure rates are both in hours."
    )


def _by_quadrature(law: RepairLaw, rates: Floats, exits: Floats, refinement: int) -> Floats:
    size = len(exits)
    moves = np.zeros((size + 1, size + 1))  # the last state takes the exits, so that rows can be held to a sum of 1
    moves[:size] = np.column_stack([rates, exits])
    hours, weights = law.quadrature(moves.sum(axis=1).max(), refinement)
    batches = np.array_split(np.arange(len(hours)), min(len(hours), 1 + len(hours) * moves.size // _BATCH_CELLS))
    total = np.sum([np.einsum("t,ktij->kij", weights[at], _flows(moves, hours[at])) for at in batches], axis=0)
    return total[:, :size, :size]


def _flows(moves: Floats, hours: Floats) -> Floats:
    """exp(Q t) and its integral at each of the rising `hours`, by a series for a short step that is then doubled.

    No term is negative, so a tiny probability keeps its digits.
    """
    from scipy.special import gammainc, gammaln

    leaving = moves.sum(axis=1)
    fastest = leaving.max()
    jump = (moves + np.diag(fastest - leaving)) / fastest
    orders = np.arange(_SERIES_TERMS + len(moves))
    powers = np.stack([np.linalg.matrix_power(jump, order) for order in orders])
    doublings = np.maximum(np.frexp(fastest * hours)[1] + 1, 0)
    events = np.maximum(np.ldexp(fastest * hours, -doublings), np.finfo(float).tiny)[:, None]
    ends = np.tensordot(np.exp(orders * np.log(events) - events - gammaln(orders + 1)), powers, 1)
    stays = np.tensordot(gammainc(orders + 1, events) / fastest, powers, 1)
    for done in range(doublings.max()):
        rest = slice(np.searchsorted(doublings, done, side="right"), None)
        step = ends[rest] / ends[rest].sum(axis=2, keepdims=True)
        stays[rest] += step @ stays[rest]
        ends[rest] = step @ step
    return np.stack([ends, stays])
