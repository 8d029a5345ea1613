import pytest

from firmwatt import InputError

UNITS = "unit,count,capacity_mw,forced_outage_rate\nU76,2,76,0.02\nBig,1,400,0.1\n"
REQUESTS = "unit,days,earliest,latest\n"


@pytest.fixture
def read(write_study, study_tables):
    def tables(fixed=None, requests=None, more=""):
        keys = 'file = "fixed.csv"\n' * bool(fixed) + 'requests = "requests.csv"\n' * bool(requests)
        files = {"units.csv": UNITS, "fixed.csv": fixed or "", "requests.csv": requests or ""}
        study = write_study(f'[units]\nfile = "units.csv"\n[maintenance]\n{keys}{more}', files)
        return study_tables(study, only="read_maintenance")

    return tables


def rows(table, *columns):
    return table[list(columns)].astype("str").to_numpy().tolist()


def test_both_files_are_read_with_the_studys_spelling_of_each_unit(read):
    fixed = (
        "Generator,Off,To\nu76#2,2026-03-01,2026-03-05 16:00\nBIG,2026-04-01,2026-04-01\nBig,2026-04-01,2026-04-01\n"
    )
    requests = "unit,Length,earliest,latest,crew,group\nU76 #1,3,2026-01-01,2026-01-03,7,river\n"
    tables = read(fixed, requests, 'columns = { start = "Off", days = "Length" }')
    assert rows(tables["maintenance"], "unit", "start", "end") == [
        ["U76 #2", "2026-03-01", "2026-03-05"],
        ["Big", "2026-04-01", "2026-04-01"],
    ]
    assert rows(tables["maintenance_requests"], "unit", "days", "crew", "group") == [["U76 #1", "3", "7", "river"]]
    assert list(tables["files"]["role"]) == ["units", "maintenance", "requests"]
    assert {"whole_days", "duplicate"} <= set(tables["findings"]["code"])


def test_a_list_may_be_empty(read):
    tables = read("unit,start,end\n", REQUESTS)
    assert list(tables["findings"]["code"]) == ["no_outages_listed"] * 2


@pytest.mark.parametrize(
    ("fixed", "requests", "words"),
    [
        ("unit,start,end\nBug,2026-03-01,2026-03-02\n", None, "line 2: no unit 'Bug'.*nearest name is Big"),
        ("unit,start,end\nU76,2026-03-01,2026-03-02\n", None, "U76 stands for 2 units.*U76 #1 and U76 #2"),
        ("unit,start,end\nBig,2026-03-02,2026-03-01\n", None, "before it starts"),
        ("unit,start,end\nBig,2026-03-02,\n", None, "line 2: the row has no end"),
        (None, REQUESTS + "Big,4,2026-03-01,2026-03-03\n", "line 2: Big asks for 4 days, but.*holds 3 days"),
        (None, REQUESTS + "Big,1.5,2026-03-01,2026-03-03\n", "whole number of days"),
    ],
)
def test_a_bad_row_stops_the_run_and_is_named(read, fixed, requests, words):
    with pytest.raises(InputError, match=words):
        read(fixed, requests)


def test_a_key_that_would_do_nothing_is_refused(read):
    with pytest.raises(InputError, match="`crews` by name bears only on placing"):
        read("unit,start,end\n", more="crews = { x = 2 }")
