import subprocess
import sys
import tomllib

import pytest
from typer.testing import CliRunner

from firmwatt import InputError, run_study
from firmwatt.flows.cli import app
from firmwatt.pipelines.ingest.cells.first_look import matching_formats
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.pipelines.run.audit import verify_run
from firmwatt.pipelines.study.formats import read_format, shipped_formats
from firmwatt.pipelines.study.study_file import load_study, study_path
from firmwatt.pipelines.study.toml_text import toml_value

OURS = """description = "Our export"
headers = ["Set", "Net*"]
title = ["Daily report"]
[logs]
date_order = "dmy"
drop = { State = ["void", "test"] }
columns = { unit = "Set", output_mw = "Net*", status = "Code" }
status = { forced = ["F", "X"], planned = ["P"] }
"""


@pytest.fixture
def logs(write_study):
    def load(keys="", format=OURS, changes=None):
        study = write_study(f'[logs]\nfiles = ["a.csv"]\nformat = "ours.toml"\n{keys}', {"ours.toml": format})
        return load_study(study_path(study), changes).logs

    return load


def test_the_studys_own_keys_win_entry_by_entry(logs):
    own = logs('columns = { output_kw = "P" }\nstatus = { planned = ["X"] }', changes={"logs.date_order": "mdy"})
    assert (own.columns, own.date_order) == ({"unit": "Set", "status": "Code", "output_kw": "P"}, "mdy")
    assert (own.status.forced, own.status.planned) == (["F"], ["P", "X"])
    assert logs('keep = { state = ["test"] }').drop == {}
    assert logs().optional_columns == ["Code", "State"]


@pytest.mark.parametrize(
    ("format", "message"),
    [
        (OURS + "dropp = 1", "ours.toml: unknown key logs.dropp. Did you mean drop"),
        (OURS + 'files = ["x"]', "belongs in the study"),
        ("layout = 1\n" + OURS, "unknown key layout"),
        ("[load]", r"is for \[load\]"),
        ("", "exactly one of"),
    ],
)
def test_a_fault_in_a_format_names_its_file(logs, format, message):
    with pytest.raises(InputError, match=message):
        logs(format=format)


def test_an_unknown_format_is_refused(logs):
    for name, message in (("nope", "no format named nope"), ("a/b.toml", "no format file a/b.toml")):
        with pytest.raises(InputError, match=message):
            logs(changes={"logs.format": name})


def test_a_format_fits_by_its_headers_and_title(tmp_path):
    (tmp_path / "ours.toml").write_text(OURS)
    formats, header = [read_format(tmp_path / "ours.toml")], ["date", "SET", "Net (MW)"]
    assert matching_formats([["DAILY REPORT, March"], header], formats) == formats
    assert not matching_formats([header], formats) + matching_formats([["Daily report"], header[:2]], formats)


def test_a_run_keeps_its_format_and_sees_it_change(write_study, quick_runs):
    format = '[units]\ncolumns = { capacity_mw = "a" }\n'
    files = {"u.csv": "unit,a,b,for\nG,10,20,0.1\n", "ours.toml": format}
    study = study_path(write_study('[units]\nfile = "u.csv"\nformat = "ours.toml"', files))
    assert [run_study(study).published for _ in range(2)] == [True, False]
    (study.parent / "ours.toml").write_text(format.replace('"a"', '"b"'))
    assert run_study(study).published
    (study.parent / "ours.toml").unlink()
    assert not verify_run(OutputFolder(study.parent / "out")).faults


def test_every_shipped_format_is_listed_and_can_be_told_from_the_others():
    shown = CliRunner().invoke(app, ["formats"]).output
    assert len(shipped_formats()) > 10
    for found in shipped_formats():
        assert found.description and f" {found.name} " in shown
        rows = [list(found.title), [header.replace("*", "x") for header in found.headers]]
        assert found in matching_formats(rows)
        assert tomllib.loads(CliRunner().invoke(app, ["formats", f"{found.role}/{found.name}"]).output)[found.role]


def test_formats_load_no_numerical_library():
    code = "import sys; from firmwatt.pipelines.study.formats import shipped_formats as f; f(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pandas", "pyarrow"} & set(loaded)


def test_a_hint_is_valid_toml():
    value = {'a "b"\n': ["c\\d", "\x7f\x01é😀"], "é": 1.5, "": {}}
    assert tomllib.loads(f"x = {toml_value(value)}")["x"] == value


def test_an_error_offers_the_format_that_fits(write_study, study_tables):
    study = write_study('[load]\nfiles = ["a.csv"]', {"a.csv": "MTU,Actual Total Load [MW] - X\nx,1\n"})
    with pytest.raises(InputError, match='set format = "entsoe"'):
        study_tables(study, only=["read_load"])
