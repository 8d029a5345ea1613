import json
import sqlite3
import subprocess
import sys
import traceback
from datetime import date, timedelta

import pandas as pd
import pytest

from firmwatt import InputError, OperationError, run_study
from firmwatt.pipelines.ingest.sources import query_rows
from firmwatt.pipelines.ingest.sources.fetcher import Fetcher
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.pipelines.run.audit import verify_run
from firmwatt.pipelines.run.refresh import refresh
from firmwatt.pipelines.run.steps import Steps
from firmwatt.schemas.study.sources import Query

pytestmark = pytest.mark.usefixtures("quick_runs")

LOGS = '[logs]\nconnection_env = "PLANT_DB"\nquery = "SELECT * FROM log"\n'
DAYS = [date(2021, 1, 1) + timedelta(day) for day in range(120)]


def fill_log(database, kind="date"):
    database.fill("log", f"day {kind}, unit text, output_pct real", [(day, unit, 90) for day in DAYS for unit in "AB"])


def fetch(store, text="SELECT * FROM log", watermark=None, look_back_days=7, decimal="."):
    """Each file's lines."""
    query = Query("logs", text, "PLANT_DB", watermark, look_back_days, decimal)
    return {source.name: source.path.read_text().splitlines() for source in Fetcher(store).rows(query, store.parent)}


def test_rows_are_kept_like_a_file_and_verify_needs_no_database(database, write_study, monkeypatch):
    fill_log(database)
    database.fill("fleet", "unit text, capacity_mw numeric", [("A", 100), ("B", 12.345)])
    study = write_study(LOGS + '[units]\nconnection_env = "PLANT_DB"\nquery = "SELECT * FROM fleet;"')
    run_study(study)
    database.run("DELETE FROM log WHERE day = '2021-01-01' AND unit = 'A'")
    database.run("INSERT INTO log VALUES ('2021-01-01', 'A', 90)")
    assert not run_study(study).published, "the same rows in another order are nothing new"
    database.run("UPDATE log SET output_pct = 0 WHERE day = '2021-01-05' AND unit = 'B'")
    days = pd.read_parquet(run_study(study).folder / "unit_days.parquet")
    assert (len(days), days.query("output_pct == 0")["date"].tolist()) == (240, [pd.Timestamp("2021-01-05")])
    monkeypatch.delenv("PLANT_DB")
    assert [verify_run(OutputFolder(study / "out"), run).faults for run in "12"] == [[], []]


def test_nothing_new_in_a_database_loads_no_numerical_library(sqlite, write_study):
    fill_log(sqlite)
    study = write_study(LOGS + 'watermark = "day"')
    run_study(study)
    script = "import firmwatt, sys; print(firmwatt.run_study(sys.argv[1]).published, 'numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script, study], text=True).split() == ["False", "False"]


def test_values_read_back_as_they_were(postgres, study_tables, write_study, tmp_path):
    text = """SELECT '2021-03-28 01:30'::timestamp AS t, 1.250::numeric(5, 3) AS n, 0.1::float8 AS f, 7::float8 AS w,
        true AS b, NULL AS z, E'a, "b":c\\nd 5%' AS s, interval '25 hours' AS i -- a comment"""
    assert fetch(tmp_path / "a", text)["query/logs.csv"] == [
        "t,n,f,w,b,z,s,i",
        '2021-03-28 01:30:00,1.250,0.1,7,1,,"a, ""b"":c d 5%",25:00:00',
    ]
    for mark in ("", 'decimal = ","'):
        query = "SELECT 'A' AS unit, 1.250 AS capacity_mw, 0.00001::float8 AS forced_outage_rate"
        study = write_study(f'[units]\nconnection_env = "PLANT_DB"\nquery = "{query}"\n{mark}')
        units = study_tables(study, only="read_units")["unit_table"]
        assert units[["capacity_mw", "forced_outage_rate"]].to_numpy().tolist() == [[1.25, 1e-5]]


def test_an_order_that_the_query_gives_is_kept(sqlite, tmp_path):
    sqlite.fill("log", "rank int, unit text", [(1, "A"), (2, "B")])
    ordered = "SELECT unit FROM log ORDER BY rank"
    assert fetch(tmp_path / "a", ordered) == {"query/logs.csv": ["unit", "A", "B"]}
    sqlite.run("UPDATE log SET rank = 3 - rank")
    assert fetch(tmp_path / "a", ordered) == {"query/logs.csv": ["unit", "B", "A"]}


