from functools import partial

import pytest

from firmwatt.pipelines.ingest.sources.source import Source
from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.execute import run_stages
from firmwatt.pipelines.stages.order import leading_to
from firmwatt.pipelines.study.study_file import load_study

UNITS = "unit,plant,capacity_mw\nA,P,100\nB,P,200\n"


@pytest.fixture
def read(write_study):
    """The tables of a log, given as one text, a mapping of file names to texts, or a list of generations of either."""

    def run(log, keys="", units=UNITS, stages=("states", "indices")):
        files, logs = {"units.csv": units} if units else {}, []
        for generation, version in enumerate(log if isinstance(log, list) else [log]):
            for name, text in ({"log.csv": version} if isinstance(version, str) else version).items():
                files[f"{generation}/{name}"] = text
                logs.append((name, generation))
        unit_keys = '[units]\nfile = "units.csv"\n' if units else ""
        folder = write_study(f'{unit_keys}[logs]\nfiles = ["*"]\n{keys}\n', files)
        sources = {
            "units": [Source("units.csv", folder / "units.csv")],
            "logs": [Source(name, folder / f"{age}/{name}", generation=age) for name, age in logs],
        }
        stages = leading_to(stages)
        tables = run_stages(Context(load_study(folder / "study.toml"), sources), stages)
        return Read(tables)

    return run


@pytest.fixture
def read_record(read):
    """As `read`, and no further than the record."""
    return partial(read, stages=["read_logs"])


class Read(dict):
    def days(self, column, unit="A"):
        days = self["log_days" if column in self["log_days"] else "unit_days"]
        return days[column][days["unit"] == unit].tolist()

    def hours(self, column, unit="A"):
        return pytest.approx(sum(self.days(f"{column}_hours", unit)))

    def dates(self, unit="A"):
        return [f"{date:%m-%d}" for date in self.days("date", unit)]

    def found(self, code):
        return self["findings"][self["findings"]["code"] == code]

    def index(self, name="A", period="all"):
        return self["indices"].set_index(["name", "period"]).sort_index().loc[name, period]
