import shutil
import zoneinfo
from datetime import datetime
from importlib import resources

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from firmwatt import InputError
from firmwatt.pipelines.common.time_zones import utc_offsets


@pytest.mark.parametrize(
    ("zone", "change", "minutes"),
    [
        ("Europe/Skopje", "2021-03-28T01:00", [60, 120]),
        ("Australia/Lord_Howe", "2021-04-03T15:00", [660, 630]),
        ("Pacific/Apia", "2011-12-30T10:00", [-600, 840]),
        ("America/New_York", "2100-11-07T06:00", [-240, -300]),
        ("-03:30", "2021-01-01T00:00", [-210, -210]),
    ],
)
def test_the_offset_changes_at_the_right_second(zone, change, minutes):
    instant = np.datetime64(change, "s").astype(np.int64)
    assert (utc_offsets(zone, np.array([instant - 1, instant])) // 60).tolist() == minutes


def test_a_zone_that_only_this_machine_has_is_refused():
    with pytest.raises(InputError, match="not a time zone that every machine knows"):
        utc_offsets("localtime", np.array([0]))


def test_a_run_does_not_follow_the_systems_zones(write_study, study_tables, tmp_path):
    """Here the system takes Kigali for Tokyo."""
    (tmp_path / "zones/Africa").mkdir(parents=True)
    shutil.copyfile(resources.files("tzdata") / "zoneinfo/Asia/Tokyo", tmp_path / "zones/Africa/Kigali")
    rows = "".join(f"2021-01-01T{hour:02}:00Z,100\n" for hour in range(24))
    study = write_study(
        '[load]\nfiles = ["load.csv"]\ntime_zone = "Africa/Kigali"', {"load.csv": "time,load_mw\n" + rows}
    )
    zoneinfo.reset_tzpath([tmp_path / "zones"])
    try:
        assert study_tables(study, only="read_load")["load"]["time"].min() == datetime(2021, 1, 1, 2)
    finally:
        zoneinfo.reset_tzpath()
        zoneinfo.ZoneInfo.clear_cache(only_keys=["Africa/Kigali"])


def test_a_parquet_files_zone_is_not_looked_up_by_arrow(write_study, study_tables, tmp_path, monkeypatch):
    """Arrow has no zones on Windows. So its zone here is one that only the tzdata package is made to know."""
    from firmwatt.pipelines.common import time_zones

    kigali = time_zones._rules("Africa/Kigali")
    monkeypatch.setattr(time_zones, "_rules", {"Nowhere/Known": kigali}.get)
    times = pa.array(1_609_459_200_000 + 3_600_000 * np.arange(24), pa.timestamp("ms", "Nowhere/Known"))
    pq.write_table(pa.table({"time": times, "load_mw": [100.0] * 24}), tmp_path / "load.parquet")
    study = write_study('[load]\nfiles = ["load.parquet"]', {"load.parquet": (tmp_path / "load.parquet").read_bytes()})
    assert study_tables(study, only="read_load")["load"]["time"].min() == datetime(2021, 1, 1, 2)
