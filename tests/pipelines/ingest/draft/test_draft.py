import pandas as pd
import pytest

from firmwatt.flows.starting import drafted, given_files
from firmwatt.schemas.errors import InputError

DAYS = [f"2020-01-{day:02}" for day in range(1, 32)]
HOURS = pd.date_range("2020-01-01", periods=48, freq="h")
LATER = [f"2020-02-{day:02}" for day in range(1, 9)]
UNITS = "unit,capacity_mw\nAlder,50\nBirch,200\n"


def table(header, *rows, days=DAYS):
    return header + "\n" + "".join(row.format(day) + "\n" for day in days for row in rows)


def value_at(study, key):
    for part in key.split("."):
        study = study[part]
    return study


def test_plain_files_give_a_study_that_runs(draft, study_tables):
    made = draft(
        a=table("Date;Generator;Energy (MWh);Status", "{};G1;100,5;RUN", "{};G2;0;Tripped"),
        b="Name,Capacity (MW),Commissioned\nG1,50,1999-01-01\nG2,60,2001-05-01\n",
        c=table("date,Discharge (l/s)", "{},500"),
        d=table("date,Peak demand (MW)", "{},80"),
        e="just some words\n",
    )
    assert [made.study[role]["files"] for role in ("logs", "inflow", "load")] == [[f"../{it}.csv"] for it in "acd"]
    assert (made.study["units"]["file"], made.study["logs"]["status"]["forced"]) == ("../b.csv", ["Tripped"])
    assert "left out ../e.csv" in made.text
    tables = study_tables(made.folder, only=["read_logs", "read_inflow", "read_load"])
    assert [len(tables[name]) for name in ("log_days", "unit_table", "inflow", "load")] == [62, 2, 1, 31]


ACROSS = "".join(f",HE{hour:02}" for hour in range(1, 25))
MESSAGES = """Ref,Published,Anlage,Art,Beginn,Ende,Nichtverfügbar MW,Meldung
1,2020-01-01 07:00,Alder,Ungeplant,2020-01-02 03:00,2020-01-04 09:00,20,Aktiv
2,2020-01-03 08:10,Birch,Geplant,2020-01-09 00:00,2020-01-19 00:00,200,Storniert
3,2020-01-05 09:30,Birch,Geplant,2020-01-20 00:00,2020-01-21 12:00,200,Aktiv
"""
TWO_LINES = "Date,A,,B,\n,Hours,MWh,Hours,MWh\n" + table("", "{},24,900,24,800")[1:]
INTERVALS = table("Slot,Facility,Kind,Energy lost (MW)", "{},Alder,Forced,20", days=HOURS)
TABS = table("Unit,Date,MW,Remarks", 'A,{},5,"a\tb\tc\td\te\tf\tg"')


