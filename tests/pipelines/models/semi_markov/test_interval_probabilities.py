import numpy as np
import pytest
from scipy.linalg import expm

from firmwatt import InputError, SemiMarkovModel
from firmwatt.pipelines.models.semi_markov.interval_probabilities import solve_by_days

COUNTS = [[2475, 102, 58, 0], [68, 730, 197, 0], [59, 157, 475, 49], [20, 33, 0, 1425]]
MEANS = [659, 249, 185, 370]


def test_one_jump_gives_the_printed_values_with_the_printed_rates():
    phi = SemiMarkovModel(COUNTS, 1 / np.array([0.0015, 0.004, 0.0054, 0.0027])).interval_probabilities(41, "one_jump")
    printed = {(0, 1): 0.0023081, (1, 0): 0.0103309, (2, 3): 0.0131475, (1, 1): 0.95972, (2, 2): 0.929}
    assert {pair: phi[41][pair] for pair in printed} == pytest.approx(printed, rel=1e-3)
    assert not phi[:, 0, 3].any()


def test_exact_is_the_matrix_exponential():
    rates = (np.array(COUNTS) / np.sum(COUNTS, axis=1, keepdims=True) - np.eye(4)) / np.array(MEANS)[:, None]
    model = SemiMarkovModel(COUNTS, MEANS)
    assert model.interval_probabilities(41)[41] == pytest.approx(expm(41 * rates), rel=1e-9)
    assert model.interval_probabilities(41)[41, 0, 3] == pytest.approx(9.9e-6, rel=0.01)
    assert model.long_run_shares() == pytest.approx(expm(1e6 * rates)[0])


def test_geometric_spells_solve_to_the_powers_of_the_daily_matrix():
    daily = np.array(COUNTS) / np.sum(COUNTS, axis=1, keepdims=True)
    stay = np.diag(daily)
    kernel = np.zeros((31, 4, 4))
    kernel[1:] = (stay ** np.arange(30)[:, None])[..., None] * (daily - np.diag(stay))
    expected = np.array([np.linalg.matrix_power(daily, day) for day in range(31)])
    assert solve_by_days(kernel) == pytest.approx(expected, abs=1e-13)


def test_a_row_of_zeros_has_no_probabilities_and_no_long_run():
    model = SemiMarkovModel([[0, 3], [0, 0]], [2, 1])
    phi = model.interval_probabilities(2)
    assert phi[2, 0] == pytest.approx([np.exp(-1), 1 - np.exp(-1)])
    assert np.isnan(phi[:, 1]).all()
    with pytest.raises(InputError, match="never seen to be left"):
        model.long_run_shares()


@pytest.mark.parametrize(("counts", "means"), [(COUNTS, [1, 1, 1]), (COUNTS, [1, 0, 1, 1]), ([[-1]], [1])])
def test_impossible_figures_are_refused(counts, means):
    with pytest.raises(InputError):
        SemiMarkovModel(counts, means)
