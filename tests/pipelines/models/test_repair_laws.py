import math

import numpy as np
import pytest
from scipy import integrate, stats

from firmwatt import InputError, RepairLaw

LAWS = [
    (RepairLaw("exponential", 5), stats.expon(scale=5)),
    (RepairLaw("gamma", 5, 0.4), stats.gamma(0.4, scale=12.5)),
    (RepairLaw("gamma", 5, 40), stats.gamma(40, scale=0.125)),
    (RepairLaw("weibull", 5, 0.5), stats.weibull_min(0.5, scale=2.5)),
    (RepairLaw("weibull", 5, 2), stats.weibull_min(2, scale=10 / math.sqrt(math.pi))),
    (RepairLaw("lognormal", 5, 1), stats.lognorm(1, scale=5 / math.sqrt(math.e))),
]


@pytest.mark.parametrize(("law", "reference"), LAWS)
def test_transform_and_quadrature_match_scipy(law, reference):
    complement = integrate.quad(lambda hours: 0.3 * math.exp(-0.3 * hours) * reference.sf(hours), 0, 200)[0]
    assert law.laplace_complement(0.3) == pytest.approx(complement, rel=1e-7)
    assert law.laplace(0.3) == pytest.approx(1 - complement, rel=1e-7)
    hours, weights = law.quadrature(0.3)
    assert [weights @ hours, weights @ hours**2] == pytest.approx([5, reference.moment(2)], rel=1e-10)


@pytest.mark.parametrize(("law", "reference"), LAWS)
def test_draws_follow_the_law(law, reference):
    generator = np.random.default_rng(1)
    assert stats.kstest(law.sample(generator, 5000), reference.cdf).pvalue > 0.001
    assert law.sample_remaining(generator, 100_000).mean() == pytest.approx(reference.moment(2) / 10, rel=0.03)


@pytest.mark.parametrize("law", [law for law, _ in LAWS] + [RepairLaw("fixed", 5)])
def test_the_complement_keeps_its_digits_at_a_tiny_rate(law):
    assert law.laplace_complement(1e-20) / 5e-20 == pytest.approx(1, rel=1e-12)


def test_a_tiny_transform_keeps_its_digits():
    assert RepairLaw("weibull", 5, 1).laplace(1e12) * (1 + 5e12) == pytest.approx(1, rel=1e-10)


def test_a_fixed_time():
    law = RepairLaw("fixed", 5)
    assert law.laplace(0.2) == pytest.approx(math.exp(-1))
    assert list(law.sample(np.random.default_rng(0), 2)) == [5, 5]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("gamma", 5), "need a shape"),
        (("fixed", 5, 2), "have no shape"),
        (("normal", 5), "not one of"),
        (("exponential", 0), "above zero"),
        (("lognormal", 5, 30), "logarithm"),
    ],
)
def test_a_bad_law_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        RepairLaw(*arguments)