@pytest.mark.parametrize(
    ("engine", "kind"), [("sqlite", "text"), *(("postgres", kind) for kind in ("date", "timestamptz", "text"))]
)
def test_a_watermark_fetches_little_and_gives_what_a_full_fetch_does(engine, kind, request, tmp_path, monkeypatch):
    database = request.getfixturevalue(engine)
    fill_log(database, kind)
    travelled, write = [], query_rows._write
    monkeypatch.setattr(
        query_rows,
        "_write",
        lambda result, query, store, file_of, *rest: write(
            result, query, store, lambda row: travelled.append(row) or file_of(row), *rest
        ),
    )
    assert list(fetch(tmp_path / "kept", watermark="Day")) == [f"query/2021-0{n}/logs.csv" for n in range(1, 5)]
    changes = {
        "UPDATE log SET output_pct = 1 WHERE day = '2021-04-24'": 70,
        "INSERT INTO log VALUES ('2021-05-01', 'A', 90), (NULL, 'A', 90)": 70,
        "UPDATE log SET output_pct = 2 WHERE day = '2021-04-25'": 70,
        "INSERT INTO log VALUES ('2021-01-20', 'Late', 90)": 140,
        "DELETE FROM log WHERE day < '2021-02-03'": 140,
        "INSERT INTO log VALUES ('9021-05-02', 'A', 90)": 70,
        "UPDATE log SET output_pct = 3 WHERE day = '2021-04-26'": 70,
        "UPDATE log SET day = '2021-05-02' WHERE day > '3000-01-01'": 70,
        "ALTER TABLE log ADD COLUMN remark text": 240,
    }
    for number, (change, most_rows) in enumerate(changes.items()):
        database.run(change)
        travelled.clear()
        marked = fetch(tmp_path / "kept", watermark="Day")
        assert len(travelled) <= most_rows, change
        header, *rows = fetch(tmp_path / str(number))["query/logs.csv"]
        assert {lines[0] for lines in marked.values()} == {header}
        assert sorted(row for lines in marked.values() for row in lines[1:]) == sorted(rows), change


def test_a_value_changed_before_the_look_back_needs_a_longer_one(sqlite, tmp_path):
    fill_log(sqlite)
    before = fetch(tmp_path / "kept", watermark="day")
    sqlite.run("UPDATE log SET output_pct = 0 WHERE day = '2021-02-10' AND unit = 'A'")
    assert fetch(tmp_path / "kept", watermark="day") == before
    assert "2021-02-10,A,0" in fetch(tmp_path / "kept", watermark="day", look_back_days=80)["query/2021-02/logs.csv"]


def test_a_damaged_store_is_fetched_again(sqlite, tmp_path):
    fill_log(sqlite)
    before = fetch(tmp_path / "kept", watermark="day")
    for path in (tmp_path / "kept").iterdir():
        path.write_bytes(path.read_bytes().replace(b",90", b",19"))
    assert fetch(tmp_path / "kept", watermark="day") == before


def test_history_keeps_what_the_database_has_purged_and_not_a_mistyped_year(sqlite, write_study):
    fill_log(sqlite)
    sqlite.run("INSERT INTO log VALUES ('2022-05-01', 'A', 90)")
    study = write_study(LOGS + 'watermark = "day"\nhistory = true')
    run_study(study)
    sqlite.run("DELETE FROM log WHERE day < '2021-02-15'", "UPDATE log SET day = '2021-05-01' WHERE day > '2022-01-01'")
    days = pd.read_parquet(run_study(study).folder / "unit_days.parquet")
    assert (len(days), days["date"].max()) == (241, pd.Timestamp("2021-05-01"))


