"""Against a real Prefect server, worker and Dask cluster, all started here on 127.0.0.1.

These are one file so that they share one server, however the files are dealt out.
"""

import contextlib
import errno
import json
import re
import shutil
import signal
import subprocess
import tempfile
import threading
import tomllib
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import httpx
import psutil
import pytest
from filelock import FileLock

from firmwatt import InputError, OperationError, run_study
from firmwatt.flows.launch.jobs import plan_jobs
from firmwatt.flows.launch.running import run_flows
from firmwatt.flows.starting import copy_example

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
UNITS = {"units.csv": "unit,capacity_mw,forced_outage_rate\nA,10,0.1\n"}
UNITS_ALONE = '[units]\nfile = "units.csv"\n[refresh]\nsettle_seconds = 0'


def is_gone(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def read_until(stream, words, seconds=240):
    """The lines up to the first that holds `words`. A silent process fails the test, and does not hang it."""
    lines = [""]

    def read():
        while words not in lines[-1] and (line := stream.readline()):
            lines.append(line)

    reader = threading.Thread(target=read, daemon=True)
    reader.start()
    reader.join(seconds)
    assert words in lines[-1], "".join(lines)
    return "".join(lines)


def folder_lock(out):
    """While it is held, a run can begin but go no further."""
    (out / ".firmwatt").mkdir(parents=True, exist_ok=True)
    return FileLock(out / ".firmwatt/guard")


def deployed_run(server, parameters, **deployment):
    """Registers a deployment as release 0.1 did, and carries out a run of it in this process, as a worker would."""
    from prefect.client.schemas.objects import FlowRun
    from prefect.flow_engine import load_flow, run_flow

    registered = json.loads(Path(__file__).with_name("registered_by_0_1.json").read_text())
    registered |= {"flow_id": server.post("/flows/", name="firmwatt-refresh")["id"], **deployment}
    registered["parameters"] |= parameters
    run = server.post(f"/deployments/{server.post('/deployments/', **registered)['id']}/create_flow_run")
    run = FlowRun.model_validate(run)
    return run_flow(load_flow(run), flow_run=run)


def test_our_own_server_needs_no_proxy_and_gives_directs_bytes_and_no_noise(firmwatt, feed, gate, tmp_path):
    gate.state = "shut"
    proxies = dict.fromkeys(("HTTP_PROXY", "http_proxy"), gate.address) | {"NO_PROXY": "", "no_proxy": ""}
    done = firmwatt("run", feed.folder, env=proxies | {"PREFECT_SERVER_API_AUTH_STRING": "own:pw"})
    assert (done.returncode, gate.visits) == (0, 0), done.stderr
    assert all(line.startswith(("Prefect: starting", "plant: ")) for line in done.stderr.splitlines()), done.stderr
    run_study(feed.folder, tmp_path / "direct")
    assert feed.hashes() == feed.hashes(tmp_path / "direct")


def test_sigkill_leaves_no_server(feed, start, eventually):
    run = start("-m", "firmwatt", "run", feed.folder, **QUIET)
    [server] = eventually(psutil.Process(run.pid).children)
    listening = eventually(lambda: [link.laddr.ip for link in server.net_connections() if link.status == "LISTEN"])
    run.kill()
    assert listening == ["127.0.0.1"]
    eventually(lambda: is_gone(server), 60)


def test_the_server_shows_stages_artifacts_and_alert_events_but_no_password(feed, connected, eventually, monkeypatch):
    monkeypatch.setenv("PREFECT_LOGGING_LEVEL", "INFO")
    feed.configure("[alerts]\nstale_after_days = { logs = 1 }")
    assert run_flows(plan_jobs([feed.folder], None, [])) == 3
    states = {"read_logs": "Completed", "copt": "Completed", "hydro": "Skipped", "publish": "Completed"}
    connected.wait_for_tasks("plant", states)
    artifacts = {artifact["key"]: artifact["data"] for artifact in connected.ask("artifacts/latest")}
    assert "Days by state" in artifacts["firmwatt-plant-summary"]
    assert {"severity", "code", "message"} <= json.loads(artifacts["firmwatt-plant-findings"])[0].keys()
    [event] = eventually(lambda: connected.ask("events", filter={"event": {"name": ["firmwatt.feed-stale"]}})["events"])
    assert event["resource"]["prefect.resource.id"] == "firmwatt.study.plant"
    assert (
        "<html"
        in connected.client.get(
            connected.url.removesuffix("api"), follow_redirects=True, headers={"accept": "text/html"}
        ).text
    )

    monkeypatch.setenv("PLANT_DB", "postgresql+nonesuch://reader:s3cr@127.0.0.1/plants")
    feed.write("study.toml", '[logs]\nquery = "SELECT 1"\nconnection_env = "PLANT_DB"')
    assert run_flows(plan_jobs([feed.folder], None, [])) == 1
    connected.wait_for_tasks("plant", {"keep_inputs": "Failed"})
    eventually(lambda: "needs a driver" in json.dumps(connected.ask("logs", sort="TIMESTAMP_DESC")))
    assert "s3cr" not in json.dumps(
        [connected.ask(what) for what in ("flow_runs", "task_runs")] + connected.ask("logs", sort="TIMESTAMP_DESC")
    )


def test_a_passing_fault_is_retried_and_bad_data_is_not(feed, connected, quick_runs, monkeypatch):
    from firmwatt import refresh_flow
    from firmwatt.pipelines.run import refresh

    keep_inputs, faults = refresh.keep_inputs, []

    def faulty(*arguments):
        if faults:
            raise faults.pop()
        return keep_inputs(*arguments)

    monkeypatch.setattr(refresh, "keep_inputs", faulty)
    faults[:] = [OSError(errno.EIO, "the share dropped")]
    assert refresh_flow(str(feed.folder)).published
    for lasting in (InputError("bad data"), OSError(errno.ENOSPC, "full")):
        faults[:] = [lasting]
        with pytest.raises(type(lasting)):
            refresh_flow(str(feed.folder))


@pytest.mark.parametrize(
    ("scheme", "password", "message"),
    [
        ("http", None, "wants a password or key. Set PREFECT_API_AUTH_STRING"),
        ("http", "team:old", "refuses our password"),
        ("https", None, r"can't be reached securely: \[SSL"),
    ],
)
def test_a_server_that_will_not_have_us_is_explained(connected, scheme, password, message):
    from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_URL, temporary_settings

    from firmwatt.flows.server.connection import prefect_api

    settings = {PREFECT_API_URL: connected.url.replace("http", scheme), PREFECT_API_AUTH_STRING: password or ""}
    with temporary_settings(settings), pytest.raises(OperationError, match=message), prefect_api(print):
        pass


def test_a_server_that_goes_away_is_told_of_and_harms_nothing(feed, gate, start, quick_runs):
    run_study(feed.folder)
    with folder_lock(feed.out):
        run = start("-m", "firmwatt", "run", feed.folder, env=gate.env, stderr=subprocess.PIPE)
        read_until(run.stderr, "waiting for another run")
        gate.state = "shut"
    said = run.communicate(timeout=240)[1]
    assert (run.returncode, "does not answer" in said, "Traceback" in said) == (1, True, False), said
    assert feed.is_whole()


def test_a_deployment_registered_by_the_first_release_still_runs(feed, connected, quick_runs, tmp_path):
    refreshed = deployed_run(connected, {"study": str(feed.folder), "out": str(tmp_path / "there")})
    assert (refreshed.published, "vanish" in refreshed.summary) == (True, False)
    assert feed.manifest(tmp_path / "there")["seed"] == 1


def test_output_in_a_container_is_said_to_vanish(feed, connected, quick_runs, monkeypatch, capsys):
    from firmwatt.flows.steps import workspace

    monkeypatch.setattr(workspace, "_shares_a_disk_with_the_system", lambda _: True)
    connected.post("/work_pools/", name="containers", type="docker")
    parameters = {"study": str(feed.folder), "out": None}
    refreshed = deployed_run(connected, parameters, name="contained", work_pool_name="containers")
    assert "container, and will vanish" in refreshed.summary
    assert "will vanish" in capsys.readouterr().err


def test_a_process_worker_runs_the_shipped_deployment_twice_and_keeps_its_history(feed, server, start):
    feed.configure("history = true")
    env = server.env | {"FIRMWATT_STUDY": str(feed.folder)}
    from prefect.workers.process import ProcessWorker

    server.post(
        "/work_pools/", name="firmwatt", type="process", base_job_template=ProcessWorker.get_default_base_job_template()
    )
    shipped = Path(__file__).parents[2] / "prefect.yaml"
    deploy = ("-m", "prefect", "--no-prompt", "deploy", "--all", "--prefect-file", shipped)
    deploying = start(*deploy, env=env, cwd=feed.folder.parent, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    said = deploying.communicate()[0]
    assert deploying.returncode == 0, said
    deployment = server.client.get("/deployments/name/firmwatt-refresh/daily").raise_for_status().json()
    assert deployment["schedules"][0]["schedule"]["cron"] == "30 6 * * *"
    server.post(f"/deployments/{deployment['id']}/pause_deployment")  # it may be 06:30
    polling = {"PREFECT_WORKER_QUERY_SECONDS": "1"}
    start("-m", "prefect", "worker", "start", "--pool", "firmwatt", env=server.env | polling, **QUIET)

    def run(**parameters):
        return server.ended(server.post(f"/deployments/{deployment['id']}/create_flow_run", parameters=parameters))

    assert run()["state_type"] == "COMPLETED"
    (feed.folder / "logs/2021-01.csv").unlink()
    feed.add_month(3)
    assert run()["state_type"] == "COMPLETED"
    assert (len(feed.runs()), feed.manifest()["tables"]["unit_days"]["rows"]) == (2, 2 * 90)


def test_a_history_in_a_workers_temporary_folder_is_refused(feed, connected, monkeypatch):
    from prefect.workers import process

    assert 'TemporaryDirectory(suffix="prefect")' in Path(process.__file__).read_text(encoding="utf-8")
    parameters = {"study": str(feed.folder), "out": "out", "changes": ["logs.history=true"]}
    with (
        tempfile.TemporaryDirectory(suffix="prefect") as folder,
        contextlib.chdir(folder),
        pytest.raises(InputError, match="worker's temporary folder, and will vanish.*logs.history"),
    ):
        deployed_run(connected, parameters, name="fleeting")


@pytest.fixture
def serve(start):
    """Starts `firmwatt serve`, watching more often than it would."""
    program = (
        "import firmwatt.flows.cli as cli, firmwatt.flows.server.internals as internals; internals.quieten_libraries();"
        "import firmwatt.flows.launch.serving as serving; serving._WATCH_SECONDS = serving._POLL_SECONDS = 1;"
        "cli.main()"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return lambda *words, env, every="1d": start("-c", program, "serve", *words, "--every", every, env=env, **pipes)


def test_serve_tells_of_a_killed_run_and_carries_on(serve, gate, server, write_study, eventually):
    broken, study = write_study('[logs]\nfiles = ["missing.csv"]'), write_study(UNITS_ALONE, UNITS)
    serving = serve(broken, study, env=gate.env)
    said = read_until(serving.stdout, "Serving")
    names = re.findall(r"deployment (\S+),", said)
    deployments = [server.client.get(f"/deployments/name/{name}").json() for name in names]
    assert deployments[1]["global_concurrency_limit"]["limit"] == 1
    assert deployments[1]["concurrency_options"]["collision_strategy"] == "CANCEL_NEW"

    def bring_forward(deployment):
        """The next run that the scheduler has planned comes due now."""
        planned = {"deployment_id": {"any_": [deployment["id"]]}, "state": {"type": {"any_": ["SCHEDULED"]}}}
        run = eventually(lambda: server.ask("flow_runs", flow_runs=planned))[0]
        due = {"type": "SCHEDULED", "state_details": {"scheduled_time": datetime.now(UTC).isoformat()}}
        server.post(f"/flow_runs/{run['id']}/set_state", state=due, force=True)
        return run

    def run_processes():
        return [child for child in psutil.Process(serving.pid).children() if "prefect.engine" in child.cmdline()]

    with folder_lock(study / "out"):
        bring_forward(deployments[1])
        eventually(run_processes)[0].kill()
        assert f"Error in {study}: the run was killed" in read_until(serving.stdout, "was killed")
    assert server.ended(bring_forward(deployments[1]))["state_type"] == "COMPLETED"
    said += read_until(serving.stdout, "published run 000001")
    assert ("no file matches" in said, "Traceback" in said) == (True, False), said
    serving.send_signal(signal.SIGTERM)
    assert serving.wait(120) == 0


def test_serve_outlasts_an_outage_and_ends_loudly_when_the_password_changes(serve, gate, write_study):
    serving = serve(write_study(UNITS_ALONE, UNITS), env=gate.env)
    said = read_until(serving.stdout, "Serving")
    gate.state = "shut"
    said += read_until(serving.stdout, "does not answer")
    gate.state = "open"
    said += read_until(serving.stdout, "Serving")
    gate.state = "password changed"
    said += read_until(serving.stdout, "refuses our password") + read_until(
        serving.stdout, "start `firmwatt serve` again"
    )
    assert (serving.wait(120), "Traceback" in said) == (1, False), said


def test_serve_on_its_own_server_refreshes_and_starts_it_again_if_it_dies(serve, gate, write_study, eventually):
    gate.state = "shut"
    proxies = dict.fromkeys(("HTTP_PROXY", "http_proxy"), gate.address) | {"NO_PROXY": "", "no_proxy": ""}
    env = proxies | {"PREFECT_SERVER_API_AUTH_STRING": "own:pw", "PREFECT_CLIENT_MAX_RETRIES": "2"}
    serving = serve(write_study(UNITS_ALONE, UNITS), "--port", 0, env=env, every="10s")

    def own_server():
        children = psutil.Process(serving.pid).children()
        return next(child for child in children if "firmwatt.flows.server.process" in child.cmdline())

    said = read_until(serving.stdout, "published run 000001")
    address = re.search(r"server at (http://127\.0\.0\.1:\d+)", said)[1]
    assert httpx.get(f"{address}/api/hello", trust_env=False).status_code == 401
    own_server().kill()
    said += read_until(serving.stdout, "does not answer") + read_until(serving.stdout, "Serving")
    said += read_until(serving.stdout, "nothing new since run 000001")
    second = own_server()
    serving.send_signal(signal.SIGTERM)
    assert (serving.wait(120), gate.visits, "Traceback" in said) == (0, 0, False), said
    eventually(lambda: is_gone(second), 60)


def test_prefect_is_capped_below_its_next_minor_release():
    import prefect

    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    major, minor = map(int, prefect.__version__.split(".")[:2])
    assert any(re.fullmatch(rf"prefect>=.*,<{major}\.{minor + 1}", needed) for needed in project["dependencies"])


def test_names_stay_text_in_prefect():
    from firmwatt.flows.steps.artifacts import as_code, slug

    assert as_code("``<script>") == "``` ``<script> ```"
    assert as_code("````\n") == "`````\n````\n\n`````"
    assert slug("Afam I-IV") == "afam-i-iv"
    assert slug("三峡") != slug("白鹤滩")


@pytest.fixture(scope="module")
def dask(server, started):
    """The client of a cluster with one worker, in a process of its own."""
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, **loopback) as cluster, Client(cluster, set_as_default=False) as client:
        options = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--no-nanny")
        with started("-m", "dask", "worker", cluster.scheduler_address, *options, env=server.env, **QUIET):
            client.wait_for_workers(1, timeout=240)
            yield client


def tasks_done(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_deployed_run_on_dask_gives_the_local_bytes(feed, connected, dask, tmp_path):
    study = tmp_path / "rts79"
    copy_example("rts79", study)
    feed.write(study / "load.csv", "".join((study / "load.csv").read_text().splitlines(keepends=True)[: 1 + 4 * 168]))
    feed.write(study / "study.toml", (study / "study.toml").read_text() + "samples = 3000")
    [job] = plan_jobs([study], tmp_path / "spread", [], dask.cluster.scheduler_address)
    before = tasks_done(dask)
    deployed_run(connected, job.parameters(), name="spread", enforce_parameter_schema=False)
    assert tasks_done(dask) > before + 2, "two files, and batches"
    run_study(study)
    assert feed.hashes(tmp_path / "spread") == feed.hashes(study / "out")


def test_several_studies_on_dask_give_the_local_bytes(feed, connected, dask, quick_runs, tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_LOGGING_LEVEL", "INFO")
    studies = [feed.folder, shutil.copytree(feed.folder, tmp_path / "south")]
    before = tasks_done(dask)
    assert run_flows(plan_jobs(studies, tmp_path / "spread", [], dask.cluster.scheduler_address)) == 0
    assert tasks_done(dask) == before + 2 * 4, "three files and a whole stage for each"
    connected.wait_for_tasks("south", dict.fromkeys(["parse", "states", "publish"], "Completed"))
    run_study(feed.folder)
    assert feed.hashes(tmp_path / "spread/plant") == feed.hashes(tmp_path / "spread/south") == feed.hashes()


def test_a_cluster_with_no_worker_left_is_not_waited_for_for_ever(monkeypatch):
    from distributed import Client

    from firmwatt.flows.steps import cluster

    monkeypatch.setattr(cluster, "_WATCH_SECONDS", 0.1)
    monkeypatch.setattr(cluster, "_NO_WORKER_SECONDS", 0.1)
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=0, set_as_default=False, **loopback) as client:
        waiting = SimpleNamespace(wrapped_future=client.submit(abs, -1))
        with pytest.raises(OperationError, match="no worker left"):
            cluster._result(waiting)
