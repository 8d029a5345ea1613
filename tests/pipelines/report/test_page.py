import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmwatt.pipelines.publish.changes import Change
from firmwatt.pipelines.publish.parquet import write_table
from firmwatt.pipelines.report.parts.display import estimate, number, percent
from firmwatt.pipelines.report.sections.fleet import state_calendar
from firmwatt.schemas.tables import TABLES
from firmwatt.schemas.vocabulary import STATES

CALENDAR = "Each unit, day by day"
LOGS = '[logs]\nfiles = ["log.csv"]\n'
UNITS = '[units]\nfile = "units.csv"\n'
LOAD = '[load]\nfiles = ["load.csv"]\n'
HYDRO = '[inflow]\nfiles = ["inflow.csv"]\n[hydro]\nunit_flow_m3s = 1\n'


def log(**outputs):
    days = pd.date_range("2021-01-01", periods=max(map(len, outputs.values())))
    rows = [
        f"{day:%F},{unit},{output}\n"
        for unit, series in outputs.items()
        for day, output in zip(days, series, strict=False)
        if output is not None
    ]
    return "date,unit,output_pct\n" + "".join(rows)


def series(header, values, step, start="2021-01-01"):
    times = pd.date_range(start, periods=len(values), freq=step)
    return f"{header}\n" + "".join(f"{time:%F},{value}\n" for time, value in zip(times, values, strict=True))


def captive(failure, more=""):
    parts = (f"{part} = {{ failure_rate_per_hour = {failure}, repair = {{ mean_hours = 10 }} }}\n" for part in PARTS)
    return "[captive]\n" + "".join(parts) + more


PARTS = ("stg1", "stg2", "grid")
SIZED = "unit,capacity_mw\nA,100\nB,50\n"
RATED = "unit,capacity_mw,count,mttf_hours,mttr_hours\nA,10,{},900,100\n"
ODD = {
    "one day": (LOGS + UNITS + "[state_space]\n", {"log.csv": log(A=[90], B=[0]), "units.csv": SIZED}),
    "one unit, no capacity": (LOGS, {"log.csv": log(A=[90, 0, 0, 20] * 9)}),
    "never fails": (
        LOGS + UNITS + LOAD + "[state_space]\n",
        {
            "log.csv": log(A=[90] * 40, B=[80] * 40),
            "units.csv": SIZED,
            "load.csv": series("date,load_mw", [10, 11, 12], "D", "2021-02-10"),
        },
    ),
    "always out": (LOGS + UNITS, {"log.csv": log(A=[0] * 40, B=[0] * 40), "units.csv": SIZED}),
    "no two days running": (LOGS, {"log.csv": log(A=[90, None, 0, None] * 9 + [90])}),
    "months missing, backtest in units": (
        LOGS + "[backtest]\nsplit = 2021-08-01\n",
        {"log.csv": log(A=[90, 90, 0] * 20 + [None] * 70 + [90, 30, 0] * 50, B=[90] * 280)},
    ),
    "no loss to simulate": (
        UNITS + LOAD + "[simulation]\nsamples = 20\n",
        {"units.csv": RATED.format(30), "load.csv": series("date,load_mw", [1, 2, 3], "D")},
    ),
    "load above capacity": (UNITS + LOAD, {"units.csv": RATED.format(1), "load.csv": "date,load_mw\n2021-01-01,15\n"}),
    "hundreds of machines": (UNITS + "[state_space]\ncrews = 9\n", {"units.csv": RATED.format(300)}),
    "units alone": (UNITS, {"units.csv": SIZED}),
    "a river that never changes": (
        UNITS + HYDRO,
        {"units.csv": RATED.format(2), "inflow.csv": series("date,flow", [0.5, 0.6, 0.7], "MS")},
    ),
    "many hydro units": (
        UNITS + HYDRO,
        {"units.csv": RATED.format(14), "inflow.csv": series("date,flow", np.arange(48) * 7 % 17, "MS")},
    ),
    "captive, never dark": (captive(0), {}),
    "a sweep with a point that has no value": (
        captive(0.01, '[[sweeps]]\nname = "S"\nmeasures = ["captive.mtsf_hours"]\n')
        + 'vary = [{ key = "captive.grid.failure_rate_per_hour", values = [0, 0.1] }]\n',
        {},
    ),
    "counts with an empty row": (
        "[semi_markov]\ncounts = [[5,1,0,0],[1,5,0,0],[0,0,0,0],[0,0,0,0]]\nmean_holding_days = [1,1,1,1]\n",
        {},
    ),
}


