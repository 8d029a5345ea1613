"""Against real Prefect servers and a real Dask cluster, all started here on 127.0.0.1."""

import contextlib
import errno
import json
import os
import re
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import httpx
import psutil
import pytest
from filelock import FileLock

from firmwatt import InputError, OperationError, run_study
from firmwatt.flows.artifacts import as_code, slug
from firmwatt.flows.starting import copy_example


def eventually(probe, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := probe()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.2)
    return found


def is_gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


@contextlib.contextmanager
def started(*arguments, env=None, **options):
    """A Python process, ended with all its children on leaving."""
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)], env={**os.environ, **(env or {})}, text=True, **options
    )
    try:
        yield process
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            for member in [*psutil.Process(process.pid).children(recursive=True), psutil.Process(process.pid)]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    member.kill()
        process.communicate()


@contextlib.contextmanager
def team_server(env=None):
    arguments = ("-m", "firmwatt.flows.server_process", "embedded", 0)
    with started(
        *arguments, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as process:
        url = f"http://127.0.0.1:{process.stdout.readline().strip()}/api"
        httpx.get(f"{url}/health", timeout=240, trust_env=False).raise_for_status()
        yield process, url


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    """It has a database of its own, which the servers of other tests can neither lock nor add to."""
    with team_server({"PREFECT_HOME": str(tmp_path_factory.mktemp("team"))}) as (_, url):
        yield url


def ask(url, what, **filters):
    return httpx.post(f"{url}/{what}/filter", json=filters, timeout=60, trust_env=False).raise_for_status().json()


def wait_for_tasks(url, flow_run_name, states):
    """Until the newest flow run of that name has tasks in these states. The server hears of them in its own time."""
    newest = max(ask(url, "flow_runs", flow_runs={"name": {"any_": [flow_run_name]}}), key=lambda run: run["created"])

    def found():
        return {
            (run["name"], run["state_name"])
            for run in ask(url, "task_runs", flow_runs={"id": {"any_": [newest["id"]]}})
        }

    eventually(lambda: states.items() <= found(), 120)


@contextlib.contextmanager
def held_run(feed, env=None):
    """A run whose flow has begun, and the lock that keeps it from going further until it is released."""
    (feed.out / ".firmwatt").mkdir(parents=True, exist_ok=True)
    with (
        FileLock(feed.out / ".firmwatt/guard") as lock,
        started("-m", "firmwatt", "run", feed.folder, env=env, stderr=subprocess.PIPE) as run,
    ):
        while "waiting for another run" not in (line := run.stderr.readline()):
            assert line
        yield run, lock


def test_the_embedded_run_gives_directs_bytes_and_no_noise(firmwatt, feed, tmp_path):
    done = firmwatt("run", feed.folder)
    assert done.returncode == 0, done.stderr
    assert all(line.startswith(("Prefect: starting", "plant: ")) for line in done.stderr.splitlines()), done.stderr
    run_study(feed.folder, tmp_path / "direct")
    assert feed.hashes() == feed.hashes(tmp_path / "direct")


def test_sigkill_leaves_no_server(feed):
    with held_run(feed) as (run, _):
        [server] = psutil.Process(run.pid).children()
        listening = [link.laddr.ip for link in server.net_connections() if link.status == psutil.CONN_LISTEN]
        run.kill()
        assert listening == ["127.0.0.1"]
        eventually(lambda: is_gone(server), 60)
    run_study(feed.folder)
    assert feed.is_whole()


def test_the_server_shows_stages_artifacts_and_alert_events(firmwatt, feed, api):
    feed.configure("[alerts]\nstale_after_days = { logs = 1 }")
    assert firmwatt("run", feed.folder, env={"PREFECT_API_URL": api}).returncode == 3
    wait_for_tasks(
        api, "plant", {"read_logs": "Completed", "copt": "Completed", "hydro": "Skipped", "publish": "Completed"}
    )
    artifacts = {artifact["key"]: artifact["data"] for artifact in ask(api, "artifacts")}
    assert "Days by state" in artifacts["firmwatt-plant-summary"]
    assert {"severity", "code", "message"} <= json.loads(artifacts["firmwatt-plant-findings"])[0].keys()
    [event] = eventually(lambda: ask(api, "events", filter={"event": {"name": ["firmwatt.feed-stale"]}})["events"])
    assert event["resource"]["prefect.resource.id"] == "firmwatt.study.plant"


def test_a_passing_fault_is_retried_and_bad_data_is_not(feed, api, monkeypatch):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from firmwatt import refresh_flow
    from firmwatt.flows.server import send_pending_records
    from firmwatt.pipelines.run import refresh

    keep_inputs, faults = refresh.keep_inputs, []

    def faulty(*arguments):
        if faults:
            raise faults.pop()
        return keep_inputs(*arguments)

    monkeypatch.setattr(refresh, "keep_inputs", faulty)
    with temporary_settings({PREFECT_API_URL: api}):
        faults[:] = [OSError(errno.EIO, "the share dropped")]
        assert refresh_flow(str(feed.folder)).published
        for lasting in (InputError("bad data"), OSError(errno.ENOSPC, "full")):
            faults[:] = [lasting]
            with pytest.raises(type(lasting)):
                refresh_flow(str(feed.folder))
        send_pending_records()


def test_a_server_that_goes_away_is_told_of_and_harms_nothing(firmwatt, feed):
    run_study(feed.folder)
    feed.add_month(3)
    with team_server() as (server, url):
        environment = {"PREFECT_API_URL": url, "PREFECT_CLIENT_MAX_RETRIES": "0"}
        with held_run(feed, environment) as (run, lock):
            server.kill()
            server.wait()
            lock.release()
            said = run.communicate(timeout=240)[1]
        later = firmwatt("run", feed.folder, env=environment)
    for status, text in ((run.returncode, said), (later.returncode, later.stderr)):
        assert (status, "does not answer" in text, "Traceback" in text) == (1, True, False), text
    assert feed.is_whole()


def test_dask_gives_the_local_bytes(firmwatt, feed, api, tmp_path):
    copy_example("rts79", tmp_path / "rts79")
    load = tmp_path / "rts79/load.csv"
    feed.write(load, "".join(load.read_text().splitlines(keepends=True)[: 1 + 4 * 168]))  # four weeks are enough
    quiet = {"stderr": subprocess.DEVNULL, "env": {"PREFECT_API_URL": api}}
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    found = tmp_path / "scheduler.json"
    with contextlib.ExitStack() as stack:
        stack.enter_context(
            started("-m", "dask", "scheduler", *loopback, "--port", 0, "--scheduler-file", found, **quiet)
        )
        address = json.loads(eventually(lambda: found.exists() and found.read_text()))["address"]
        for _ in range(2):
            stack.enter_context(
                started("-m", "dask", "worker", address, *loopback, "--no-nanny", "--nthreads", 1, **quiet)
            )
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, timeout=120)
            studies = (feed.folder, tmp_path / "rts79")
            done = firmwatt("run", *studies, "--dask", address, "--out", tmp_path / "spread", env=quiet["env"])
            executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert done.returncode == 0, done.stderr
    assert len(executed) == 2
    assert all(executed.values())
    wait_for_tasks(api, "rts79", dict.fromkeys(["parse", "batch", "copt", "publish"], "Completed"))
    for study in studies:
        run_study(study)
        assert feed.hashes(tmp_path / "spread" / study.name) == feed.hashes(study / "out")


