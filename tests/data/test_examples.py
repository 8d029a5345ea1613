from dataclasses import replace

import pytest

from firmwatt import InputError
from firmwatt.data import example_folder, examples
from firmwatt.pipelines.ingest.sources.local_files import find_inputs
from firmwatt.pipelines.publish.headlines import is_missed
from firmwatt.pipelines.stages.contract import Context, Lacks
from firmwatt.pipelines.stages.execute import run_stage, run_stages
from firmwatt.pipelines.stages.order import MODELLING, READING, STAGES
from firmwatt.pipelines.study.study_file import load_study

SHOWS = {
    "afam": {"copt"},
    "areas": {"adequacy", "simulation"},
    "captive": {"captive", "sweeps"},
    "demo": {stage.name for stage in STAGES if is_missed(stage.name, {})},
    "one-crew": {"state_space", "sweeps"},
    "rts79": {"adequacy", "simulation"},
    "shiroro": {"semi_markov"},
    "small-hydro": {"hydro"},
    "three-machines": {"state_space", "sweeps"},
}


@pytest.mark.parametrize("name", examples())
def test_every_example_runs_what_it_is_meant_to_show(study_tables, name):
    tables = study_tables(example_folder(name))
    assert set(tables["stages"].query("ran")["stage"]) >= SHOWS[name]
    findings = tables["findings"]
    assert findings[(findings["severity"] == "error") | findings["code"].str.startswith("sweep")].empty


def test_each_example_is_described_in_one_sentence():
    assert examples().keys() == SHOWS.keys()
    assert all(text[0].isupper() and text.endswith(".") and ". " not in text for text in examples().values())
    assert "simulated" in examples()["demo"]


def test_an_unknown_example_lists_the_known_ones():
    with pytest.raises(InputError, match="afam, areas, captive, demo"):
        example_folder("afm")


class WatchedStudy:
    def __init__(self, study):
        self.study, self.read = study, set()

    def __getattr__(self, section):
        self.read.add(section)
        return getattr(self.study, section)


class WatchedTables(dict):
    def __init__(self, tables):
        super().__init__(tables)
        self.read = set()

    def __getitem__(self, name):
        self.read.add(name)
        return super().__getitem__(name)

    def get(self, name, default=None):
        return self[name] if name in self else default  # noqa: SIM401


def test_stages_read_only_what_their_order_declares():
    """A sweep reruns stages by these declarations, so a section or table left out of them would give stale numbers."""
    makers, before, sections, undeclared = {}, {}, {}, []

    def watch(stage, context):
        before[stage.name] = {name for earlier in stage.after for name in (earlier, *before[earlier])}
        sections[stage.name] = {*stage.sections, *(name for earlier in stage.after for name in sections[earlier])}
        study, tables = WatchedStudy(context.study), WatchedTables(context.tables)
        outcome = run_stage(stage, replace(context, study=study, tables=tables))
        undeclared.extend((stage.name, name) for name in study.read - sections[stage.name] - {"seed", "name"})
        undeclared.extend((stage.name, name) for name in tables.read if makers[name] not in before[stage.name])
        made = {} if isinstance(outcome, Lacks) else outcome
        makers.update(dict.fromkeys(made, stage.name))
        if "measures" in made:
            undeclared.extend(
                (stage.name, name) for name in set(made["measures"]["model"]) & before.keys() - {stage.name}
            )
        return outcome

    folder = example_folder("demo")
    study = load_study(folder / "study.toml", {"rates.draws": 40})
    run_stages(Context(study, find_inputs(study, folder)), [*READING, *MODELLING], watch)
    assert undeclared == []
