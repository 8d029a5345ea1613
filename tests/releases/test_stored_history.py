"""history_233079a holds the inputs and the last manifest of three refreshes by that release. Never regenerate it.

Its window moves a day at a time over 1 to 7 January 2021. The second version sets 4 January to zero, and has a row
typed with the next year.
"""

import shutil
from pathlib import Path

import pandas as pd

from firmwatt import run_study


def test_a_history_from_the_first_release_carries_on_whole_though_a_column_is_renamed(tmp_path, quick_runs):
    study = shutil.copytree(Path(__file__).with_name("history_233079a"), tmp_path / "plant")
    (study / "window.csv").write_text("date,unit,Pegel\n2021-01-07,A,56\n2021-01-08,A,57\n")
    run = run_study(study, changes={"logs.columns.output_pct": "Pegel"}).folder
    days, restated = (pd.read_parquet(run / f"{name}.parquet") for name in ("unit_days", "restated"))
    assert days["date"].tolist() == list(pd.date_range("2021-01-01", "2021-01-08"))
    assert days["output_pct"].tolist() == [50, 51, 52, 0, 54, 55, 56, 57]
    assert restated["old_value"].tolist() == [53, 70]
