import itertools
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from firmwatt import HydroPlant, InputError, Unit, hydro_energy, scenario_vector

PRINTED_OUT = [[0.60, 0.03, 0.04], [0.03, 0.23, 0.01], [0.001, 0.03, 0.03]]
PRINTED_INFLOW = [[0.56, 0.09, 0.05], [0.12, 0.02, 0.01], [0.04, 0.04, 0.04]]
PAIR = [Unit(1, 0.1)] * 2


def test_the_scenario_vector_of_the_printed_matrices():
    vector = scenario_vector(1.138e-4 + 1.953e-5 + 3.465e-5, PRINTED_OUT, PRINTED_INFLOW)
    assert vector.round(3).tolist() == [0.341, 0.056, 0.032]


@given(
    st.lists(st.sampled_from([0.0, 0.05, 0.4, 1.0]), min_size=1, max_size=4),
    st.lists(st.sampled_from([0, 0.4, 1.0, 1.7, 2.5, 9]), min_size=1, max_size=30),
    st.sampled_from([0, 0.1]),
    st.booleans(),
)
def test_energy_and_its_duration_curve_match_brute_force(rates, flows, branch, part_load):
    plant = HydroPlant([Unit(3, rate) for rate in rates], 1, branch, part_load=part_load)
    energy = hydro_energy(plant, [*flows, flows[0]], "2001-01")
    # A record that ends as it began has its class shares, without the last month, as its steady state.
    classes = [sum(flow > edge for edge in range(1, len(rates) + 1)) for flow in [*flows, flows[0]]]
    outputs = Counter()
    for flow, its_class in zip([*flows, flows[0]], classes, strict=True):
        weight = classes[:-1].count(its_class) / len(flows) / classes.count(its_class)
        for works in itertools.product((0, 1), repeat=len(rates)):
            sound = [(1 - rate) * (1 - branch) for rate in rates]
            chance = math.prod(p if up else 1 - p for p, up in zip(sound, works, strict=True))
            outputs[round(3 * min(flow if part_load else its_class, sum(works)), 9)] += weight * chance
    curve = energy.duration_curve()
    assert dict(zip(curve["output_mw"], curve["probability"], strict=True)) == pytest.approx(dict(+outputs))
    assert energy.expected_energy_mwh_per_year == pytest.approx(8760 * sum(mw * p for mw, p in outputs.items()))
    parts = energy.expected_energy_mwh_per_year, energy.lost_to_water_mwh_per_year, energy.lost_to_outages_mwh_per_year
    assert sum(parts) == pytest.approx(8760 * 3 * len(rates))


def test_turbines_share_a_flow_only_above_their_least_load():
    plant = HydroPlant(PAIR, 1, part_load=True, min_load_pct=60)
    assert hydro_energy(plant, [0.5, 0.6, 1.1, 1.2, 5], "2001-01").water_mw.tolist() == [0, 0.6, 1, 1.2, 2]


def test_a_derated_unit_loses_energy_only_where_there_is_water_for_it():
    plant = HydroPlant([Unit(10, 0, derated_mw=4, derated_rate=0.5)], 1, part_load=True)
    assert hydro_energy(plant, [0.5, 0.8], "2001-01").output_mw == pytest.approx([5, 7])


@pytest.mark.parametrize("scale", [1, 500, np.array([[1 / 0.81], [1 / 0.18], [1 / 0.01]])])
def test_frequencies_counts_and_rows_of_units_out_mean_the_same(scale):
    joint = np.outer([0.81, 0.18, 0.01], [0.81, 0.18, 0.01])
    plant, by_rates = HydroPlant(PAIR, 1, 0.2, joint * scale), HydroPlant(PAIR, 1, 0.2)
    assert plant.joint_units_out() == pytest.approx(by_rates.joint_units_out())
    assert plant.working_capacity().probability == pytest.approx(by_rates.working_capacity().probability)


def test_a_number_of_units_out_that_never_occurs():
    plant = HydroPlant(PAIR, 1, units_out_matrix=[[0.7, 0.1, 0], [0.1, 0.1, 0], [0, 0, 0]])
    assert plant.units_out() == pytest.approx([0.8, 0.2, 0])


@pytest.mark.parametrize(
    ("units", "matrix", "cause"),
    [
        (PAIR, [[1, 0], [0, 1]], "3 rows of 3"),
        (PAIR, [[0.5, 0, 0], [0, 0.2, 0.1], [0, 0.1, 0.1]], r"never moves between \(0\) and \(1 and 2\)"),
        (PAIR, [[0.5, 0.2, 0.1], [0.2, 0, 0], [0, 0, 0]], "leads to 2 units out"),
        ([Unit(1, 0), Unit(2, 0)], PRINTED_OUT, "capacities must be equal"),
    ],
)
def test_an_unusable_matrix_is_refused_with_the_cause(units, matrix, cause):
    with pytest.raises(InputError, match=cause):
        HydroPlant(units, 1, units_out_matrix=matrix)


def test_the_outlook_counts_a_leap_february():
    outlook = hydro_energy(HydroPlant([Unit(1, 0)], 1), [5] * 13, "2019-01").outlook(2)
    assert outlook["month"].astype(str).tolist() == ["2020-02", "2020-03"]
    assert outlook["expected_energy_mwh"] == pytest.approx([29 * 24, 31 * 24])


def test_intervals_hold_the_truth_on_simulated_rivers_with_wet_years():
    season, plant, held = np.sin(np.arange(12) * np.pi / 6), HydroPlant([Unit(1, 0)], 1), 0
    for seed in range(150):
        generator = np.random.default_rng(seed)
        noise = 0.6 * generator.normal(size=(12, 1)) + 0.8 * generator.normal(size=(12, 12))
        intervals = hydro_energy(plant, np.exp(season + noise).ravel(), "2001-01").intervals(seed)
        lower, upper = intervals["capacity_factor"]
        held += lower <= norm.cdf(season).mean() <= upper
    assert 0.91 <= held / 150 <= 0.99


def test_resampled_rates_reach_the_interval():
    energy = hydro_energy(HydroPlant(PAIR, 1), [9] * 120, "2001-01")
    assert energy.intervals() == {}
    draws = np.tile(np.linspace(0, 0.2, 400)[:, None], 2)
    assert energy.intervals(0, draws)["capacity_factor"] == pytest.approx((0.805, 0.995), abs=0.001)


@pytest.mark.parametrize("part_load", [False, True])
def test_daily_flows_count_what_a_months_mean_hides(part_load):
    days = np.arange("2021-01", "2024-01", dtype="datetime64[D]")
    daily = np.random.default_rng(0).lognormal(1.5, 1.2, len(days))
    daily[5] = np.nan
    month = (days.astype("datetime64[M]") - days[0].astype("datetime64[M]")).astype(int)
    monthly = [np.nanmean(daily[month == each]) for each in range(36)]
    plant = HydroPlant([Unit(10, 0.1)] * 2, 5, part_load=part_load)
    by_day, by_month = (
        hydro_energy(plant, monthly, "2021-01", daily_flow_m3s=daily),
        hydro_energy(plant, monthly, "2021-01"),
    )
    running = daily / 5 if part_load else np.floor(daily / 5)
    output_mw = 10 * (0.81 * running.clip(max=2) + 0.18 * running.clip(max=1))
    assert by_day.output_mw == pytest.approx([np.nanmean(output_mw[month == each]) for each in range(36)])
    assert by_day.expected_energy_mwh_per_year < 0.8 * by_month.expected_energy_mwh_per_year
    assert (by_day.chain.counts == by_month.chain.counts).all()
