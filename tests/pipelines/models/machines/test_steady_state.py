import itertools
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.stats import binom

from firmwatt import InputError, SolverError, Unit, availability_over_time, machine_states, state_space
from firmwatt.pipelines.models.machines import multilevel
from firmwatt.pipelines.models.machines import over_time as machines_over_time
from firmwatt.pipelines.models.machines.lattice import Lattice
from firmwatt.pipelines.models.markov import steady_state


def machine(capacity_mw, failure, repair):
    return Unit(capacity_mw, failure_rate_per_hour=failure, repair_rate_per_hour=repair)


def brute_force(units, crews):
    """Each state as a row of ones and zeros, the intensity matrix written out move by move, and its steady state."""
    states = list(itertools.product((1, 0), repeat=len(units)))
    matrix = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        served = [number for number, up in enumerate(state) if not up][:crews]
        for number, unit in enumerate(units):
            column = states.index((*state[:number], 1 - state[number], *state[number + 1 :]))
            if state[number]:
                matrix[row, column] = unit.failure_rate_per_hour
            elif number in served:
                matrix[row, column] = unit.repair_rate_per_hour
    matrix -= np.diag(matrix.sum(axis=1))
    equations = np.vstack([matrix.T[1:], np.ones(len(states))])
    return np.array(states), matrix, np.linalg.solve(equations, np.eye(len(states))[-1])


MACHINES = st.builds(machine, st.sampled_from([10, 60]), st.sampled_from([0.05, 0.3, 0]), st.sampled_from([0.2, 1]))
FLEETS = st.lists(MACHINES, min_size=1, max_size=6)
CREWS = st.sampled_from([1, 2, None, 3])


@pytest.mark.parametrize(
    ("failure", "printed_mw"),
    [(0.001, 178.2178), (0.01, 163.6364), (0.05, 120), (0.1, 90), (0.25, 51.42857), (0.5, 30), (0.75, 21.17647)],
)
def test_the_printed_outputs_of_three_machines(failure, printed_mw):
    assert state_space([machine(60, failure, 0.1)] * 3).expected_output_mw == pytest.approx(printed_mw, rel=3e-7)


@given(FLEETS, CREWS)
def test_the_listed_states_match_brute_force(units, crews):
    states, matrix, probability = brute_force(units, crews)
    listed = machine_states(units, crews)
    assert listed.code == ["".join(map(str, state)) for state in states]
    assert listed.probability == pytest.approx(probability)
    assert listed.output_mw == pytest.approx(states @ [unit.capacity_mw for unit in units])
    assert listed.intensity == pytest.approx(matrix)


def check_levels(result, units, crews, inside):
    states, matrix, probability = brute_force(units, crews)
    level = states[:, inside].sum(axis=1)
    leaving = probability * (matrix * (level[:, None] != level)).sum(axis=1)
    assert result.probability == pytest.approx(np.bincount(level, probability))
    assert result.frequency_per_hour == pytest.approx(np.bincount(level, leaving))
    capacity_mw = np.array([unit.capacity_mw for unit in units])
    assert result.expected_output_mw == pytest.approx(probability @ states[:, inside] @ capacity_mw[inside])


@given(FLEETS, CREWS, st.integers(0, 3))
def test_levels_of_the_fleet_and_its_plants_match_brute_force(units, crews, split):
    plants = ["A" if number < split else "B" for number in range(len(units))]
    result = state_space(units, crews, plants=plants)
    check_levels(result, units, crews, np.full(len(units), True))
    assert set(result.plants) == set(plants)
    for name, part in result.plants.items():
        check_levels(part, units, crews, np.array(plants) == name)


def test_machines_with_one_rate_and_unlike_capacities_match_brute_force():
    units = [machine(capacity_mw, 0.1, 0.3) for capacity_mw in (5, 80, 80, 20, 300)] + [machine(7, 0, 1)]
    result = state_space(units, crews=2)
    assert "birth-death" in result.method
    check_levels(result, units, 2, np.full(6, True))


@given(FLEETS, CREWS)
def test_availability_over_time_matches_the_matrix_exponential(units, crews):
    states, matrix, _ = brute_force(units, crews)
    expected = np.array([expm(matrix * hour)[0] for hour in (0, 0.5, 30)])
    curve = availability_over_time(units, [0, 0.5, 30], crews)
    assert curve.availability == pytest.approx(expected @ states.mean(axis=1))
    assert curve.expected_output_mw == pytest.approx(expected @ states @ [unit.capacity_mw for unit in units])
    assert curve.all_up_probability == pytest.approx(expected[:, 0])


