import pandas as pd
import pytest

from firmwatt import InputError
from firmwatt.data import example_folder
from firmwatt.pipelines.stages import state_space
from firmwatt.pipelines.stages.rates import stage as rates
from firmwatt.pipelines.stages.sweeps import stages_to_rerun
from firmwatt.pipelines.study.study_file import load_study
from firmwatt.schemas.study.sweeps import Sweep, SweptKey

GRID_RATE = "captive.grid.failure_rate_per_hour"
OUTPUT = "state_space.expected_output_mw"


def sweep(key=GRID_RATE, values=(0.001, 0.01), measure="captive.mtsf_hours", **more):
    return {"name": "s", "vary": [{"key": key, "values": list(values)}], "measures": [measure], **more}


@pytest.fixture
def run(study_tables):
    def swept(*sweeps, example="captive", stage="captive", **changes):
        return study_tables(example_folder(example), {"sweeps": list(sweeps), **changes}, only=[stage, "sweeps"])

    return swept


def test_the_example_gives_the_published_curve(study_tables):
    table = study_tables(example_folder("three-machines"), only=["state_space", "sweeps"])["sweeps"]
    curve = table[(table["sweep"] == "Output against failure rate") & (table["second_key_value"] == 0.1)]
    assert list(curve["key_value"]) == [0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.75]
    assert list(curve["value"]) == pytest.approx([178.2178, 163.6364, 120, 90, 51.42857, 30, 21.17647], rel=1e-6)
    assert set(curve["measure_unit"]) == {"MW"}


@pytest.mark.parametrize(
    ("example", "key", "values", "measure", "level"),
    [
        ("captive", GRID_RATE, [0.001, 0.3], "captive.mtsf_hours", "fleet"),
        ("one-crew", "state_space.crews", [1, 2], OUTPUT, "fleet"),
        ("demo", "rates.repair_rate_per_hour", [0.01, 0.1], "rates.forced_outage_rate", "unit"),
        ("demo", "seed", [1, 2], OUTPUT, "fleet"),
        ("rts79", "load.uncertainty_pct", [0, 5], "adequacy.lolh_hours", "fleet"),
        ("demo", "hydro.unit_flow_m3s", [250], "simulation.lolh_hours", "fleet"),
    ],
)
def test_a_point_equals_the_run_with_that_value_set(run, study_tables, example, key, values, measure, level):
    model, name = measure.split(".")
    table = run(sweep(key, values, measure, level=level), example=example, stage=model)["sweeps"]
    for value in values:
        measures = study_tables(example_folder(example), {key: value}, only=model)["measures"]
        expected = measures[(measures["model"] == model) & (measures["measure"] == name) & (measures["level"] == level)]
        point, columns = table[table["key_value"] == value], ["name", "value", "lower", "upper", "standard_error"]
        pd.testing.assert_frame_equal(
            point[columns].reset_index(drop=True), expected[columns].reset_index(drop=True), check_exact=True
        )


@pytest.mark.parametrize(
    ("key", "measure", "stages"),
    [
        (GRID_RATE, "captive.mtsf_hours", ["captive"]),
        ("state_space.crews", OUTPUT, ["state_space"]),
        ("rates.failure_rate_per_hour", OUTPUT, ["traits", "indices", "rates", "state_space"]),
        ("states.threshold_pct", OUTPUT, ["state_space"]),
    ],
)
def test_only_the_stages_between_key_and_measure_run_again(key, measure, stages):
    assert [stage.name for stage in stages_to_rerun(Sweep(**sweep(key, measure=measure)))] == stages