@pytest.mark.parametrize(
    ("files", "keys"),
    [
        ({"a": table("date,G1 (MWh),G2 (MWh)", "{},5,6")}, {"logs.quantity": "energy_mwh"}),
        ({"a": TWO_LINES}, {"logs.quantity": "energy_mwh"}),
        ({"a": "Daily output in MWh\n" + table("date,G1,G2", "{},5,6")}, {"logs.quantity": "energy_mwh"}),
        ({"a": table("date,Maschine,output_pct", "{},G1,5", "{},G2,5")}, {"logs.columns.unit": "Maschine"}),
        ({"a": table('date,unit,"Net made\n(kWh)"', "{},G1,5")}, {"logs.columns.energy_kwh": "Net made (kWh)"}),
        ({"a": TABS, "u": "unit,capacity_mw\nA,9\n"}, {"logs.files": ["../a.csv"]}),
        ({"a": table("unit,start,end", "G1,{0} 01:00,{0} 02:00")}, {"logs.layout": "outages"}),
        ({"a": f"Date{ACROSS}\n2021-01-01{',50' * 24}\n"}, {"load.files": ["../a.csv"]}),
        ({"a": f"Date,Unit{ACROSS}\n2021-01-01,A{',50' * 24}\n"}, {"logs.layout": "wide"}),
        ({"a": "Flow in cfs\nyear,Jan,Feb,Mar\n2001,1,2,3\n"}, {"inflow.files": ["../a.csv"]}),
        (
            {"a": table("x,Fuel,y,Generación", "{},Gas,Alder,1100", "{},Gas,Birch,4000"), "u": UNITS},
            {"logs.columns": {"unit": "y", "energy_mwh": "Generación", "date": "x"}},
        ),
        (
            {"a": table("t,Alder output,Birch output,Total", "{},45,190,235", days=HOURS), "u": UNITS},
            {"logs.quantity": "output_mw", "logs.rename": {"Alder output": "Alder", "Birch output": "Birch"}},
        ),
        (
            {"a": MESSAGES, "u": UNITS},
            {
                "logs.columns": {
                    "unit": "Anlage",
                    "status": "Art",
                    "start": "Beginn",
                    "end": "Ende",
                    "derated_mw": "Nichtverfügbar MW",
                },
                "logs.drop": {"Meldung": ["Storniert"]},
                "logs.status": {"planned": ["Geplant"], "forced": ["Ungeplant"]},
            },
        ),
        (
            {"a": table("From,To,Zone,Kind,Load MW", "{0},{0},N,Actual,5", "{0},{0},N,Forecast,6", days=HOURS)},
            {"load.keep": {"Kind": ["Actual"]}},
        ),
        (
            {"a": table("din_instante;nom_subsistema;val_carga_mwmed", "{};SUL;5", "{};NORTE;7", days=HOURS)},
            {"load.columns": {"time": "din_instante", "area": "nom_subsistema", "load_mw": "val_carga_mwmed"}},
        ),
        (
            {"a": "Plant,Code,Net MW,Min MW,Phase\nA,1,5,1,Operating\nA,2,5,1,Proposed\nB,3,7,1,Retired\n"},
            {"units.drop": {"Phase": ["Proposed", "Retired"]}, "units.columns.capacity_mw": "Net MW"},
        ),
        (
            {
                "u": "unit,capacity_mw,Fuel,area\nW,9,Wind,N\nG,5,Coal,S\n",
                "a": table("time,W", "{},7", days=HOURS),
                "b": table("time,N,S", "{},3,4", days=HOURS),
                "c": "from,to,capacity_mw\nN,S,4\n",
            },
            {"ties.file": "../c.csv", "load.areas": {"N": "N", "S": "S"}, "profiles.files": ["../a.csv"]},
        ),
        (
            {"a": INTERVALS, "u": UNITS},
            {"logs.layout": "outages", "logs.interval_minutes": 60, "logs.columns.derated_mw": "Energy lost (MW)"},
        ),
        (
            {"a": "Unit,Out date,At,Back in date,When,Capacity (MW)\nA,13/01/2020,08:00,15/01/2020,09:30,50\n"},
            {"logs.columns.start": ["Out date", "At"], "logs.columns.end": ["Back in date", "When"]},
        ),
        (
            {"a": "nombre,Potencia MW,fech_crea\n" + "".join(f"P{n},{n},{DAYS[n % 3]}\n" for n in range(1, 9))},
            {"units.columns.unit": "nombre"},
        ),
        (
            {"a": table("Day,Local time at end of hour,Demand (MW),Type", "2020-01-01,{},5,ACTUAL", days=HOURS)},
            {"load.time_marks": "end"},
        ),
        (
            {"a": "date,flow\n" + "".join(f"01/{n % 12 + 1:02}/{2001 + n // 12},5\n" for n in range(30))},
            {"inflow.date_order": "dmy"},
        ),
        ({"a": table("time,Demand", "{},200000", days=HOURS), "u": UNITS}, {"load.columns": {"load_kw": "Demand"}}),
        ({"a": table("time,Load (MW)", "{},5", days=HOURS + pd.Timedelta("1h"))}, {"load.time_marks": "end"}),
        (
            {"a": table("date,A load (MW),B load (MW),ISO load (MW)", "{},5,6,11") + table("", "{},,,", days=LATER)},
            {"load.columns": {"load_mw": "ISO load (MW)"}},
        ),
        ({"a": "Datum;Abfluss m3/s;Pegel: 7;Ort: X\n" + table("", "{};1,75")[1:]}, {"inflow.files": ["../a.csv"]}),
        ({"a": table("Date,Parameter,Value", "{},discharge,7")}, {"inflow.files": ["../a.csv"]}),
        (
            {"a": table("Day,Unit,MWh,Outage start,Outage end", "{},A,5,,") + "2020-01-31,B,0,2020-01-09,2020-02-03\n"},
            {"logs.columns.date": "Day"},
        ),
    ],
    ids=range(28),
)
def test_what_the_files_show_is_written(draft, files, keys):
    study = draft(**files).study
    assert {key: value_at(study, key) for key in keys} == keys


