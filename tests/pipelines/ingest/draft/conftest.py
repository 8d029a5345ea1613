import tomllib
from dataclasses import dataclass
from pathlib import Path

import pytest

from firmwatt.flows.starting import draft_from, given_files


@dataclass
class Drafted:
    folder: Path
    text: str
    study: dict


@pytest.fixture
def draft(tmp_path):
    """Drafts a study from files given as name=text, each of which gets the ending .csv."""

    def run(ask=lambda _: None, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        folder = tmp_path / "study"
        draft_from(given_files([tmp_path / f"{name}.csv" for name in files], folder), folder, ask)
        text = (folder / "study.toml").read_text(encoding="utf-8")
        return Drafted(folder, text, tomllib.loads(text))

    return run