def test_a_table_that_a_point_does_not_make_is_not_taken_from_the_main_run(run, monkeypatch):
    make_rates, solve, seen = rates.run, state_space.run, []

    def rates_without_draws_at_a_point(context):
        result = make_rates(context)
        if context.study.rates.draws == 50:
            del result.tables["rate_draws"]
        return result

    def watched(context):
        seen.append((context.study.rates.draws, "rate_draws" in context.tables))
        return solve(context)

    monkeypatch.setattr(rates, "run", rates_without_draws_at_a_point)
    monkeypatch.setattr(state_space, "run", watched)
    run(sweep("rates.draws", [50, 60], OUTPUT), example="demo", stage="state_space")
    assert seen[-2:] == [(50, False), (60, True)]


def test_a_range_holds_the_values_a_user_would_type():
    assert SweptKey(key="seed", start=0.1, stop=0.5, steps=5).grid() == [0.1, 0.2, 0.3, 0.4, 0.5]


def test_a_point_without_a_value_is_null_and_reported(run):
    tables = run(sweep(values=[0, 0.01]))
    assert list(tables["sweeps"]["value"].isna()) == [True, False]
    assert f"{GRID_RATE} = 0: captive.mtsf_hours has no value" in tables["findings"]["message"].item()


def test_a_key_without_effect_is_reported(run):
    assert list(run(sweep("captive.cost_per_callout"))["findings"]["code"]) == ["sweep_without_effect"]


def test_a_warning_that_only_points_raise_is_passed_on(run):
    means = "semi_markov.mean_holding_days.0"
    changes = {"semi_markov.mean_holding_days": [16.5, 3.8, 2.8, 27.9]}
    swept = sweep(means, [16.5, 600, 700], "semi_markov.long_run_share_high")
    findings = run(swept, example="shiroro", stage="semi_markov", **changes)["findings"]
    assert (
        f"at 2 points, the first with {means} = 600"
        in findings.query("code == 'sweep_point_warning'")["message"].item()
    )


def test_an_error_at_a_point_names_the_point(run):
    with (
        pytest.raises(InputError, match=r'sweep "s" at rates.forced_outage_rate = 1: no way'),
        pytest.MonkeyPatch.context() as patch,
    ):
        solve = state_space.run

        def refuse(context):
            if context.study.rates.forced_outage_rate == 1:
                raise InputError("no way")
            return solve(context)

        patch.setattr(state_space, "run", refuse)
        run(sweep("rates.forced_outage_rate", [0.1, 1], OUTPUT), example="one-crew", stage="state_space")


@pytest.mark.parametrize(
    ("sweeps", "message"),
    [
        ([sweep("captive.grid.failure_rate")], "Did you mean failure_rate_per_hour"),
        ([sweep("captive.interrupted_repair")], "'restart' or 'resume'"),
        ([sweep(values=[0.1, -1])], "greater than or equal to 0"),
        ([sweep(values=[1, 1])], "same value twice"),
        ([sweep("sweeps.0.name")], "can't vary a sweep"),
        ([sweep(measure="captive.mtsf")], "nearest is captive.mtsf_hours"),
        ([sweep(measure="mtsf_hours")], "nearest is captive.mtsf_hours"),
        ([sweep(measure=OUTPUT)], "state_space needs"),
        ([sweep(), sweep()], "more than one sweep is named s"),
        ([sweep(vary=[{"key": "seed", "start": 1, "stop": 2}])], "all of start, stop and steps"),
        ([sweep(vary=[{"key": "seed", "values": [1]}] * 2)], "varied twice"),
        ([sweep(vary=[{"key": key, "start": 0, "stop": 1, "steps": 51} for key in ("seed", GRID_RATE)])], "2,601"),
    ],
)
def test_a_bad_sweep_is_refused_with_the_way_out_when_the_study_loads(sweeps, message):
    with pytest.raises(InputError, match=message):
        load_study(example_folder("captive") / "study.toml", {"sweeps": sweeps})


@pytest.mark.parametrize(
    ("bad", "message"),
    [(sweep(level="unit"), "no point gives it"), (sweep(measure="adequacy.lole_days"), "adequacy needs a load")],
)
def test_a_measure_that_no_point_gives_is_refused(run, bad, message):
    with pytest.raises(InputError, match=message):
        run(bad)
