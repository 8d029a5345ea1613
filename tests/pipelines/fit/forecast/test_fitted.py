import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import ndtr, ndtri

from firmwatt import History, InputError, fit_forecast
from firmwatt.pipelines.fit.forecast.daily_odds import fit_daily_odds
from firmwatt.pipelines.fit.forecast.history import history_of
from firmwatt.pipelines.fit.forecast.scoring import MODELS, backtest
from firmwatt.pipelines.models.forecast.unit_states import Origins
from firmwatt.pipelines.models.semi_markov.simulate_log import as_rows, simulate_chain, simulate_semi_markov
from firmwatt.pipelines.record.states.classify import classify_days
from firmwatt.pipelines.record.states.spells import find_spells
from firmwatt.schemas.study.states import States
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE

CHAIN = [[0.95, 0.03, 0.02, 0], [0.2, 0.75, 0.05, 0], [0.2, 0.1, 0.6, 0.1], [0.03, 0.02, 0, 0.95]]


def by_rule(log, rule="elapsed", limit=7):
    """A log of states (-1 for missing) classified as the pipeline would."""
    unit, day, state = (values[log.ravel() >= 0] for values in as_rows(log))
    rules = States(long_repair=rule, short_repair_days=limit)
    state = classify_days(unit, day, np.where(state >= 2, FORCED, IN_SERVICE), np.where(state, 20, 100), rules)
    return history_of(find_spells(unit, day, state), limit, rule == "whole"), (unit, day, state)


def skill(scores):
    return 1 - scores.brier[MODELS.index("forecast")] / scores.brier[MODELS.index("markov")]


gappy_logs = st.lists(st.sampled_from([-1, 0, 1, 2, 2, 2]), min_size=1, max_size=60).map(lambda x: np.array([[0, *x]]))


@given(gappy_logs)
def test_whole_outages_are_known_as_elapsed_ones_and_scored_as_whole(log):
    (whole, (unit, day, state)), (elapsed, _) = by_rule(log, "whole", 2), by_rule(log, "elapsed", 2)
    for name, values in vars(elapsed.spells).items():
        assert (getattr(whole.spells, name) == values).all()
    assert (whole.outcomes(unit, day) == state).all()


@given(gappy_logs, st.integers(1, 60), st.sampled_from(["whole", "elapsed"]))
def test_a_history_cut_at_a_day_is_that_of_the_log_cut_there(log, day, rule):
    full, short = by_rule(log, rule, 2)[0], by_rule(log[:, :day], rule, 2)[0]
    for name, values in vars(short.spells).items():
        assert (getattr(full.before(day).spells, name) == values).all()
    for name, values in vars(short.on_days(np.arange(day))).items():
        assert (getattr(full.on_days(np.arange(day)), name) == values).all()


def test_age_and_clock_run_through_a_brief_gap_but_not_a_long_one():
    log = np.array([[3, 3, 0, 0, -1, -1, 0, *[-1] * 8, 0]])
    known = History.from_states(log).on_days(np.array([1, 3, 6, 15]))
    assert known.age_days.tolist() == [2, 2, 5, 1]
    assert np.maximum(known.clock_days, 0).tolist() == [0, 2, 5, 0]


def test_a_chain_is_recovered():
    fit = fit_forecast(History.from_states(simulate_chain(CHAIN, units=60, days=1500, seed=1)))
    start = Origins(*(np.array([value]) for value in (0, 0, 1, 5, 100)))
    assert fit.odds.model.probabilities(start, [7])[0, 0] == pytest.approx(
        np.linalg.matrix_power(CHAIN, 7)[1], abs=0.01
    )


@pytest.mark.parametrize("seed", range(6))
def test_on_a_small_plain_chain_it_loses_under_one_percent(seed):
    log = simulate_chain(CHAIN, units=4, days=1461, seed=seed, warm_up_days=200)
    assert (skill(backtest(History.from_states(log), 1096, [1, 7, 30])) > -0.01).all()


def test_age_is_found_where_repairs_take_a_set_time():
    laws = [lambda rng, size: rng.exponential(30, size)] * 3 + [lambda rng, size: np.full(size, 6)]
    log = simulate_semi_markov([[0, 0, 0, 1]] * 3 + [[1, 0, 0, 0]], laws, units=20, days=1000)
    model = fit_daily_odds(History.from_states(log)).model
    back = model.probabilities(Origins(*(np.array([value]) for value in (0, 0, 3, 1, 30))), [5, 6])[0, :, 0]
    assert back == pytest.approx([0, 1], abs=0.03)


@pytest.mark.parametrize("factor", ["season", "unit"])
def test_a_factor_that_doubles_the_risk_is_found(factor):
    unit, day = np.indices((30, 1826))
    risky = day % 365.25 < 120 if factor == "season" else unit < 10
    log = 2 * (np.random.default_rng(0).random(unit.shape) < np.where(risky, 0.1, 0.05))
    fit = fit_daily_odds(History.from_states(log))
    starts = Origins(*(np.array(pair) for pair in ((0, 29), (60, 240), (0, 0), (5, 5), (-9, -9))))
    assert factor in fit.factors
    assert fit.model.probabilities(starts, [1])[:, 0, 2] == pytest.approx([0.1, 0.05], rel=0.2)


