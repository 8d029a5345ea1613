import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from firmwatt import InputError, fit_holding_time
from firmwatt.pipelines.fit.semi_markov.holding_times import FAMILIES, fit_families, supported_families
from firmwatt.pipelines.fit.semi_markov.spell_tally import Observed
from firmwatt.pipelines.models.semi_markov.holding_laws import Limits

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

LAWS = {"weibull": stats.weibull_min, "gamma": stats.gamma, "lognormal": stats.lognorm}


def whole_days(law, size, seed=0):
    return np.ceil(law.rvs(size, random_state=seed))


def test_rounded_up_exponential_repairs_are_not_taken_for_a_weibull():
    days = whole_days(stats.expon(scale=2), 20_000)
    assert stats.weibull_min.fit(days, floc=0)[0] == pytest.approx(1.4, abs=0.05)
    assert fit_holding_time(days, family="weibull").shape == pytest.approx(1, abs=0.02)
    best = fit_holding_time(days)
    assert (best.family, best.scale_days) == ("exponential", pytest.approx(2, rel=0.02))
    assert best.mean_days == pytest.approx(days.mean())


@pytest.mark.parametrize(("family", "shape"), [("weibull", 0.7), ("weibull", 3), ("gamma", 4), ("lognormal", 0.9)])
def test_a_known_law_is_selected_and_recovered_through_censoring(family, shape):
    law = LAWS[family](shape, scale=12)
    days, limit = whole_days(law, 20_000), np.random.default_rng(1).integers(1, 120, 20_000)
    fit = fit_holding_time(np.minimum(days, limit), days >= limit)
    assert (fit.family, fit.shape, fit.scale_days) == (family, pytest.approx(shape, 0.03), pytest.approx(12, 0.03))
    assert fit.mean_days == pytest.approx(law.sf(np.arange(5000)).sum(), rel=0.02)
    assert fit.survival([0, 10, 30]) == pytest.approx(law.sf([0, 10, 30]), abs=0.01)
    assert fit_holding_time(days, family="exponential").p_value < 1e-6


@pytest.mark.parametrize("family", LAWS)
def test_the_maximum_is_that_of_the_likelihood_written_out(family):
    rng = np.random.default_rng(2)
    days = whole_days(stats.gamma(1.5, scale=6), 300).astype(int)
    right, left = rng.random((2, 300)) < 0.25

    def minus_log_likelihood(point):
        beyond = LAWS[family](np.exp(point[0]), scale=np.exp(point[1])).sf(np.arange(3000))
        summed = np.cumsum(beyond[::-1])[::-1]
        seen = beyond[days - 1] - np.where(right, 0, beyond[days])
        joined = np.where(right, summed[days - 1], beyond[days - 1]) / summed[0]
        return -np.log(np.where(left, joined, seen)).sum()

    best = optimize.minimize(minus_log_likelihood, [0, 2], method="Nelder-Mead", options={"xatol": 1e-6})
    fit = fit_holding_time(days, right, left, family=family)
    assert [fit.shape, fit.scale_days] == pytest.approx(np.exp(best.x), rel=2e-4)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=5e-3)


def test_a_law_is_recovered_from_spells_below_a_bound():
    days = whole_days(stats.gamma(2, scale=3), 50_000)
    fit = fit_holding_time(days[days <= 7], family="gamma", max_days=7)
    assert [fit.shape, fit.scale_days] == pytest.approx([2, 3], rel=0.04)
    assert fit.survival([7, 20]) == pytest.approx([0, 0])


def test_two_kinds_of_outage_in_one_state_select_the_nonparametric_law():
    days = np.concatenate([whole_days(stats.expon(scale=2), 1500), whole_days(stats.norm(35, 4), 1500)])
    fit = fit_holding_time(days)
    assert fit.family == "nonparametric"
    assert fit.mean_days == pytest.approx(days.mean(), rel=0.01)
    assert fit.survival([1, 3, 35]) == pytest.approx([(days > day).mean() for day in (1, 3, 35)], abs=0.01)
    assert (fit.upper - fit.lower) / 2 == pytest.approx(1.96 * stats.sem(days), rel=0.1)


@pytest.mark.parametrize(("family", "law"), [(0, stats.expon(scale=2)), (3, stats.lognorm(0.8, scale=9))])
def test_intervals_cover_and_the_test_of_fit_keeps_its_level(family, law):
    group = np.repeat(np.arange(600), 150)
    survived = whole_days(law, len(group), seed=5).astype(int) - 1
    tally = Observed(group, 0 * group, survived, 0 * group, Limits()).tally(group, 600)
    fits = fit_families(tally, supported_families(tally, 10))
    lower, upper = (fits.figures[end][np.arange(600), fits.selected] for end in ("lower", "upper"))
    mean = law.sf(np.arange(5000)).sum()
    assert 0.92 <= np.mean((lower <= mean) & (mean <= upper)) <= 0.98
    assert 0.025 <= np.mean(fits.figures["p_value"][:, family] < 0.05) <= 0.075


@given(
    st.lists(st.tuples(st.integers(1, 3) | st.integers(1, 4000), st.booleans(), st.booleans()), max_size=25),
    st.sampled_from(FAMILIES),
)
def test_any_spells_give_a_mean_inside_its_interval_and_a_falling_curve(spells, family):
    fit = fit_holding_time(*zip(*spells, (1, False, False), (2, False, False), strict=True), family=family)
    assert 1 <= fit.lower <= fit.mean_days < fit.upper < np.inf
    curve = fit.survival(np.arange(50))
    assert curve[0] == 1
    assert (np.diff(curve) <= 1e-12).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"days": [0, 2]}, "whole numbers"),
        ({"days": [1.5]}, "whole numbers"),
        ({"days": [np.nan]}, "whole numbers"),
        ({"days": [9], "max_days": 7}, "from 1 to 7"),
        ({"days": []}, "Too few"),
        ({"days": [4, 5], "right_censored": [True, True]}, "Too few"),
        ({"days": [4, 5], "right_censored": [True]}, "each of the 2 spells"),
        ({"days": [4], "family": "normal"}, "Choose from"),
    ],
)
def test_bad_spells_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        fit_holding_time(**arguments)
