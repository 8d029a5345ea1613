import math

import numpy as np
import pytest
from scipy.linalg import expm

from firmwatt import InputError, PlantState, RepairablePlant, RepairLaw, SolverError, solve_plant
from firmwatt.pipelines.models.captive import repair_period

LAWS = [
    RepairLaw("exponential", 10),
    RepairLaw("gamma", 10, 0.3),
    RepairLaw("weibull", 10, 2.5),
    RepairLaw("lognormal", 10, 1.2),
    RepairLaw("fixed", 10),
]
FIX = {"fix": LAWS[0]}


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("rate", [1e-9, 0.03, 1e7])
def test_a_cold_standby_pair_matches_its_closed_form(law, rate):
    states = [
        PlantState("up", "full", {"one": rate}),
        PlantState("one", "full", {"both": rate}, "fix", {"up": 1}),
        PlantState("both", "none", {}, "fix", {"one": 1}),
    ]
    solution = solve_plant(RepairablePlant(states, {"fix": law}))
    cycle = law.laplace(rate) + rate * 10
    assert solution.mtsf_hours == pytest.approx((1 + 1 / law.laplace_complement(rate)) / rate, rel=1e-9, abs=0)
    assert solution.share("full") == pytest.approx(1 / cycle, rel=1e-9, abs=0)
    assert solution.repairs_per_hour == pytest.approx(rate / cycle, rel=1e-9, abs=0)
    if rate == 1e-9:  # two down at once is a second-order event, which a subtraction would lose
        hours, weights = law.quadrature(rate)
        assert solution.share("none") == pytest.approx(rate**2 * (weights @ hours**2) / 2, rel=1e-6, abs=0)


@pytest.mark.parametrize("law", LAWS)
def test_repairs_paused_two_deep_stretch_by_the_queueing_formula(law):
    states = [
        PlantState("up", "full", {"a": 0.01}),
        PlantState("a", "full", {"ab": 0.2}, "a", {"up": 1}),
        PlantState("ab", "reduced", {"abc": 0.5}, "b", {"a": 1}, paused=("a",)),
        PlantState("abc", "none", {}, "c", {"ab": 1}, paused=("a", "b")),
    ]
    repairs = {"a": law, "b": RepairLaw("weibull", 3, 0.7), "c": RepairLaw("fixed", 2)}
    hours = np.array([100, 10, 10 * 0.2 * 3, 10 * 0.2 * 3 * 0.5 * 2])
    assert solve_plant(RepairablePlant(states, repairs)).probabilities == pytest.approx(hours / hours.sum(), rel=1e-10)


def test_a_chain_with_a_cycle_under_a_repair_matches_the_matrix_formulas():
    rates, exits = np.array([[0, 2.0, 0], [0, 0, 2], [2, 0, 0]]), np.array([0, 0.1, 0])
    generator = rates - np.diag(rates.sum(axis=1) + exits)
    for law, expected in [
        (RepairLaw("fixed", 3), expm(3 * generator)),
        (RepairLaw("gamma", 3, 2), np.linalg.matrix_power(np.eye(3) - 1.5 * generator, -2)),
    ]:
        ends, hours = repair_period.during_repair(law, rates, exits)
        assert ends == pytest.approx(expected, rel=1e-10)
        assert hours == pytest.approx(np.linalg.solve(generator, expected - np.eye(3)), rel=1e-10)


def test_a_transform_that_does_not_settle_fails_loudly(monkeypatch):
    monkeypatch.setattr("firmwatt.pipelines.models.repair_laws._STEP", 8.0)
    with pytest.raises(SolverError, match="did not settle"):
        repair_period.during_repair(LAWS[3], np.array([[0, 1.0], [0, 0]]), np.zeros(2))


def test_a_plant_that_is_never_repaired_ends_dark():
    solution = solve_plant(RepairablePlant([PlantState("up", "full", {"dead": 0.01}), PlantState("dead", "none")], {}))
    assert (solution.mtsf_hours, solution.share("none")) == (pytest.approx(100), 1)


def test_states_that_cannot_be_reached_have_no_share():
    solution = solve_plant(RepairablePlant([PlantState("up"), PlantState("dead", "none")], {}))
    assert (solution.mtsf_hours, solution.share("full")) == (math.inf, 1)


@pytest.mark.parametrize(
    ("states", "message"),
    [
        ([PlantState("up", "full", {"x": 1, "y": 1}), PlantState("x"), PlantState("y")], r"\(x\) and \(y\)"),
        ([PlantState("up", "full", {"dwn": 1})], "leads to dwn"),
        ([PlantState("up"), PlantState("up")], "more than one state"),
        ([PlantState("up", repair="weld", repaired={"up": 1})], "weld"),
        ([PlantState("up", repair="b", repaired={"up": 1}, paused=("fix",))], "paused for ever"),
        (
            [
                PlantState("x", "full", {"y": 1}, "b", {"x": 1}, paused=("fix",)),
                PlantState("y", "full", {}, "fix", {"y": 1}, paused=("b",)),
            ],
            "newest first",
        ),
    ],
)
def test_a_faulty_description_is_refused_with_its_cause(states, message):
    with pytest.raises(InputError, match=message):
        solve_plant(RepairablePlant(states, FIX | {"b": LAWS[0]}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"failures": {"x": -1}}, "zero or more"),
        ({"failures": {"x": math.nan}}, "finite"),
        ({"repair": "fix", "repaired": {"x": 0.5}}, "add up to 0.5"),
        ({"repair": "fix", "repaired": "x"}, "mapping"),
        ({"repaired": {"x": 1}}, "no repair in hand"),
        ({"supply": "half"}, "not one of"),
    ],
)
def test_a_faulty_state_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        PlantState("x", **keys)
