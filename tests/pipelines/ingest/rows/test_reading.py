import datetime
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from firmwatt.pipelines.ingest import limits
from firmwatt.pipelines.ingest.rows.row_checks import check_dates, drop_duplicates
from firmwatt.pipelines.ingest.values.headers import POWER_UNITS, TIME, Field, Layout, Melt
from firmwatt.pipelines.ingest.values.spellings import name_key, unify_names
from firmwatt.schemas.errors import InputError

OUTPUT = Field("output_mw", "number", ("output", "power"), units=POWER_UNITS)
WIDE = [Layout((TIME,), (("time",),), Melt("unit", OUTPUT))]
HEAD = "date,unit,output_mw\n"
CLEAN = HEAD + "2020-01-13,A,1.5\n2020-01-14,A,2\n"


def values(rows):
    return rows.frame["output_mw"].tolist()


def times(rows):
    return [str(time).removesuffix(" 00:00:00") for time in rows.frame["time"]]


def errors(rows):
    return sorted((finding.line, finding.code) for finding in rows.findings if finding.severity == "error")


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(merge=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def column(*cells, delimiter=";"):
    return "\n".join(map(delimiter.join, [HEAD.strip().split(","), *(("2020-01-01", "A", cell) for cell in cells)]))


def dated(*dates):
    return "date;unit;output_mw\n" + "".join(f"{date};A;1\n" for date in dates)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_lines_are_those_of_the_file(read_rows, end):
    lines = [
        "Daily report",
        "",
        "date,unit,output_mw,comment",
        '2020-01-01,A,1,"tripped,',
        'then ""restarted"""',
        "",
        "# checked, by, the, shift, lead",
        "2020-01-02,A,oops,",
        '2020-01-03,A,3,pump, valve, and 5" pipe',
        '2020-01-04,A,4,"never closed',
        "date,unit,output_mw,comment",
        "2020-01-05,A,1,234,thousands",
        '2020-01-06,A,6,"fine"',
        "2020-02-30,A,7,",
        "2020-01-08,A,8",
        "Total,,29,",
        "Figures are provisional.",
    ]
    rows = read_rows(end.join(lines))
    assert dict(zip(rows.frame["line"], values(rows), strict=True)) == {4: 1, 9: 3, 10: 4, 13: 6, 15: 8}
    assert errors(rows) == [(8, "unreadable_value"), (12, "ragged_row"), (14, "unreadable_value")]
    assert rows.files_table().loc[0, ["rows_read", "rows_set_aside"]].tolist() == [8, 3]


def test_two_stray_quotes_swallow_no_rows(read_rows):
    text = 'date,unit,output_mw,note\n2020-01-01,A,1,"a\n2020-01-02,A,2,b\n2020-01-03,A,3,c"\n'
    assert values(read_rows(text)) == [1, 2, 3]


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "2020-01-01,A,12,5\n2020-01-02,A,13,5\n",
        "date,unit,output_mw,\n2020-01-01,A,12,5\n2020-01-02,A,13,5\n",
        "date,unit,output_mw,note\n2020-01-01,A,12,5,\n2020-01-02,A,13,5,ok\n2020-01-03,A,13,\n",
        "date,output_mw,unit\n2020-01-01,1,Plant, A\n2020-01-02,1,Plant, B\n",
    ],
)
def test_a_delimiter_inside_a_wanted_value_is_not_read_past(read_rows, text):
    assert errors(read_rows(text)) == [(2, "ragged_row"), (3, "ragged_row")]


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " | "),
        CLEAN.replace("\n", ",\n"),
        "sep=,\n" + CLEAN + "\x1a",
        "# " + CLEAN,
        "# date, unit, output_mw are the columns\n# more\n" + CLEAN,
        "Date,Unit,Power\n,,kW\n2020-01-13,A,1500\n2020-01-14,A,2000\n",
        'Date,Unit,"Power\n(MW)"\n2020-01-13,A,1.5\n2020-01-14,A,2\n',
        "When,Generator,Output [GW]\n2020-01-13,A,0.0015\n2020-01-14,A,0.002\n",
        "Year,Month,Day,unit,output_mw\n2020,1,13,A,1.5\n2020,Jan,14,A,2\n",
        'date, unit, output_mw\n2020-01-13, "A", "1.5"\n2020-01-14, "A", 2 MW\n',
        gzip.compress(CLEAN.encode()),
        zipped({"a.csv": CLEAN, "README.txt": "words", "__MACOSX/._a.csv": "\0"}),
        zipped({"a.csv": HEAD + "2020-01-13,A,1.5", "b.csv": "unit;Power (kW);date\nA;2000;2020-01-14"}),
        pd.read_csv(io.StringIO(CLEAN), parse_dates=["date"], dtype={"output_mw": "float32"}).to_parquet(),
    ],
)
def test_an_ordinary_file_reads_as_the_clean_one(read_rows, content):
    rows = read_rows(content)
    assert (times(rows), list(rows.frame["unit"]), values(rows)) == (["2020-01-13", "2020-01-14"], ["A", "A"], [1.5, 2])
    assert not errors(rows)


