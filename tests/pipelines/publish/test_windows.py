"""Windows' rules for names, open files and locks, imposed on Linux."""

import contextlib
import errno
import os
import sys
from pathlib import Path, PureWindowsPath

import psutil
import pytest

from firmwatt import OperationError, run_study
from firmwatt.flows import terminal
from firmwatt.pipelines.ingest.sources import names
from firmwatt.pipelines.publish import disk
from firmwatt.pipelines.publish.committing import latest
from firmwatt.pipelines.report.workbook import export_workbook
from firmwatt.pipelines.run.refresh import refresh
from firmwatt.pipelines.run.steps import Steps

pytestmark = pytest.mark.usefixtures("quick_runs")


@pytest.fixture
def windows(monkeypatch):
    """No rename replaces a folder or a link to one, and nothing open is moved or deleted. Returns the moves made."""
    replace, unlink, moves = os.replace, os.unlink, []

    def refuse_if_open(path):
        place = Path(path).parent.resolve() / Path(path).name
        held = [Path.cwd(), *(Path(file.path) for file in psutil.Process().open_files())]
        if any(one.is_relative_to(place) for one in held):
            raise PermissionError(errno.EACCES, "The file is being used by another process", str(path))

    def replace_a_file(source, target):
        if Path(target).is_dir():
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        refuse_if_open(source)
        refuse_if_open(target)
        replace(source, target)
        moves.append((Path(source), Path(target)))

    def rename(source, target):
        if os.path.lexists(target):
            raise FileExistsError(errno.EEXIST, "Cannot create a file when that file already exists", str(source))
        replace_a_file(source, target)

    def delete(path, *, dir_fd=None):
        if dir_fd is None:
            refuse_if_open(path)
        unlink(path, dir_fd=dir_fd)

    for name, function in (("replace", replace_a_file), ("rename", rename), ("unlink", delete)):
        monkeypatch.setattr(os, name, function)
    monkeypatch.setattr(latest, "exchange", lambda *_: False)
    monkeypatch.setattr(disk, "PAUSES_SECONDS", (0,))
    return moves


def test_a_link_moves_on_and_pruning_waits_for_a_reader(windows, feed):
    feed.configure("[refresh]\nkeep_runs = 1")
    first = run_study(feed.folder).folder
    with (feed.out / "latest/spells.parquet").open("rb"):
        feed.add_month(3)
        second = run_study(feed.folder).folder
        assert (feed.out / "latest").resolve() == second
    assert not run_study(feed.folder).published
    assert not first.exists()


@pytest.mark.parametrize("way", ["copy", "link"])
def test_a_folder_that_someone_is_in_gets_the_new_files(windows, feed, way):
    run_study(feed.folder, changes={"refresh.latest": "copy"})
    notes = feed.write("out/latest/notes.txt", "mine")
    feed.add_month(3)
    with contextlib.chdir(feed.out / "latest"), notes.open():
        run = run_study(feed.folder, changes={"refresh.latest": way}).folder
    assert (feed.manifest()["run"], feed.is_whole(), notes.read_text()) == (run.name, True, "mine")


def test_an_open_table_holds_latest_back_loudly_and_costs_no_day(windows, feed):
    feed.configure('history = true\n[refresh]\nlatest = "copy"')
    first = run_study(feed.folder).folder
    with (feed.out / "latest/spells.parquet").open("rb"):
        for month in (3, 4, 4):
            feed.add_month(month)
            with pytest.raises(OperationError, match="is published in .* has spells.parquet open"):
                run_study(feed.folder)
            (feed.folder / "logs/2021-03.csv").unlink(missing_ok=True)
            assert (feed.manifest()["run"], feed.is_whole()) == (first.name, True)
    assert not run_study(feed.folder).published
    assert (len(feed.runs()), feed.manifest()["tables"]["unit_days"]["rows"], feed.is_whole()) == (3, 2 * 120, True)


def test_a_file_locked_by_its_writer_is_waited_for(feed, monkeypatch):
    opener, refusals, told = Path.open, [3], []

    def shut_out(path, *arguments, **options):
        if path.name == "2021-02.csv" and refusals[0]:
            refusals[0] -= 1
            error = PermissionError(errno.EACCES, "Permission denied", str(path))
            error.winerror = 32
            raise error
        return opener(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", shut_out)
    assert refresh(feed.folder, None, None, Steps(told.append)).published
    assert "waiting for logs/2021-02.csv, which is locked" in told
    refusals[0] = 99
    with pytest.raises(OperationError, match="2021-02.csv is locked by another program"):
        run_study(feed.folder, changes={"refresh.wait_seconds": 0})


def test_the_workbook_is_made_in_the_folder_whose_rights_it_should_have(windows, feed, tmp_path):
    """On Windows a file takes its rights from the folder that it is made in, and keeps them when it is moved."""
    xlsx = tmp_path / "team/plant.xlsx"
    export_workbook(run_study(feed.folder).folder, xlsx)
    assert [source.parent for source, target in windows if target == xlsx] == [xlsx.parent]
    assert list(xlsx.parent.iterdir()) == [xlsx]


@pytest.mark.parametrize(
    ("name", "pattern", "named"),
    [
        ("logs/JAN.CSV", "Logs\\*.csv", True),
        ("Jan.csv", "C:\\Feeds\\North\\*.CSV", True),
        ("north/jan.csv", "\\\\server\\feeds\\North\\*.csv", True),
        ("jan.csv", "s3://bucket/logs/*.csv", True),
        ("jan.csv", "s3://bucket/logs/*.CSV", False),
        ("logs/old/jan.csv", "logs\\*.csv", False),
    ],
)
def test_history_matches_names_as_windows_does(monkeypatch, name, pattern, named):
    monkeypatch.setattr(names, "PurePath", PureWindowsPath)
    assert names.is_named_by(name, pattern) == named


def test_a_suggested_command_is_quoted_for_powershell(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = ["C:\\plants\\north", "Ann's $plant", "a,b"]
    assert [terminal.quoted(word) for word in words] == ["C:\\plants\\north", "'Ann''s $plant'", "'a,b'"]
