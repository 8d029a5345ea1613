import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy import stats

from firmwatt.pipelines.common.table_arrays import dates_of, labels
from firmwatt.pipelines.models.semi_markov.simulate_log import as_rows, simulate_chain, simulate_semi_markov
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.execute import run_stages
from firmwatt.pipelines.stages.order import STAGES
from firmwatt.schemas.study import Study
from firmwatt.schemas.vocabulary import FORCED, IN_SERVICE, STATES, STATUSES

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

COUNTS = [[2475, 102, 58, 0], [68, 730, 197, 0], [59, 157, 475, 49], [20, 33, 0, 1425]]
CHAIN = np.array([[0.94, 0.04, 0.02], [0.3, 0.6, 0.1], [0.05, 0.1, 0.85]])
HIGH, LOW, OUT, MISSING = 0, 1, 2, 3


def run(log=None, plants=None, **study):
    """The tables of a log of HIGH, LOW, OUT and MISSING days, with a row a unit."""
    tables = {}
    if log is not None:
        log = np.array(log)
        unit, day, state = (values[log.ravel() != MISSING] for values in as_rows(log))
        names = [f"u{number:03}" for number in range(len(log))]
        tables["logged_units"] = pd.DataFrame({"unit": names, "plant": plants})
        tables["log_days"] = pd.DataFrame(
            {
                "unit": labels(unit, names),
                "date": dates_of(day),
                "status": labels(np.where(state == OUT, FORCED, IN_SERVICE), STATUSES),
                "output_pct": np.array([100.0, 20, 0])[state],
            }
        )
    stages = [stage for stage in STAGES if stage.name in ("states", "semi_markov")]
    return run_stages(Context(Study(**study), tables=tables), stages)


def fleet(tables, name):
    return tables[name].query("level == 'fleet'")


def codes(tables):
    return set(tables["findings"]["code"])


def test_a_known_chain_is_recovered_from_a_long_log():
    tables = run(simulate_chain(CHAIN, units=40, days=10_000, seed=1), states={"short_repair_days": 365})
    found = fleet(tables, "transitions")["probability"].to_numpy().reshape(4, 4)
    assert found[:3, :3] == pytest.approx(CHAIN, abs=0.006)
    assert np.isnan(found[3]).all()
    means = fleet(tables, "holding_times").query("selected")["mean_days"]
    assert list(means) == pytest.approx(1 / (1 - np.diag(CHAIN)), rel=0.02)
    phi = fleet(tables, "interval_probabilities").query("day == 9")["probability"].to_numpy().reshape(3, 4)
    assert phi[:, :3] == pytest.approx(np.linalg.matrix_power(CHAIN, 9), abs=0.01)


@pytest.mark.parametrize("rule", ["elapsed", "whole"])
def test_the_daily_solution_agrees_with_a_separate_simulation(rule):
    """Outages of one or two days go back to high, and longer ones to low."""
    holding = [
        lambda rng, size: 15 * rng.weibull(2, size),
        lambda rng, size: rng.lognormal(0.7, 0.6, size),
        lambda rng, size: rng.integers(1, 3, size),
        lambda rng, size: 2 + rng.gamma(2, 4, size),
    ]
    jumps = [[0, 2, 3, 5], [1, 0, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0]]
    logs = (np.minimum(simulate_semi_markov(jumps, holding, units=60, days=6000, seed=seed), OUT) for seed in (1, 2))
    tables, other = (run(log, states={"long_repair": rule}, semi_markov={"horizon_days": 30}) for log in logs)

    days = other["unit_days"]["state"].cat.codes.to_numpy().reshape(60, -1)
    unit, entered = np.nonzero(days[:, 1:-30] != days[:, :-31])
    paths = days[unit[:, None], entered[:, None] + 1 + np.arange(31)]
    phi = fleet(tables, "interval_probabilities")["probability"].to_numpy().reshape(4, 4, 31)
    stay = fleet(tables, "stay_probabilities")["probability"].to_numpy().reshape(4, 31)
    for state in range(4):
        seen = paths[paths[:, 0] == state]
        assert phi[state] == pytest.approx((seen == np.arange(4)[:, None, None]).mean(axis=1), abs=0.03)
        assert stay[state] == pytest.approx(np.cumprod(seen == state, axis=1).mean(axis=0), abs=0.03)
    assert list(fleet(tables, "measures")["value"]) == pytest.approx(np.bincount(days.ravel()) / days.size, abs=0.01)
    assert stay[2, 7] == 0
    if rule == "elapsed":
        assert not phi[2, 3, :7].any()
    else:
        assert stay[3, 7] == 1