@pytest.mark.parametrize(
    ("text", "key", "answer"),
    [
        (table("date,unit,Power", "{},G1,100"), "logs.columns.output_pct", "Power"),
        (table("date,G1,G2", "{},5,6"), "logs.quantity", "output_pct"),
        (table("date,unit,output_pct", "{},G1,5", days=["01/02/2020"]), "logs.date_order", "mdy"),
        (table("date,unit,status", "{},G1,X", "{},G2,forced"), "logs.status.reserve", ["X"]),
        (table("date,Caudal", "{},5"), "inflow.flow_unit", "l/s"),
        (table("date,Caudal A (m3/s),Cota A,Caudal B (m3/s)", "{},5,900,6"), "inflow.columns.flow", "Caudal B (m3/s)"),
        (table("date,gauge,flow", "{},P,5", "{},R,6"), "inflow.keep.gauge", "R"),
        ("unit,capacity_mw,Status\nA,5,OP\nB,5,OS\n", "units.keep.Status", "OP"),
        ("unit,Capacity\nG1,5\n", "units.columns.capacity_kw", "Capacity"),
    ],
)
def test_what_they_do_not_show_stops_the_run_until_it_is_set(draft, study_tables, text, key, answer):
    made, stage = draft(a=text), f"read_{key.split('.')[0]}"
    assert made.text.count("# FILL IN") == 1
    with pytest.raises(InputError, match="FILL IN"):
        study_tables(made.folder, only=stage)
    assert study_tables(made.folder, {key: answer}, only=stage)["files"]["rows_set_aside"].sum() == 0


def test_a_load_that_fits_the_fleet_in_no_unit_is_asked(draft):
    assert draft(a=table("time,Demand", "{},900", days=HOURS), u=UNITS).study["load"]["columns"] == {"?": ["Demand"]}


def test_answers_are_written_and_tried(draft, study_tables):
    answers = iter(["inflow", "cfs"])
    made = draft(lambda _: next(answers), a=table("date,x", "{},100"))
    assert "# FILL IN" not in made.text
    assert study_tables(made.folder, only="read_inflow")["inflow"]["flow_m3s"].tolist() == [pytest.approx(2.8316846592)]


def test_a_file_of_no_known_role_stops_the_run(draft, study_tables):
    with pytest.raises(InputError, match="has yet to say what '../a.csv' is"):
        study_tables(draft(a=table("date,x", "{},100"), u=UNITS).folder, only="read_units")


def test_a_repeated_hour_shows_the_clock(draft, study_tables):
    times = pd.date_range("2020-11-01", periods=25, freq="h", tz="America/Chicago").tz_localize(None)
    made = draft(a="Time,Load (MW)\n" + "".join(f"{time},{100 + at}\n" for at, time in enumerate(times)))
    assert study_tables(made.folder, only="read_load")["load"]["load_mw"].tolist() == list(range(100, 125))


def test_files_whose_headers_differ_share_a_section(draft, study_tables):
    made = draft(
        a=table("date,Maschine,output_pct", "{},G1,5", days=DAYS[:20]),
        b=table("date,Turbina,output_pct", "{},G1,5", days=DAYS[20:]),
    )
    assert study_tables(made.folder, only="read_logs")["log_days"]["unit"].value_counts().to_dict() == {"G1": 31}


def test_an_operators_own_event_log(shared, tmp_path):
    (logs,) = drafted(given_files([shared / "data" / "xingo" / "mass_events*"], tmp_path), tmp_path).sections
    assert logs.keys["layout"] == "events"
    assert logs.keys["columns"].items() >= {"time": "dtini_verif", "unit": "uge_id", "status": "tpestoper_id"}.items()
    assert {"LIG", "valdisp"} <= {question.held for question in logs.questions}


def test_a_legacy_code_page_is_known_by_its_words(tmp_path):
    (tmp_path / "a.csv").write_bytes(table("DATE,当日需要(万kW)", "{},3017", days=HOURS).encode("cp932"))
    (load,) = drafted(given_files([tmp_path / "a.csv"], tmp_path), tmp_path).sections
    assert (load.role, load.keys["encoding"], load.keys["scale"], load.fault) == ("load", "cp932", 10, "")


def test_no_usable_file_is_an_error(draft):
    with pytest.raises(InputError, match="a.csv: the file is empty"):
        draft(a="")


def test_no_hint_chooses_rows_by_an_amount_or_a_time(draft):
    rows = ("{},G1,50,4,2020-01-01 05:00,a", "{},G1,60,2,2020-01-02 05:00,b")
    text = draft(a=table("date,unit,output_pct,Plan (GWh),Updated,x", *rows).replace(",b\n", ",a\n")).text
    assert "disagree about" in text.replace("\n# ", " ")
    assert "keep =" not in text.replace("\n# ", " ")
