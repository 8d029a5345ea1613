"""A real PostgreSQL and an S3 server, both started here on 127.0.0.1."""

import contextlib
import logging
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

import pytest
import sqlalchemy as sql

from firmwatt.pipelines.ingest.sources import retries

PASSWORD = "s3cr@t/pw"


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(retries, "RETRY_DELAYS_SECONDS", [0.0, 0.0, 0.0])


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@pytest.fixture(scope="session")
def postgres_server():
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not initdb:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
    with tempfile.TemporaryDirectory(prefix="firmwatt-postgres-") as folder:
        options = {"cwd": folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL won't run as root
            shutil.chown(folder, "postgres")
            options |= {"user": "postgres", "group": "postgres", "extra_groups": []}
        Path(folder, "password").write_text(PASSWORD)
        made = [initdb, "data", "-U", "reader", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--no-sync"]
        subprocess.run([*made, "--locale=C"], check=True, **options)
        port = free_port()
        command = [Path(initdb).with_name("postgres"), "-D", "data", "-h", "127.0.0.1", "-p", str(port), "-k", "", "-F"]
        with subprocess.Popen(command, **options) as server:
            try:
                url = sql.URL.create("postgresql+psycopg", "reader", PASSWORD, "127.0.0.1", port, "postgres")
                for _ in range(600):
                    with contextlib.suppress(sql.exc.OperationalError):
                        Database(url).run("SELECT 1")
                        break
                    time.sleep(0.1)
                yield url
            finally:
                server.send_signal(signal.SIGINT)


class Database:
    def __init__(self, url):
        self.url = url
        self.engine = sql.create_engine(url, poolclass=sql.NullPool, isolation_level="AUTOCOMMIT")

    def run(self, *statements):
        with self.engine.connect() as connection:
            for statement in statements:
                connection.exec_driver_sql(statement)

    def fill(self, table, columns, rows):
        """`columns` is as CREATE TABLE has it."""
        self.run(f"CREATE TABLE {table} ({columns})")
        cells = (", ".join("NULL" if cell is None else f"'{cell}'" for cell in row) for row in rows)
        self.run(f"INSERT INTO {table} VALUES {', '.join(f'({row})' for row in cells)}")

    def named_in(self, variable, monkeypatch):
        plain = self.url.set(drivername=self.url.get_backend_name())
        monkeypatch.setenv(variable, plain.render_as_string(hide_password=False))
        return self


@pytest.fixture
def postgres(postgres_server, monkeypatch):
    """An empty database, with its URL in PLANT_DB."""
    database = Database(postgres_server)
    database.run("DROP SCHEMA public CASCADE", "CREATE SCHEMA public")
    return database.named_in("PLANT_DB", monkeypatch)


@pytest.fixture
def sqlite(tmp_path, monkeypatch):
    """An empty database, with its URL in PLANT_DB."""
    database = Database(sql.make_url(f"sqlite:///{tmp_path / 'plant.db'}"))
    database.run("CREATE TABLE unused (nothing_at_all text)")
    return database.named_in("PLANT_DB", monkeypatch)


@pytest.fixture(params=["sqlite", "postgres"])
def database(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(scope="session")
def s3_server():
    from moto.server import ThreadedMotoServer

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


@pytest.fixture
def s3(s3_server, monkeypatch):
    """A client of the server, with a new bucket at `s3.url`. No client can find another login or address."""
    import s3fs

    for name in [name for name in os.environ if name.upper().startswith("AWS_") or name.upper().endswith("_PROXY")]:
        monkeypatch.delenv(name)
    settings = {
        "AWS_ENDPOINT_URL": s3_server,
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy-secret",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    client = s3fs.S3FileSystem(endpoint_url=s3_server, key="dummy", secret="dummy-secret", use_listings_cache=False)
    client.url = f"s3://plants-{uuid.uuid4().hex[:8]}"
    client.mkdir(client.url)
    return client