@pytest.mark.parametrize("rule", ["elapsed", "whole"])
def test_gaps_do_not_bias_the_holding_times(rule):
    laws = [stats.weibull_min(2, scale=30), stats.expon(scale=3), stats.gamma(2, scale=4)]
    holding = [lambda rng, size, law=law: law.rvs(size, random_state=rng) for law in laws]
    log = simulate_semi_markov([[0, 1, 2], [1, 0, 1], [1, 1, 0]], holding, units=100, days=6000, warm_up_days=300)
    gappy = np.where(np.random.default_rng(1).random(log.shape) < 0.08, MISSING, log)
    whole, cut = (
        fleet(run(days, states={"long_repair": rule}), "holding_times").query("selected") for days in (log, gappy)
    )
    assert list(cut["mean_days"]) == pytest.approx(list(whole["mean_days"]), rel=0.025)
    assert cut["shape"].iloc[0] == pytest.approx(2, abs=0.1)


def test_few_spells_borrow_unless_they_show_the_plant_is_different():
    log = simulate_chain(CHAIN, units=5, days=3000, seed=2)
    log[[1, 3, 4], 40:] = MISSING
    log[2] = HIGH
    log[2, 1500] = OUT
    tables = run(log, ["big", "big", "steady", "young", None], semi_markov={"by_unit": True})
    high = tables["holding_times"].query("selected and state == 'high'").set_index("name")
    assert high["fitted_to"].to_dict() == {
        "all": "fleet",
        "big": "plant",
        "steady": "plant",
        "young": "fleet",
        "u000": "unit",
        "u001": "plant",
        "u002": "plant",
        "u003": "fleet",
        "u004": "fleet",
    }
    assert high.at["young", "mean_days"] == high.at["all", "mean_days"]
    assert high.at["u001", "mean_days"] == high.at["big", "mean_days"]
    assert "borrowed from the fleet" in high.at["young", "note"]
    assert high.at["steady", "mean_days"] == pytest.approx(2998, rel=1e-3)
    assert "holding_time_borrowed" in codes(tables)


def test_observed_survival_is_kaplan_and_meiers():
    tables = run([[LOW, HIGH, LOW, HIGH, HIGH, HIGH, LOW, HIGH, HIGH, HIGH]])
    high = fleet(tables, "holding_survival").query("state == 'high'")
    assert list(high["observed"]) == pytest.approx([1, 2 / 3, 2 / 3, 0])
    assert list(high["at_risk"]) == [3, 3, 2, 1]


def test_one_day_of_data_gives_counts_of_zero_and_nothing_invented():
    tables = run([[HIGH]])
    assert len(fleet(tables, "transitions")) == 16
    assert tables["transitions"][["probability", "lower", "upper"]].isna().all(axis=None)
    assert all(tables[name].empty for name in ("holding_times", "interval_probabilities", "measures"))
    assert {"state_never_left", "state_never_seen"} <= codes(tables)


def test_a_unit_that_never_fails_is_not_certain_to_stay():
    tables = run([[HIGH] * 366])
    stays, _, fails, ruled_out = fleet(tables, "transitions").head(4).itertuples()
    assert (stays.probability, fails.probability, ruled_out.upper) == (1, 0, 0)
    assert fails.upper == pytest.approx(0.0104, abs=1e-4)
    assert tables["interval_probabilities"].empty


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(0, 3), st.integers(1, 9)), min_size=1, max_size=60),
    st.sampled_from(["elapsed", "whole"]),
    st.sampled_from([1, 2, 7, 30]),
)
def test_any_log_gives_probabilities_that_add_up(runs, rule, bound):
    days = np.repeat(*zip((HIGH, 1), *runs, (LOW, 1), strict=True))
    states, options = {"long_repair": rule, "short_repair_days": bound}, {"min_spells": 3, "horizon_days": 12}
    tables = run([days, days[::-1], np.sort(days)], ["a", "a", "b"], states=states, semi_markov=options)
    totals = tables["interval_probabilities"].groupby(["name", "from_state", "day"], observed=True)["probability"]
    assert np.allclose(totals.sum(), 1)
    assert (tables["holding_times"].groupby(["name", "state"], observed=True)["selected"].sum() == 1).all()
    assert np.allclose(tables["measures"].groupby("name", observed=True)["value"].sum(), 1)


def test_the_published_counts_and_means_are_found_wanting():
    tables = run(semi_markov={"counts": COUNTS, "mean_holding_days": [659, 249, 185, 370]})
    messages = tables["findings"].set_index("code")["message"]
    assert "16.5, 3.8, 2.8 and 27.9 days" in messages["means_contradict_counts"]
    assert "up to 27" in messages["impossible_count_margins"]
    assert set(tables["interval_probabilities"]["from_state"]) == set(STATES)


