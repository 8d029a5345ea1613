"""Drafts of invented files in shapes that grid operators and gauging services publish."""

import pytest
import xlwt

from firmwatt.flows.starting import draft_from, given_files
from firmwatt.schemas.errors import InputError

JANUARY = {"logs.start": "2023-01-01", "logs.end": "2023-01-31"}
DAYS = [f"2023-01-{day}" for day in (13, 15, 18, 27)]


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def listing(header, *rows):
    """Each of the rows on four days, for ten hours."""
    return lines(f"{header},Start,End", *(f"{row},{day} 00:00,{day} 10:00" for day in DAYS for row in rows))


def likeliest(question):
    return question.options[0]


@pytest.fixture
def hours_out(study_tables):
    def of(folder, changes=JANUARY):
        losses = study_tables(folder, changes, only="read_logs")["log_losses"]
        return losses.groupby(["unit", "status"], observed=True)["hours"].sum().to_dict()

    return of


@pytest.mark.parametrize(
    ("text", "units"),
    [
        (listing("Ubicación,Equipo", "Alder,G1", "Birch,G1"), ["Alder G1", "Birch G1"]),
        (listing("Unit,Dispon", "Alder,F/S", "Birch,E/S"), ["Alder"]),
        (listing("Unit,Sector", "Alder,G", "L-220,T"), ["Alder"]),
        (listing("Station,Equipment", "Alder,T1", "Alder,T2"), ["Alder T1", "Alder T2"]),
        (listing("Unit,is_trip,is_forced", "Alder,1,0", "Birch,0,1"), ["Alder", "Birch"]),
        (lines("fecha,componente,de_hrs,a_hrs", *(f"{day},Alder,14:00,24:00" for day in DAYS)), ["Alder"]),
    ],
    ids=["namesakes", "work in service", "lines", "equipment", "several flags", "unnamed clocks"],
)
def test_each_unit_is_out_for_its_own_hours(draft, hours_out, text, units):
    assert hours_out(draft(likeliest, a=text).folder) == {(unit, "forced"): 40 for unit in units}


def test_rows_in_service_keep_the_mw_that_they_lose(draft):
    drafted = draft(a=listing("Unit,Dispon,Installed (MW),Lost (MW)", "Alder,F/S,100,0", "Birch,E/S,100,20"))
    assert "drop" not in drafted.study["logs"]
    assert "'F/S' stands beside 0 under 'Lost (MW)' in 4 rows" in drafted.text


def test_daily_outages(draft, hours_out):
    rows = ("Alder,daily,2023-01-13 08:00,2023-01-15 17:00", "Alder,continuous,2023-01-20 08:00,2023-01-21 08:00")
    assert hours_out(draft(likeliest, a=lines("Unit,Type,Start,End", *rows)).folder) == {("Alder", "planned"): 51}


def test_reports_that_only_their_titles_date(draft, hours_out):
    going = {13: ["Alder", "Birch"], 14: ["Alder", "Birch"], 15: ["Birch"]}
    files = {
        f"r{day}": lines(
            f"Outages on {day}.01.2023", "Unit,Start,End", *(f"{it},2023-01-12 06:00,2023-01-20 06:00" for it in units)
        )
        for day, units in going.items()
    }
    assert hours_out(draft(**files).folder, {}) == {("Alder", "forced"): 48, ("Birch", "forced"): 72}


def test_dated_downloads_of_a_history_keep_its_early_outages(draft, hours_out):
    files = {f"2023-03-{day}": listing("Unit", "Alder") for day in (20, 27)}
    assert hours_out(draft(**files).folder, {}) == {("Alder", "forced"): 40}


def test_sheets_of_plans_yield_to_what_was_done(tmp_path, hours_out):
    book = xlwt.Workbook()
    for name, unit in (("Weekly programme", "Birch"), ("Executed", "Alder")):
        sheet = book.add_sheet(name)
        for row, line in enumerate(listing("Unit", unit).splitlines()):
            for column, cell in enumerate(line.split(",")):
                sheet.write(row, column, cell)
    book.save(tmp_path / "a.xls")
    draft_from(given_files([tmp_path / "a.xls"], tmp_path / "study"), tmp_path / "study")
    assert hours_out(tmp_path / "study") == {("Alder", "forced"): 40}
    assert "'Executed' has what happened" in (tmp_path / "study/study.toml").read_text()


def test_a_closing_line_does_not_make_a_constant_the_unit(draft):
    rows = (f"X,2023-01-01 {at // 6:02}:{at % 6}0,{unit},50" for at in range(144) for unit in "AB")
    drafted = draft(a=lines("UNIT_SOLUTION,Time,DUID,Output (%)", *rows, "288,,,"))
    assert drafted.study["logs"].get("columns", {}).get("unit", "DUID") == "DUID"


NOTES = [f"Note {number}:;text" for number in range(12)]
DATUMS = ["Datum since:;Height:", *(f"01.01.{year};316,78" for year in (2019, 2020, 2022))]


@pytest.mark.parametrize(
    "text",
    [
        lines("Series:;Abfluss", *DATUMS, *NOTES, "Unit:;m³/s", "Werte:")
        + lines(*(f"{day:02}.01.2023 {hour:02}:00:00 ; 2,5" for day in range(1, 32) for hour in range(24))),
        lines("file,made,2023-03-04", "type,name,Daily Flow", "type,units,m3/s", "data,last,2023-01-31")
        + lines(*(f"2023-01-{day:02},2.5" for day in range(1, 32))),
        lines("Printed:,2023-03-04", "Month,Flow (m3/s)", "2022 - SETIEMBRE,2.5", "2022 - OCTUBRE,2.5"),
    ],
    ids=["dated notes", "notes as wide as the rows", "label"],
)
def test_flow_under_a_gauges_notes(draft, study_tables, text):
    tables = study_tables(draft(a=text).folder, {}, only="read_inflow")
    assert set(tables["inflow"]["flow_m3s"]) == {2.5}


def test_one_days_load_with_its_date_in_the_title(draft, study_tables):
    hours = (f"{hour:02}:00,{100 + hour}" for hour in range(24))
    text = lines("1 de Junio del 2023", "Hora,Demanda (MW)", *hours, "MÁXIMO,123", "ENERGÍA,2676", "LEYENDA:,")
    load = study_tables(draft(a=text).folder, {}, only="read_load")["load"]
    assert (str(load["time"].iat[-1]), load["load_mw"].sum()) == ("2023-06-01 23:00:00", 2676)


def test_a_few_clashing_rows_are_not_to_be_added_or_chosen_by_an_amount(draft, study_tables):
    rows = [f"2023-01-{13 + at // 24} {at % 24:02}:00,100,{at % 3}.0" for at in range(200)]
    drafted = draft(a=lines("Time,Load (MW),Coal", *rows, *(row.replace(",100,", ",90,") for row in rows[:4])))
    assert "# duplicates" not in drafted.text
    with pytest.raises(InputError, match=r"3 more disagree\. Correct one"):
        study_tables(drafted.folder, {}, only="read_load")
