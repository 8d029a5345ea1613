import calendar
import hashlib
import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import pytest
from hypothesis import settings

from firmwatt.pipelines.ingest.sources.local_files import find_inputs
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.execute import run_stages
from firmwatt.pipelines.stages.order import READING, STAGES, leading_to
from firmwatt.pipelines.study.study_file import load_study, study_path

for name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[name]
_PREFECT_HOME = tempfile.TemporaryDirectory(prefix="firmwatt-prefect-home-")
os.environ.update(
    PREFECT_HOME=_PREFECT_HOME.name,
    DO_NOT_TRACK="1",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY="false",
)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=30)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Every worker must give a test the same name, so bytes are in none: a zip or gzip holds the time it was made."""
    if isinstance(val, bytes):
        return argname
    return ascii(val[:24]) if isinstance(val, str) and len(val) > 60 else None


@pytest.fixture(scope="session")
def shared():
    """The folder of real files and reference studies that lies beside a developer's checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the real data files are other people's, and ../shared is absent")
    return folder


@pytest.fixture(scope="session")
def study_tables():
    """Runs a study's stages in this process, up to and including `only` and what it needs, and returns the tables."""

    def run(study, changes=None, only=None):
        path = study_path(study)
        loaded = load_study(path, changes)
        stages = leading_to([only] if isinstance(only, str) else only) if only else STAGES
        context = Context(loaded, find_inputs(loaded, path.parent))
        return run_stages(context, stages)

    return run


@pytest.fixture
def write_study(tmp_path):
    """Writes study.toml and its files (name to text or bytes) into a new folder, and returns the folder."""

    def write(toml, files=None):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        for name, content in {"study.toml": toml, **(files or {})}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder

    return write


@pytest.fixture
def quick_runs(monkeypatch):
    """Refreshes in this process stop after the daily states and draw no report."""
    from firmwatt.pipelines.run import audit, build

    stages = [stage for stage in STAGES if stage in READING or stage in leading_to(["states"])]
    for module in (build, audit):
        monkeypatch.setattr(module, "run_stages", partial(run_stages, stages=stages))
    monkeypatch.setattr(build, "render_report", lambda *_: "drawn")


@pytest.fixture
def feed(tmp_path):
    """A small study whose log is a file a month, as a feed would deliver it."""
    return Feed(tmp_path / "plant")


class Feed:
    def __init__(self, folder):
        self.folder = folder
        self.out = folder / "out"
        self.write("units.csv", "unit,plant,capacity_mw\nA,North,100\nB,North,50\n")
        self.configure()
        self.add_month(1)
        self.add_month(2)

    def write(self, name, text):
        """Dated an hour back, so that no run waits for the file to settle."""
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        os.utime(path, (time.time() - 3600,) * 2)
        return path

    def configure(self, more=""):
        self.write(
            "study.toml", f'name = "Plant"\n[units]\nfile = "units.csv"\n[logs]\nfiles = ["logs/*.csv"]\n{more}\n'
        )

    def add_month(self, month):
        days = range(1, calendar.monthrange(2021, month)[1] + 1)
        rows = [
            f"2021-{month:02d}-{day:02d},{unit},{0 if (day + month) % cycle < 2 else 30 if day % 9 == 0 else 90}\n"
            for day in days
            for unit, cycle in (("A", 11), ("B", 17))
        ]
        return self.write(f"logs/2021-{month:02d}.csv", "date,unit,output_pct\n" + "".join(rows))

    def manifest(self, out=None):
        return json.loads(((out or self.out) / "latest" / "manifest.json").read_text(encoding="utf-8"))

    def is_whole(self):
        """Whether `latest` holds just what its manifest says, by hashes worked out here."""
        manifest = self.manifest()
        wanted = {f"{name}.parquet": table["sha256"] for name, table in manifest["tables"].items()}
        return self.hashes() == wanted | {"report.html": manifest["report_sha256"]}

    def hashes(self, out=None):
        files = [path for path in ((out or self.out) / "latest").iterdir() if path.suffix in (".parquet", ".html")]
        return {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in files}

    def runs(self):
        return sorted(path.parent.name for path in self.out.glob("runs/*/manifest.json"))


@pytest.fixture(scope="session")
def firmwatt():
    """Runs the command in a process of its own."""

    def run(*arguments, env=None, **options):
        command = [sys.executable, "-m", "firmwatt", *map(str, arguments)]
        environment = {**os.environ, **(env or {})}
        return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=600, **options)

    return run