@pytest.mark.parametrize("uncompiled_states", [0, 10**6])
def test_stepping_through_time_matches_the_matrix_exponential(monkeypatch, uncompiled_states):
    monkeypatch.setattr(machines_over_time, "DENSE_STATES", 0)
    monkeypatch.setattr(machines_over_time, "_UNCOMPILED_STATES", uncompiled_states)
    units = [machine(10 + number, 0.02 * (number + 1), 1 / (number + 1)) for number in range(7)]
    states, matrix, _ = brute_force(units, 2)
    expected = [expm(matrix * hour)[0] @ states.mean(axis=1) for hour in (0, 2, 100)]
    assert availability_over_time(units, [0, 2, 100], 2).availability == pytest.approx(expected, rel=1e-11)


def test_hundreds_of_independent_machines_follow_the_binomial_law():
    result = state_space([machine(1, 0.01, 0.09)] * 800)
    assert result.probability[400:] == pytest.approx(binom.pmf(np.arange(400, 801), 800, 0.9), rel=1e-10, abs=0)
    assert result.mean_duration_hours[700] == pytest.approx(1 / (700 * 0.01 + 100 * 0.09))
    assert np.isnan(result.mean_duration_hours[0])


def test_hundreds_of_machines_keep_their_few_crews_busy():
    result = state_space([machine(1, 0.01, 0.1)] * 600, crews=3)
    assert result.expected_output_mw == pytest.approx(3 * 0.1 / 0.01)


@given(st.integers(0, 10**6), st.sampled_from([[1] * 7, [3, 1, 5, 2], [40, 2]]), st.sampled_from([1, 4, 8, 12]))
def test_the_iteration_is_right_in_every_state_however_far_apart_the_rates(seed, counts, decades):
    generator = np.random.default_rng(seed)
    lattice = Lattice(np.array(counts), *10 ** generator.uniform(-decades, 0, (2, len(counts))), 1 + seed % 3)
    probability, residual = multilevel.solve(lattice)
    assert probability == pytest.approx(steady_state(lattice.generator()), rel=1e-8, abs=1e-200)
    assert residual == pytest.approx(np.abs(lattice.net_flow(probability)).sum(), abs=1e-14)
    assert residual < 1e-10


def test_the_iteration_settles_when_an_overloaded_crew_starves_later_groups():
    lattice = Lattice(np.array([6, 6, 1]), np.array([2.3e-9, 4.8e-12, 4.1e-10]), np.array([4.1e-12, 0.021, 1.9e-8]), 1)
    exact = steady_state(lattice.generator())
    assert multilevel.solve(lattice, most_cycles=200)[0] == pytest.approx(exact, rel=1e-8, abs=0)


def test_early_machines_do_not_feel_later_ones_that_are_1e8_times_faster():
    slow = [machine(10, 1e-9, 3e-9), machine(20, 2e-9, 1e-9), machine(30, 1e-9, 2e-9)]
    fast = [machine(5, 0.1 + 0.01 * number, 0.5) for number in range(10)]
    result = state_space(slow + fast, crews=2, plants=["slow"] * 3 + [None] * 10)
    assert "iteration" in result.method
    assert result.plants["slow"].probability == pytest.approx(state_space(slow, crews=2).probability, rel=1e-9)


def test_an_iteration_that_has_not_converged_fails():
    lattice = Lattice(np.ones(8, dtype=int), np.linspace(0.01, 0.1, 8), np.full(8, 0.2), 2)
    with pytest.raises(SolverError, match="did not converge"):
        multilevel.solve(lattice, most_cycles=3)


def test_too_many_unlike_machines_are_refused_with_the_alternative():
    with pytest.raises(InputError, match="22 unlike machines.*Leave out crews"):
        state_space([machine(1, 0.001 * number, 0.1) for number in range(1, 80)], crews=2)


def test_machines_that_never_fail_or_are_never_repaired():
    units = [Unit(10, forced_outage_rate=0), machine(20, 0.1, 0), machine(40, 0.1, 0.3)]
    result = state_space(units)
    assert result.probability == pytest.approx([0, 0.25, 0.75, 0])
    assert result.mean_duration_hours == pytest.approx([np.nan, 1 / 0.3, 10, np.nan], nan_ok=True)
    with pytest.raises(InputError, match="machine 2, which would hold a crew"):
        state_space(units, crews=1)


def test_outage_rates_alone_give_probabilities_but_no_frequencies():
    units = [Unit(10, forced_outage_rate=0.1)] * 2
    assert state_space(units).probability == pytest.approx([0.01, 0.18, 0.81])
    assert np.isnan(state_space(units).frequency_per_hour).all()
    with pytest.raises(InputError, match="mttr_hours"):
        state_space(units, crews=1)


def test_small_cases_do_not_import_numba():
    script = """
import sys
import firmwatt.pipelines.stages.state_space
from firmwatt import Unit, availability_over_time, state_space
for units in [Unit(1, None, 0.01 * n, 0.1) for n in range(1, 9)], [Unit(1, None, 0.001, 0.1)] * 300:
    state_space(units, 2), availability_over_time(units, crews=2)
assert not {"numba", "scipy"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
