import math
from dataclasses import replace

import numpy as np
import pytest

from firmwatt import InputError, LoadSeries, RepairLaw, Unit, WaterLimit, adequacy, simulate_adequacy
from firmwatt.pipelines.models.simulation.estimates import SimulatedMean
from firmwatt.pipelines.models.simulation.passes import generators, play
from firmwatt.pipelines.models.simulation.plan import Method, Plan
from firmwatt.pipelines.models.system.system import System

EXACT = ("lole_days", "lolh_hours", "eue_mwh", "lolf_events")
UNITS = [
    Unit(mw, failure_rate_per_hour=1 / mttf, repair_rate_per_hour=1 / mttr, name=name)
    for name, mw, mttf, mttr in [("a", 40, 200, 20), ("b", 40, 90, 5), ("c", 25.5, 300, 60), ("d", 60, 150, 0.5)]
]
HOURS = np.arange(96)
LOADS = 100 + 35 * np.sin(HOURS * np.pi / 12)
TIME = np.datetime64("2021-01-30T00") + HOURS


def assert_agrees(years, exact, indices=EXACT):
    for index in indices:
        mean = years.mean(index)
        assert mean.standard_error < 0.03 * mean.value
        assert mean.value == pytest.approx(getattr(exact, index), abs=3.5 * mean.standard_error), index


@pytest.mark.parametrize(
    ("family", "shape"), [("exponential", None), ("gamma", 3), ("weibull", 0.5), ("lognormal", 1.2), ("fixed", None)]
)
def test_every_repair_law_gives_the_exact_means(family, shape):
    """Steady-state means depend on the mean times alone. Four days would show any start that is not stationary."""
    load = LoadSeries(LOADS)
    years = simulate_adequacy(UNITS, load, repair=RepairLaw(family, shape=shape))
    assert_agrees(years, adequacy(UNITS, load))
    duration = years.mean_duration_hours
    assert duration.value == pytest.approx(adequacy(UNITS, load).mean_duration_hours, abs=3.5 * duration.standard_error)


def test_water_and_load_uncertainty_give_the_exact_means():
    load = LoadSeries(LOADS, TIME, uncertainty_pct=8)
    water = WaterLimit(["a", "b"], {1: {0: 0.1, 50.5: 0.3, 80: 0.6}, 2: {20: 0.5, 200: 0.5}})
    assert_agrees(simulate_adequacy(UNITS, load, water), adequacy(UNITS, load, water))


@pytest.mark.parametrize("mean_derated_hours", [None, 3])
def test_derated_units_give_the_exact_means(mean_derated_hours):
    units, load = [replace(unit, derated_mw=15, derated_rate=0.2) for unit in UNITS], LoadSeries(LOADS)
    years = simulate_adequacy(units, load, mean_derated_hours=mean_derated_hours)
    assert_agrees(years, adequacy(units, load), EXACT[:3])


def test_running_out_of_draws_biases_nothing():
    load = LoadSeries(LOADS)
    plan = Plan.of(System(UNITS, load), Method())
    plan = replace(plan, failures=[replace(plan.failures[0], draws=2)])
    events = SimulatedMean.of(play(plan, range(4000)).by_sample.years[:, 0, 0, 3])
    assert events.value == pytest.approx(adequacy(UNITS, load).lolf_events, abs=3.5 * events.standard_error)


def test_the_split_into_batches_changes_nothing_and_the_seed_does():
    def run(**settings):
        return simulate_adequacy(UNITS, LoadSeries(LOADS, uncertainty_pct=5), **{"samples": 200} | settings)

    def last_first(function, batches):
        return [function(batch) for batch in batches[::-1]][::-1]

    whole, split = run(), run(batch_size=7, map_batches=last_first)
    assert whole.indices.tobytes() == split.indices.tobytes()
    assert list(whole.depths_mw.counts) == list(split.depths_mw.counts)
    assert run(samples=50).indices.tobytes() == whole.indices[:50].tobytes()
    assert run(seed=1).indices.tobytes() != whole.indices.tobytes()


