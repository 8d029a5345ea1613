from datetime import UTC, datetime
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pytest

from firmwatt.pipelines.publish.run_folder import write_tables
from firmwatt.pipelines.report import workbook
from firmwatt.pipelines.report.workbook import export_workbook
from firmwatt.schemas.errors import InputError, OperationError
from firmwatt.schemas.manifest import MANIFEST, Manifest


@pytest.fixture
def run_folder(tmp_path):
    """Writes a report's tables, with any replaced, as a run."""

    def write(report, **replaced):
        folder = tmp_path / "run"
        manifest = Manifest(
            **dict(report.provenance.recipe),
            run=report.provenance.run,
            created=datetime(2021, 1, 1, tzinfo=UTC),
            last_days={},
            tables=write_tables({**report.tables, **replaced}, folder),
            report_sha256="0" * 64,
        )
        (folder / MANIFEST).write_text(manifest.model_dump_json(), encoding="utf-8")
        return folder

    return write


def rows(sheet):
    header, *body = sheet.values
    return [dict(zip(header, row, strict=True)) for row in body]


def test_the_command_writes_values_units_and_blanks(firmwatt, feed, tmp_path):
    assert firmwatt("run", feed.folder, "--direct").returncode == 0
    done = firmwatt("export", feed.out, "--xlsx", tmp_path / "new" / "summary.xlsx")
    assert done.returncode == 0, done.stderr
    book = openpyxl.load_workbook(tmp_path / "new" / "summary.xlsx")
    assert book.sheetnames[:3] == ["about", "measures", "unit_rates"]
    assert "unit_days" not in book.sheetnames
    installed = next(row for row in rows(book["measures"]) if row["measure"] == "installed_mw")
    assert (installed["value"], installed["measure_unit"], installed["lower"]) == (150, "MW", None)
    assert rows(book["fleet_forecast"])[0]["date"] == datetime(2021, 3, 1)
    assert ("unit_rates", "capacity_mw", "MW") in [row[:3] for row in book["columns"].values]
    published = pd.read_parquet(feed.out / "latest" / "transitions.parquet")
    exported = pd.DataFrame(rows(book["transitions"]))
    pd.testing.assert_frame_equal(exported, published, check_dtype=False, rtol=1e-14)


def test_text_stays_text(report_of, awkward_study, awkward_names, run_folder, tmp_path):
    report = report_of(awkward_study)
    texts = ["https://example.invalid/a", "{=SUM(A1)}", "-1", "TRUE", "@x", " padded "]
    findings = pd.DataFrame(
        {"severity": "info", "code": "c", "file": None, "line": None, "unit": None, "message": texts}
    )
    export_workbook(run_folder(report, findings=findings), tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert [row["unit"] for row in rows(book["unit_rates"])] == awkward_names
    assert [row["message"] for row in rows(book["findings"])] == texts
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f" or cell.hyperlink]


def test_what_excel_cannot_hold_is_said(report_of, run_folder, tmp_path, monkeypatch):
    report = report_of("small-hydro")
    inflow = report.tables["inflow"]
    monkeypatch.setattr(workbook, "SHEET_ROWS", 150)
    folder = run_folder(
        report,
        measures=report.tables["measures"].head(1).assign(value=float("inf"), note="x" * 40_000),
        inflow=inflow.assign(month=pd.date_range("1899-01-01", periods=len(inflow), freq="MS", unit="s")),
    )
    said = []
    sheets = export_workbook(folder, tmp_path / "a.xlsx", said.append)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert sheets == book.sheetnames
    months = rows(book["inflow"]) + rows(book["inflow 2"])
    assert [row["flow_m3s"] for row in months] == inflow["flow_m3s"].tolist()
    assert [row["month"] for row in months[13:15]] == ["1900-02-01", datetime(1900, 3, 1)]
    (measure,) = rows(book["measures"])
    assert (measure["value"], len(measure["note"]), measure["note"][-5:]) == ("inf", 32_767, "[cut]")
    assert said == [words for heading, words in book["about"].values if heading == "Note"]
    for words in ("no infinity", "longer text is cut", "in 14 cells", "inflow has 192 rows"):
        assert sum(words in note for note in said) == 1


def test_a_very_long_table_keeps_its_summary_rows(report_of, awkward_study, run_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SUMMARY_ROWS", 20)
    said = []
    export_workbook(run_folder(report_of(awkward_study)), tmp_path / "a.xlsx", said.append)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert {row["period"] for row in rows(book["indices"]) if row["level"] == "unit"} == {"all", "2021"}
    assert {row["level"] for row in rows(book["transitions"])} == {"fleet"}
    assert "indices has 42 rows, so its plants' and units' months are only in indices.parquet." in said


def test_a_failure_leaves_the_old_file_and_nothing_else(report_of, run_folder, tmp_path, monkeypatch):
    folder, xlsx = run_folder(report_of("captive")), tmp_path / "out" / "a.xlsx"
    export_workbook(folder, xlsx)
    before = xlsx.read_bytes()
    export_workbook(folder, xlsx)
    assert xlsx.read_bytes() == before

    def full_disk(book):
        book.filename.write_bytes(b"half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(workbook.xlsxwriter.Workbook, "close", full_disk)
    with pytest.raises(OperationError, match="a.xlsx can't be written: the disk is full"):
        export_workbook(folder, xlsx)
    assert list(xlsx.parent.iterdir()) == [xlsx]
    assert xlsx.read_bytes() == before


def test_another_kind_of_file_is_never_overwritten(report_of, run_folder):
    folder = run_folder(report_of("captive"))
    with pytest.raises(InputError, match="ends in .xlsx"):
        export_workbook(folder, folder / MANIFEST)
    with pytest.raises(InputError, match="can't be written"):
        export_workbook(folder, folder / MANIFEST / "a.xlsx")


def test_a_time_keeps_its_hour(tmp_path):
    manifest = SimpleNamespace(created=datetime(2021, 1, 1))
    book = workbook._Book(tmp_path / "a.xlsx", tmp_path, manifest)
    book.table("times", pd.DataFrame({"time": [datetime(2021, 1, 1, 17)]}), {})
    book.workbook.close()
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx")["times"]
    assert (sheet["A2"].number_format, sheet.column_dimensions["A"].width > 16) == ("yyyy-mm-dd hh:mm", True)
