import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from firmwatt.pipelines.ingest.cells.containers import Member
from firmwatt.pipelines.ingest.cells.first_look import first_rows
from firmwatt.pipelines.ingest.cells.workbooks.sheets import sheets
from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.ingest.values.headers import PERCENT_UNITS, TIME, UNIT, Field, Layout, Melt
from firmwatt.schemas.errors import InputError

SHARE = Field("output_pct", "number", units=PERCENT_UNITS, percent=1, codes=("FO",))
WIDE = [Layout((TIME,), (("time",),), Melt("unit", SHARE))]
HEAD = ["date", "unit", "output_mw"]


def workbook(*rows, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def ods(*rows):
    names = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table"))
    table = f'<table:table table:name="S">{"".join(rows)}</table:table>'
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<office:document-content {names}>{table}</office:document-content>")
    return buffer.getvalue()


def ods_row(*cells, before=""):
    kinds = {str: 'string" office:string-value', float: 'percentage" office:value'}
    written = "".join(f'<table:table-cell office:value-type="{kinds[type(cell)]}="{cell}"/>' for cell in cells)
    return f"<table:table-row>{before}{written}</table:table-row>"


def test_a_stray_cell_costs_no_more_than_a_near_one_and_lines_keep_their_numbers(read_rows):
    def stray(book):
        for place, value in {"CM1048576": "x", "A900000": "2020-01-14", "B900000": "A", "C900000": 2}.items():
            book.active[place] = value

    data = workbook(HEAD, ["2020-01-13", "A", 1], change=stray)
    (sheet,) = sheets(Member("a", data, "workbook"), None).values()
    assert len(sheet.rows) * len(sheet.rows[0]) < 3000
    assert read_rows(data).frame[["line", "output_mw"]].to_numpy().tolist() == [[2, 1], [900_000, 2]]


def test_an_xls_workbook_with_a_stray_cell_reads_as_one_without(read_rows):
    def read(stray):
        book = xlwt.Workbook()
        book.add_sheet("Old").visibility = 1
        sheet = book.add_sheet("Log")
        for at, header in enumerate(["date", "Río 1", "Río 2"]):
            sheet.write(0, at, header)
        for row in (1, 2, 3):
            sheet.write(row, 0, 43465 + row, xlwt.easyxf(num_format_str="M/D/YY"))
        sheet.write(1, 1, 0.95, xlwt.easyxf(num_format_str="0%"))
        sheet.write_merge(2, 3, 1, 2, "FO")
        sheet.write(*stray, "x")
        book.save(buffer := io.BytesIO())
        book = sheets(Member("a", buffer.getvalue(), "workbook"), None)
        assert list(book) == ["Log"] and len(book["Log"].rows) * len(book["Log"].rows[0]) < 3000
        return read_rows(buffer.getvalue(), layouts=WIDE).frame

    assert read((65535, 255)).equals(near := read((9, 9)))
    assert (near["output_pct"].sum(), list(near["status"]).count("FO")) == (95, 4)


def test_an_ods_sheet_gives_percentages_as_shown_and_passes_over_empty_stretches(read_rows):
    gap = '<table:table-row table:number-rows-repeated="900000"><table:table-cell/></table:table-row>'
    far = ods_row("x", before='<table:table-cell table:number-columns-repeated="900"/>')
    data = ods(ods_row("date", "G1"), ods_row("2020-01-13", 0.95), gap, ods_row("2020-01-14", 0.5), far)
    (sheet,) = sheets(Member("a", data, "workbook"), None).values()
    assert len(sheet.rows) * len(sheet.rows[0]) < 3000
    assert read_rows(data, layouts=WIDE).frame[["line", "output_pct"]].to_numpy().tolist() == [[2, 95], [900_003, 50]]


def test_serial_dates_count_from_the_workbooks_own_first_day(read_rows):
    old = xlwt.Workbook()
    old.dates_1904 = True
    sheet = old.add_sheet("Log")
    for at, cells in enumerate(zip(HEAD, [43465, "A", 43465], strict=True)):
        for row, cell in enumerate(cells):
            sheet.write(row, at, cell)
    old.save(buffer := io.BytesIO())
    new = workbook(HEAD, [43465, "A", 43465], change=lambda book: setattr(book, "epoch", CALENDAR_MAC_1904))
    rows = read_rows(new, buffer.getvalue())
    assert (set(rows["time"]), set(rows["output_mw"])) == ({pd.Timestamp("2023-01-01")}, {43465})


@pytest.mark.parametrize(("value", "forced", "zeros", "warned"), [("FO", 4, 0, 0), (0, 0, 4, 0), (50, 0, 0, 1)])
def test_a_merged_block_holds_for_each_of_its_days_and_units(read_rows, value, forced, zeros, warned):
    lines = [["date", "G1", "G2"], ["2020-01-13", 9, 9], ["2020-01-14", value], ["2020-01-15"]]
    rows = read_rows(workbook(*lines, change=lambda book: book.active.merge_cells("B3:C4")), layouts=WIDE)
    assert (list(rows.frame.get("status", [])).count("FO"), (rows["output_pct"] == 0).sum()) == (forced, zeros)
    assert [finding.code for finding in rows.findings] == ["merged_number"] * warned


def test_a_parquet_time_in_a_named_zone_keeps_its_clock_and_its_instant(read_rows):
    times = pd.to_datetime(["2020-01-13 12:00", "2020-07-13 12:00", None], utc=True).tz_convert("America/St_Johns")
    rows = read_rows(pd.DataFrame({"time": times, "unit": "A", "output_mw": 1.0}).to_parquet())
    assert rows["time"].dropna().dt.strftime("%H:%M").tolist() == ["08:30", "09:30"]
    assert rows["time_utc"].dropna().dt.hour.tolist() == [12, 12]


def test_a_remark_that_runs_over_lines_with_no_quotes(read_rows):
    text = "date,unit,output_mw,remark,trips\n2020-01-13,A,1,SEAL WORK\nAWAITING\nPARTS,1\n2020-01-14,A,2,,\nA,3\n"
    rows = read_rows(text + "2020-01-15,A,3,,\n")
    assert rows["output_mw"].tolist() == [1, 2, 3]
    assert [(finding.severity, finding.line) for finding in rows.findings] == [("info", 3), ("error", 6)]


def test_lines_about_the_file_above_a_table_with_no_header(read_rows):
    text = "file,timestamp,2020-02-01T09:00:00\nstation,id,39001\n" + "".join(
        f"2020-01-1{day},{day}\n" for day in range(5)
    )
    rows = read_rows(text, column_names=["date", "output_mw"], columns={"unit": {"value": "A"}})
    assert (rows["output_mw"].tolist(), rows.findings) == ([0, 1, 2, 3, 4], ())


def test_a_row_whose_cells_happen_to_be_headers_is_data(read_rows):
    layout = Layout((UNIT, Field("type", "text"), Field("status", "text"), Field("mw", "number")), (("unit",),))
    rows = read_rows("unit,type,status,mw,chp,shutdown\nA,CHP,shutdown,5,yes,2012\n", layouts=[layout])
    assert rows["mw"].tolist() == [5]


def test_a_saved_web_page_is_called_one(read_rows):
    with pytest.raises(InputError, match="this is a saved web page"):
        read_rows(b"bplist00\xd1\x01\x02_\x10\x0fWebMainResource" + b"<html>text\n" * 999 + b"\0")


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ('date,"Output\n(MW)"\n2020-01-13,1\n2020-01-14,2\n', ["date", "Output (MW)"]),
        ("a,b\n" + "1,2\n" * 3 + ("1,cap" + "\t3 1.3.2021" * 30 + "\n") * 20, ["a", "b"]),
        ("Datum;Last\n" + "13.01.2020;1,5\n" * 9, ["Datum", "Last"]),
        ("date flow\n" + "2020-01-13 1\n" * 9, ["date", "flow"]),
    ],
    ids=["line break", "tabs in remarks", "decimal commas", "spaces"],
)
def test_a_first_look_splits_as_a_run_does(tmp_path, text, header):
    (path := tmp_path / "a.csv").write_text(text)
    assert first_rows(Source("a.csv", path))["a.csv"][0] == header