def test_a_sample_has_numpys_jumped_stream():
    generator = next(generators(5, range(1234, 1235)))
    assert generator.random() == np.random.Generator(np.random.PCG64DXSM(5).jumped(1234)).random()


def test_the_standard_error_matches_the_scatter_between_seeds():
    means = [simulate_adequacy(UNITS, LoadSeries(LOADS), samples=150, seed=s).mean("lolh_hours") for s in range(60)]
    scatter = np.std([mean.value for mean in means], ddof=1)
    assert scatter == pytest.approx(np.mean([mean.standard_error for mean in means]), rel=0.25)


def test_one_units_shortfalls_have_the_law_of_its_repairs():
    unit, load = Unit(50, failure_rate_per_hour=0.01, repair_rate_per_hour=0.25), LoadSeries(np.full(8760, 30))
    law = RepairLaw("weibull", 4, 0.7)
    years = simulate_adequacy([unit], load, samples=300, repair=law)
    lengths, depths = years.lengths_hours, years.depths_mw
    longer = 1 - lengths.counts.cumsum() / lengths.counts.sum()
    np.testing.assert_allclose(longer, np.exp(-((lengths.upper_edges / law.scale_hours) ** 0.7)), atol=0.01)
    assert list(depths.upper_edges[depths.counts > 0]) == [50]
    fixed = simulate_adequacy([unit], load, samples=50, repair=RepairLaw("fixed")).lengths_hours
    assert fixed.counts[fixed.upper_edges > 4].sum() == 0
    assert fixed.counts[fixed.upper_edges == 4] > 0.99 * fixed.counts.sum()


def test_the_share_of_years_without_loss_has_its_closed_form():
    unit = Unit(50, failure_rate_per_hour=1e-4, repair_rate_per_hour=1e-2)
    years = simulate_adequacy([unit], LoadSeries(np.full(3 * 8760 + 2000, 30)), samples=2000)
    share = years.share_of_years_with_loss
    assert len(years.years("lolh_hours")) == 3 * 2000
    assert share.value == pytest.approx(1 - math.exp(-0.876) / 1.01, abs=3.5 * share.standard_error)
    assert list(years.quantiles("lolf_events", [0.3, 0.6, 0.9])) == [0, 1, 2]


def test_certain_histories_are_counted_exactly():
    units = [Unit(10.3, 0)] * 3 + [Unit(500, 1)]
    years = simulate_adequacy(units, LoadSeries([40, 30.9, 31.9, 33.9] + [0] * 19 + [35, 36]), samples=2)
    found = [years.mean(index).value for index in (*EXACT, "days_with_loss")]
    assert found == pytest.approx([2, 5, 9.1 + 1 + 3 + 4.1 + 5.1, 2, 2])
    assert list(years.lengths_hours.counts[2:4]) == [2, 4]


def test_load_always_above_capacity_is_one_endless_shortfall():
    years = simulate_adequacy(UNITS, LoadSeries(LOADS + 200), samples=20)
    assert years.mean("lolh_hours").value == pytest.approx(96)
    assert years.mean("lolf_events").value == 0
    assert years.mean_duration_hours is None
    assert years.lengths_hours.counts.sum() == 20


def test_rates_1e8_apart():
    units = [Unit(50, None, 1e-8, 1e-8), Unit(50, None, 1, 1)]
    load = LoadSeries([50] * 24)
    assert_agrees(simulate_adequacy(units, load, samples=3000), adequacy(units, load))


def test_a_mean_prints_the_digits_it_has_earned():
    assert str(SimulatedMean(9.39418, 0.1234)) == "9.39 ± 0.12"


@pytest.mark.parametrize(
    ("units", "step", "message"),
    [
        ([Unit(5, 0.1, name="G")], "hour", "repair rate for G"),
        (UNITS, "day", "hourly load"),
        ([Unit(5, None, 1e7, 1e7)], "hour", "rates are per hour"),
    ],
)
def test_bad_input_is_refused(units, step, message):
    with pytest.raises(InputError, match=message):
        simulate_adequacy(units, LoadSeries([1, 2], step=step))
