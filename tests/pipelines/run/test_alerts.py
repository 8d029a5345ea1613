from datetime import date, timedelta

import pytest

from firmwatt import InputError, run_study
from firmwatt.pipelines.publish import manifest as manifests
from firmwatt.pipelines.run.alerts import raised_alerts
from firmwatt.schemas.study.operations import Alerts


def test_alerts_are_checked_on_every_refresh(feed):
    feed.configure(
        "[alerts]\nstale_after_days = { logs = 2 }\nlimits = [\n"
        '{ model = "copt", measure = "expected_available_mw", below = 149 },\n'
        '{ model = "copt", measure = "installed_mw", above = 150 },\n'
        '{ model = "adequacy", measure = "lole_days", above = 1 }]'
    )
    for _ in range(2):
        stale, low, unknown = run_study(feed.folder).alerts
        assert (stale.kind, low.kind) == ("feed-stale", "limit-passed")
        assert "2021-02-28" in stale.message
        assert "below the limit of 149" in low.message
        assert "not computed" in unknown.message
    age = (date.today() - date(2021, 2, 28)).days
    assert run_study(feed.folder, changes={"alerts": {"stale_after_days": {"logs": age + 1}}}).alerts == []


def test_a_date_that_has_not_come_cannot_hide_a_stale_feed(feed, quick_runs):
    run = run_study(feed.folder).folder
    watched = (Alerts(stale_after_days={"logs": 2}), manifests.read_manifest(run), run)
    assert raised_alerts(*watched, today=date(2021, 2, 27)) == []
    assert "has not come yet" in raised_alerts(*watched, today=date(2021, 2, 20))[0].message


@pytest.mark.parametrize(
    ("alerts", "message"),
    [
        ("stale_after_days = { load = 2 }", r"no \[load\]"),
        ('limits = [{ model = "adequacy", measure = "lole_day", above = 1 }]', 'measure = "lole_days"'),
        ('limits = [{ model = "adequacy", measure = "lole_days" }]', "above, below or both"),
        ('limits = [{ table = "spells", column = "day", above = 1 }]', 'column = "days"'),
        ('limits = [{ table = "spells", measure = "days", above = 1 }]', "or else table and column"),
    ],
)
def test_an_alert_that_could_never_fire_is_refused(feed, alerts, message):
    feed.configure(f"[alerts]\n{alerts}")
    with pytest.raises(InputError, match=message):
        run_study(feed.folder)


def test_one_silent_plant_raises_the_stale_alert(feed, quick_runs):
    def said(**keys):
        run = run_study(feed.folder).folder
        alerts = Alerts(stale_after_days={"logs": 2}, **keys)
        return [alert.message for alert in raised_alerts(alerts, manifests.read_manifest(run), run, date(2021, 3, 1))]

    units = "unit,plant,capacity_mw,retired\nA,North,100,\nB,North,50,\nC,South,50,\nD,Old,50,2021-01-11\nE,North,9,\n"
    feed.write("units.csv", units)
    rows = [f"2021-01-{day:02},{unit},90\n" for day in range(1, 11) for unit in "CDE"]
    others = feed.write("logs/others.csv", "date,unit,output_pct\n" + "".join(rows))
    [message] = said()
    assert "more than 2 days from South (last day 2021-01-10)." in message
    assert said(ignore_plants=["South"]) == []
    others.unlink()
    feed.write("units.csv", units.replace("E,North,9,\n", ""))
    assert said() == [message], "a plant whose file has gone is no less silent"


@pytest.mark.parametrize("header", ["unit,time,status", "unit,start,end"])
def test_a_plant_in_a_log_of_changes_is_silent_once_it_is_far_quieter_than_ever(write_study, quick_runs, header):
    """A's rows go on, B's stop in March, C's come seldom, and D has too few for a habit."""
    rows = []
    for unit, days in {"A": range(0, 364, 7), "B": range(0, 64, 7), "C": range(0, 300, 40), "D": [3]}.items():
        for out in (date(2021, 1, 1) + timedelta(day) for day in days):
            back = out + timedelta(1)
            changes = [f"{unit},{out} 08:00,forced", f"{unit},{back} 09:00,in_service"]
            rows += changes if "status" in header else [f"{unit},{out} 08:00,{back} 09:00"]
    layout = "events" if "status" in header else "outages"
    keys = f'[logs]\nfiles = ["log.csv"]\nlayout = "{layout}"\n[refresh]\nsettle_seconds = 0'
    run = run_study(write_study(keys, {"log.csv": "\n".join([header, *rows, ""])})).folder
    [alert] = raised_alerts(Alerts(stale_after_days={"logs": 9}), manifests.read_manifest(run), run, date(2021, 12, 26))
    assert "days from B (last day 2021-03-06)." in alert.message


def test_a_limit_watches_every_row_of_a_table(feed, quick_runs):
    def said(table="unit_days", column="output_pct", **bounds):
        limits = [{"table": table, "column": column, **bounds}]
        return [alert.message for alert in run_study(feed.folder, changes={"alerts.limits": limits}).alerts]

    feed.write("logs/2021-03.csv", "date,unit,output_pct\n2021-03-01,A,97\n2021-03-01,B,99\n")
    assert said(above=95) == [
        "unit_days.output_pct is 99, above the limit of 95, at unit B, date 2021-03-01. Past it: 2 of 120 rows."
    ]
    assert said(above=99, below=0) == []
    assert "was not computed" in said("load", "load_mw", above=1)[0]
