"""One real Prefect server for all these tests, and the means to start processes that end with a test."""

import contextlib
import os
import select
import socket
import socketserver
import subprocess
import sys
import threading
import time

import httpx
import psutil
import pytest

LOGIN = ("team", "prefect-pw")
FEW_RETRIES = {"PREFECT_CLIENT_MAX_RETRIES": "2"}
"""Enough for the 503 that a busy server gives now and then. The usual five wait a minute for a server that is gone."""


def _eventually(probe, seconds=360):
    deadline = time.monotonic() + seconds
    while not (found := probe()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.5)
    return found


@pytest.fixture
def eventually():
    return _eventually


@contextlib.contextmanager
def _started(*arguments, env=None, **options):
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, env={**os.environ, **(env or {})}, text=True, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for member in [*psutil.Process(process.pid).children(recursive=True), psutil.Process(process.pid)]:
                    with contextlib.suppress(psutil.NoSuchProcess):
                        member.kill()


@pytest.fixture(scope="session")
def started():
    return _started


@pytest.fixture
def start():
    """Starts a Python process, which is ended with all its children when the test is over."""
    with contextlib.ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(_started(*arguments, **options))


class Server:
    def __init__(self, port):
        self.port = port
        self.url = f"http://127.0.0.1:{port}/api"
        self.env = {"PREFECT_API_URL": self.url, "PREFECT_API_AUTH_STRING": ":".join(LOGIN)}
        self.client = httpx.Client(base_url=self.url, auth=LOGIN, timeout=240, trust_env=False)

    def post(self, path, **body):
        """Asked again, as Prefect's own client would, while the server's database is busy."""

        def answer():
            response = self.client.post(path, json=body)
            return None if response.status_code == 503 else response

        response = _eventually(answer).raise_for_status()
        return response.json() if response.content else None

    def ask(self, what, **filters):
        return self.post(f"/{what}/filter", **filters)

    def ended(self, run):
        """A flow run, once it is over."""

        def look():
            found = self.ask("flow_runs", flow_runs={"id": {"any_": [run["id"]]}})[0]
            return found if found["state_type"] in ("COMPLETED", "FAILED", "CRASHED", "CANCELLED") else None

        return _eventually(look)

    def wait_for_tasks(self, flow_run_name, states):
        """Until the newest flow run of that name has tasks in these states. The server hears of them late."""
        runs = self.ask("flow_runs", flow_runs={"name": {"any_": [flow_run_name]}})
        newest = {"id": {"any_": [max(runs, key=lambda run: run["created"])["id"]]}}
        _eventually(
            lambda: (
                states.items() <= {(run["name"], run["state_name"]) for run in self.ask("task_runs", flow_runs=newest)}
            )
        )


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A team's server: it has a password, a scheduler, the UI and a database of its own."""
    home = tmp_path_factory.mktemp("team")
    env = {
        "PREFECT_HOME": str(home),
        "PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_API_AUTH_STRING": ":".join(LOGIN),
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "5",
    }
    idle = ("CANCELLATION_CLEANUP", "FOREMAN", "LATE_RUNS", "PAUSE_EXPIRATIONS", "TRIGGERS")
    env |= {f"PREFECT_SERVER_SERVICES_{service}_ENABLED": "false" for service in idle}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with _started("-m", "firmwatt.flows.server.process", "full", 0, env=env, **pipes) as process:
        found = Server(int(process.stdout.readline()))
        with found.client:
            found.client.get("/health").raise_for_status()
            yield found


@pytest.fixture
def connected(server):
    """Prefect in this process uses the server."""
    from prefect.settings import temporary_settings

    from firmwatt.flows.server.internals import send_pending_records

    with temporary_settings(_settings(server.env)):
        yield server
        send_pending_records()


def _settings(env):
    import prefect.settings

    return {getattr(prefect.settings, name): value for name, value in env.items()}


class Gate(socketserver.ThreadingTCPServer):
    """A way to the server that can be shut, as if it had gone, or can spoil each password, as if that had changed."""

    daemon_threads = True
    state = "open"
    visits = 0

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            self.server.visits += 1
            with contextlib.suppress(OSError), socket.create_connection(self.server.target) as onward:
                while self.server.state != "shut":
                    for side in select.select([self.request, onward], [], [], 0.2)[0]:
                        if not (sent := side.recv(1 << 16)) or self.server.state == "shut":
                            return
                        if self.server.state == "password changed":
                            sent = sent.replace(b"Basic dGVh", b"Basic AAAA")
                        (onward if side is self.request else self.request).sendall(sent)


@pytest.fixture
def gate(server):
    with Gate(("127.0.0.1", 0), Gate.Relay) as gate:
        gate.target = ("127.0.0.1", server.port)
        gate.address = f"http://127.0.0.1:{gate.server_address[1]}"
        gate.env = server.env | {"PREFECT_API_URL": f"{gate.address}/api"} | FEW_RETRIES
        threading.Thread(target=gate.serve_forever, args=(0.05,), daemon=True).start()
        yield gate
        gate.state = "shut"
        gate.shutdown()