def test_the_demo_has_every_section_and_kind_of_figure(report_of):
    report = report_of("demo")
    assert list(report.words)[1:] == [
        *("answers", "units", "forecast", "risk", "replay", "simulation", "capacity", "states", "machines", "hydro"),
        *("captive", "sweeps", "what-if", "checks", "findings", "provenance"),
    ]
    assert set(report.charts) >= {
        CALENDAR,
        "Long repair: how long it lasts",
        "Where a unit will be after entering high output",
        "The chance of staying put",
        "Outage curve",
        "Risk by month",
        "Probability by number of machines up",
        "The inflow record",
        "Duration curve",
        "Where the energy goes",
        "Profit against revenue",
        "Output against repair rate",
        "What will be available",
        "Backtest: forecasts made 7 days ahead",
    }
    assert report.words["answers"].count("?") == 5
    assert "What did not run" not in report.text


@pytest.mark.parametrize(
    ("example", "part", "words"),
    [
        ("rts79", "risk", "1.369 days"),
        ("rts79", "risk", "9.394 hours"),
        ("rts79", "answers", "U400 #1 and U400 #2 account for 46%"),  # 96 of the 208.63 MW lost
        ("rts79", "answers", "The riskiest month is December"),
        ("captive", "answers", "38,342 hours"),
        ("captive", "captive", "breaks even at a revenue of 69.47"),
        ("captive", "sweeps", "breaks even at about 69.5"),
        ("captive", "provenance", "What did not run"),
        ("shiroro", "states", "seen 2,475"),
        ("shiroro", "states", "Those means contradict the counts"),
        ("small-hydro", "hydro", "would make 2,558 MWh"),  # 292 kW for 8,760 hours
        ("three-machines", "machines", "Intensity matrix"),
        ("afam", "capacity", "Outage table of Afam I"),
    ],
)
def test_published_figures_read_without_scripts(report_of, example, part, words):
    assert words in report_of(example).words[part]


def test_what_did_not_run_has_no_section(report_of):
    assert list(report_of("captive").words)[1:] == ["answers", "captive", "sweeps", "what-if", "provenance"]


def test_the_first_screen_against_figures_worked_by_hand(report_of, write_study):
    outputs = log(A=[90] * 8 + [0] * 2, B=[90, 0, 0, None, None, 0, 0, 0, 90, 90])
    answers = report_of(write_study(LOGS + UNITS, {"log.csv": outputs, "units.csv": SIZED})).words["answers"]
    assert "Units were available 61% of the time" in answers  # 11 of 18 days
    assert "B accounts for 61% of the capacity lost to outages" in answers  # 31.25 MW of 51.25
    assert "Days logged 90% 2 unit-days missing" in answers
    assert "From 11 Jan 2021 to 9 Feb 2021" in answers
    assert "The log has no status" in answers


def test_few_simulated_years_say_nothing_of_one_year_in_twenty(report_of, write_study):
    files = {"units.csv": RATED.format(1), "load.csv": "time,load_mw\n2021-01-01 01:00,20\n2021-01-01 02:00,21\n"}
    for samples in (20, 200):
        study = write_study(UNITS + LOAD + f"[simulation]\nsamples = {samples}\n", files)
        assert ("one in twenty" in report_of(study).words["simulation"]) == (samples == 200)


def test_an_assumed_rate_does_not_pass_for_a_loss_that_was_seen(report_of, write_study):
    toml, files = ODD["months missing, backtest in units"]
    assert "B (no outage seen)" in report_of(write_study(toml, files)).text
    borrowing = write_study(f'{toml}\n[rates]\nnever_failed = "borrow"', files)
    assert "B (no outage seen; rate assumed)" in report_of(borrowing).text
    assert "The log shows no forced outage" in report_of(write_study(*ODD["never fails"])).words["answers"]


def test_a_longer_forecast_is_answered_for_thirty_days(report_of, write_study):
    study = LOGS + UNITS + "[forecast]\ndays = 60\nload_mw = 120\n"
    report = report_of(write_study(study, {"log.csv": log(A=[90, 90, 0] * 20, B=[90] * 60), "units.csv": SIZED}))
    days = report.tables["fleet_forecast"]["shortfall_probability"][:30].sum()
    assert (
        f"to 31 Mar 2021, capacity is expected to fall short of the peak load on {number(days, 2)} days" in report.text
    )


@pytest.mark.parametrize("case", ODD)
def test_odd_but_valid_studies_draw(report_of, write_study, case):
    report = report_of(write_study(*ODD[case]))
    assert report.words["answers"].count("?") == 5
    assert not re.search(r"\b(nan|inf|NaT|NA)\b|None(?! stands)|stays –", report.text)


@pytest.mark.parametrize("case", ["one day", "never fails", "many hydro units"])
def test_odd_charts_draw_in_a_browser(report_of, write_study, opened, case):
    page = opened(report_of(write_study(*ODD[case])), width=390)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(".js-plotly-plot").count() == page.locator(".chart").count()


def test_tables_read_back_from_parquet_give_the_same_bytes(report_of, redraw, awkward_study, tmp_path):
    for report in (report_of("demo"), report_of("shiroro"), report_of(awkward_study)):
        back = {}
        for name, frame in report.tables.items():
            write_table(TABLES[name], frame, tmp_path / "table.parquet")
            back[name] = pd.read_parquet(tmp_path / "table.parquet")
        same = redraw(back, report.provenance).html == report.html
        assert same


