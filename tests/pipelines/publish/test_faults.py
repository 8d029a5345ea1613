import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from firmwatt import InputError, OperationError, run_study
from firmwatt.flows.launch.jobs import plan_jobs
from firmwatt.flows.launch.running import run_direct
from firmwatt.pipelines.ingest.sources import settle
from firmwatt.pipelines.publish.committing import latest
from firmwatt.pipelines.publish.folder import OutputFolder
from firmwatt.pipelines.run.audit import verify_run

pytestmark = pytest.mark.usefixtures("quick_runs")


@pytest.fixture
def quick(write_study):
    """A study that runs in a moment, with one input."""
    toml = '[units]\nfile = "units.csv"\n[refresh]\nsettle_seconds = 0\nkeep_runs = 1'
    return write_study(toml, {"units.csv": "unit,capacity_mw,forced_outage_rate\nA,10,0.1\n"})


def refuse_links(monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "no links here")

    monkeypatch.setattr(os, "symlink", refuse)


class Crash(BaseException):
    pass


@pytest.mark.parametrize("way", ["link", "exchange", "two renames"])
def test_a_crash_before_any_change_to_the_folder_leaves_a_whole_run(quick, feed, monkeypatch, way):
    """From the nth change of a name on, every change fails, as if the process were dead; for every n."""
    feed.out = quick / "out"
    if way != "link":
        refuse_links(monkeypatch)
    if way == "two renames":
        monkeypatch.setattr(latest, "exchange", lambda *_: False)
    run_study(quick)
    left = [0]

    def mortal(function):
        def call(*arguments, **options):
            if "dir_fd" not in options:
                left[0] -= 1
            if left[0] < 0:
                raise Crash
            return function(*arguments, **options)

        return call

    for crash_at in range(200):
        (quick / "units.csv").write_text(f"unit,capacity_mw,forced_outage_rate\nA,{11 + crash_at},0.1\n")
        left[0] = crash_at
        with monkeypatch.context() as patch:
            for name in ("rename", "replace", "unlink", "rmdir"):
                patch.setattr(os, name, mortal(getattr(os, name)))
            patch.setattr(latest, "exchange", mortal(latest.exchange))
            try:
                run_study(quick)
                break
            except Crash:
                pass
        assert (way == "two renames" and not (feed.out / "latest").exists()) or feed.is_whole()
        run_study(quick)
        assert feed.is_whole()
        assert [path.name for path in (feed.out / "runs").iterdir()] == [feed.manifest()["run"]]
        assert (
            (feed.out / "inputs" / feed.manifest()["inputs"][0]["sha256"])
            .read_text()
            .endswith(f"{11 + crash_at},0.1\n")
        )
        assert (feed.out / "latest").is_symlink() == (way == "link")
    assert 10 < crash_at < 199


