import pytest

from firmwatt.pipelines.ingest.tables.units.fuels import kind_named
from firmwatt.schemas.errors import InputError


@pytest.fixture
def read(write_study, study_tables):
    def run(text, keys=""):
        return study_tables(write_study(f'[units]\nfile = "u.csv"\n{keys}', {"u.csv": text}), only="read_units")

    return run


def test_counts_are_expanded_and_mean_times_become_rates(read):
    text = "Generator;Station;Qty;Capacity (kW);MTTF (h);MTTR (days);FOR (%)\nZ;P;2;146;960;2;4,8\n01;p;;50;;;\n"
    table = read(text + "Total;;3;342;;;\n\nSource: the plant's own records\n```\n")["unit_table"]
    assert table[["unit", "listed_as", "plant", "capacity_mw"]].to_numpy().tolist() == [
        ["Z #1", "Z", "P", 0.146],
        ["Z #2", "Z", "P", 0.146],
        ["01", "01", "P", 0.05],
    ]
    rates = table.loc[0, ["forced_outage_rate", "failure_rate_per_hour", "repair_rate_per_hour"]]
    assert rates.tolist() == pytest.approx([0.048, 1 / 960, 1 / 48])


def test_names_that_look_like_margins_are_units(read):
    names = ["#1", "Max 2", "Total Energies GT", "Page 1", "NA"]
    assert read("unit,capacity_mw\n" + "".join(f"{name},5\n" for name in names))["unit_table"]["unit"].tolist() == names


def test_rates_with_a_percent_sign_or_per_year(read):
    table = read("unit,capacity_mw,forced_outage_rate,Failures per year\nA,5,4%,8.76\n")["unit_table"]
    assert table.loc[0, ["forced_outage_rate", "failure_rate_per_hour"]].tolist() == pytest.approx([0.04, 0.001])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,capacity_mw\n" + "".join(f"U{n},5\n" for n in range(200)) + "B,x\n", "line 202.*not a number"),
        ("unit,capacity_mw\nA,5\n,6\n", "line 3: the row has no unit"),
        ("unit,capacity_mw,mttf_hours,mttr_hours\nA,5,0,5\n", "more than zero"),
        ("unit,capacity_mw,storage_mwh,efficiency\nA,5,9,1.2\n", "line 2: unit A has efficiency 1.2.*efficiency_pct"),
        ("unit,capacity_mw,storage_mwh,initial_pct\nA,5,9,101\n", "more than full"),
        ("unit,capacity_mw,kind\nA,5,storage\n", "line 2: unit A is a store, but has no storage_mwh"),
        ("unit,capacity_mw,eford\nA,5,7\n", "eford_pct"),
        ("unit,capacity_mw,commissioned,retired\nA,5,2001,1999\n", "before it is commissioned"),
        ("unit,capacity_mw,retired\nA,5,01/02/2020\n", "line 2.*date_order"),
        ("unit,capacity_mw,retired\nA,5,yes\n", "line 2: retired is 'yes'"),
        ("unit,capacity_mw\nA,150000\n", "capacity_kw"),
        ("unit,plant,Capacity\nA,P,5\n", 'capacity_mw = "Capacity"'),
        ("unit,capacity_mw,MTTF\nA,5,5\n", 'mttf_hours = "MTTF"'),
        ("unit,capacity_mw,forced_outage_rate\nA,5,4\n", "forced_outage_rate_pct"),
        ("unit,capacity_mw,forced_outage_rate,mttf_hours,mttr_hours\nA,5,0.2,960,40\n", "figures give 0.04"),
        ("unit,capacity_mw,mttf_hours,failure_rate_per_hour\nA,5,100,0.1\n", "not 1 / mttf_hours"),
        ("unit,capacity_mw,derated_mw\nA,5,2\n", "no derated_rate"),
        ("unit,capacity_mw,derated_mw,derated_rate\nA,5,6,0.1\n", "more than its capacity"),
        ("unit,capacity_mw,count\nA,5,1.5\n", "whole number"),
        ("unit,capacity_mw,count\nA,5,1e12\n", "over the limit"),
        ("unit,capacity_mw,count\nA,5,2\nA #1,5,1\n", "line 3: A #1 is also"),
        ("unit,capacity_mw\nA,5\na,6\n", "line 2 and u.csv, line 3 disagree"),
        ("unit,capacity_mw\n", "no usable rows"),
    ],
)
def test_a_bad_row_stops_the_run(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_unit_with_no_capacity_is_kept_with_a_warning(read):
    tables = read("unit,capacity_mw\nA,5\n\nB,#REF!\nC,\n")
    assert tables["unit_table"]["capacity_mw"].isna().tolist() == [False, True, True]
    assert tables["findings"][["severity", "line"]].to_numpy().tolist() == [["warning", 4]]


def test_plants_that_share_unit_names_lend_their_own(read):
    assert read("plant,unit,capacity_mw\nP,1,5\nQ,1,5\nQ,2,5\n")["unit_table"]["unit"].tolist() == ["P 1", "Q 1", "Q 2"]


def test_subtotals_are_not_units(read):
    tables = read("unit,count,capacity_mw\nA,2,5\nA total,,10\nB,1,6\nTotal of B,,6\nTotal GT,1,7\n")
    assert tables["unit_table"]["unit"].tolist() == ["A #1", "A #2", "B", "Total GT"]


def test_a_misspelt_header_is_pointed_out(read):
    assert (
        "If it is forced_outage_rate" in read("unit,capacity_mw,forced_outage_rte\nA,5,0.1\n")["findings"]["message"][0]
    )


def test_a_row_listed_twice_counts_once_with_a_warning(read):
    tables = read("unit,capacity_mw\nA,5\nA,5\n")
    assert len(tables["unit_table"]) == 1
    assert "unit_listed_twice" in set(tables["findings"]["code"])


def test_a_unit_of_no_capacity_is_left_out_and_one_of_no_mean_times_never_fails(read):
    tables = read("unit,capacity_mw,mttf_hours,mttr_hours\nCondenser,0,0,0\nSun,40,0,0\n")
    assert tables["unit_table"][["unit", "forced_outage_rate"]].to_numpy().tolist() == [["Sun", 0]]
    assert "zero_capacity" in set(tables["findings"]["code"])


def test_an_eford_stands_beside_a_forced_outage_rate_or_in_its_place(read):
    table = read("unit,capacity_mw,FOR,EFORd (%)\nA,5,0.33,5\nB,5,,7\n")["unit_table"]
    assert table[["forced_outage_rate", "eford"]].to_numpy().tolist() == [[0.33, 0.05], [0.07, 0.07]]


def test_kinds_and_where_they_came_from(read):
    rows = ["A,5,,CT,NG,", "B,5,,ST,Solar,", "C,5,Peaker,ST,Coal,", "D,5,,PS,Water,40", "E,5,,PS,Water,", "F,5,,X,,"]
    tables = read("unit,capacity_mw,kind,Type,Fuel,storage_mwh\n" + "\n".join(rows), 'kinds = { ct = "peaker" }')
    assert tables["unit_table"][["kind", "kind_source"]].fillna("").to_numpy().tolist() == [
        ["peaker", "kind: CT"],
        ["solar", "Fuel: Solar"],
        ["peaker", "kind: Peaker"],
        ["storage", "Type: PS"],
        ["peaker", "Type: PS"],
        ["", ""],
    ]
    assert {"store_without_energy", "unknown_kind", "lossless_store"} <= set(tables["findings"]["code"])


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("storage", ["Hydro Pumped Storage", "Batteries", "BESS", "Energy storage"]),
        ("hydro", ["Hydro Water Reservoir", "Hydro Run-of-river and poundage", "Hidráulica", "WAT", "Storage hydro"]),
        ("solar", ["Solar Thermal without Energy Storage", "RTPV", "Fotovoltaica"]),
        ("wind", ["Wind Offshore", "Eólica"]),
        ("thermal", ["Fossil Brown coal/Lignite", "Geothermal", "Hydrogen", "Térmica", "Pressurized Water Reactor"]),
        (None, ["Other", "Sync_Cond", "Interconnector"]),
    ],
)
def test_the_words_of_registers(kind, words):
    assert [kind_named(word) for word in words] == [kind] * len(words)