def test_changes_are_told_without_absolute_paths(report_of, redraw, write_study, tmp_path):
    (tmp_path / "units.csv").write_text(RATED.format(2))
    first = report_of(write_study(f"[units]\nfile = '{tmp_path / 'units.csv'}'\n"))
    changes = [
        Change("setting", "units.file", f'"{tmp_path}/old.csv"', f'"{tmp_path}/units.csv"'),
        Change("input", "units.csv", "10 bytes", "12 bytes"),
        Change("measure", "Availability", "91% (95% interval 89 to 92)", "88% (95% interval 86 to 90)"),
    ]
    report = redraw(first.tables, replace(first.provenance, previous_run="000000-00000000", changes=changes))
    assert "This is the first run" in first.words["answers"]
    assert "1 headline result moved. Changed: 1 file and 1 setting. Availability: 91% → 88%" in report.words["answers"]
    assert "88% (95% interval 86 to 90)" in report.words["changes"]
    assert tmp_path.name not in report.text


def test_findings_are_grouped_and_counted(report_of, redraw):
    first = report_of("captive")
    rows = [("info", "aside", None, None, None, "Good to know.")]
    rows += [("error", "bad_date", "log.csv", line, None, "No date.") for line in range(2, 5002)]
    findings = pd.DataFrame(rows, columns=first.tables["findings"].columns)
    words = redraw({**first.tables, "findings": findings}, first.provenance).words["findings"]
    assert "Bad date (5,000) log.csv, line 2: No date." in words
    assert words.index("And 4,992 more") < words.index("Good to know.")


def unpacked(calendar):
    first = pd.Timestamp(calendar["first_day"])
    for unit, runs in zip(calendar["units"], calendar["runs"], strict=True):
        for day, state in enumerate(np.repeat(np.array(runs) % 5, np.array(runs) // 5)):
            if state < 4:
                yield unit, first + pd.Timedelta(days=day), STATES[state]


def test_the_calendar_holds_each_logged_day_and_says_what_it_leaves_out(report_of, redraw, write_study, monkeypatch):
    outputs = log(A=[None, 90, 20, None, None, 0, 90], B=[0] * 9 + [None, 90], C=[90] * 3)
    report = report_of(write_study(LOGS, {"log.csv": outputs}))
    days = report.tables["unit_days"]
    assert sorted(unpacked(report.charts[CALENDAR])) == sorted(zip(days.unit, days.date, days.state, strict=True))
    monkeypatch.setattr(state_calendar, "MOST_SPELLS", 7)
    cut = redraw(report.tables, report.provenance)
    assert cut.charts[CALENDAR]["units"] == ["B", "A"]
    assert "the 2 least available of 3 units" in cut.text


def test_eight_years_of_reactors_can_be_mailed(report_of, shared):
    report = report_of(shared / "studies" / "nrc-2004-2011")
    assert len(report.html.encode()) < 8_000_000
    assert "Figures in MW leave out 14 units" in report.words["answers"]
    assert "Planned outages are not counted" not in report.text


def test_figures_have_only_the_digits_they_have_earned():
    assert estimate(0.619097, "fraction", 0.4876, 0.6803) == ("62%", "49 to 68%")
    assert estimate(22164.3, "MWh/year", 11150, 59670) == ("22,000 MWh a year", "11,000 to 60,000")
    assert estimate(float("inf"), "h") == ("infinite", "")
    assert number(1.438e-6) == "1.4\u00a0×\u00a010⁻⁶"


@given(st.floats(0, 1, exclude_min=True, exclude_max=True), st.sampled_from([2, 3, 4]))
def test_a_chance_is_never_rounded_to_certainty(share, digits):
    assert {percent(share, digits), percent(1 - min(max(share / 100, 1e-15), 0.01), digits)}.isdisjoint({"0%", "100%"})


def test_a_plan_with_a_store_stands_beside_its_simulated_risk(report_of, write_study):
    load = pd.DataFrame({"time": pd.date_range("2026-03-01", periods=48, freq="h"), "load_mw": 110})
    files = {
        "units.csv": "unit,kind,capacity_mw,for,storage_mwh,efficiency\nA,,100,0,,\nB,,20,0,,\nS,storage,10,0,40,1\n",
        "load.csv": load.to_csv(index=False),
        "requests.csv": "unit,days,earliest,latest\nB,2,2026-03-01,2026-03-02\n",
    }
    toml = (
        '[units]\nfile = "units.csv"\n[load]\nfiles = ["load.csv"]\n[simulation]\nsamples = 2\nelcc = false\n'
        '[maintenance]\nrequests = "requests.csv"\nobjective = "eue_mwh"\n'
    )
    text = report_of(write_study(toml, files)).text
    assert "this plan 400 MWh" in text and "this plan, simulated in full 440 MWh" in text
