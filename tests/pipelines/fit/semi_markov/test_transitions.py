from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from firmwatt.pipelines.fit.semi_markov.transitions import (
    count_transitions,
    fit_transitions,
    transition_sums,
    transitions_from_counts,
)
from firmwatt.pipelines.models.semi_markov.simulate_log import as_rows, simulate_semi_markov
from firmwatt.pipelines.record.states.spells import find_spells


@given(st.dictionaries(st.tuples(st.integers(0, 2), st.integers(0, 15)), st.integers(0, 3), min_size=1))
def test_counts_are_those_of_consecutive_days_within_a_unit(log):
    rows = sorted((*key, state) for key, state in log.items())
    expected = np.zeros((3, 4, 4), dtype=int)
    for (unit, day, state), following in pairwise(rows):
        expected[unit, state, following[2]] += following[:2] == (unit, day + 1)
    assert (count_transitions(find_spells(*np.array(rows).T), 3) == expected).all()


def test_given_counts_get_wilsons_interval_and_an_empty_row_gets_nothing():
    fit = transitions_from_counts(np.array([[17, 3], [0, 0]]))
    assert (fit.lower[0, 1], fit.upper[0, 1]) == pytest.approx(tuple(binomtest(3, 20).proportion_ci(method="wilson")))
    assert np.isnan([fit.probability[1], fit.lower[1], fit.upper[1]]).all()


@pytest.mark.parametrize("missing", [0, 0.05])
def test_intervals_cover_on_a_log_that_is_not_markov(missing):
    holding = [lambda rng, size: 10 * rng.weibull(0.6, size), *[lambda rng, size: rng.exponential(2, size)] * 2]
    jumps = [[0, 0.8, 0.2], [1, 0, 0], [1, 0, 0]]
    log = simulate_semi_markov(jumps, holding, units=600, days=2500, warm_up_days=500, seed=3)
    kept = np.random.default_rng(0).random(log.size) >= missing
    fit = fit_transitions(transition_sums(find_spells(*(values[kept] for values in as_rows(log))), 600))
    leaving = 1 / np.exp(-((np.arange(9000) / 10) ** 0.6)).sum()
    truth = np.array([1 - leaving, 0.8 * leaving, 0.2 * leaving])

    def coverage(found):
        return ((found.lower[:, 0, :3] <= truth) & (truth <= found.upper[:, 0, :3])).mean(axis=0)

    assert coverage(fit) == pytest.approx([0.95] * 3, abs=0.03)
    assert coverage(transitions_from_counts(fit.count))[0] < 0.85