def test_a_store_has_its_defaults_and_a_boiler_no_efficiency(read):
    table = read("unit,capacity_mw,storage_mwh,efficiency\nS,5,20,81%\nT,9,,38\n")["unit_table"].fillna({"kind": ""})
    columns = ["kind", "storage_mwh", "efficiency", "charge_mw", "initial_pct"]
    assert table.loc[0, columns].tolist() == ["storage", 20, 0.81, 5, 100]
    assert table.loc[1, columns[1:]].isna().all()


def test_dates_of_service_are_days_months_or_years(read):
    rows = "A,5,1987,6,2020\nB,5,13/02/1990,,Mar 2021\nC,5,1999,,01/07/2022\nD,5,soon,,\n"
    text = "unit,capacity_mw,Operating Year,Operating Month,Retired\n" + rows
    tables = read(text, 'date_order = "dmy"')
    assert tables["unit_table"][["commissioned", "retired"]].astype(str).fillna("").to_numpy().tolist() == [
        ["1987-06-01", "2021-01-01"],
        ["1990-02-13", "2021-04-01"],
        ["1999-01-01", "2022-07-01"],
        ["", ""],
    ]
    assert "unreadable_date" in set(tables["findings"]["code"])


def test_of_several_headers_for_a_fuel_or_date_the_likeliest_is_read(read):
    text = "unit,capacity_mw,Energy source,Primary fuel,Operating year,COD\nA,5,Coal,Wind,1990,1991-05-20\n"
    assert read(text)["unit_table"].loc[0, ["kind", "commissioned"]].astype(str).str[:10].tolist() == [
        "wind",
        "1991-05-20",
    ]