def test_a_code_page_is_stated_or_warned_of(read_rows):
    text = HEAD + "2020-01-01,Блок,1\n"
    assert list(read_rows(text.encode("cp1251"), text, encoding="cp1251").frame["unit"]) == ["Блок", "Блок"]
    rows = read_rows((HEAD + "2020-01-01,Xingó,1\n").encode("cp1252"))
    assert (rows.frame["unit"][0], rows.findings[0].code) == ("Xingó", "assumed_encoding")


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
        (["1 234,5", "1\u00a0234", "1'234.5", "1,23,456"], [1234.5, 1234, 1234.5, 123456]),
        (["950", "1,050", "1,234"], [950, 1050, 1234]),
        (["+1e3", "−2", ".5", "1,5E+2"], [1000, -2, 0.5, 150]),
        (["NA", "#DIV/0!", "-999", "-9999.0", "-", "", "1"], [*[np.nan] * 6, 1]),
    ],
)
def test_numbers(read_rows, cells, expected):
    np.testing.assert_array_equal(values(read_rows(column(*cells))), expected)


@pytest.mark.parametrize(
    "cell", ["inf", "1e999", "1.2.3", "12,34,5", "5 kW", "50%", "<5", "0x10", "1_000", "1 2", "2²"]
)
def test_what_is_no_number_is_set_aside(read_rows, cell):
    assert errors(read_rows(column("1.5", cell))) == [(3, "unreadable_value")]


def test_the_decimal_mark_is_decided_over_the_set_or_asked_for(read_rows):
    assert values(read_rows(column("1.234"), column("7,5"))) == [1234, 7.5]
    assert values(read_rows(column("1.234", delimiter=","))) == [1.234]
    assert values(read_rows(column("1.234"), decimal=",")) == [1234]
    with pytest.raises(InputError, match="0.csv, line 3: '1.234' could be 1.234 or 1234.*decimal"):
        read_rows(column("1", "1.234"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((text, "2020-03-14") for text in ("14/03/2020", "3/14/2020", "14.3.20", "20200314", "2020/3/14", "43904")),
        *((text, "2020-03-14") for text in ("14-Mar-2020", "March 14, 2020", "Sat, 14th March 2020", "14MAR2020")),
        ("14. März 2020", "2020-03-14"),
        ("Mar 2020", "2020-03-01"),
        ("43904.5", "2020-03-14 12:00:00"),
        ("3/14/2020 12:05:00 AM", "2020-03-14 00:05:00"),
        ("3/14/2020 1:05 pm", "2020-03-14 13:05:00"),
        ("2020-03-14T10:00:00.000+01:00", "2020-03-14 10:00:00"),
        ("14.03.2020 10:00 - 14.03.2020 11:00", "2020-03-14 10:00:00"),
        ("202003141530", "2020-03-14 15:30:00"),
        ("2020-03-14 24:00", "2020-03-15"),
    ],
)
def test_dates(read_rows, text, expected):
    assert times(read_rows(dated(text))) == [expected]


@pytest.mark.parametrize("text", ["2021-02-29", "2020-13-01", "2020-01-01 25:00", "2020-01-01 24:30", "12:00", "2020"])
def test_what_is_no_date_is_set_aside(read_rows, text):
    assert errors(read_rows(dated("2020-01-01", text, "2020-01-03"))) == [(3, "unreadable_value")]


def test_the_date_order_is_decided_over_the_set(read_rows):
    assert times(read_rows(dated("01/02/2020"), dated("13/02/2020")))[0] == "2020-02-01"
    assert times(read_rows(dated("01/02/2020"), dated("02/13/2020")))[0] == "2020-01-02"
    assert times(read_rows(dated("01/02/2020"), date_order="mdy")) == ["2020-01-02"]
    assert errors(read_rows(dated("13/02/2020"), date_order="mdy")) == [(2, "unreadable_value")]