def test_a_cycle_of_overhauls_is_seen_through_repairs_that_do_not_restart_it():
    rng = np.random.default_rng(0)
    log = simulate_chain([[0.95, 0.05], [0.5, 0.5]], units=30, days=2000)
    for row in log:
        for start in rng.integers(0, 1990, 6):
            row[start : start + 10] = 2
        for start in np.arange(rng.integers(250), 2000, 250):
            row[start : start + 30] = 2
    scores = backtest(by_rule(log)[0], 1800, [20])
    assert "clock" in scores.fit.odds.factors
    assert scores.fit.odds.model.renewing_days >= 7
    assert scores.brier[-1] < 0.85 * scores.brier[-2]


def test_units_that_fail_together_get_a_band_that_holds():
    rng = np.random.default_rng(0)
    risk = ndtr((ndtri(0.1) + np.sqrt(0.2) * rng.normal(size=2500)) / np.sqrt(0.8))
    log = 2 * (rng.random((60, 2500)) < risk)
    scores = backtest(History.from_states(log), 1800, [7], rng.integers(5, 15, 60) * 10.0)
    band = scores.bands[0]
    assert scores.fit.correlation(7) == pytest.approx(0.2, abs=0.04)
    assert band.held_if_independent.mean() < 0.7
    assert 0.86 < 1 - (band.below | band.above).mean() < 0.97


@pytest.mark.parametrize("rule", ["elapsed", "whole"])
def test_nothing_after_the_split_informs_the_fit(rule):
    log = simulate_chain(CHAIN, units=12, days=1000, seed=2)
    log[:, 790:797], log[:, 797:800] = 0, 2
    log[:5] = np.where(np.arange(1000) % 100 < 25, 2, log[:5])
    altered = np.vstack([log, np.full(1000, -1)])
    log[:, 800:803], altered[:, 800:] = 0, 2
    one, other = (backtest(by_rule(days, rule)[0], 800, [7]) for days in (log, altered))
    assert one.fit.odds.factors == other.fit.odds.factors != ()
    assert (one.fit.correlations == other.fit.correlations).all()
    for name, table in vars(one.fit.odds.model).items():
        assert np.array_equal(table, getattr(other.fit.odds.model, name))
    assert (one.brier != other.brier).all()


def test_the_plain_models_score_as_worked_by_hand():
    scores = backtest(History.from_states([[0, 0, 0, 1, 0, 0, 1, 1]]), 5, [1])
    # Fitted: 4 of 5 days high; high stays 2 in 3, and low always turns high. Scored: high to low, and low to low.
    assert scores.brier[:3, 0] == pytest.approx([2 * 0.8**2, 1, (2 * (2 / 3) ** 2 + 2) / 2])


@pytest.mark.parametrize("states", [[[0, 4]], [[0.5, 1]], [[-1, -1]], [[0]]])
def test_states_that_cannot_be_fitted_are_refused(states):
    with pytest.raises(InputError):
        fit_forecast(History.from_states(states))


def test_a_missed_day_does_not_turn_an_overhaul_into_a_fresh_trip():
    laws = [lambda rng, size: rng.exponential(20, size)] * 2 + [lambda rng, size: rng.choice([1, 1, 1, 60], size)]
    log = simulate_semi_markov([[0, 0, 1]] * 2 + [[1, 0, 0]], laws, units=20, days=1500)
    log[:2, -21], log[:2, -20:] = 0, 2
    log[1, -3] = -1
    unbroken, gappy = fit_forecast(by_rule(log)[0]).outlook(10)[:2]
    assert gappy[:, :2] == pytest.approx(unbroken[:, :2], abs=0.01)
    assert (gappy[:5, 2] > 0.95).all() and not gappy[:5, 3].any()  # the log counts its days anew
    assert (gappy[5:, 3] > 0.95).all()


@given(gappy_logs, st.integers(1, 60))
def test_bridging_counts_outage_days_by_the_calendar_and_sees_nothing_ahead(log, cut):
    history, (unit, days, _) = by_rule(log, "elapsed", 2)
    expected, began, last_out = [], 0, -99
    for day in days:
        if log[0, day] == 2 and day - last_out > 8:
            began = day
        last_out = day if log[0, day] == 2 else -99
        expected.append(log[0, day] + (log[0, day] == 2 and day - began >= 2))
    assert history.bridged().outcomes(unit, days).tolist() == expected
    for name, values in vars(history.before(cut).bridged().on_days(np.arange(cut))).items():
        assert (getattr(history.bridged().on_days(np.arange(cut)), name) == values).all()


def test_a_log_of_weekdays_is_forecast_as_well_as_by_the_chain():
    log = simulate_chain(CHAIN, units=20, days=1400, seed=4)
    log[:, np.arange(1400) % 7 > 4] = -1
    assert (skill(backtest(by_rule(log)[0], 1000, [1, 7, 30])) > 0).all()


def test_a_short_log_widens_the_band_for_its_uncertain_rates():
    log = np.zeros((2, 50), dtype=int)
    log[0, 10:20] = 2
    # Ten days of memory in 100 unit-days: the units' states are correlated by 1 in 11.
    share, correlation = 10.5 / 101, fit_forecast(History.from_states(log)).correlation(30)
    both = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]]).cdf([ndtri(share)] * 2)
    assert (both - share**2) / (share * (1 - share)) == pytest.approx(1 / 11, abs=0.002)
