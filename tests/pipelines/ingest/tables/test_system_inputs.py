import pandas as pd
import pytest

from firmwatt.schemas.errors import InputError

HOURS = [f"2021-01-01 0{hour}:00" for hour in range(3)]
UNITS = "unit,area,capacity_mw,count\nA,North,100,1\nW,South,10,2\n"
AREAS = 'areas = { north = "N", South = ["S1", "S2"] }'


def series(header, *rows):
    return header + "\n" + "".join(f"{hour},{row}\n" for hour, row in zip(HOURS, rows, strict=False))


LOAD = series("time,N,S1 (kW),S2,Other", "1,2000,3,9", "4,5000,6,9", "7,8000,9,9")


@pytest.fixture
def read(write_study, study_tables):
    def run(units=UNITS, load=LOAD, keys=AREAS, ties=None, profiles=None, profile_keys=""):
        study = f'[units]\nfile = "u.csv"\n[load]\nfiles = ["l.csv"]\n{keys}\n'
        study += '[ties]\nfile = "t.csv"\n' * bool(ties)
        study += f'[profiles]\nfiles = ["p.csv"]\n{profile_keys}' * bool(profiles)
        files = {"u.csv": units, "l.csv": load, "t.csv": ties or "", "p.csv": profiles or ""}
        return study_tables(write_study(study, files), only=["read_ties", "read_profiles"])

    return run


def by(table, key, column):
    return {name: rows[column].tolist() for name, rows in table.groupby(key, sort=False, observed=True)}


def test_areas_come_from_columns_and_are_scaled(read):
    tables = read(keys=AREAS + "\nscale = 2")
    assert by(tables["area_load"], "area", "load_mw") == {"North": [2, 8, 14], "South": [10, 22, 34]}
    assert tables["load"]["load_mw"].tolist() == [12, 30, 48]


def test_an_area_column_whose_total_and_gaps_count_for_nothing(read):
    rows = [
        f"{hour},{area},{mw + at}" for at, hour in enumerate(HOURS) for area, mw in (("NORTH", 400), ("South", 200))
    ]
    rows += [f"{hour},All,{600 + 2 * at}" for at, hour in enumerate(HOURS)]
    del rows[2]
    tables = read(load="time,Region,load_mw\n" + "\n".join(rows), keys="")
    assert by(tables["area_load"], "area", "load_mw") == {"North": [400, 402], "South": [200, 202]}
    assert tables["load"]["load_mw"].tolist() == [600, 604]
    assert {"total_as_area", "area_gap", "load_gap"} <= set(tables["findings"]["code"])


def test_each_area_keeps_the_hour_that_a_clock_change_repeats(read):
    times = pd.date_range("2020-10-25", periods=5, freq="h", tz="Europe/Oslo").tz_localize(None)
    rows = "".join(f"{time},{area},{at + 1}\n" for at, time in enumerate(times) for area in ("North", "South"))
    tables = read(load="time,area,load_mw\n" + rows, keys='time_zone = "Europe/Oslo"')
    assert tables["load"]["load_mw"].tolist() == [2, 4, 6, 8, 10]


def test_units_with_no_areas_are_one_bus(read):
    tables = read(units="unit,capacity_mw\nA,5\n")
    assert "area_load" not in tables
    assert "one_bus" in set(tables["findings"]["code"])


def test_ties(read):
    ties = "From,To,Limit (MW),reverse_mw,mttf_hours,mttr_hours\n"
    ties += "north,South,5,,100,10\nNorth,South,7,0,,\nSouth,Sea,9,,,\n"
    tables = read(units=UNITS + "S,Sea,5,1\n", ties=ties)
    assert tables["ties"].iloc[:, :5].to_numpy().tolist() == [
        ["North-South #1", "North", "South", 5, 5],
        ["North-South #2", "North", "South", 7, 0],
        ["South-Sea", "South", "Sea", 9, 9],
    ]
    assert tables["ties"]["repair_rate_per_hour"][0] == 0.1
    assert by(tables["area_load"], "area", "load_mw")["Sea"] == [0, 0, 0]


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (series("time,w,A (kW),Sum", "5,1000,0", "10.2,2000,0", "-0.1,3000,0"), 'exclude = ["Sum"]'),
        (series("time,W,A", "0.5,0.01", "1,0.02", "0,0.03"), 'quantity = "capacity_factor"'),
        (series("time,unit,MW", "W,5", "W,10", "W,0") + series("", "A,1", "A,2", "A,3"), ""),
    ],
)
def test_profiles(read, text, keys):
    profiles = read(profiles=text, profile_keys=keys)["profiles"]
    assert by(profiles, "unit", "available_mw") == {"A": [1, 2, 3], "W #1": [5, 10, 0], "W #2": [5, 10, 0]}


TIES = "from_area,to_area,capacity_mw\n"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ties": TIES + "North,north,5\n"}, "t.csv, line 2: the tie joins North to itself"),
        ({"ties": TIES + "North,Soth,5\n"}, "line 2: the area Soth has no load and no units. Did you mean South"),
        ({"ties": TIES + "North,South,5\nSouth,North,4\n"}, "line 2.*reverse_mw"),
        ({"ties": TIES + "North,South,-5\n"}, "line 2: tie North-South has capacity_mw -5"),
        ({"ties": TIES + "North,South,5\n", "units": "unit,capacity_mw\nA,5\n"}, "ties need areas"),
        ({"ties": TIES + "North,South,5\n", "units": UNITS + "S,Sea,5,1\n"}, "no tie reaches Sea"),
        ({"units": UNITS + "B,Nort,5,1\n"}, "unit B is in the area Nort.*Did you mean North"),
        ({"units": UNITS + "B,,5,1\n"}, "B must have an area"),
        ({"keys": 'areas = { North = "N", South = "S" }'}, "takes South from 'S', but no file has that column"),
        ({"profiles": series("time,AA", 5, 5)}, "no unit 'AA'. Did you mean 'A'"),
        ({"profiles": series("time,W", 5, 5000)}, "line 3: unit W has 5000 MW, but a capacity of 10"),
        ({"profiles": series("time,W", 0.5, 0.9)}, "capacity_factor"),
        ({"profiles": series("time,W,W #1", "5,5", "5,5")}, "W #1 has two profiles"),
    ],
)
def test_refusals(read, given, message):
    with pytest.raises(InputError, match=message):
        read(**given)
