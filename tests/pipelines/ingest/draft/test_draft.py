import tomllib

import pytest

from firmwatt.pipelines.ingest.draft.draft import draft_study
from firmwatt.schemas.errors import InputError

DAYS = [f"2020-01-{day:02}" for day in range(1, 32)]


@pytest.fixture
def draft(tmp_path):
    def run(**files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        (tmp_path / "study").mkdir(exist_ok=True)
        return draft_study([tmp_path / f"{name}.csv" for name in files], tmp_path / "study")

    return run


def table(header, *rows, days=DAYS):
    return header + "\n" + "".join(row.format(day) + "\n" for day in days for row in rows)


def test_plain_files_give_a_study_that_runs(draft, tmp_path, study_tables):
    text = draft(
        a=table("Date;Generator;Energy (MWh);Status", "{};G1;100,5;RUN", "{};G2;0;FO"),
        b="Name,Capacity (MW),Commissioned\nG1,50,1999-01-01\nG2,60,2001-05-01\n",
        c=table("date,Discharge (l/s)", "{},500"),
        d=table("date,Peak demand (MW)", "{},80"),
        e="just some words\n",
    )
    study = tomllib.loads(text)
    assert [study[role]["files"] for role in ("logs", "inflow", "load")] == [["../a.csv"], ["../c.csv"], ["../d.csv"]]
    assert (study["units"]["file"], study["logs"]["status"]["forced"]) == ("../b.csv", ["FO"])
    assert "left out ../e.csv" in text
    (tmp_path / "study" / "study.toml").write_text(text, encoding="utf-8")
    tables = study_tables(tmp_path / "study", only=["read_logs", "read_inflow", "read_load"])
    assert [len(tables[name]) for name in ("log_days", "unit_table", "inflow", "load")] == [62, 2, 1, 31]


@pytest.mark.parametrize(
    ("text", "line"),
    [
        (table("date,unit,Power", "{},G1,100"), '# output_pct = "Power"'),
        (table("date,G1,G2", "{},5,6"), '# quantity = "output_mw"'),
        (table("date,G1 (MWh),G2 (MWh)", "{},5,6"), 'quantity = "energy_mwh"'),
        (table("date,Maschine,output_mw", "{},G1,5", "{},G2,5"), 'unit = "Maschine"  # CHECK: judged from its cells'),
        (table("date,unit,output_mw", "{},G1,5", days=["01/02/2020"]), '# date_order = "dmy"'),
        (table("unit,start,end", "G1,{0} 01:00,{0} 02:00"), 'layout = "outages"'),
        (table("time,Load", "{},5"), '# load_mw = "Load"'),
        ("unit,Capacity\nG1,5\n", '# capacity_mw = "Capacity"'),
        ("year,Jan,Feb,Mar\n2001,1,2,3\n", "[inflow]"),
    ],
    ids=lambda value: value[:20],
)
def test_what_is_seen_is_written_and_the_rest_is_marked(draft, text, line):
    assert line in draft(a=text).splitlines()


def test_an_operators_own_event_log(shared, tmp_path):
    text = draft_study(sorted((shared / "data" / "xingo").glob("mass_events*")), tmp_path)
    logs = tomllib.loads(text)["logs"]
    assert logs["layout"] == "events"
    assert logs["columns"] == {"time": "dtini_verif", "unit": "uge_id", "status": "tpestoper_id"}
    assert '"LIG"' in text
    assert '# available_mw = "valdisp"' in text


def test_no_usable_file_is_an_error(draft):
    with pytest.raises(InputError, match="a.csv: the file is empty"):
        draft(a="")


@pytest.mark.parametrize(
    ("keys", "cells", "line"), [("Date", "2021-01-01", "[load]"), ("Date,Unit", "2021-01-01,A", 'layout = "wide"')]
)
def test_hours_across_the_page_are_not_units(draft, keys, cells, line):
    hours = "".join(f",HE{hour:02}" for hour in range(1, 25))
    assert line in draft(a=f"{keys}{hours}\n{cells}{',50' * 24}\n").splitlines()


def test_a_header_of_two_lines_gives_the_quantity(draft):
    text = "Date,A,,B,\n,Hours,MWh,Hours,MWh\n" + "".join(f"2021-01-0{day},24,900,24,800\n" for day in (1, 2, 3))
    assert 'quantity = "energy_mwh"' in draft(a=text)
