import json
import os
import shutil
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import pytest

from firmwatt import InputError, OperationError, run_study
from firmwatt.pipelines.ingest.sources.names import is_named_by
from firmwatt.pipelines.publish import manifest as manifests
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.pipelines.run.audit import compare_runs, verify_run


def test_a_run_is_published_with_its_manifest(feed):
    result = run_study(feed.folder)
    manifest = feed.manifest()
    assert result.published
    assert feed.is_whole()
    assert manifest["format_version"] == 1
    assert [kept["name"] for kept in manifest["inputs"]] == ["units.csv", "logs/2021-01.csv", "logs/2021-02.csv"]
    assert manifest["study"]["states"]["threshold_pct"] == 50
    assert manifest["tables"]["unit_days"]["rows"] == 2 * 59
    assert manifest["last_days"] == {"logs": "2021-02-28"}
    for heading in (
        "118 rows read",
        "Days by state",
        "Least available units",
        "Capacity after forced outages",
        "hydro",
    ):
        assert heading in result.summary


@pytest.mark.usefixtures("quick_runs")
def test_nothing_new_publishes_nothing_even_if_a_file_was_touched(feed):
    first = run_study(feed.folder)
    feed.add_month(2)
    feed.configure("# a comment\n[refresh]\nkeep_runs = 5")
    again = run_study(feed.folder)
    assert not again.published
    assert "Nothing new" in again.summary
    assert feed.runs() == [first.folder.name]


def test_one_new_file_is_the_only_one_parsed_and_gives_a_full_rebuilds_bytes(feed, tmp_path):
    run_study(feed.folder)
    feed.add_month(3)
    assert "parsed afresh: logs/2021-03.csv\n" in run_study(feed.folder).summary
    run_study(feed.folder, tmp_path / "full")
    assert feed.manifest()["tables"] == feed.manifest(tmp_path / "full")["tables"]


@pytest.mark.usefixtures("quick_runs")
def test_a_change_of_same_size_and_date_is_seen(feed):
    run_study(feed.folder)
    path = feed.folder / "logs/2021-01.csv"
    before = path.stat()
    path.write_text(path.read_text().replace(",90\n", ",91\n", 1))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run_study(feed.folder).published


@pytest.mark.usefixtures("quick_runs")
def test_settings_invalidate_what_they_reach(feed):
    run_study(feed.folder)
    assert "parsed afresh: no file" in run_study(feed.folder, changes={"states.threshold_pct": 20}).summary
    assert "parsed afresh: logs/2021-01.csv and" in run_study(feed.folder, changes={"logs.date_order": "ymd"}).summary


@pytest.mark.usefixtures("quick_runs")
def test_a_new_version_parses_and_publishes_again(feed, monkeypatch):
    run_study(feed.folder)
    monkeypatch.setattr("firmwatt.__version__", "99.0")
    again = run_study(feed.folder)
    assert again.published
    assert "parsed afresh" not in again.summary


@pytest.mark.usefixtures("quick_runs")
def test_a_damaged_cache_or_kept_copy_changes_no_result(feed, tmp_path):
    run_study(feed.folder)
    for path in [*feed.out.glob(".firmwatt/parsed/*"), *feed.out.glob("inputs/*")]:
        path.write_bytes(path.read_bytes().replace(b"A", b"C"))
    feed.add_month(3)
    run_study(feed.folder)
    run_study(feed.folder, tmp_path / "full")
    assert feed.manifest()["tables"] == feed.manifest(tmp_path / "full")["tables"]
    assert verify_run(OutputFolder(feed.out)).faults == []


@pytest.mark.usefixtures("quick_runs")
def test_a_damaged_latest_is_rebuilt(feed):
    run_study(feed.folder)
    (feed.out / "latest/spells.parquet").write_bytes(b"oops")
    assert run_study(feed.folder).published
    assert feed.is_whole()


@pytest.mark.usefixtures("quick_runs")
def test_bad_data_publishes_nothing(feed):
    run_study(feed.folder)
    before = feed.hashes()
    feed.write("logs/2021-03.csv", "date,unit,output_pct\n" + "2021-03-01,A,lots\n" * 20)
    with pytest.raises(InputError, match="2021-03.csv"):
        run_study(feed.folder)
    assert feed.hashes() == before
    assert len(feed.runs()) == 1


def test_a_study_with_nothing_to_run_is_an_error(write_study):
    with pytest.raises(InputError, match="nothing that can be run"):
        run_study(write_study('name = "Empty"'))


