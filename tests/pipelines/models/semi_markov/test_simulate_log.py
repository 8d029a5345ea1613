import numpy as np
import pytest

from firmwatt import InputError
from firmwatt.pipelines.models.semi_markov.simulate_log import simulate_chain, simulate_semi_markov


def test_holding_times_are_rounded_up_and_the_warm_up_is_cut_off():
    holding = [lambda rng, size: np.full(size, 2.1), lambda rng, size: np.ones(size)]
    log = simulate_semi_markov([[0, 1], [1, 0]], holding, units=2, days=8, warm_up_days=1)
    assert log.tolist() == [[0, 0, 1, 0, 0, 0, 1, 0]] * 2


def test_a_chain_follows_its_matrix_and_its_seed():
    matrix = np.array([[0.9, 0.07, 0.03], [0.5, 0.5, 0], [0, 0, 1]])
    log = simulate_chain(matrix, units=20_000, days=11, seed=1)
    assert np.bincount(log[:, 10]) / 20_000 == pytest.approx(np.linalg.matrix_power(matrix, 10)[0], abs=0.01)
    assert (log == simulate_chain(matrix, units=20_000, days=11, seed=1)).all()


def test_a_row_of_zeros_is_refused():
    with pytest.raises(InputError, match="row of zeros"):
        simulate_chain([[1, 1], [0, 0]], units=1, days=5)