@pytest.mark.parametrize(
    "files",
    [
        [["01/02/2020", "02/02/2020"]],
        [["13/02/2020", "02/13/2020"]],
        [["13/02/2020"], ["02/13/2020"], ["01/02/2020"]],
        [[f"20-01-{day:02}" for day in range(1, 32)]],
        [[*(f"01/{day:02}/2020" for day in range(1, 13)), "13/01/2020"]],
    ],
)
def test_dates_that_cannot_tell_ask_for_the_order(read_rows, files):
    with pytest.raises(InputError, match=r"line \d+.*date_order"):
        read_rows(*(dated(*dates) for dates in files))


def test_times_in_parts_and_in_other_zones(read_rows):
    hours = "date,hour,unit,output_mw\n" + "".join(f"2020-01-01,{hour},A,1\n" for hour in range(1, 25))
    assert times(read_rows(hours))[::23] == ["2020-01-01", "2020-01-01 23:00:00"]
    assert times(read_rows(hours, "date,hour,unit,output_mw\n2020-01-02,1,A,1"))[-1] == "2020-01-02"
    assert errors(read_rows(hours + "2020-01-01,25,A,1")) == [(26, "unreadable_value")]
    assert times(read_rows("date,time,unit,output_mw\n2020-01-01,06:30,A,1")) == ["2020-01-01 06:30:00"]
    for text in (dated("2020-06-30T23:00Z"), "Time (UTC),unit,output_mw\n2020-06-30 23:00,A,1"):
        assert times(read_rows(text, time_zone="Europe/Oslo")) == ["2020-07-01 01:00:00"]


def test_a_cell_shown_as_a_percentage_is_read_as_shown(read_rows):
    book = openpyxl.Workbook()
    for row in (["date", "output_pct"], ["2020-01-01", 0.95], ["2020-01-02", 0.95], ["2020-01-03", 0.95]):
        book.active.append(row)
    book.active["B2"].number_format, book.active["B3"].number_format = "0.0%", '0.00"%"'
    book.save(buffer := io.BytesIO())
    layout = Layout((TIME, Field("output_pct", "number", percent=1)), (("time",),))
    assert read_rows(buffer.getvalue(), layouts=[layout]).frame["output_pct"].tolist() == [95, 0.95, 0.95]


def test_a_last_line_that_is_cut_short_is_set_aside(read_rows):
    assert errors(read_rows("date,unit,output_mw,note\n2020-01-01,A,150,\n2020-01-02,A,1")) == [(3, "ragged_row")]


def test_months_as_a_spreadsheet_shows_them_are_not_days(read_rows):
    assert times(read_rows(dated("Nov-99", "Dec-99", "Jan-00"))) == ["1999-11-01", "1999-12-01", "2000-01-01"]
    assert len(errors(read_rows(dated("Jan-01", "Jan-02", "Jan-03")))) == 3


def test_workbooks(read_rows):
    day = datetime.date(2020, 1, 2)
    table = [[], ["Title"], ["date", "unit", "output_mw"], [day, 1, 1.234], [None, "01", "2,5"], [day, "B", "x"]]
    rows = read_rows(workbook(merge="A4:A5", Notes=[["words"]], Log=table))
    assert (times(rows), list(rows.frame["unit"]), values(rows)) == (["2020-01-02"] * 2, ["1", "01"], [1.234, 2.5])
    assert errors(rows) == [(6, "unreadable_value")]
    both = workbook(A=table[2:4], B=table[2:4])
    with pytest.raises(InputError, match='sheet = "A"'):
        read_rows(both)
    assert [len(read_rows(both, sheet=sheet).frame) for sheet in ("b", 1, "*")] == [1, 1, 2]


