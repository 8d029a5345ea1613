import numpy as np
import pytest

from firmwatt.pipelines.fit.forecast.lasting import Lasting, share_renewed


def test_an_old_spell_lasts_as_old_spells_did():
    generator = np.random.default_rng(0)
    steps = generator.geometric(np.where(generator.random(40_000) < 0.8, 0.5, 0.02))
    lasting = Lasting.fit(np.minimum(steps, 150), steps < 150)
    for age in (1, 30):
        seen = [(steps >= age + ahead).sum() / (steps >= age).sum() for ahead in (1, 5, 20)]
        assert lasting.goes_on(np.array(age), np.array([1, 5, 20])) == pytest.approx(seen, rel=0.03)


def test_with_constant_rates_it_is_a_markov_chain():
    fails, mended, days = 0.05, 0.3, np.arange(1, 20)
    chain = np.array([[1 - fails, fails], [mended, 1 - mended]])
    goes_on = np.stack([0.0 * days, (1 - mended) ** days], axis=1)
    renewed = share_renewed(goes_on, np.stack([days, days], axis=1), np.full(2, 1 - fails - mended))
    out = np.array([np.linalg.matrix_power(chain, day)[:, 1] for day in days])
    assert goes_on + fails / (fails + mended) * renewed == pytest.approx(out)
