import os
import shutil
import subprocess
import sys
from datetime import timedelta

import pytest

from firmwatt import InputError, run_study
from firmwatt.flows.commands.serve import parse_duration
from firmwatt.flows.launch.jobs import plan_jobs
from firmwatt.flows.starting import copy_example


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "firmwatt", *map(str, arguments)]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}


def test_only_what_is_needed_is_imported(feed):
    assert not imported_by("--help") & {"pydantic", "numpy", "prefect"}
    first = imported_by("run", feed.folder, "--direct")
    assert "pandera" in first
    assert "prefect" not in first
    assert not imported_by("run", feed.folder, "--direct") & {"numpy", "pandas", "pyarrow", "prefect"}


@pytest.fixture(scope="module")
def demo(firmwatt, tmp_path_factory):
    """The finished command, and its output folder."""
    folder = tmp_path_factory.mktemp("here")
    done = firmwatt("demo", "--direct", cwd=folder, env={"TZ": "UTC", "LC_ALL": "C.UTF-8", "PYTHONHASHSEED": "1"})
    assert done.returncode == 0, done.stderr
    return done, folder / "firmwatt-demo/out"


def test_the_demo_runs_every_stage_and_can_be_verified(firmwatt, demo, tmp_path):
    done, out = demo
    assert "simulated" in done.stdout.lower()
    assert "Did not run" not in done.stdout
    assert all(line.startswith("firmwatt-demo: ") for line in done.stderr.splitlines())
    verified = firmwatt("verify", out)
    assert (verified.returncode, "holds" in verified.stdout) == (0, True)
    assert firmwatt("verify", out.parent).stderr.endswith(f"Name the output folder: {out}.\n")
    damaged = shutil.copytree(out, tmp_path / "copy")
    next(damaged.glob("inputs/*")).write_bytes(b"")
    assert firmwatt("verify", damaged, "--all").returncode == 1


def test_folder_time_zone_locale_and_cores_change_no_byte(firmwatt, demo, feed, tmp_path):
    there = tmp_path / "über all" / "there"
    copy_example("demo", there)
    second = firmwatt(
        *("run", there, "--direct"),
        env={
            "TZ": "Pacific/Chatham",
            "LC_ALL": "C",
            "PYTHONUTF8": "0",
            "PYTHONCOERCECLOCALE": "0",
            "PYTHONHASHSEED": "2",
        },
        preexec_fn=(lambda: os.sched_setaffinity(0, {min(os.sched_getaffinity(0))}))
        if sys.platform == "linux"
        else None,
    )
    assert second.returncode == 0, second.stderr
    assert feed.hashes(demo[1]) == feed.hashes(there / "out")


def test_check_says_how_files_were_read_and_writes_nothing(firmwatt, feed):
    checked = firmwatt("check", feed.folder)
    assert checked.returncode == 0
    assert "logs/2021-01.csv (logs): 62 rows, 0 set aside" in checked.stdout
    assert not feed.out.exists()


def test_init_from_files_gives_a_study_that_runs(firmwatt, feed, tmp_path):
    files = [*sorted(feed.folder.glob("logs/*")), feed.folder / "units.csv"]
    assert firmwatt("init", tmp_path / "new", "--from", *files).returncode == 0
    assert "118 unit-days of 2 units" in run_study(tmp_path / "new").summary
    assert firmwatt("init", tmp_path / "new", "--example", "afam").returncode == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "nowhere"], "no such study"),
        (["run", "plant", "--set", "states.treshold_pct=1"], "Did you mean threshold_pct"),
        (["run", "plant", "--direct", "--out", "plant/units.csv"], "a file is in its place"),
        (["run", "plant", "--direct", "--dask", "tcp://127.0.0.1:1"], "can't go with --direct"),
        (["init", "new", "--example", "rts"], "Did you mean rts79"),
        (["init", "new"], "small-hydro"),
        (["serve", "plant"], "--cron EXPR or --every"),
        (["serve", "plant", "--cron", "daily"], "not a cron expression"),
        (["verify", "plant"], "holds no firmwatt run"),
        (["diff", "nowhere"], "holds no firmwatt run"),
    ],
)
def test_a_users_slip_exits_with_2_and_a_message(firmwatt, feed, arguments, message):
    done = firmwatt(*arguments, cwd=feed.folder.parent)
    assert done.returncode == 2
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_one_studys_failure_stops_no_other_and_an_alert_exits_with_3(firmwatt, feed, write_study, tmp_path):
    feed.configure("[alerts]\nstale_after_days = { logs = 1 }")
    both = firmwatt("run", write_study("[nonsense]"), feed.folder, "--direct", "--out", tmp_path / "all")
    assert both.returncode == 2
    assert (tmp_path / "all/plant/latest/manifest.json").is_file()
    alone = firmwatt("run", feed.folder, "--direct", "--out", tmp_path / "all/plant")
    assert (alone.returncode, "Alert for Plant" in alone.stderr) == (3, True)


def test_a_reader_that_leaves_changes_no_exit_status(feed):
    feed.configure("[alerts]\nstale_after_days = { logs = 1 }")
    run_study(feed.folder)
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "firmwatt", "run", feed.folder, "--direct"]
    with os.fdopen(writing, "w") as pipe:
        assert subprocess.run(command, stdout=pipe, stderr=pipe).returncode == 3


def test_a_name_cannot_drive_the_terminal(firmwatt, feed):
    done = firmwatt("check", feed.folder, "--set", 'name="[red]\\u001b[2J"')
    assert done.stdout.startswith("[red]\\x1b[2J: ")


def test_two_studies_never_share_an_output_folder(tmp_path):
    with pytest.raises(InputError, match="both write to"):
        plan_jobs([tmp_path / "a/plant", tmp_path / "b/plant"], tmp_path / "out", [])


def test_durations():
    assert [parse_duration(text) for text in ("90s", "1h30m", "2 days")] == [
        timedelta(0, s) for s in (90, 5400, 172800)
    ]
    for text in ("", "5", "0s", "5ms", "1 fortnight", "-1h"):
        with pytest.raises(InputError):
            parse_duration(text)
