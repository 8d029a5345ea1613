import io
import sys

import numpy as np
import pandas as pd
import pytest

from firmwatt import InputError
from firmwatt.pipelines.ingest.pras.convert import convert_pras, is_pras

h5py = pytest.importorskip("h5py")

SOUND = {"failureprobability": 0, "repairprobability": 1}
LOSSLESS = {"chargeefficiency": 1, "dischargeefficiency": 1, "carryoverefficiency": 1, **SOUND}
WORDS = ("name", "category", "region", "region_from", "region_to")


def generator(name, region, capacity, **more):
    return {"name": name, "category": "Coal", "region": region, "capacity": capacity, **SOUND, **more}


def link(start, end, forward, back, **more):
    return {"region_from": start, "region_to": end, "forwardcapacity": forward, "backwardcapacity": back, **more}


@pytest.fixture
def pras(tmp_path):
    """Writes a system of four steps. Each group is a list of assets."""

    def write(attributes=(), **groups):
        path = tmp_path / "system.pras"
        with h5py.File(path, "w") as file:
            file.attrs.update(pras_dataversion="v0.8.0", start_timestamp="2030-06-01T00:00:00-07:00", timestep_count=4)
            file.attrs.update({"timestep_length": 1, "timestep_unit": "h", "power_unit": "MW", "energy_unit": "MWh"})
            file.attrs.update(dict(attributes))
            for group, assets in groups.items():
                words = [key for key in assets[0] if key in WORDS]
                rows = [tuple(asset[key].encode() for key in words) for asset in assets]
                file[f"{group}/_core"] = np.array(rows, dtype=[(key, "S64") for key in words])
                for key in assets[0].keys() - set(words):
                    file[f"{group}/{key}"] = np.column_stack([np.broadcast_to(asset[key], 4) for asset in assets])
        return path

    return write


@pytest.fixture
def unserved(study_tables, write_study):
    def run(converted):
        files = dict(converted.files)
        changes = {"simulation.samples": 2, "simulation.elcc": False}
        measures = study_tables(write_study(files.pop("study.toml"), files), changes, only="simulation")["measures"]
        return measures.query("model == 'simulation' and measure == 'eue_mwh' and level == 'fleet'")["value"].item()

    return run


def table(converted, name):
    return pd.read_csv(io.StringIO(converted.files[name]))


def test_units_of_measure_steps_and_efficiencies_are_converted(pras):
    store = {"name": "G", "category": "", "region": "A", "chargecapacity": 1000, "dischargecapacity": 2000}
    store |= LOSSLESS | {"energycapacity": 1, "chargeefficiency": 0.9, "dischargeefficiency": 0.8}
    converted = convert_pras(
        pras(
            {"timestep_length": 30, "timestep_unit": "min", "power_unit": "kW", "energy_unit": "GWh"},
            regions=[{"name": "A", "load": [1000, 3000, 5000, 5000]}],
            generators=[generator("G", "A", 9000, failureprobability=0.01, repairprobability=0.04)],
            storages=[store | {"carryoverefficiency": 0.99}],
        )
    )
    assert table(converted, "load.csv").to_numpy().tolist() == [
        ["2030-06-01 00:00", "A", 2],
        ["2030-06-01 01:00", "A", 5],
    ]
    unit, store = table(converted, "units.csv").to_dict("records")
    assert (unit["capacity_mw"], unit["forced_outage_rate"], unit["mttr_hours"]) == (9, 0.2, 12.5)
    assert [store[key] for key in ("unit", "storage_mwh", "efficiency", "initial_pct")] == ["G (2)", 800, 0.72, 0]
    for words in ("G loses while idle", "Renamed", "30 minutes"):
        assert words in " ".join(converted.notes)


def test_an_interface_limits_its_lines_whichever_way_they_run(pras, unserved):
    converted = convert_pras(
        pras(
            regions=[{"name": "A", "load": [0, 0, 30, 1]}, {"name": "B", "load": [10, 30, 0, 1]}],
            generators=[generator("GA", "A", [99, 99, 0, 9]), generator("GB", "B", [0, 0, 99, 9])],
            interfaces=[link("A", "B", 15, 2**32 - 1)],
            lines=[link("A", "B", 10, 4, name="L1", **SOUND), link("B", "A", 5, 10, name="L2", **SOUND)],
        )
    )
    assert unserved(converted) == pytest.approx((30 - 15) + (30 - 9))


def test_a_store_with_an_inflow_keeps_to_its_one_outlet(pras, unserved):
    """It stores 8 of the first hour's 20 MW, and never puts more than 6 MW on the grid."""
    dam = {"name": "Dam", "category": "Hydro", "region": "A", "inflow": [20, 3, 0, 0], **LOSSLESS}
    dam |= {"chargecapacity": 8, "dischargecapacity": 6, "energycapacity": 50}
    dam |= {"gridinjectioncapacity": 6, "gridwithdrawalcapacity": 0}
    path = pras(regions=[{"name": "A", "load": [7, 10, 4, 4]}], generatorstorages=[dam])
    assert unserved(convert_pras(path)) == pytest.approx(1 + 4 + 0 + 3)


def test_what_is_not_carried_over_is_named(pras):
    shed = {"name": "Shed", "category": "", "region": "A", "borrowcapacity": 2, "paybackcapacity": 1, **SOUND}
    converted = convert_pras(
        pras(
            regions=[{"name": "A", "load": 5}],
            generators=[generator("G\n[x]", "A", 9, failureprobability=[0, 0, 0.1, 0.1]), generator("Gone", "A", 0)],
            demandresponses=[shed | {"energycapacity": 4, "allowablepaybackperiod": 3}],
        )
    )
    for words in ("outage rates of G [x]", "no capacity: Gone", "response Shed", "demandresponses/allowablepayback"):
        assert words in " ".join(converted.notes)
    assert "\n[x]" not in converted.files["study.toml"]


@pytest.mark.parametrize(
    ("attributes", "changes", "message"),
    [
        ({"power_unit": "hp"}, {}, "power_unit is 'hp'"),
        ({"timestep_count": 5}, {}, "regions/load must be there, with 5 steps"),
        ({"timestep_length": 7, "timestep_unit": "min"}, {}, "do not make whole hours"),
        ({"start_timestamp": "soon"}, {}, "can't be read as a PRAS system"),
        ({}, {"region": "Z"}, "name the region Z"),
        ({}, {"failureprobability": 3}, "from 0 to 1"),
    ],
)
def test_a_faulty_system_is_refused_by_name(pras, attributes, changes, message):
    path = pras(attributes, regions=[{"name": "A", "load": 5}], generators=[generator("G", "A", 9) | changes])
    with pytest.raises(InputError, match=f"system.pras.*{message}"):
        convert_pras(path)


def test_another_file_and_a_missing_library_are_explained(tmp_path, monkeypatch):
    (path := tmp_path / "notes.pras").write_text("unit,capacity_mw\n")
    assert is_pras(path)
    with pytest.raises(InputError, match="can't be read as a PRAS system"):
        convert_pras(path)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"pip install .\.\[pras\]"):
        convert_pras(path)