def window(feed, first, last, restated=()):
    days = [date(2021, 1, 1) + timedelta(day) for day in range(first, last)]
    rows = [f"{day},{unit},{0 if (unit, day.day) in restated else 90}\n" for day in days for unit in "AB"]
    feed.write("logs/window.csv", "date,unit,output_pct\n" + "".join(rows))


@pytest.mark.usefixtures("quick_runs")
def test_history_keeps_a_rolling_window_and_lists_restated_days(feed):
    shutil.rmtree(feed.folder / "logs")
    feed.configure("history = true\n[refresh]\nkeep_runs = 1")
    for first, restated in ((0, ()), (5, {("A", 8)}), (10, ())):
        window(feed, first, first + 10, restated)
        run_study(feed.folder)
    assert not run_study(feed.folder).published
    days = pd.read_parquet(feed.out / "latest/unit_days.parquet")
    assert len(days) == 2 * 20
    assert days.query("output_pct == 0")[["unit", "date"]].to_numpy().tolist() == [["A", pd.Timestamp("2021-01-08")]]
    assert pd.read_parquet(feed.out / "latest/restated.parquet")["date"].tolist() == [pd.Timestamp("2021-01-08")]
    assert len(feed.runs()) == 1
    assert verify_run(OutputFolder(feed.out)).faults == []


@pytest.mark.usefixtures("quick_runs")
def test_history_outlasts_a_deleted_file_and_a_run_without_it(feed):
    run_study(feed.folder, changes={"logs.history": True})
    (feed.folder / "logs/2021-01.csv").unlink()
    run_study(feed.folder)
    assert feed.manifest()["tables"]["unit_days"]["rows"] == 2 * 28
    run_study(feed.folder, changes={"logs.history": True})
    assert feed.manifest()["tables"]["unit_days"]["rows"] == 2 * 59
    run_study(feed.folder, changes={"logs.history": True, "logs.files": ["logs/*-02.csv"]})
    assert feed.manifest()["tables"]["unit_days"]["rows"] == 2 * 28


@pytest.mark.parametrize("slip", [{"logs.history": False}, {"logs.files": ["logs/*-02.csv"]}])
@pytest.mark.usefixtures("quick_runs")
def test_one_run_with_other_settings_loses_no_history_even_to_retention(feed, slip):
    feed.configure("history = true\n[refresh]\nkeep_runs = 1")
    run_study(feed.folder)
    (feed.folder / "logs/2021-01.csv").unlink()
    summary = run_study(feed.folder, changes=slip).summary
    assert "but not by this one: logs/2021-01.csv" in summary
    assert "kept but not read" in summary
    run_study(feed.folder)
    assert feed.manifest()["tables"]["unit_days"]["rows"] == 2 * 59


@pytest.mark.usefixtures("quick_runs")
def test_history_is_never_dropped_for_a_lost_manifest_nor_given_to_another_study(feed, tmp_path):
    feed.configure('history = true\n[refresh]\nlatest = "copy"')
    run_study(feed.folder)
    other = shutil.copytree(feed.folder, tmp_path / "south")
    with pytest.raises(InputError, match="holds the runs of Plant"):
        run_study(other, feed.out, {"name": "South"})
    renamed = run_study(feed.folder, changes={"name": "Renamed"}).folder
    (renamed / "manifest.json").unlink()
    with pytest.raises(OperationError, match="lists the history"):
        run_study(feed.folder)
    assert feed.manifest()["run"] == renamed.name


@pytest.mark.usefixtures("quick_runs")
def test_files_of_one_name_in_two_folders_stay_apart(feed):
    patterns = []
    for month, place in ((1, "north"), (2, "south")):
        feed.write(f"{place}/log.csv", feed.add_month(month).read_text())
        patterns.append(str(feed.folder / place / "*.csv"))
    changes = {"logs.files": patterns, "logs.history": True}
    run_study(feed.folder, changes=changes)
    assert [kept["name"] for kept in feed.manifest()["inputs"][1:]] == ["north/log.csv", "south/log.csv"]
    assert not run_study(feed.folder, changes=changes).published
    (feed.folder / "north/log.csv").unlink()
    feed.write("north/next.csv", feed.add_month(3).read_text())
    run_study(feed.folder, changes=changes)
    assert feed.manifest()["tables"]["unit_days"]["rows"] == 2 * 90


@pytest.mark.parametrize(
    ("pattern", "named"), [("logs/*.csv", False), ("logs/**/*.csv", True), ("**", True), ("/srv/logs/*/a.csv", True)]
)
def test_history_matches_names_as_a_glob_does(pattern, named):
    assert is_named_by("logs/old/a.csv", pattern) == named


