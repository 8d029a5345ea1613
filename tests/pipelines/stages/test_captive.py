import pytest

from firmwatt import InputError
from firmwatt.data import example_folder

PARTS = ("stg1", "stg2", "grid")
GAMMA = {f"captive.{part}.repair.{key}": value for part in PARTS for key, value in (("family", "gamma"), ("shape", 3))}
MEASURES = ["mtsf_hours", "availability_full", "availability_reduced", "repairer_busy", "break_even_revenue_per_hour"]


@pytest.fixture
def run(study_tables):
    return lambda changes: study_tables(example_folder("captive"), {"sweeps": [], **changes}, only="captive")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [38342.3850249, 0.997531431057, 0.00230733924792, 0.127739231735, 69.4727828259]),
        (GAMMA, [25110.087404, 0.996609442892, 0.00309314564644, 0.175448678982, 95.3691529537]),
        (
            GAMMA | {"captive.interrupted_repair": "resume"},
            [43576.3208706, 0.997528252986, 0.00236096813147, 0.127903685053, 69.4394534075],
        ),
    ],
)
def test_the_published_rates_give_the_reference_values(run, changes, expected):
    values = run(changes)["measures"].set_index("measure")["value"]
    assert list(values[MEASURES]) == pytest.approx(expected, rel=1e-9)


def test_the_tables_draw_the_published_diagram(run):
    tables = run({})
    states, arrows = tables["captive_states"].set_index("state"), tables["captive_transitions"]
    assert list(states.loc["5", ["down", "supply", "in_repair"]]) == ["STG 1 and grid", "reduced", "grid"]
    assert states["probability"].sum() == pytest.approx(1)
    pairs = arrows["from_state"] + arrows["to_state"]
    assert " ".join(pairs) == "01 02 10 13 15 20 24 26 32 38 41 48 51 57 62 67 73 74 83 84"
    assert list(arrows[pairs == "57"].iloc[0][["kind", "part", "rate_per_hour"]]) == ["failure", "STG 2", 0.00043]


def test_a_grid_that_never_fails_is_named_as_the_cause(run):
    tables = run({"captive.grid.failure_rate_per_hour": 0})
    assert "mtsf_hours" not in set(tables["measures"]["measure"])
    assert "failure rate of grid is 0" in tables["findings"]["message"].item()


def test_prices_come_all_together_or_not_at_all(run):
    with pytest.raises(InputError, match="profit also needs cost_per_callout"):
        run({"captive.cost_per_callout": None})
    keys = ("revenue_full_per_hour", "revenue_reduced_per_hour", "cost_per_busy_hour", "cost_per_callout")
    tables = run({f"captive.{key}": None for key in keys})
    assert "profit_per_hour" not in set(tables["measures"]["measure"])
    assert list(tables["findings"]["code"]) == ["captive_no_prices"]


def test_the_time_to_failure_curves_are_the_plant_with_one_rate_changed(run):
    curves = run({})["captive_sensitivity"].set_index(["part", "multiple"])["mtsf_hours"]
    assert list(curves[:, 1.0]) == pytest.approx([38342.3850249] * 3, rel=1e-9)
    doubled = run({"captive.grid.failure_rate_per_hour": 0.0134})["measures"].set_index("measure")["value"]
    assert curves["grid", 2.0] == doubled["mtsf_hours"] < curves["grid", 1.0]