def test_a_connection_lost_in_mid_result_is_retried_and_never_publishes_half(postgres, write_study, monkeypatch):
    fill_log(postgres)
    study, told, cuts, append = write_study(LOGS), [], [1], query_rows.append_rows

    def append_and_cut(name, path, rows, decimal):
        append(name, path, rows, decimal)
        if len(rows) > 1 and cuts[0]:
            cuts[0] -= 1
            others = "pid <> pg_backend_pid() AND backend_type = 'client backend'"
            postgres.run(f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {others}")

    monkeypatch.setattr(query_rows, "_ROWS_AT_ONCE", 100)
    monkeypatch.setattr(query_rows, "append_rows", append_and_cut)
    first = refresh(study, None, None, Steps(told.append))
    assert sum("trying again" in line for line in told) == 1
    assert len(pd.read_parquet(first.folder / "unit_days.parquet")) == 240
    cuts[0] = 99
    with pytest.raises(OperationError, match="Tried 4 times. Nothing was published"):
        run_study(study)
    cuts[0] = 0
    assert not run_study(study).published


def test_a_locked_sqlite_file_is_tried_again(sqlite, write_study, monkeypatch):
    fill_log(sqlite)
    monkeypatch.setenv("PLANT_DB", f"{sqlite.url}?timeout=0")
    writer = sqlite3.connect(sqlite.url.database)
    writer.execute("BEGIN EXCLUSIVE")
    steps = Steps(lambda line: "trying again" in line and writer.close())
    assert refresh(write_study(LOGS), None, None, steps).published


def test_a_query_can_change_nothing(database, tmp_path):
    fill_log(database)
    with pytest.raises(InputError, match="refused the query"):
        fetch(tmp_path / "a", "DELETE FROM log RETURNING *")
    assert len(fetch(tmp_path / "a")["query/logs.csv"]) == 241


def test_no_password_is_written_or_said(postgres, write_study, monkeypatch):
    fill_log(postgres)
    study = write_study(LOGS + 'watermark = "day"')
    said = [run_study(study).summary]
    said += [path.read_bytes().decode("latin-1") for path in (study / "out").rglob("*") if path.is_file()]
    place = f"127.0.0.1:{postgres.url.port}"
    faults = {
        f"postgresql://reader:s3cr-wrong@{place}/postgres": "refused the connection.*authentication failed",
        f"postgresql://reader@{place}/postgres?password=s3cr-wrong": "refused the connection",
        f"postgresql://reader:s3cr@t/pw@{place}/postgres": "write @ as %40",
        f"postgresql//reader:s3cr@{place}": "does not hold a database's URL",
        f"postgresql://s3cr:s3cr@{place}/postgres": r"user \"\*\*\*\"",
        f"postgresql+nonesuch://reader:s3cr@{place}/postgres": "needs a driver",
    }
    for url, message in faults.items():
        monkeypatch.setenv("PLANT_DB", url)
        with pytest.raises((InputError, OperationError), match=message) as caught:
            refresh(study, None, None, Steps(said.append))
        said += traceback.format_exception(caught.value)
    with pytest.raises(InputError, match="The URL goes in the variable") as caught:
        run_study(study, changes={"logs.connection_env": next(iter(faults))})
    assert "s3cr" not in json.dumps([*said, str(caught.value)])
    assert not any("trying again" in line for line in said), "a wrong password could lock the account"


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        (LOGS.replace("FROM log", "FROM logg"), "refused the query: no such table: logg"),
        (LOGS.replace("FROM log", "FROM log WHERE 1 = 0"), "gives no rows"),
        (LOGS.replace("PLANT_DB", "UNSET_DB"), "UNSET_DB, which is not set"),
        (LOGS + 'watermark = "date"', "columns are day, unit and output_pct"),
        (LOGS + 'watermark = "unit"', "can't order by time"),
        (LOGS + 'files = ["a.csv"]', "not both"),
        (LOGS + 'duplicates = "last"', "needs an ORDER BY"),
        (LOGS + 'delimiter = ";"', "is for files"),
        (LOGS + "look_back_days = 3", "needs a watermark"),
        ('[logs]\nquery = "SELECT 1"', "go together"),
        ('[logs]\nfiles = ["a.csv"]\nwatermark = "day"', "there is no query"),
        ("[units]", "file is missing"),
    ],
)
def test_a_slip_is_told_of(sqlite, write_study, toml, message):
    fill_log(sqlite)
    with pytest.raises(InputError, match=message):
        run_study(write_study(toml))


def test_an_sqlite_file_is_found_by_the_study_and_never_made(sqlite, tmp_path, monkeypatch):
    fill_log(sqlite)
    monkeypatch.setenv("PLANT_DB", "sqlite:///plant.db")
    assert fetch(tmp_path / "a")
    monkeypatch.setenv("PLANT_DB", f"sqlite:///{tmp_path / 'plnat.db'}")
    with pytest.raises(InputError, match="plnat.db, but there is none"):
        fetch(tmp_path / "a")
    assert not (tmp_path / "plnat.db").exists()