@pytest.mark.usefixtures("quick_runs")
def test_a_users_own_inputs_folder_beside_the_output_is_read(feed):
    feed.write("inputs/2021-03.csv", feed.add_month(3).read_text())
    (feed.folder / "logs/2021-03.csv").unlink()
    for published in (True, False):
        assert run_study(feed.folder, feed.folder, {"logs.files": ["*/*"]}).published == published
    assert feed.manifest(feed.folder)["tables"]["unit_days"]["rows"] == 2 * 90


@pytest.mark.parametrize("lost", ["latest/manifest.json", "runs/*/measures.parquet"])
@pytest.mark.usefixtures("quick_runs")
def test_a_copied_latest_and_its_run_are_both_mended(feed, lost):
    feed.configure('[refresh]\nlatest = "copy"')
    run_study(feed.folder)
    next(feed.out.glob(lost)).unlink()
    assert verify_run(OutputFolder(feed.out), "latest" if "latest" in lost else "1").faults
    assert (run_study(feed.folder).folder / "measures.parquet").is_file()
    assert feed.is_whole()


def test_a_version_1_folder_can_be_compared_and_carried_on(feed):
    out = OutputFolder(shutil.copytree(Path(__file__).parents[1] / "publish/format_1", feed.out))
    old = manifests.read_manifest(out.latest)
    assert manifests.altered_files(out.latest, old) == []
    assert all("comes out differently" in fault for fault in verify_run(out).faults)
    feed.configure("history = true")
    run_study(feed.folder)
    assert feed.manifest()["previous_run"] == old.run
    assert feed.manifest()["tables"]["unit_days"]["rows"] == 2 * (31 + 59)  # December comes from its history
    changes = compare_runs(out).text()
    assert ("logs/2021-01.csv: added" in changes, "logs.look_back_days" in changes) == (True, False)


def test_verify_needs_no_source_and_sees_each_kind_of_damage(feed, tmp_path):
    run_study(feed.folder)
    out = OutputFolder(shutil.copytree(feed.out, tmp_path / "archive", symlinks=True))
    shutil.rmtree(feed.folder)
    assert verify_run(out, "1").faults == []

    record = json.loads((out.latest / "manifest.json").read_text())
    record["study"]["states"]["threshold_pct"] = 20
    (out.latest / "manifest.json").write_text(json.dumps(record))
    assert "spells.parquet comes out differently when rebuilt" in verify_run(out).faults

    (out.latest / "manifest.json").write_text(json.dumps(record | {"study": {"retired_key": 1}}))
    assert "can't be rebuilt" in verify_run(out).faults[0]

    (out.latest / "copt.parquet").write_bytes(b"")
    (out.inputs / record["inputs"][1]["sha256"]).write_text("date,unit,output_pct\n")
    assert verify_run(out).faults == [
        "copt.parquet is missing or differs from the manifest",
        "the kept copy of logs/2021-01.csv is missing or altered",
    ]


def test_diff_names_inputs_settings_and_measures(feed):
    run_study(feed.folder)
    with pytest.raises(InputError, match="nothing to compare"):
        compare_runs(OutputFolder(feed.out))
    feed.add_month(3)
    run_study(feed.folder, changes={"states.threshold_pct": 20})
    text = compare_runs(OutputFolder(feed.out)).text()
    assert "logs/2021-03.csv: added" in text
    assert "states.threshold_pct: 50.0 -> 20.0" in text
    assert "Capacity after forced outages: " in text
    assert "Installed capacity" not in text
    assert "Software: no change" in text


@pytest.mark.usefixtures("quick_runs")
def test_a_newer_format_is_refused_and_left_alone(feed):
    run_study(feed.folder)
    path = feed.out / "latest/manifest.json"
    path.write_text(json.dumps({"format_version": 2}))
    out = OutputFolder(feed.out)
    for action in (
        lambda: run_study(feed.folder),
        lambda: verify_run(out),
        lambda: manifests.read_manifest(out.latest),
    ):
        with pytest.raises(InputError, match="format version 2.*Upgrade firmwatt"):
            action()
    assert json.loads(path.read_text()) == {"format_version": 2}


def test_a_change_of_a_shipped_format_is_a_change_of_the_code(tmp_path, monkeypatch):
    monkeypatch.setattr("firmwatt.__file__", str(tmp_path / "__init__.py"))
    before = manifests.code_sha256.__wrapped__()
    (tmp_path / "data/formats/logs").mkdir(parents=True)
    (tmp_path / "data/formats/logs/nrc.toml").write_text("[logs]")
    assert manifests.code_sha256.__wrapped__() != before
