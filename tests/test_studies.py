"""The reference studies and cases beside a developer's checkout, each against its expected values."""

import csv
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

from firmwatt import run_study
from firmwatt.flows.commands.init import init
from firmwatt.pipelines.study.study_file import parse_changes

SHARED = Path(__file__).parents[2] / "shared"
GROUPS = ("studies", "cases/feeds", "cases/fleets", "cases/systems")
FOLDERS = [f"{group}/{path.parent.name}" for group in GROUPS for path in sorted(SHARED.glob(f"{group}/*/expected.csv"))]
CORRECTED = {("cases/feeds/nz-periods", "period_hours", "97"): "96"}
"""That file has four days of 48 half-hours, in a month with no change of the clocks."""


@pytest.mark.parametrize("name", FOLDERS or ["absent"])
def test_a_study_or_an_unedited_draft_gives_its_expected_values(shared, tmp_path, name):
    checker = SimpleNamespace(**runpy.run_path(str(shared / "check_study.py")))
    study = folder = shared / name
    if not (folder / "study.toml").exists():
        study, (drafting, _) = tmp_path / "draft", checker.commands(folder, tmp_path)
        init(study, files=[Path(file) for file in drafting[drafting.index("--from") + 1 :]])
    changes = parse_changes([*checker.lines(folder / "set.txt"), "refresh.settle_seconds=0"])
    run = run_study(study, tmp_path / "out", changes).folder
    with (folder / "expected.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    rows = [row | {"expected": CORRECTED.get((name, row["column"], row["expected"]), row["expected"])} for row in rows]
    assert rows
    assert [(row, why) for row in rows if (why := checker.mismatch(run, row))] == []
