"""A feed that overwrites one file, through whole refreshes."""

import shutil
from datetime import date, timedelta

import pandas as pd
import pytest

from firmwatt import InputError, OperationError, run_study
from firmwatt.pipelines.ingest.history import Version
from firmwatt.pipelines.publish import parse_cache
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.pipelines.run.audit import verify_run

pytestmark = pytest.mark.usefixtures("quick_runs")
WINDOW = 20


@pytest.fixture
def rolling(feed):
    shutil.rmtree(feed.folder / "logs")
    feed.configure("history = true")
    return feed


def deliver(feed, first, header="date,unit,output_pct", more="", name="logs/window.csv"):
    days = range(first, first + WINDOW)
    rows = "".join(f"{date(2021, 1, 1) + timedelta(day)},{unit},{50 + day}\n" for day in days for unit in "AB")
    feed.write(name, f"{header}\n{rows}{more}")


def table(feed, name):
    return pd.read_parquet(feed.out / f"latest/{name}.parquet")


def outputs(feed):
    return table(feed, "unit_days").query("unit == 'A'")["output_pct"].tolist()


@pytest.mark.parametrize("dated", [False, True])
def test_a_refresh_parses_one_version_holds_each_day_once_and_equals_a_rebuild(rolling, dated):
    for first in range(5):
        name = f"logs/window-{first + 8}.csv" if dated else "logs/window.csv"
        deliver(rolling, first, name=name)
        summary = run_study(rolling.folder).summary
    assert f"parsed afresh: {name}\n" in summary
    assert outputs(rolling) == list(range(50, 50 + WINDOW + 4))
    files = table(rolling, "files").query("role == 'logs'")
    assert files["rows_read"].tolist() == [2 * WINDOW] * 5
    assert files["read_as"].str.contains("38 rows repeated by a later version").sum() == 4
    assert verify_run(OutputFolder(rolling.out)).faults == []


def test_a_refresh_compares_only_the_new_version_and_its_cache_gains_no_whole_one(rolling, monkeypatch):
    followed_by, compared, whole = Version.followed_by, [], []
    monkeypatch.setattr(Version, "followed_by", lambda *given: compared.append(given[2]) or followed_by(*given))
    for first in range(5):
        deliver(rolling, first)
        run_study(rolling.folder)
        kept = (rolling.out / ".firmwatt/parsed").iterdir()
        whole.append(sum(len(parse_cache._read(path)) > WINDOW for path in kept))
    assert compared == [1, 2, 3, 4]
    assert whole[2] == whole[3] == whole[4]


def test_a_correction_undoes_a_row_with_next_years_date(rolling):
    for first, more in enumerate(["", "2022-01-21,A,70\n", "2022-01-21,A,70\n", ""]):
        deliver(rolling, first, more=more)
        run_study(rolling.folder)
        assert table(rolling, "unit_days")["date"].max().year == (2022 if more else 2021)
    assert outputs(rolling) == list(range(50, 50 + WINDOW + 3))
    [undone] = table(rolling, "restated").itertuples()
    assert (undone.date, undone.old_value) == (pd.Timestamp("2022-01-21"), 70)
    assert pd.isna(undone.new_status)


@pytest.mark.parametrize("first", [-200, -10])
def test_a_version_of_older_days_takes_none_of_the_newer_away(rolling, first):
    for delivered in (0, first):
        rolling.write("logs/window.csv", "")
        days = pd.date_range(date(2021, 1, 1) + timedelta(delivered), periods=WINDOW)
        rolling.write("logs/window.csv", "date,unit,output_pct\n" + "".join(f"{day:%F},A,80\n" for day in days))
        run_study(rolling.folder)
    assert len(outputs(rolling)) == WINDOW + min(-first, WINDOW)


def test_a_version_is_withdrawn_by_number_or_hash_and_comes_back_without_the_key(rolling):
    for first, more in enumerate(["", "2020-12-01,A,5\n", ""]):
        deliver(rolling, first, more=more)
        run_study(rolling.folder)
    [bad] = [kept for kept in rolling.manifest()["inputs"] if kept["generation"] == 1]
    for version in (1, bad["sha256"][:12]):
        refreshed = run_study(rolling.folder, changes={"logs.withdraw": [version]})
        assert outputs(rolling) == list(range(50, 50 + WINDOW + 2))
        assert "1 earlier log kept but not read" in refreshed.summary
    assert not run_study(rolling.folder, changes={"logs.withdraw": [version]}).published
    run_study(rolling.folder)
    assert outputs(rolling)[0] == 5
    with pytest.raises(InputError, match="no such version. Give a number from 0 to 2"):
        run_study(rolling.folder, changes={"logs.withdraw": [7]})


def test_withdrawing_the_file_as_it_stands_does_not_bring_it_in_again(rolling):
    for first in range(2):
        deliver(rolling, first)
        run_study(rolling.folder)
    assert run_study(rolling.folder, changes={"logs.withdraw": [1]}).published
    assert not run_study(rolling.folder, changes={"logs.withdraw": [1]}).published
    assert len(outputs(rolling)) == WINDOW


def test_a_feed_may_rename_a_column(rolling):
    for first, header in enumerate(["Lvl", "Lvl", "Pegel", "Pegel", "Nivel"]):
        rolling.configure(f'history = true\ncolumns = {{ output_pct = "{header}" }}')
        deliver(rolling, first, f"date,unit,{header}")
        run_study(rolling.folder)
    assert outputs(rolling) == list(range(50, 50 + WINDOW + 4))
    assert verify_run(OutputFolder(rolling.out)).faults == []


def test_a_renamed_status_is_still_read_in_the_versions_before(rolling):
    for day, header in ((1, "Zust"), (2, "Cond")):
        rolling.configure(f'history = true\ncolumns = {{ status = "{header}" }}')
        rolling.write("logs/window.csv", f"date,unit,output_pct,{header}\n2021-01-0{day},A,0,planned\n")
        run_study(rolling.folder)
    assert table(rolling, "unit_days")["status"].tolist() == ["planned", "planned"]


def test_a_fault_in_a_kept_version_says_that_it_is_one(rolling):
    for first, more in enumerate(["2020-12-31,A,120\n", ""]):
        deliver(rolling, first, more=more)
        run_study(rolling.folder)
    with pytest.raises(InputError, match=r"(?s)line 42: In kept version 0.*withdraw = \[0\]"):
        run_study(rolling.folder, changes={"logs.max_output_pct": 100, "logs.max_rejected_pct": 0})

    old = rolling.out / "inputs" / next(k["sha256"] for k in rolling.manifest()["inputs"] if k["role"] == "logs")
    old.write_bytes(old.read_bytes().replace(b",120", b",119"))
    with pytest.raises(OperationError, match="kept version 0 of logs/window.csv, is altered"):
        run_study(rolling.folder, changes={"logs.max_output_pct": 130})


def test_a_kept_version_that_the_keys_no_longer_fit_names_the_way_out(rolling):
    deliver(rolling, 0)
    run_study(rolling.folder)
    rolling.write("logs/window.csv", "unit,start,end\nA,2021-02-01,2021-02-03\n")
    with pytest.raises(InputError, match=r"That is kept version 0 of logs/window.csv .* withdraw = \["):
        run_study(rolling.folder, changes={"logs.layout": "outages"})
