import pytest

from firmwatt import InputError
from firmwatt.data import example_folder
from firmwatt.pipelines.ingest.sources.local_files import find_inputs
from firmwatt.pipelines.run.check import check_study
from firmwatt.pipelines.run.steps import Steps
from firmwatt.pipelines.study.study_file import build_study, load_study, parse_changes, study_path

TEXT = 'name = "Xingó"\n[states]\nthreshold_pct = 60\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_study_reads_as_any_editor_saves_it(write_study, encoding, line_end):
    study = load_study(study_path(write_study(TEXT.replace("\n", line_end).encode(encoding))))
    assert (study.name, study.states.threshold_pct) == ("Xingó", 60)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[states]\ntreshold_pct = 60", "unknown key states.treshold_pct. Did you mean threshold_pct"),
        ("[stats]", "Did you mean states"),
        ("threshold_pct = 60", r"belongs under \[states\]"),
        ("[states]\nseed = 1", "top of the file"),
        ('[[alerts.limits]]\nmodel = "a"\nmeasure = "b"\nabve = 1', "Did you mean above"),
        ("[states]\nthreshold_pct = 160", "states.threshold_pct = 160: input should be less than or equal to 100"),
        ("[states]\nthreshold_pct = nan", "finite"),
        ("[states]\nthreshold_pct = true", "threshold_pct = True"),
        ("[logs]", "files is missing"),
        ("[states\n", "line 1"),
        ('[units]\nfile = "C:\\Users\\units.csv"', "write / for"),
    ],
)
def test_a_fault_is_named_with_its_way_out(write_study, text, message):
    with pytest.raises(InputError, match=message):
        load_study(study_path(write_study(text)))


def test_set_takes_toml_or_plain_text():
    changes = parse_changes(
        ["states.threshold_pct=60", "states.long_repair=whole", 'logs.files=["a=b.csv"]', "name=2020"]
    )
    study = build_study({}, changes, "study")
    assert (study.states.threshold_pct, study.states.long_repair, study.logs.files) == (60, "whole", ["a=b.csv"])
    assert study.name == "2020"
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_changes(["seed"])
    with pytest.raises(InputError, match="no such place"):
        build_study({"seed": 1}, {"seed.deeper": 2}, "study")


def test_files_are_found_once_and_named_without_absolute_paths(write_study):
    folder = write_study("", {"logs/b.csv": "", "logs/a.csv": "", "logs/~$a.csv": "", "x[1].csv": ""})
    study = build_study({"logs": {"files": [f"{folder}/logs/*.csv", "logs\\a.csv", "x[1].csv"]}}, None, "study")
    assert [source.name for source in find_inputs(study, folder)["logs"]] == ["a.csv", "b.csv", "x[1].csv"]


def test_a_wide_pattern_does_not_take_the_output_or_the_other_inputs(write_study):
    files = {"a.csv": "", "units.csv": "", "out/.firmwatt/guard": "", "out/runs/000001-0123abcd/b.csv": ""}
    study = build_study({"units": {"file": "units.csv"}, "logs": {"files": ["**/*.csv"]}}, None, "study")
    assert [source.name for source in find_inputs(study, write_study("", files))["logs"]] == ["a.csv"]


def test_a_legacy_code_page_is_warned_of_until_it_is_named(write_study, caplog):
    text = '# Студија\nname = "Вруток"\n'
    assert load_study(study_path(write_study(f"# coding: cp1251\n{text}".encode("cp1251")))).name == "Вруток"
    assert not caplog.text
    load_study(study_path(write_study(text.encode("cp1251"))))
    assert "line 2: the file is not Unicode" in caplog.text


def test_a_no_break_space_is_a_space_but_stays_in_a_text(write_study):
    assert load_study(study_path(write_study('name\u00a0=\u00a0"a\u00a0b"\u00a0# c'.encode()))).name == "a\u00a0b"
    with pytest.raises(InputError, match="line 1.*a left double quotation mark"):
        load_study(study_path(write_study("name = “a”".encode())))


def test_check_refuses_a_study_with_nothing_to_run(write_study):
    with pytest.raises(InputError, match="nothing that can be run"):
        check_study(write_study('name = "Empty"'), {}, Steps())
    assert "can be read" in check_study(example_folder("shiroro"), {}, Steps())
