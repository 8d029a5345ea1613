"""One real log, from every kind of source."""

import csv
import json
from datetime import datetime

from firmwatt import run_study

NAME_THEIR_FILES = ("files", "findings")


def test_the_reactor_log_gives_the_same_tables_from_every_source(
    shared, write_study, sqlite, postgres, s3, monkeypatch
):
    log = shared / "data/nrc/2009PowerStatus.txt"
    with log.open(newline="") as file:
        _, *rows = filter(None, csv.reader(file, delimiter="|"))
    typed = [(datetime.strptime(day, "%m/%d/%Y").date(), unit, power) for day, unit, power in rows]
    sqlite.named_in("LITE_DB", monkeypatch).fill("status", "ReportDt text, Unit text, Power int", rows)
    postgres.named_in("PLANT_DB", monkeypatch).fill("status", "ReportDt date, Unit text, Power real", sorted(typed))
    s3.put_file(str(log), f"{s3.url}/{log.name}")
    origins = {
        "CSV": f"files = [{json.dumps(str(log))}]",
        "SQLite": 'query = "SELECT * FROM status"\nconnection_env = "LITE_DB"',
        "PostgreSQL": 'query = "SELECT * FROM status"\nconnection_env = "PLANT_DB"\nwatermark = "ReportDt"',
        "S3": f'files = ["{s3.url}/*.txt"]',
    }
    monkeypatch.setattr("firmwatt.pipelines.run.build.render_report", lambda *_: "drawn")
    results = {}
    for source, origin in origins.items():
        run = run_study(write_study(f'[rates]\ndraws = 40\n[logs]\ncolumns = {{ output_pct = "Power" }}\n{origin}'))
        tables = json.loads((run.folder / "manifest.json").read_text())["tables"]
        results[source] = {name: table for name, table in tables.items() if name not in NAME_THEIR_FILES}
    assert results["CSV"]["unit_days"]["rows"] == len(rows)
    assert {"measures", "unit_rates", "indices", "forecast"} <= results["CSV"].keys()
    assert results["SQLite"] == results["PostgreSQL"] == results["S3"] == results["CSV"]