def test_a_cluster_with_no_worker_left_is_not_waited_for_for_ever(monkeypatch):
    from distributed import Client

    from firmwatt.flows import cluster

    monkeypatch.setattr(cluster, "_WATCH_SECONDS", 0.1)
    monkeypatch.setattr(cluster, "_NO_WORKER_SECONDS", 0.1)
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=0, set_as_default=False, **loopback) as client:
        waiting = SimpleNamespace(wrapped_future=client.submit(abs, -1))
        with pytest.raises(OperationError, match="no worker left"):
            cluster._result(waiting)


def test_a_scheduled_run_picks_up_a_new_file(feed, write_study, tmp_path):
    broken = write_study('[logs]\nfiles = ["missing.csv"]')
    arguments = ("-m", "firmwatt", "serve", broken, feed.folder, "--every", "15s", "--port", 0)
    with started(*arguments, env={"PREFECT_HOME": str(tmp_path / "home")}, stdout=subprocess.PIPE) as serve:
        while not (serving := re.search(r"Serving .* (http://127.0.0.1:\d+)", line := serve.stdout.readline())):
            assert line
        url = f"{serving[1]}/api"
        eventually(lambda: (feed.out / "latest").exists())
        feed.add_month(3)
        eventually(lambda: feed.manifest()["last_days"]["logs"] == "2021-03-31")
        assert len(feed.runs()) == 2
        assert feed.is_whole()
        assert eventually(lambda: ask(url, "flow_runs", flow_runs={"state": {"type": {"any_": ["FAILED"]}}}))
        for deployment in ask(url, "deployments"):
            assert deployment["global_concurrency_limit"]["limit"] == 1
            assert deployment["concurrency_options"]["collision_strategy"] == "CANCEL_NEW"
        assert (
            "<html"
            in httpx.get(serving[1], follow_redirects=True, trust_env=False, headers={"accept": "text/html"}).text
        )
        children = psutil.Process(serve.pid).children(recursive=True)
        serve.send_signal(signal.SIGTERM)
        assert serve.wait(120) == 0
        eventually(lambda: all(map(is_gone, children)), 60)


def test_names_stay_text_in_prefect():
    assert as_code("``<script>") == "``` ``<script> ```"
    assert as_code("````\n") == "`````\n````\n\n`````"
    assert slug("Afam I-IV") == "afam-i-iv"
    assert slug("三峡") != slug("白鹤滩")
