"""Each shipped format on a few invented rows in its publisher's shape, by way of `init`."""

import pytest

from firmwatt.flows.starting import draft_from, given_files
from firmwatt.pipelines.study.formats import shipped_formats

CFS = 0.028316846592


def february(row):
    return "".join(row.format(day=day) + "\n" for day in range(1, 29))


def two_hours(row):
    return "".join(row.format(hour=hour, after=hour + 1) + "\n" for hour in (0, 1))


EXPORTS = {
    ("units", "eia-860"): (
        "Plant Name,Generator ID,Status,Nameplate Capacity (MW)\nElm,1,OP,100\nElm,2,RE,200\nOak,1,(SB) Standby,5\n",
        [100, 5],
    ),
    ("units", "rts-gmlc"): ("GEN UID,Gen ID,Unit Type,PMax MW,FOR\nA,1,CT,20,0.1\nB,1,STORAGE,50,0\n", [20]),
    ("load", "rts-gmlc"): (
        "Year,Month,Day,Period,1,2,3\n" + "".join(f"2020,1,1,{n},1,2,4\n" for n in range(1, 25)),
        [7] * 24,
    ),
    ("load", "entsoe"): (
        "MTU (UTC),Area,Actual Total Load (MW),Day-ahead Total Load Forecast (MW)\n"
        + two_hours("13/01/2023 0{hour}:00 - 13/01/2023 0{after}:00,BZN|XX,70{hour},900"),
        [700, 701],
    ),
    ("load", "pjm"): (
        "datetime_beginning_ept,zone,load_area,mw\n"
        + "".join(two_hours(f"1/2/2023 {{hour}}:00,Z,{area},{mw}") for area, mw in (("A", 3), ("B", 4), ("RTO", 7))),
        [7, 7],
    ),
    ("load", "aemo"): (
        "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n"
        + "".join(f"SA1,2020/01/01 {at}:00,{mw},9,TRADE\n" for at, mw in (("00:30", 10), ("01:00", 20), ("01:30", 99))),
        [15],
    ),
    ("inflow", "usgs-rdb"): (
        "agency_cd\tsite_no\tdatetime\t1_00065_00003\t2_00060_00003\n5s\t15s\t20d\t14n\t14n\n"
        + february("USGS\t01\t2001-02-{day:02}\t4\t100"),
        [100 * CFS],
    ),
    ("inflow", "usgs-monthly"): (
        "agency_cd\tparameter_cd\tyear_nu\tmonth_nu\tmean_va\nUSGS\t00060\t2001\t2\t100\nUSGS\t00065\t2001\t2\t4\n",
        [100 * CFS],
    ),
    ("inflow", "usgs-csv"): (
        "monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure\n"
        + february("U,00060,00003,2001-02-{day:02},100,ft^3/s\nU,00060,00001,2001-02-{day:02},900,ft^3/s"),
        [100 * CFS],
    ),
    ("inflow", "grdc"): ("# DATA\nYYYY-MM-DD;hh:mm; Calculated\n1951-01-01;--:--;   2.030\n", [2.03]),
    ("inflow", "gsim"): ('"date",\t"MEAN",\t"n.available"\n2001-01-31,\t5,\t31\n2001-02-28,\t9,\t3\n', [5]),
    ("inflow", "hydat"): (
        " ID,PARAM,Date,Value,SYM\n" + february("Z,1,2001/02/{day:02},10,") + february("Z,2,2001/02/{day:02},3,"),
        [10],
    ),
    ("inflow", "hidroweb"): (
        "EstacaoCodigo;NivelConsistencia;Data;Media;Vazao01\n1;1;01/02/2001;9,5;1\n1;2;01/02/2001;2,5;1\n",
        [2.5],
    ),
    ("profiles", "rts-gmlc"): (
        "Year,Month,Day,Period,W\n" + "".join(f"2020,1,1,{n},0.5\n" for n in range(1, 25)),
        [0.5] * 24,
    ),
}
RESULTS = {
    "units": ("unit_table", "capacity_mw"),
    "load": ("load", "load_mw"),
    "inflow": ("inflow", "flow_m3s"),
    "profiles": ("profiles", "available_mw"),
}


@pytest.mark.parametrize(("role", "name"), [(it.role, it.name) for it in shipped_formats() if it.role in RESULTS])
def test_a_format_is_recognised_and_gives_the_right_values(tmp_path, study_tables, role, name):
    text, values = EXPORTS[role, name]
    (tmp_path / "export.txt").write_text(text, encoding="utf-8")
    if role == "profiles":
        (tmp_path / "units.txt").write_text("unit,capacity_mw\nW,9\n", encoding="utf-8")
    section = draft_from(given_files([tmp_path], tmp_path), tmp_path).sections[-1]
    assert (section.role, section.keys["format"]) == (role, name)
    table, column = RESULTS[role]
    assert study_tables(tmp_path, only=f"read_{role}")[table][column].tolist() == pytest.approx(values)
