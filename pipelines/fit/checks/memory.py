"""Tests of whether a unit's past matters: first-order Markov, and geometric holding times.

Both compare a unit's spell with its next one in the same state, with no gap between. Nothing is estimated, so neither
unlike units nor thousands of units with a few spells each can bias them.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc

from firmwatt.pipelines.fit.checks.evidence import Evidence, TooThin
from firmwatt.pipelines.record.states import OUT, UNSEEN, Runs, latest_marked
from firmwatt.schemas.vocabulary import HIGH, LONG_REPAIR, LOW, SHORT_REPAIR

SPELL_WORDS = ("high-output spells", "low-output spells", "short repairs", "long repairs")
_KIND_WORDS = (*SPELL_WORDS[:2], "outages")
_FEWEST_PAIRS = 8
_LEAST_VARIANCE = 3.0
"""A sum of terms no larger than 1 is near enough to normal from this variance on."""


def _pairs(runs: Runs, chosen: NDArray[np.bool_]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The positions of each stretch's first and second chosen runs, its third and fourth, and so on."""
    rows = np.flatnonzero(chosen)
    rank = np.arange(len(rows)) - latest_marked(np.diff(runs.stretch[rows], prepend=-1) != 0)
    second = np.flatnonzero(rank % 2)
    return rows[second - 1], rows[second]


def _paired_lengths(runs: Runs, state: int, short_repair_days: int) -> tuple[NDArray, NDArray, NDArray]:
    """Pairs of whole spells' days, and in how many ways each pair's total could have been split.

    If holding is geometric, all of those ways are equally likely. A short repair is an outage that ended within the
    limit, and a long one is the days past it, so the limit itself is no evidence.
    """
    chosen, days = runs.whole & (runs.kind == min(state, OUT)), runs.days
    if state == SHORT_REPAIR:
        chosen &= days <= short_repair_days
    elif state == LONG_REPAIR:
        days = days - short_repair_days
        chosen &= days > 0
    first, second = (days[rows].astype(float) for rows in _pairs(runs, chosen))
    ways = first + second - 1
    if state == SHORT_REPAIR:
        ways = np.minimum(ways, 2 * short_repair_days - ways)
    return first[ways > 2], second[ways > 2], ways[ways > 2]


def check_geometric(runs: Runs, state: int, short_repair_days: int) -> Evidence:
    """Whether pairs of spells split their days more evenly, or less, than geometric spells would."""
    first, second, ways = _paired_lengths(runs, state, short_repair_days)
    if len(ways) < _FEWEST_PAIRS:
        raise TooThin(
            f"it takes {_FEWEST_PAIRS} pairs of whole {SPELL_WORDS[state]}, each pair from one unit with no gap "
            f"between and long enough to compare, and the log has {len(ways)}"
        )
    # Neyman's smooth test: the polynomials of degree 2 and 4 that are orthogonal over equally likely splits.
    x2, m2 = ((first - second) / 2) ** 2, ways**2
    spread = _z(x2 - (m2 - 1) / 12, (m2 - 1) * (m2 - 4) / 180)
    scores = [spread]
    if (ways > 4).sum() >= _FEWEST_PAIRS:
        x2, m2 = x2[ways > 4], m2[ways > 4]
        quartic = x2**2 - x2 * (3 * m2 - 13) / 14 + 3 * (m2 - 1) * (m2 - 9) / 560
        scores.append(_z(quartic, (m2 - 1) * (m2 - 4) * (m2 - 9) * (m2 - 16) / 44_100))
    if abs(spread) < abs(scores[-1]):
        departure = "have lengths that look like a mixture of kinds"
    elif spread > 0:
        departure = "vary in length more than that allows, so one that has lasted is likely to last longer"
    else:
        departure = "are more regular in length than that allows, so one that has lasted is likely to end soon"
    p_value = chdtrc(len(scores), sum(score**2 for score in scores))
    return Evidence(float(p_value), 2 * len(ways), f"they {departure}")


def _z(terms: NDArray, variances: NDArray) -> float:
    return float((terms / np.sqrt(variances)).sum() / np.sqrt(len(terms)))


def check_first_order(runs: Runs, short_repair_days: int) -> Evidence:
    """Whether yesterday's state says anything about tomorrow's that today's does not.

    It could in three ways: a spell's first day differs from its later ones, or the state before a spell bears on its
    length, or on the state after it. Each way and state with enough data adds a degree of freedom to a chi-square.
    """
    scores = []
    for state, words in enumerate(SPELL_WORDS):
        first, second, ways = _paired_lengths(runs, state, short_repair_days)
        chance = np.where(ways == first + second - 1, 2 / ways, 0)
        excess = ((first == 1) | (second == 1)).sum() - chance.sum()
        way = f"{words} end after one day {'more' if excess > 0 else 'less'} often than their later days suggest"
        scores.append((excess, (chance * (1 - chance)).sum(), way))
    for kind in (HIGH, LOW, OUT):
        scores += _scores_of_origin(runs, kind)
    usable = [(total**2 / variance, way) for total, variance, way in scores if variance >= _LEAST_VARIANCE]
    if not usable:
        raise TooThin("too few spells were seen whole, and twice in one unit with no gap between")
    return Evidence(float(chdtrc(len(usable), sum(z2 for z2, _ in usable))), int(runs.whole.sum()), max(usable)[1])


def _scores_of_origin(runs: Runs, kind: int) -> list[tuple[float, float, str]]:
    """Scores, with their variances, for the state before a run bearing on the run.

    Whatever came before, two successive trips from this kind back to it are as likely in one order as in the other.
    """
    rows = np.flatnonzero((runs.kind == kind) & (runs.before != UNSEEN))
    returns = np.zeros(len(runs.kind), dtype=bool)
    returns[rows[:-1]] = np.diff(runs.stretch[rows]) == 0
    first, second = _pairs(runs, returns)
    if not len(first):
        return []
    origin = runs.before[first] == (kind + 1) % 3
    centred = origin - origin.mean()
    scores = []
    for outcome, words in ((runs.days, "how long they last"), (runs.after, "the state that follows them")):
        terms = centred * np.sign(outcome[first] - outcome[second])
        terms /= np.abs(terms).max() or 1
        scores.append((terms.sum(), terms @ terms, f"the state before {_KIND_WORDS[kind]} bears on {words}"))
    return scores
