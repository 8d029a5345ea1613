import numpy as np
import pandas as pd
import pytest

from firmwatt.pipelines.stages.contract import Context
from firmwatt.pipelines.stages.system.fleet import rated_fleet, risk_fleet
from firmwatt.schemas.study import Study
from firmwatt.schemas.tables import TABLES

MARKS = {
    ".": "in_service,100",
    "h": "in_service,50",
    "r": "reserve,100",
    "p": "planned,0",
    "m": "maintenance,0",
    "F": "forced,0",
    "i": "inactive,0",
}


class Rated(dict):
    def unit(self, name):
        return self["unit_rates"].set_index("unit").loc[name]

    def found(self, code):
        return " ".join(self["findings"].query("code == @code")["message"])

    def fleet(self, published=False):
        tables = {name: table for name, table in self.items() if TABLES[name].published or not published}
        return risk_fleet(Context(Study(), tables=tables))

    def outage_table_fleet(self):
        return rated_fleet(Context(Study(), tables=self))


@pytest.fixture
def rated(write_study, study_tables):
    """The tables up to `rates`.

    `days` gives each unit a character a day from 2021, with a space for a missing day. `output` is a frame of MW by
    time, with no status. `units` are the unit table's further columns, by unit; every unit has 100 MW.
    """

    def run(days=None, *, output=None, units=None, keys="", files=None, only="rates"):
        toml, files, units = '[units]\nfile = "units.csv"\n', dict(files or {}), units or {}
        names = list(dict.fromkeys([*(days or ()), *(() if output is None else output), *units]))
        table = pd.DataFrame([{"unit": name, "capacity_mw": 100, **units.get(name, {})} for name in names])
        files["units.csv"] = table.to_csv(index=False)
        if days:
            toml += '[logs]\nfiles = ["log.csv"]\n'
            files["log.csv"] = "date,unit,status,available_mw\n" + "".join(
                f"{np.datetime64('2021-01-01') + day},{unit},{MARKS[mark]}\n"
                for unit, marks in days.items()
                for day, mark in enumerate(marks)
                if mark != " "
            )
        elif output is not None:
            toml += '[logs]\nfiles = ["log.csv"]\nlayout = "wide"\nquantity = "output_mw"\n'
            files["log.csv"] = output.rename_axis("time").to_csv()
        return Rated(study_tables(write_study(toml + keys, files), {"rates.draws": 100}, only=only))

    return run