def test_killed_runs(tmp_path):
    script = Path(__file__).parents[3] / "benchmarks/faults/kill_runs.py"
    done = subprocess.run([sys.executable, script, "--runs", "2"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "2 runs killed" in done.stdout


def test_a_full_disk_is_told_in_a_sentence(feed, firmwatt):
    resource = pytest.importorskip("resource")
    run_study(feed.folder)
    before = feed.hashes()
    feed.add_month(3)
    full = firmwatt(
        "run", feed.folder, "--direct", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
    )
    assert full.returncode == 1
    assert "No half-made run was published" in full.stderr
    assert "Traceback" not in full.stderr
    assert feed.hashes() == before
    assert not (feed.out / ".firmwatt/work").exists()
    assert run_study(feed.folder).published


def test_a_full_output_disk_is_not_blamed_on_an_input(feed, monkeypatch, capsys):
    def no_room(source, target):
        raise OSError(errno.ENOSPC, "No space left on device", str(source), None, str(target))  # as shutil says it

    monkeypatch.setattr(shutil, "copyfile", no_room)
    assert run_direct(plan_jobs([feed.folder], None, [])) == 1
    assert f"Error: {feed.out}: the disk is full." in capsys.readouterr().err


def test_an_unreadable_input_is_named(feed, monkeypatch):
    opener = Path.open

    def refusing(path, *arguments, **options):
        if path.name == "2021-02.csv":
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return opener(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", refusing)
    with pytest.raises(InputError, match="logs/2021-02.csv: no permission"):
        run_study(feed.folder, changes=IMPATIENT)


@pytest.mark.parametrize("pattern", ["logs/**/*.csv", "logs/**", "logs/*/*.csv", "*/south/*.csv"])
def test_a_folder_that_cannot_be_listed_is_not_passed_over(feed, monkeypatch, pattern):
    feed.write("logs/south/2021-03.csv", "")
    monkeypatch.setattr(os, "access", lambda path, _: Path(path).name != "south")  # root may list any folder
    with pytest.raises(InputError, match="logs/south/: no permission"):
        run_study(feed.folder, changes={"logs.files": [pattern]})


def test_a_broken_link_among_the_logs_is_not_passed_over(feed):
    (feed.folder / "logs/2021-03.csv").symlink_to("gone.csv")
    with pytest.raises(InputError, match="2021-03.csv"):
        run_study(feed.folder)


def test_two_runs_on_one_folder_publish_once(feed):
    command = [sys.executable, "-m", "firmwatt", "run", feed.folder, "--direct"]
    runs = [subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) for _ in range(2)]
    said = [run.communicate()[0] for run in runs]
    assert [run.returncode for run in runs] == [0, 0]
    assert sorted("Nothing new" in text for text in said) == [False, True]
    assert len(feed.runs()) == 1
    assert feed.is_whole()


@pytest.mark.parametrize("way", ["link", "copy"])
def test_retention_keeps_what_kept_runs_need_and_all_that_is_not_ours(feed, way):
    feed.configure(f'[refresh]\nkeep_runs = 2\nlatest = "{way}"')
    run_study(feed.folder)
    first_inputs = {kept["sha256"] for kept in feed.manifest()["inputs"]}
    theirs = [
        "notes.txt",
        "runs/notes/a.txt",
        f"runs/{feed.runs()[0]}/sign-off.txt",
        "inputs/" + "0" * 64,
        "latest/x.txt",
    ]
    for name in theirs:
        feed.write(f"out/{name}", "mine")
    (feed.folder / "logs/2021-01.csv").unlink()
    for month in (3, 4):
        feed.add_month(month)
        run_study(feed.folder)
    assert [name[:6] for name in feed.runs()] == ["000002", "000003"]
    assert sum(path.read_bytes() == b"mine" for path in feed.out.rglob("*") if path.is_file()) == len(theirs)
    assert len(first_inputs - {path.name for path in (feed.out / "inputs").iterdir()}) == 1
    assert [verify_run(OutputFolder(feed.out), name).faults for name in feed.runs()] == [[], []]
    assert (feed.out / "latest").is_symlink() == (way == "link")


def test_a_latest_that_is_not_ours_is_left_alone(feed):
    theirs = feed.write("out/latest/thesis.txt", "mine")
    with pytest.raises(InputError, match="not written by firmwatt"):
        run_study(feed.folder)
    assert theirs.read_text() == "mine"


def test_a_growing_file_is_waited_for(feed, monkeypatch):
    path = feed.add_month(3)
    lines = path.read_text().splitlines(keepends=True)
    path.write_text(lines[0])

    now = [path.stat().st_mtime]

    def write_on(_seconds):
        """Each pause of the run takes a second of a pretended clock, in which the writer adds a little."""
        now[0] += 1
        if lines[1:]:
            with path.open("a") as file:
                file.writelines(lines[1:9])
            os.utime(path, (now[0], now[0]))
            del lines[1:9]

    clock = SimpleNamespace(time=lambda: now[0], monotonic=lambda: now[0], sleep=write_on)
    monkeypatch.setattr(settle, "time", clock)
    run_study(feed.folder)
    assert feed.manifest()["tables"]["unit_days"]["rows"] == 2 * 90


IMPATIENT = {"refresh.settle_seconds": 0.1, "refresh.wait_seconds": 0.2}


@pytest.mark.skipif(sys.platform != "linux", reason="open files are seen through /proc")
def test_a_file_held_open_by_a_stalled_writer_is_not_taken(feed):
    with feed.add_month(3).open("a") as file:
        print("2021-04-01,A,90", file=file, flush=True)
        with pytest.raises(OperationError, match="2021-03.csv seems to be still being written: another program"):
            run_study(feed.folder, changes=IMPATIENT)


def test_a_file_cut_off_in_a_line_is_not_taken_and_a_partial_download_is_not_seen(feed):
    changes = {**IMPATIENT, "logs.files": ["logs/*"]}
    feed.write("logs/2021-04.csv.part", "date,unit,outp")
    run_study(feed.folder, changes=changes)
    (feed.folder / "logs/2021-03.csv").write_text("date,unit,output_pct\n2021-03-01,A,9")
    with pytest.raises(OperationError, match="middle of a line"):
        run_study(feed.folder, changes=changes)
    assert run_study(feed.folder, changes={**changes, "refresh.settle_seconds": 0}).published