@pytest.mark.parametrize(
    ("diagonal", "means", "expected"),
    [
        (1, [1] * 4, set()),
        (0, [16.5, 3.8, 2.8, 27.9], set()),
        (1, [16.5, 3.8, 2.8, 27.9], {"self_jumps_lengthen_stays"}),
    ],
)
def test_counts_and_means_that_agree_are_not_said_to_contradict(diagonal, means, expected):
    counts = np.where(np.eye(4), diagonal * np.array(COUNTS), COUNTS).tolist()
    assert codes(run(semi_markov={"counts": counts, "mean_holding_days": means, "counted_units": 27})) == expected


def test_a_state_that_never_occurs_may_be_given_a_mean_of_zero():
    counts = [[0, 5, 0, 0], [4, 0, 0, 0], [0] * 4, [0] * 4]
    tables = run(semi_markov={"counts": counts, "mean_holding_days": [3, 1, 0, 0]})
    assert list(tables["measures"]["value"]) == pytest.approx([0.75, 0.25, 0, 0])


def test_a_given_row_of_zeros_is_not_invented():
    tables = run(semi_markov={"counts": [*COUNTS[:3], [0] * 4], "mean_holding_days": [1] * 4})
    assert tables["transitions"]["probability"].isna().tolist() == [False] * 12 + [True] * 4
    assert "long_repair" not in set(tables["interval_probabilities"]["from_state"])
    assert {"state_never_left", "no_long_run_shares"} <= codes(tables)


@pytest.mark.parametrize(
    "section",
    [
        {"counts": COUNTS},
        {"mean_holding_days": [1] * 4},
        {"counts": COUNTS[:3], "mean_holding_days": [1] * 4},
        {"counts": COUNTS, "mean_holding_days": [1, 0, 1, 1]},
        {"counts": [[0] * 4] * 4, "mean_holding_days": [1] * 4},
    ],
)
def test_half_given_figures_are_refused(section):
    with pytest.raises(ValidationError):
        Study(semi_markov=section)


@pytest.mark.parametrize("name", ["shiroro", "nrc-2009"])
def test_reference_studies(shared, study_tables, name):
    tables = study_tables(shared / "studies" / name, only="semi_markov")
    expected = pd.read_csv(shared / "studies" / name / "expected.csv")
    rows = expected[expected["table"].isin(["transitions", "interval_probabilities"])]
    assert len(rows) >= 16
    for row in rows.itertuples():
        table = tables[row.table]
        for column, value in (term.split("=") for term in row.where.split(";")):
            table = table[table[column].astype(str) == value]
        assert table[row.column].item() == pytest.approx(float(row.expected), rel=row.rtol)


def test_the_long_run_interval_is_that_of_an_alternating_process():
    log = simulate_chain([[0.95, 0.05], [0.2, 0.8]], units=20, days=5000, seed=3)
    high, _, unseen, _ = fleet(run(log), "measures").itertuples()
    error = np.sqrt(0.8 * 0.2 * (2 - 0.25) / 0.25 / log.size)  # of a two-state chain's share of time
    assert high.upper - high.lower == pytest.approx(2 * 1.96 * error, rel=0.05)
    assert unseen.value == 0 and np.isnan(unseen.upper)


def test_the_long_run_interval_allows_for_the_choice_of_next_state():
    laws = [lambda rng, size, days=days: np.full(size, days) for days in (10, 2, 5)]
    log = simulate_semi_markov([[0, 1, 1], [1, 0, 0], [1, 0, 0]], laws, units=10, days=5400, seed=1)
    out = fleet(run(log), "measures").iloc[2]
    slope = (5 * 13.5 - 2.5 * 3) / 13.5**2  # of 5 p / (12 + 3 p), at p = 1 / 2
    assert out["upper"] - out["lower"] == pytest.approx(2 * 1.96 * slope * np.sqrt(0.25 / 4000), rel=0.05)


def test_a_log_of_weekdays_gives_no_share_that_misses_its_long_outages():
    laws = [lambda rng, size: rng.exponential(60, size)] * 2 + [lambda rng, size: rng.choice([1, 2, 2, 40], size)]
    log = simulate_semi_markov([[0, 0, 1]] * 2 + [[1, 0, 0]], laws, units=20, days=2000)
    log[:, np.arange(2000) % 7 > 4] = MISSING
    tables = run(log, states={"long_repair": "whole"})
    assert tables["measures"].empty
    assert {"gaps_hide_long_repairs", "long_run_unlike_log"} <= codes(tables)
