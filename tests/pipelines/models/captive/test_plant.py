import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmwatt import CaptivePart, CaptivePrices, RepairLaw, captive_plant, solve_plant

RATES, MEANS = (0.02, 0.035, 0.05), (12, 20, 6)
GRID = 2


def solve(rule, family="exponential", shape=None, rates=RATES, means=MEANS, first=0.5):
    parts = [CaptivePart(rate, RepairLaw(family, mean, shape)) for rate, mean in zip(rates, means, strict=True)]
    return solve_plant(captive_plant(*parts, rule, first))


def results(solution):
    shares = [solution.share(supply) for supply in ("full", "reduced", "none")]
    rates = [solution.callouts_per_hour, solution.repairs_per_hour, solution.blackouts_per_hour]
    return [*shares, solution.repairer_busy, *rates, solution.mtsf_hours]


def simulate(rule, shape, first, seed, hours=40_000):
    """The workshop event by event, from its rules in words. It knows nothing of the numbered states."""
    rng = random.Random(seed)

    def work(part):
        return rng.weibullvariate(MEANS[part] / math.gamma(1 + 1 / shape), shape)

    queue, left, totals = [], {}, np.zeros(7)
    clock, sound_since, lives = 0.0, 0.0, []
    while clock < hours or sound_since is not None:
        running = [part for part in range(3) if part not in queue and (part != GRID or queue)]
        wait, failing = min([(rng.expovariate(RATES[part]), part) for part in running], default=(math.inf, None))
        if queue and left[queue[0]] < wait:
            wait, failing = left[queue[0]], None
        clock += wait
        totals[2 if len(queue) == 3 else 1 if GRID in queue else 0] += wait
        if queue:
            totals[3] += wait
            left[queue[0]] -= wait
        if failing is None:
            totals[5] += 1
            queue.pop(0)
            if rule == "restart" and len(queue) == 2:
                queue = [0, 1] if rng.random() < first else [1, 0]
            if not queue and sound_since is None:
                sound_since = clock
            continue
        totals[4] += not queue
        queue.insert(0 if failing == GRID else len(queue), failing)
        left[failing] = work(failing)
        if rule == "restart":
            left |= {part: work(part) for part in queue if part != GRID}
        if len(queue) == 3:
            totals[6] += 1
            if sound_since is not None:
                lives.append(clock - sound_since)
                sound_since = None
    return [*totals / clock, np.mean(lives)]


@pytest.mark.parametrize("shape", [0.7, 2.5])
@pytest.mark.parametrize("rule", ["restart", "resume"])
def test_weibull_repairs_agree_with_an_event_simulation(rule, shape):
    runs = np.array([simulate(rule, shape, 0.8, seed) for seed in range(30)])
    mean, error = runs.mean(axis=0), runs.std(axis=0, ddof=1) / math.sqrt(len(runs))
    assert (abs(mean - results(solve(rule, "weibull", shape, first=0.8))) < 4 * error).all()
    other = "resume" if rule == "restart" else "restart"
    assert (abs(mean - results(solve(other, "weibull", shape, first=0.8))) > 8 * error).any()


@pytest.mark.parametrize("rule", ["restart", "resume"])
@pytest.mark.parametrize("rates", [RATES, (1e-9, 1e-9, 1e-9), (1e-9, 0.1, 10), (1e7, 1e-3, 1e-1)])
def test_quadrature_matches_the_exponential_closed_form_on_stiff_rates(rule, rates):
    expected = results(solve(rule, rates=rates))
    assert results(solve(rule, "weibull", 1, rates)) == pytest.approx(expected, rel=1e-9, abs=0)


def test_rare_failures_give_the_leading_term_of_the_time_to_blackout():
    # Three failures must overlap. With fixed times, the second generator fails before the grid or during its repair.
    rate, generator, grid = 1e-9, 10, 2
    solution = solve("resume", "fixed", rates=[rate] * 3, means=(generator, generator, grid))
    overlap = generator * grid + generator**2 / 2
    assert solution.mtsf_hours == pytest.approx(1 / (2 * rate**3 * overlap), rel=1e-6)


@pytest.mark.parametrize("rule", ["restart", "resume"])
def test_a_part_that_never_fails_means_no_blackout(rule):
    solution = solve(rule, "lognormal", 1, rates=(0.02, 0, 0))
    assert (solution.mtsf_hours, solution.share("none")) == (math.inf, 0)
    assert solution.repairer_busy == pytest.approx(12 / (50 + 12))


@given(
    st.sampled_from(["restart", "resume"]),
    st.sampled_from([("exponential", None), ("fixed", None), ("gamma", 2.5), ("weibull", 0.6), ("lognormal", 1.5)]),
    st.lists(st.floats(-8, 0).map(lambda power: 10**power), min_size=3, max_size=3),
)
def test_every_state_is_entered_as_often_as_it_is_left(rule, law, rates):
    solution = solve(rule, *law, rates)
    moves = solution.failure_frequencies + solution.repair_frequencies
    assert moves.sum(axis=0) == pytest.approx(moves.sum(axis=1), rel=1e-8, abs=0)


def test_the_break_even_revenue_gives_no_profit():
    solution = solve("restart")
    revenue = CaptivePrices(0, 24, 58, 100).break_even_revenue_per_hour(solution)
    assert CaptivePrices(revenue, 24, 58, 100).profit_per_hour(solution) == pytest.approx(0, abs=1e-10)