def test_the_old_workbook_format(read_rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Log")
    for at, (header, value) in enumerate([("date", 43904), ("unit", "A"), ("output_mw", 1.5)]):
        sheet.write(0, at, header)
        sheet.write(1, at, value)
    book.save(buffer := io.BytesIO())
    rows = read_rows(buffer.getvalue())
    assert (times(rows), values(rows)) == (["2020-03-14"], [1.5])


def test_a_wide_table_becomes_long(read_rows):
    rows = read_rows(
        "Date:,March\nPlant,Shiroro\nFrom,2020-01-01\ndate,A (kW),B\n2020-01-01,1500,2\nSum,1500,2\n", layouts=WIDE
    )
    assert (list(rows.frame["unit"]), values(rows), list(rows.frame["line"])) == (["A", "B"], [1.5, 2], [5, 5])


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("", {}, "0.csv: the file is empty"),
        ("date,unit,Power\n2020-01-01,A,1\n", {}, 'line 1: found no column for output_mw.*output_mw = "Power"'),
        ("2020-01-01,A,1\n", {}, "no header row"),
        (CLEAN, {"columns": {"output_mw": "Net"}}, "maps output_mw to 'Net'"),
        (CLEAN, {"columns": {"ouput_mw": "x"}}, "Did you mean output_mw"),
        ("date,unit,P (kW)\n", {"columns": {"output_mw": "P (kW)"}}, "the header says kw"),
        ("date,unit,Power (MW),Power (kW)\n", {}, "could each be output_mw"),
        ("date,timestamp,unit,output_mw\n2020-01-01,2020-02-03 10:00,A,1", {}, "name different days"),
        (CLEAN + "unit,date,output_mw\nA,2020-01-15,1\n", {}, "line 4: a second header"),
        (b"\x89PNG\r\n", {}, "0.csv: this is a PNG image"),
        (bytes(range(256)), {}, "0.csv: this is a binary"),
        (CLEAN * 9 + "2020-01-15,A,1\0\n", {}, "line 28: a NUL byte"),
        ("a,b,c\n" + CLEAN.removeprefix(HEAD) * 2 + CLEAN, {}, "line 2: rows of data stand above the header"),
        (dated(*(f"Jan 31 {year:02}" for year in range(100))), {}, "four digits"),
        ("<!DOCTYPE html>", {}, "a web page"),
        (gzip.compress(CLEAN.encode())[:-9], {}, "cut short"),
        (b"PAR1 and no more", {}, "parquet file is cut short"),
        (b"\xd0\xcf\x11\xe0 and no more", {}, "workbook is cut short"),
        ("x" * 1_000_001, {}, "longer than"),
        (HEAD + "2020-01-01,A,x\n", {"max_rejected_pct": 1}, "line 2: output_mw is 'x'.*\n.*max_rejected_pct"),
    ],
)
def test_refusals_name_the_cause(read_rows, content, keys, message):
    with pytest.raises(InputError, match=message):
        read_rows(content, **keys)


def test_limits(read_rows, monkeypatch):
    book = openpyxl.Workbook()
    for at in range(1, 200):
        book.active.cell(at * 20, at * 20, 1)
    book.save(buffer := io.BytesIO())
    monkeypatch.setattr(limits, "MAX_SHEET_CELLS", 1_000_000)
    with pytest.raises(InputError, match="spans more than"):
        read_rows(buffer.getvalue())
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    for packed in (gzip.compress(CLEAN.encode() * 100), zipped({"a.csv": CLEAN * 100})):
        with pytest.raises(InputError, match="unpacks to more"):
            read_rows(packed)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="over the limit"):
        read_rows(CLEAN)


def test_duplicates(read_rows):
    def settled(*contents, **keys):
        rows = drop_duplicates(read_rows(*contents, **keys), ["unit", "time"], ["output_mw"])
        return values(rows), [finding.code for finding in rows.findings]

    other = HEAD + "2020-01-13,A,9\n"
    assert settled(CLEAN, CLEAN) == ([1.5, 2], ["duplicate"])
    assert settled(CLEAN, other, duplicates="first") == ([1.5, 2], ["duplicate_overruled"])
    assert settled(CLEAN, other, duplicates="last") == ([9, 2], ["duplicate_overruled"])
    assert settled(other, CLEAN, generations=[1, 0]) == ([9, 2], ["revised"])
    with pytest.raises(InputError, match="0.csv, line 2 and 1.csv, line 2 disagree.*1.5 against output_mw 9"):
        settled(CLEAN, other)


def test_a_mistyped_year_is_set_aside_but_a_second_campaign_is_not(read_rows):
    days = [f"2015-01-{day:02}" for day in range(1, 29)]
    rows = read_rows(dated(*days, "2105-01-29", "0215-01-30", *(day.replace("2015", "2005") for day in days)))
    rows = check_dates(rows)
    assert (errors(rows), len(rows.frame)) == ([(30, "stray_date"), (31, "stray_date")], 56)
    with pytest.raises(InputError, match="limit is 100 years"):
        check_dates(read_rows(dated(*days, *(day.replace("2015", "2150") for day in days))))


def test_names():
    assert name_key(" Unit\u00a01") == name_key("UNIT1")
    assert list(unify_names(pd.Series(["Xingo\u0301"], dtype="category"))) == ["Xingó"]
    assert len({name_key(name) for name in ("01", "1", "1 11", "11 1")}) == 4
    names = pd.Series(["g1", "G 1", "G 1", None, "old", "b"], dtype="category")
    unified = unify_names(names, spelt=["B"], renames={"OLD": "g 2"})
    assert unified.add_categories("").fillna("").tolist() == ["G 1", "G 1", "G 1", "", "g 2", "B"]
