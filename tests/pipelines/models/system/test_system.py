import numpy as np
import pandas as pd
import pytest

from firmwatt import InputError, LoadSeries, Unit, WaterLimit, adequacy
from firmwatt.pipelines.models.system.store import Store
from firmwatt.pipelines.models.system.system import PlannedOutage, Scenario, System
from firmwatt.pipelines.models.system.tie import Tie

UNITS = [Unit(50, 0.1, name="A", area="North"), Unit(20, 0.6, derated_mw=5, derated_rate=0.3, name="B", area="North")]
LOAD = LoadSeries([30, 40, 50], ["2021-01-30", "2021-01-31", "2021-02-02"], step="day")
AREAS = {"North": [20, 20, 20], "South": [10, 20, 30]}


def test_capacity_follows_profiles_and_maintenance_across_a_gap_in_the_load():
    scenario = Scenario(
        [PlannedOutage("B", "2021-01-31", pd.Timestamp("2021-02-01"))], {"A": [1, 1, 1], "B": [7, 8, 9]}
    )
    outage = PlannedOutage("A", "2021-02-01", "2021-02-02")
    system = System(UNITS, LOAD, profiles={"A": [4, 5, 6]}, maintenance=[outage], scenarios=[Scenario(), scenario])
    assert system.capacity_mw(0).tolist() == [[4, 20], [5, 20], [0, 20]]
    assert system.capacity_mw(1).tolist() == [[4, 7], [5, 0], [0, 9]]


def test_monthly_factors_never_take_a_probability_past_1():
    out, derated = System(UNITS, LOAD, monthly_factors={"B": [1.5, 3] + [1] * 10}).monthly_rates()
    np.testing.assert_allclose([out[:3, 1], derated[:3, 1]], [[0.9, 1, 0.6], [0.1, 0, 0.3]])


def test_an_area_with_no_units_is_allowed_and_the_exact_indices_say_that_they_are_of_one_bus():
    risk = adequacy(
        System(UNITS, LOAD, areas=AREAS, ties=[Tie("North", "South", 5)], stores=[Store(1, 4, area="South")])
    )
    assert risk.lole_days == pytest.approx(0.3)
    assert "without its stores or limits between areas" in repr(risk)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"profiles": {"A": [1, 2]}}, "2 values, and the load 3"),
        ({"profiles": {"A": [1, np.nan, 2]}}, "first at 2021-01-31"),
        ({"profiles": {"A": [1, -1, 2]}}, "below 0"),
        ({"scenarios": [Scenario(profiles={"AA": [1, 1, 1]})]}, 'Did you mean "A"'),
        ({"scenarios": [Scenario(weight=0)]}, "not all zero"),
        ({"maintenance": [PlannedOutage("C", "2021-01-01", "2021-01-02")]}, "no such unit"),
        ({"monthly_factors": {"A": [1] * 11}}, "twelve"),
        ({"profiles": {"A": [1, 1, 1]}, "water": WaterLimit(["A"], {1: {5: 1}, 2: {5: 1}})}, "Keep one"),
        ({"areas": {"North": [1, 1, 1]}}, "do not add up"),
        ({"areas": {"East": [30, 40, 50]}}, "North, but the system has no such area"),
        ({"areas": AREAS, "ties": [Tie("North", "West", 5)]}, "A tie names West"),
        ({"areas": AREAS, "stores": [Store(1, 4, name="S")]}, "No area is given for S"),
        ({"ties": [Tie("North", "South", 5)]}, "no load by area"),
        ({"stores": [Store(1, 4, name="A")]}, "a unit and of a store"),
    ],
)
def test_a_system_that_does_not_fit_together_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        System(UNITS, LOAD, **fields)


@pytest.mark.parametrize(
    ("end", "message"), [("2021-01-01", "before it starts"), ("2/3/21", "no date"), (pd.NaT, "no date")]
)
def test_an_outage_needs_two_dates_in_order(end, message):
    with pytest.raises(InputError, match=message):
        PlannedOutage("A", "2021-01-02", end)
