from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmwatt.pipelines.models.forecast.coming_states import Plan, outlook
from firmwatt.pipelines.models.forecast.unit_states import (
    AGE_BINS,
    CLOCK_BINS,
    SEASON_BINS,
    UNKNOWN,
    ForecastModel,
    Origins,
    age_bin,
    clock_bin,
    season_bin,
)


def random_model(seed, limit=3, **changes):
    rng = np.random.default_rng(seed)
    possible = 1 - np.eye(4)
    if limit:
        possible[:3, 3] = possible[3, 2] = 0
    model = ForecastModel(
        rng.uniform(0.01, 0.3, (4, 4, AGE_BINS)) * possible[:, :, None],
        *(rng.uniform(0.5, 2, (4, 4, size)) for size in (CLOCK_BINS, SEASON_BINS, 2)),
        short_repair_days=limit,
    )
    return replace(model, **changes)


def origin(state, age=1, clock=UNKNOWN, day=100, unit=0):
    return Origins(*(np.array([value]) for value in (unit, day, state, age, clock)))


def brute_force(model, start, days):
    """Each day's probability of every (state, age, clock), one by one."""
    now, found = {(start.state[0], start.age_days[0], start.clock_days[0]): 1.0}, []
    for day in start.day[0] + np.arange(days):
        then = defaultdict(float)
        for (state, age, clock), chance in now.items():
            odds = model.by_age[state, :, age_bin(age)].copy()
            bins = (clock_bin(clock), season_bin(day), start.unit[0])
            for table, at in zip((model.by_clock, model.by_season, model.by_unit), bins, strict=True):
                odds *= 1 if table is None else table[state, :, at]
            turns = state == 2 and age == model.short_repair_days
            then[(3, 1, clock + 1) if turns else (state, age + 1, clock + 1)] += chance / (1 + odds.sum())
            for to in np.flatnonzero(odds):
                renewed = state == 3 and age > model.renewing_days
                then[to, 1, 1 if renewed else clock + 1] += chance * odds[to] / (1 + odds.sum())
        now = then
        found.append(np.bincount([key[0] for key in now], list(now.values()), 4))
    return np.array(found)


@given(
    st.integers(0, 99),
    st.integers(0, 3),
    st.integers(1, 3),
    st.sampled_from([UNKNOWN, 9, 500]),
    st.sampled_from([None, 3]),
    st.sampled_from([0, 4]),
)
def test_the_recursion_is_exact_while_restarted_clocks_share_a_bin(seed, state, age, clock, limit, renewing):
    model, start = random_model(seed, limit, renewing_days=renewing), origin(state, age, clock, unit=1)
    assert model.probabilities(start, range(1, 15))[0] == pytest.approx(brute_force(model, start, 14), abs=1e-12)


def test_the_mean_of_restarted_clocks_stays_close_further_out():
    model, start = random_model(1, renewing_days=2), origin(3, 5, 400)
    model.by_clock[:] = 1
    model.by_clock[0, 2] = np.exp(np.linspace(-2, 6, CLOCK_BINS))
    assert model.probabilities(start, range(1, 31))[0] == pytest.approx(brute_force(model, start, 30), abs=0.005)


def test_flat_odds_give_the_powers_of_a_chain():
    chain = np.random.default_rng(0).dirichlet(np.ones(4), 4)
    odds = chain / np.diag(chain)[:, None] - np.eye(4)
    model = ForecastModel(np.repeat(odds[:, :, None], AGE_BINS, axis=2))
    assert model.probabilities(origin(1, 40), [9])[0, 0] == pytest.approx(np.linalg.matrix_power(chain, 9)[1])


@pytest.mark.parametrize("state", range(4))
def test_under_whole_a_short_repair_is_long_as_often_as_it_turns_long(state):
    model, start = random_model(2, by_clock=None, by_season=None), origin(state)
    elapsed = brute_force(model, start, 12)
    never_ends = replace(model, by_age=model.by_age * (np.arange(4) != 3)[:, None, None])
    if state != 3:
        # Where long repairs never end, today's long-to-be are those that are long three days on.
        turning = brute_force(never_ends, start, 12)[3:, 3]
        whole = replace(never_ends, whole=True).probabilities(start, range(1, 10))[0]
        assert whole[:, 3] == pytest.approx(turning)
    whole = replace(model, whole=True).probabilities(start, range(1, 13))[0]
    assert whole[:, :2] == pytest.approx(elapsed[:, :2])
    assert whole.sum(axis=1) == pytest.approx(1)


def test_a_batch_gives_what_each_origin_gives_alone():
    rng, model = np.random.default_rng(3), random_model(3)
    many = Origins(*(rng.integers(low, high, 1200) for low, high in ((0, 2), (0, 40), (0, 4), (1, 4), (1, 30))))
    together = model.probabilities(many, [2, 8])
    for row in (0, 600, 1199):
        assert together[row] == pytest.approx(model.probabilities(many.where([row]), [2, 8])[0])


def test_a_unit_whose_log_stops_early_is_carried_through_the_silence():
    model, start = random_model(4), origin(2, 2, day=95)
    assert outlook(model, start, 101, 4)[0] == pytest.approx(model.probabilities(start, [6, 7, 8, 9])[0])


@pytest.mark.parametrize(("whole", "states"), [(False, [2, 2, 2, 3, 3]), (True, [3] * 5)])
def test_touching_plans_are_one_outage_that_ends_on_time(whole, states):
    model = random_model(5, whole=whole, by_clock=None)
    found = outlook(model, origin(0), 101, 10, [Plan(0, 105, 107), Plan(0, 103, 104)])[0]
    assert found[:2] == pytest.approx(model.probabilities(origin(0), [1, 2])[0])
    assert (found[2:7] == np.eye(4)[states]).all()
    assert found[7, :2].sum() == pytest.approx(1)
    assert 0 < found[9, 2:].sum() < 1


def test_a_plan_carries_on_the_outage_in_the_log():
    found = outlook(random_model(6), origin(2, 2), 101, 4, [Plan(0, 90, 102)])[0]
    assert (found[:2] == np.eye(4)[[2, 3]]).all()
    assert found[2, :2].sum() == pytest.approx(1)


def test_a_later_plan_does_not_end_a_long_outage_of_unknown_end():
    model, start = random_model(7, by_clock=None), origin(3, 200)
    found = outlook(model, start, 101, 10, [Plan(0, 103, 108)])[0]
    assert found[8:] == pytest.approx(model.probabilities(start, [9, 10])[0])


def test_a_planned_overhaul_is_not_foretold_a_second_time():
    model, start = random_model(8), origin(0, 300, clock=500)
    model.by_clock[0, 2] = np.where(np.arange(CLOCK_BINS) > 30, 1, 0.001)
    unplanned, planned = (outlook(model, start, 101, 10, plans, 200)[0] for plans in ([], [Plan(0, 120, 150)]))
    assert planned[0, 2] < unplanned[0, 2] / 100
